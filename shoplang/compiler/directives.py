"""Compiles `require`, `minimize`, `expect` and `plan`. Each leaves a draft whose key "value" says what it asks."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from shoplang.compiler import operators
from shoplang.compiler.drafts import Draft, Run
from shoplang.compiler.expressions import Expressions
from shoplang.compiler.faults import Fault
from shoplang.compiler.functions import flattened
from shoplang.compiler.values import (
    FAILED,
    NUMBERS,
    Claims,
    Evaluate,
    Function,
    Linear,
    Scope,
    Symbol,
    Value,
    mismatch,
    number,
    suggest,
)
from shoplang.diagnostics import Span
from shoplang.exact import Num, show
from shoplang.grammar import nodes as n
from shoplang.ir.base import Expectation
from shoplang.ir.line import LINE_METRICS
from shoplang.ir.shop import METRICS, Planning

ALL_METRICS = tuple(dict.fromkeys((*METRICS, *LINE_METRICS)))
RELATIONS = ("same", "same_order", "same_block", "same_station")
_SIGNS = ("==", "!=", *operators.COMPARISONS)

Add = Callable[[str, Value, Span], None]
Ask = Callable[[Scope, Add], None]


class Inequality(NamedTuple):
    """`difference >= 0`, or `difference == 0`."""

    difference: Linear
    sign: Literal[">=", "=="]


class Relation(NamedTuple):
    name: str
    holds: bool
    arguments: tuple[Value, ...]


def directive(expressions: Expressions, node: n.Directive) -> Run:
    ask = _COMPILERS[node.kind](expressions, node)
    budget = expressions.session.budget

    def run(scope: Scope, parent: Draft) -> None:
        def add(kind: str, value: Value, span: Span) -> None:
            budget.declare("parts", 1, span)
            draft = Draft(kind, None, span, parent)
            draft.keys["value"] = value, span
            parent.add(draft)

        ask(scope, add)

    return run


def _with_metrics(expressions: Expressions, node: n.Expression) -> Evaluate:
    """Here the name of a metric means the metric, whatever else has that name."""
    evaluate = expressions.compile(node)
    named = {each.word for each in n.walk(node) if isinstance(each, n.Name)}.intersection(ALL_METRICS)

    def run(scope: Scope) -> Value:
        own = {name: scope[name] for name in named if type(scope.get(name)) in NUMBERS}
        value = evaluate(scope | {name: Linear({("metric", name): 1}, 0, own.get(name)) for name in named})
        return _as_metrics(value) if isinstance(value, Symbol | Claims) else value

    return run


def _as_metrics(value: Symbol | Claims) -> Linear:
    """A sum of metrics that a `let` made, where they were still bare names."""
    total = Linear({})
    for (symbol, *_), factor, _ in operators.claims_of(value):
        if str(symbol) not in ALL_METRICS:
            raise Fault(f"`{symbol}` is not a metric", suggest(symbol.name, ALL_METRICS), symbol.span)
        total = operators.add(total, Linear({("metric", symbol.name): factor}))
    return total


def _minimize(expressions: Expressions, node: n.Directive) -> Ask:
    ranks = [(_with_metrics(expressions, rank), rank.span) for rank in node.values]

    def ask(scope: Scope, add: Add) -> None:
        values = FAILED
        try:
            values = [(_rank(evaluate, scope, span), span) for evaluate, span in ranks]
        finally:
            add("minimize", values, node.span)

    return ask


def _rank(evaluate: Evaluate, scope: Scope, span: Span) -> Linear:
    try:
        value = evaluate(scope)
    except Fault as fault:
        raise fault.at(span) from None
    hint = "write it like `minimize 10 * late_jobs + setup_time`"
    if not isinstance(value, Linear):
        raise mismatch("an objective is a sum of metrics", value, hint).at(span)
    if value.constant or any(kind in ("start", "end") for kind, _ in value.terms):
        raise Fault("an objective is a sum of metrics, with nothing else added", hint, span)
    for (_, name), factor in value.terms.items():
        if factor < 0:
            raise Fault(f"the factor of `{name}` is {show(factor)}, but no factor can be negative", hint, span)
    return value


def _require(expressions: Expressions, node: n.Directive) -> Ask:
    return _rule(expressions, node.values[0], node.span)


def _rule(expressions: Expressions, node: n.Expression, span: Span) -> Ask:
    match node:
        case n.Binary("and", left, right):
            both = [_rule(expressions, side, span) for side in (left, right)]

            def ask_both(scope: Scope, add: Add) -> None:
                for ask in both:
                    ask(scope, add)

            return ask_both
        case n.Conditional(condition, then, otherwise):
            holds, first, second = (
                expressions.condition(condition),
                *(_rule(expressions, each, span) for each in (then, otherwise)),
            )
            return lambda scope, add: (first if holds(scope) else second)(scope, add)
        case n.Binary(sign) if sign in _SIGNS:
            return _comparison(expressions, node, span)
        case n.Call(n.Name(word)) | n.Unary("not", n.Call(n.Name(word))) if word in RELATIONS:
            return _relation(expressions, node, span)
    return _assertion(expressions, node)


def _assertion(expressions: Expressions, node: n.Expression) -> Ask:
    """A rule on the data alone is settled at once."""
    evaluate = expressions.compile(node)

    def ask(scope: Scope, _: Add) -> None:
        value = evaluate(scope)
        if type(value) is not bool:
            hint = "write it like `require start(b) >= end(a) + 5` or `require waiting <= 100`"
            raise mismatch("`require` takes a comparison or a `same...` rule", value, hint).at(node.span)
        _insist(value, node.span)

    return ask


def _insist(holds: bool, span: Span) -> None:
    if not holds:
        raise Fault("this requirement is false for the data, whatever the plan", "check the values in it", span)


def _relation(expressions: Expressions, node: n.Call | n.Unary, span: Span) -> Ask:
    call = node if isinstance(node, n.Call) else node.operand
    assert isinstance(call, n.Call)
    name, arguments, own = call.function.word, expressions.several(call.arguments), _assertion(expressions, node)

    def ask(scope: Scope, add: Add) -> None:
        if type(scope.get(name)) is Function:
            own(scope, add)
        else:
            add("require", Relation(name, call is node, arguments(scope)), span)

    return ask


def _comparison(expressions: Expressions, node: n.Binary, span: Span) -> Ask:
    sign = node.operator
    about_events = any(isinstance(each, n.Call) and each.function.word in ("start", "end") for each in n.walk(node))
    plain_left, plain_right = expressions.compile(node.left), expressions.compile(node.right)
    left = plain_left if about_events else _with_metrics(expressions, node.left)
    right = plain_right if about_events else _with_metrics(expressions, node.right)

    def ask(scope: Scope, add: Add) -> None:
        try:
            one, other = left(scope), right(scope)
            if type(one) is type(other) is Linear and not about_events:
                one, other = _capped_by_value(one, other, sign, scope, plain_left, plain_right)
            if type(one) is not Linear and type(other) is not Linear:
                is_equal = sign in ("==", "!=") and operators.equal(one, other)
                _insist(
                    is_equal == (sign == "==") if sign in ("==", "!=") else operators.ordered(sign, one, other), span
                )
            elif sign in ("<=", ">=", "=="):
                more, less = (other, one) if sign == "<=" else (one, other)
                add("require", Inequality(operators.subtract(more, less), "==" if sign == "==" else ">="), span)
            else:
                raise Fault(f"a rule cannot use `{sign}`", "use `<=`, `>=` or `==`, and add the gap that you need")
        except Fault as fault:
            raise fault.at(node.span) from None

    return ask


def _capped_by_value(
    one: Linear, other: Linear, sign: str, scope: Scope, left: Evaluate, right: Evaluate
) -> tuple[Value, Value]:
    """In `require stations <= stations`, the cap is the model's own value."""
    cap = one if sign == ">=" else other
    if not all(type(scope.get(name)) in NUMBERS for _, name in cap.terms):
        return one, other
    return (left(scope), other) if sign == ">=" else (one, right(scope))


def _expect(expressions: Expressions, node: n.Directive) -> Ask:
    match node.values[0]:
        case n.Name("infeasible"):
            return lambda _, add: add("expect", Expectation(subject="infeasible", span=node.span), node.span)
        case n.Binary(sign, n.Name(subject, where), right) if sign in _SIGNS:
            if subject not in ("objective", *ALL_METRICS):
                raise Fault(f"`{subject}` is not a metric", suggest(subject, ("objective", *ALL_METRICS)), where)
            return _expectation(subject, sign, expressions.compile(right), node.span)
    hint = "write `expect objective == 55`, `expect tardiness <= 10` or `expect infeasible`"
    raise Fault("`expect` compares the objective or one metric with a number", hint)


def _expectation(subject: str, sign: Value, evaluate: Evaluate, span: Span) -> Ask:
    def ask(scope: Scope, add: Add) -> None:
        value = evaluate(scope)
        listed = (flattened([value]) if subject == "objective" else None) or [value]
        values = tuple(number(each, f"what `{subject}` is compared with") for each in listed)
        add("expect", Expectation(subject=subject, comparison=sign, values=values, span=span), span)

    return ask


def _plan(expressions: Expressions, node: n.Directive) -> Ask:
    choose = _planning(expressions, node.values[0], node.span)
    return lambda scope, add: add("plan", choose(scope), node.span)


def _planning(expressions: Expressions, node: n.Expression, span: Span) -> Callable[[Scope], Planning]:
    match node:
        case n.Name("nominal"):
            return lambda _: Planning(kind="nominal", span=span)
        case n.Name("mean"):
            return lambda _: Planning(kind="mean", span=span)
        case n.Call(n.Name("confidence"), (level,)):
            evaluate = expressions.compile(level)
            return lambda scope: Planning(
                kind="confidence", confidence=confidence(evaluate(scope), level.span), span=span
            )
        case n.Conditional(condition, then, otherwise):
            holds = expressions.condition(condition)
            first, second = (_planning(expressions, each, span) for each in (then, otherwise))
            return lambda scope: (first if holds(scope) else second)(scope)
    hint = "write `plan nominal`, `plan mean` or `plan confidence(0.9)`"
    raise Fault("this is not a way to plan", hint, node.span)


def confidence(value: Value, span: Span | None) -> Num:
    level = number(value, "a confidence")
    if not 0 < level < 1:
        raise Fault(f"a confidence must lie between 0 and 1, but it is {show(level)}", "for 90 %, write 0.9", span)
    return level


_COMPILERS = {"require": _require, "minimize": _minimize, "expect": _expect, "plan": _plan}
