"""Turns each expression into a closure over a scope, once, however often it then runs."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from shoplang.compiler import access, limits, operators
from shoplang.compiler.faults import Consequence, Fault
from shoplang.compiler.functions import BUILTINS
from shoplang.compiler.selection import Select, selector
from shoplang.compiler.session import Session
from shoplang.compiler.values import (
    FAILED,
    Evaluate,
    Function,
    Items,
    Matrix,
    Range,
    Scope,
    Symbol,
    Table,
    Value,
    describe,
    number,
    suggest,
    truth,
)
from shoplang.diagnostics import Span
from shoplang.grammar import nodes as n

CONSTANTS: Scope = {"true": True, "false": False, "none": None}
BLOCK_WORDS = ("prev", "next", "machine", "from", "to")
"""Values that a setup or a transport gives to all that runs inside it."""

_GENERAL: dict[str, Callable[[Value, Value], Value]] = {
    "+": operators.add,
    "-": operators.subtract,
    "*": operators.multiply,
    "/": operators.divide,
    "%": operators.remainder,
    "==": operators.equal,
    "!=": lambda left, right: not operators.equal(left, right),
    "in": operators.contains,
    **{sign: partial(operators.ordered, sign) for sign in operators.COMPARISONS},
}
_ON_WHOLE_NUMBERS = {
    "+": operator.add,
    "-": operator.sub,
    "==": operator.eq,
    "!=": operator.ne,
    **operators.COMPARISONS,
}
_RULES = ("same", "same_order", "same_block", "same_station", "confidence")


class Expressions:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._by_kind: dict[type, Callable[[Any], Evaluate]] = {
            n.Constant: lambda node: _always(node.value),
            n.Duration: lambda node: _always(session.clock.length(node.amount, node.unit)),
            n.Name: self._name,
            n.ListOf: self._list,
            n.Comprehension: self._comprehension,
            n.Record: self._record,
            n.Interval: self._interval,
            n.Unary: self._unary,
            n.Binary: self._binary,
            n.Conditional: self._conditional,
            n.Call: self._call,
            n.Index: self._index,
            n.Attribute: self._attribute,
        }

    def compile(self, node: n.Expression) -> Evaluate:
        return self._by_kind[type(node)](node)

    def several(self, nodes: Sequence[n.Expression]) -> Callable[[Scope], tuple[Value, ...]]:
        parts = [self.compile(node) for node in nodes]
        if len(parts) == 1:
            (only,) = parts
            return lambda scope: (only(scope),)
        if len(parts) == 2:
            first, second = parts
            return lambda scope: (first(scope), second(scope))
        return lambda scope: tuple([part(scope) for part in parts])

    def condition(self, node: n.Expression) -> Callable[[Scope], bool]:
        evaluate = self.compile(node)
        if isinstance(node, n.Binary) and node.operator not in "+-*/%":
            return evaluate
        return _applied(truth, evaluate, node.span)

    def selection(self, node: n.Selection) -> Select:
        self.session.words.bound.add(node.variable.word)
        return selector(self.session, node, self.compile, self.condition)

    def _name(self, node: n.Name) -> Evaluate:
        word, span = node.word, node.span
        symbol, taken = Symbol(word, word, span), self.session.words.taken_as_symbols
        self.session.words.mentioned[span] = word

        def look_up(scope: Scope) -> Value:
            value = scope.get(word, FAILED)
            if value is not FAILED:
                return value
            if word in scope:
                raise Consequence
            taken.add(span)
            return symbol

        return look_up

    def _list(self, node: n.ListOf) -> Evaluate:
        items = self.several(node.items)
        return lambda scope: Items(items(scope))

    def _comprehension(self, node: n.Comprehension) -> Evaluate:
        levels = [(each.variable.word, self.selection(each)) for each in node.selections]
        item, budget = self.compile(node.item), self.session.budget
        cost = limits.ITEM_STEPS * (1 if isinstance(node.item, n.Name | n.Attribute) else 4)

        def gather(outer: Scope, level: int, found: Items) -> Items:
            variable, select = levels[level]
            chosen, scope = select(outer), outer.copy()
            budget.spend(cost * len(chosen), node.span)
            if level + 1 < len(levels):
                for scope[variable] in chosen:
                    gather(scope, level + 1, found)
            else:
                limits.check_items(len(found) + len(chosen), node.span)
                for scope[variable] in chosen:
                    found.append(item(scope))
            return found

        return lambda scope: gather(scope, 0, Items())

    def _record(self, node: n.Record) -> Evaluate:
        fields = [(field.key, self.compile(field.value)) for field in node.fields]
        return lambda scope: {key: value(scope) for key, value in fields}

    def _interval(self, node: n.Interval) -> Evaluate:
        def interval(ends: tuple[Value, ...]) -> Range:
            low = number(ends[0], "the start of a range")
            return Range(low, None if len(ends) == 1 or ends[1] is None else number(ends[1], "the end of a range"))

        return _applied(interval, self.several([node.low, node.high] if node.high else [node.low]), node.span)

    def _unary(self, node: n.Unary) -> Evaluate:
        if node.operator == "-":
            return _applied(operators.negate, self.compile(node.operand), node.span)
        holds = self.condition(node.operand)
        return lambda scope: not holds(scope)

    def _binary(self, node: n.Binary) -> Evaluate:
        if node.operator in ("and", "or"):
            first, second = self.condition(node.left), self.condition(node.right)
            if node.operator == "and":
                return lambda scope: first(scope) and second(scope)
            return lambda scope: first(scope) or second(scope)
        left, right, budget = self.compile(node.left), self.compile(node.right), self.session.budget
        general = _GENERAL[node.operator]
        quick = _ON_WHOLE_NUMBERS.get(node.operator)

        def apply(scope: Scope) -> Value:
            one, other = left(scope), right(scope)
            if quick and type(one) is int and type(other) is int:
                return quick(one, other)
            try:
                value = general(one, other)
            except Fault as fault:
                raise fault.at(node.span) from None
            if type(value) is Items:
                budget.spend(len(value), node.span)
            return value

        return apply

    def _conditional(self, node: n.Conditional) -> Evaluate:
        holds, then, otherwise = self.condition(node.condition), self.compile(node.then), self.compile(node.otherwise)
        return lambda scope: then(scope) if holds(scope) else otherwise(scope)

    def _call(self, node: n.Call) -> Evaluate:
        word, span, session = node.function.word, node.span, self.session
        arguments, builtin = self.several(node.arguments), BUILTINS.get(word)
        fits = builtin is not None and builtin.least <= len(node.arguments) <= (builtin.most or len(node.arguments))

        def call(scope: Scope) -> Value:
            function = scope.get(word)
            if type(function) is Function:
                inner = bind(session, function, arguments(scope), scope, span)
                try:
                    return function.body(inner)
                finally:
                    session.budget.depth -= 1
            if builtin is None or not fits:
                raise _not_callable(node, scope)
            try:
                return builtin.run(session, *arguments(scope))
            except Fault as fault:
                raise fault.at(span) from None

        return call

    def _index(self, node: n.Index) -> Evaluate:
        target, subscript, budget = self.compile(node.target), self.several(node.subscript), self.session.budget
        members: dict[tuple[Value, ...], Symbol] = {}

        def look_into(scope: Scope) -> Value:
            whole, parts = target(scope), subscript(scope)
            kind, is_plain = type(whole), _PLAIN_INDEX.issuperset(map(type, parts))
            if is_plain and (kind is Table or kind is Matrix):
                if (found := whole.by_key.get(tuple(map(str, parts)))) is not None:
                    return found
            elif is_plain and kind is Symbol and (found := members.get((whole.name, whole.op, parts))):
                return found
            try:
                found = access.index(whole, parts, node.span)
            except Fault as fault:
                raise fault.at(node.span) from None
            if kind is Symbol and is_plain:
                members[whole.name, whole.op, parts] = found
            elif kind is Symbol and type(found) is Items:
                budget.spend(limits.CALL_STEPS * len(found), node.span)
            return found

        return look_into

    def _attribute(self, node: n.Attribute) -> Evaluate:
        target, word = self.compile(node.target), node.word

        def read(scope: Scope) -> Value:
            whole = target(scope)
            if isinstance(whole, dict) and word in whole:
                return whole[word]
            try:
                return access.attribute(self.session, whole, word, node.span)
            except Fault as fault:
                raise fault.at(node.span) from None

        return read


_PLAIN_INDEX = frozenset({int, str})


def bind(session: Session, function: Function, arguments: Sequence[Value], caller: Scope, span: Span) -> Scope:
    """The scope in which a function or a `def` runs. It counts as a call, so the caller must lower the depth."""
    if len(arguments) != len(function.parameters):
        wanted = len(function.parameters)
        message = f"`{function.name}` takes {wanted} value{'s' * (wanted != 1)}, not {len(arguments)}"
        raise Fault(message, f"write `{function.name}({', '.join(function.parameters)})`", span)
    session.budget.enter(function.name, span)
    scope = function.scope.copy()
    if session.held_back is not None:
        scope.update({word: caller[word] for word in BLOCK_WORDS if word in caller and word not in scope})
    scope.update(zip(function.parameters, arguments, strict=True))
    return scope


def _always(value: Value) -> Evaluate:
    return lambda _: value


def _applied(change: Callable[[Value], Value], operand: Evaluate, span: Span) -> Evaluate:
    def apply(scope: Scope) -> Value:
        try:
            return change(operand(scope))
        except Fault as fault:
            raise fault.at(span) from None

    return apply


def _not_callable(node: n.Call, scope: Scope) -> Fault:
    word, span = node.function.word, node.function.span
    if word in BUILTINS:
        given = len(node.arguments)
        return Fault(f"`{word}` cannot take {given} value{'s' * (given != 1)}", f"write `{BUILTINS[word].form}`", span)
    if scope.get(word) is FAILED:
        return Consequence()
    if word in scope:
        return Fault(f"`{word}` is {describe(scope[word])}, not a function", "look into it with `[ ]`", span)
    if word in _RULES:
        return Fault(
            f"`{word}` gives no value", f"it stands directly after `{'plan' if word[0] == 'c' else 'require'}`", span
        )
    if f"def {word}" in scope:
        return Fault(f"`{word}` is a `def`, which gives no value", f"write `use {word}(...)` as a statement", span)
    known = [
        *(name for name, value in scope.items() if type(value) is Function and " " not in name),
        *BUILTINS,
        *_RULES,
    ]
    return Fault(f"there is no function `{word}`", suggest(word, known, "define it above with `let`, or use"), span)
