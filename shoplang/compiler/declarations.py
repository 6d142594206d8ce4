"""Compiles declarations and their keys into closures that make drafts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from shoplang.compiler.access import combinations
from shoplang.compiler.drafts import RESOURCE_KINDS, Draft, Run
from shoplang.compiler.expressions import Expressions
from shoplang.compiler.faults import Fault
from shoplang.compiler.keys import CHOICES, KEYS, SUBJECTS, Check
from shoplang.compiler.session import Session
from shoplang.compiler.values import FAILED, Evaluate, Items, Range, Scope, printed
from shoplang.diagnostics import Span
from shoplang.grammar import nodes as n

_SORTS = {"op": "operations", "line op": "operations", "job": "jobs", **dict.fromkeys(RESOURCE_KINDS, "resources")}
_MANY = frozenset({Range, Items})


@dataclass(frozen=True)
class Deferred:
    """The block of a setup or a transport. It runs once the jobs are known, for each pair that can occur."""

    body: Run
    scope: Scope


def setting(expressions: Expressions, node: n.Setting, kind: str) -> Run:
    value = node.value
    if isinstance(value, n.Name) and value.word in CHOICES.get(node.key, ()):
        value = n.Constant(value.word, value.span)
    return _setter(node.key, expressions.compile(value), KEYS[kind][node.key], node.span, value.span)


def _setter(key: str, evaluate: Evaluate, check: Check, span: Span, value_span: Span) -> Run:
    shown = f"`{key}`"

    def run(scope: Scope, draft: Draft) -> None:
        try:
            value = evaluate(scope)
            if value is None:
                return
            if key in draft.keys:
                first = draft.where(key)
                hint = "it stands in a loop; move it out" if first is span else f"it is first set on line {first.line}"
                raise Fault(f"{shown} is set twice", hint, span)
            draft.keys[key] = check(value, shown), span
        except Fault as fault:
            draft.keys.setdefault(key, (FAILED, span))
            fault.key = key
            raise fault.at(value_span) from None

    return run


def declaration(
    expressions: Expressions, block: Callable[[Sequence[n.Statement], str], Run], node: n.Declaration, within: str
) -> Run:
    session, span = expressions.session, node.span
    kind = "line op" if (node.kind, within) == ("op", "line") else node.kind
    body, names = block(node.statements, kind), _names(expressions, node)
    if node.subject is not None or kind == "transport":
        body = _with_subject(expressions, node, body)
    sort, budget = _SORTS.get(kind, "parts"), session.budget
    is_counted = kind != "step"

    def run(scope: Scope, parent: Draft) -> None:
        named = names(scope)
        if is_counted:
            budget.declare(sort, len(named), span)
        for name in named if len(named) == 1 else budget.paced(named, span):
            draft = Draft(kind, name, span, parent)
            if sort == "resources":
                _register(session, draft, node.name or "")
            parent.add(draft)
            body(scope, draft)

    return run


def _names(expressions: Expressions, node: n.Declaration) -> Callable[[Scope], Sequence[str | None]]:
    word, subscript = node.name, expressions.several(node.subscript)
    if word is None or not node.subscript:
        return lambda _: (word,)

    def names(scope: Scope) -> Sequence[str]:
        parts = subscript(scope)
        if _MANY.isdisjoint(map(type, parts)):
            return (printed(word, parts),)
        return [printed(word, each) for each in combinations(parts, node.span)]

    return names


def _with_subject(expressions: Expressions, node: n.Declaration, body: Run) -> Run:
    key, check = SUBJECTS[node.kind]
    subject = node.subject
    set_subject = _setter(key, expressions.compile(subject), check, subject.span, subject.span) if subject else None

    def run(scope: Scope, draft: Draft) -> None:
        try:
            if set_subject:
                set_subject(scope, draft)
        except Fault as fault:
            expressions.session.report(fault, draft)
        if node.kind in ("setup", "transport"):
            draft.keys["block"] = Deferred(body, scope.copy()), node.span
        else:
            body(scope, draft)

    return run


def _register(session: Session, draft: Draft, word: str) -> None:
    name = draft.name or word
    if name in session.resources:
        raise twice(draft, session.resources[name])
    if name != word and word in session.listed_groups:
        message = f"{draft} joins the group `{word}` after line {session.listed_groups[word].line} went through it"
        raise Fault(message, "declare the whole group first")
    session.resources[name] = draft
    if name != word:
        session.groups.setdefault(word, []).append(name)


def twice(draft: Draft, first: Draft) -> Fault:
    if first.span is draft.span:
        hint = "this statement runs more than once; give the name an index that differs each time, as in `name[i]`"
    else:
        where = f"line {first.span.line}" if first.span.file == draft.span.file else str(first.span)
        hint = f"it is first declared on {where}; rename one of them"
    return Fault(f"{draft} is declared twice", hint, draft.span)
