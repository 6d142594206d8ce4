"""Turns blocks into closures. The statements that structure a model are here; declarations have their own file."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Protocol

from shoplang.compiler import declarations
from shoplang.compiler.directives import directive
from shoplang.compiler.drafts import Draft, Run
from shoplang.compiler.expressions import Expressions, bind
from shoplang.compiler.faults import Consequence, Fault, Refusal
from shoplang.compiler.placement import check_placement
from shoplang.compiler.session import Session
from shoplang.compiler.values import FAILED, Evaluate, Function, Scope, suggest
from shoplang.grammar import nodes as n

_BINDING = (n.Let, n.Param, n.Table, n.Definition, n.Import)
_DECLARING = (n.Loop, n.Branch, n.Use, n.Declaration, n.Import)
_WITH_PROPERTIES = ("machine", "vehicle", "pool", "job", "op", "mode", "line op", "hold", "route")
_CALLER = "the caller"
"""Inside a `def`, the scope of the outermost `use`. Through it, one `def` can use another that is written below it."""


class Inputs(Protocol):
    """The statements that reach beyond their own file."""

    def param(self, node: n.Param, default: Evaluate) -> Evaluate: ...
    def table(self, node: n.Table) -> Evaluate: ...
    def include(self, node: n.Import) -> Run: ...


class Statements:
    """`kind` is everywhere that of the declaration that a statement stands in, or "top"."""

    def __init__(self, session: Session, expressions: Expressions, inputs: Inputs) -> None:
        self.session, self.expressions, self._inputs = session, expressions, inputs
        self._by_kind: dict[type, Callable[[Any, str], Run]] = {
            n.Setting: lambda node, kind: declarations.setting(expressions, node, kind),
            n.Declaration: lambda node, kind: declarations.declaration(expressions, self.block, node, kind),
            n.Directive: lambda node, kind: directive(expressions, node),
            n.Import: lambda node, kind: inputs.include(node),
            n.Table: lambda node, kind: self._binding(node.name, inputs.table(node)),
            n.Param: self._param,
            n.Let: self._let,
            n.Loop: self._loop,
            n.Branch: self._branch,
            n.Definition: self._definition,
            n.Use: self._use,
        }

    def block(self, statements: Sequence[n.Statement], kind: str, has_own_scope: bool = True) -> Run:
        """A fault ends only its own statement."""
        session = self.session
        compiled = [(self._statement(node, kind), node) for node in statements]
        copies = has_own_scope and any(isinstance(node, _BINDING) for node in statements)

        def run(scope: Scope, draft: Draft) -> None:
            if copies:
                scope = scope.copy()
            for statement, node in compiled:
                try:
                    statement(scope, draft)
                except Fault as fault:
                    session.has_gaps |= isinstance(node, _DECLARING) and session.held_back is None
                    session.report(fault.at(node.span), draft)
                except RecursionError:
                    raise _too_deep(node) from None

        return run

    def _statement(self, node: n.Statement, kind: str) -> Run:
        try:
            check_placement(node, kind)
            return self._by_kind[type(node)](node, kind)
        except Fault as fault:
            self.session.log.add(fault.at(node.span))
        except RecursionError:
            raise _too_deep(node) from None
        if isinstance(node, n.Param | n.Table):
            return self._binding(node.name, _fail)
        return _fail

    def _binding(self, name: str, evaluate: Evaluate, is_property: bool = False) -> Run:
        self.session.words.bound.add(name)

        def run(scope: Scope, draft: Draft) -> None:
            value = FAILED
            try:
                value = evaluate(scope)
            finally:
                scope[name] = value
                if is_property and draft.properties is None:
                    draft.properties = {name: value}
                elif is_property and draft.properties is not None:
                    draft.properties[name] = value

        return run

    def _param(self, node: n.Param, _: str) -> Run:
        return self._binding(node.name, self._inputs.param(node, self.expressions.compile(node.default)))

    def _let(self, node: n.Let, kind: str) -> Run:
        evaluate = self.expressions.compile(node.value)
        if node.parameters is None:
            return self._binding(node.name, evaluate, kind in _WITH_PROPERTIES)
        return self._function(node.name, node.name, node.parameters, evaluate)

    def _function(self, key: str, name: str, parameters: tuple[n.Name, ...], body: object) -> Run:
        """It sees the values that stand above it, and itself."""
        words = tuple(each.word for each in parameters)
        self.session.words.bound.update(words)

        def define(scope: Scope) -> Function:
            function = Function(name, words, body, scope.copy())
            function.scope[key] = function
            return function

        return self._binding(key, define)

    def _definition(self, node: n.Definition, _: str) -> Run:
        """Its body is compiled for each kind of block that uses it."""
        body = cache(lambda kind: self.block(node.body.statements, kind))
        return self._function(f"def {node.name}", node.name, node.parameters, body)

    def _use(self, node: n.Use, kind: str) -> Run:
        session, arguments, key = self.session, self.expressions.several(node.arguments), f"def {node.name}"

        def run(scope: Scope, draft: Draft) -> None:
            definition = scope.get(key) or scope.get(_CALLER, scope).get(key)
            if definition is None:
                known = [name[4:] for name in scope if name.startswith("def ")]
                hint = suggest(node.name, known, "a `def` comes before its use; so far there are")
                raise Fault(f"there is no `def {node.name}`", hint if known else "write the `def` above its use")
            inner = bind(session, definition, arguments(scope), scope, node.span)
            inner[_CALLER] = scope.get(_CALLER, scope)
            try:
                definition.body(kind)(inner, draft)
            finally:
                session.budget.depth -= 1

        return run

    def _loop(self, node: n.Loop, kind: str) -> Run:
        select, variable = self.expressions.selection(node.selection), node.selection.variable.word
        body, budget = self.block(node.body.statements, kind), self.session.budget

        def run(outer: Scope, draft: Draft) -> None:
            chosen, scope = select(outer), outer.copy()
            budget.spend(len(chosen) * len(node.body.statements), node.span)
            for scope[variable] in budget.paced(chosen, node.span):
                body(scope, draft)

        return run

    def _branch(self, node: n.Branch, kind: str) -> Run:
        holds, then = self.expressions.condition(node.condition), self.block(node.then.statements, kind)
        rest = node.otherwise
        otherwise = self.block(rest.statements if isinstance(rest, n.Block) else [rest] if rest else [], kind)
        return lambda scope, draft: then(scope, draft) if holds(scope) else otherwise(scope, draft)


def _fail(*_: object) -> None:
    raise Consequence


def _too_deep(node: n.Statement) -> Refusal:
    return Refusal("this statement is nested too deeply to evaluate", node.span, "split it into parts with `let`")
