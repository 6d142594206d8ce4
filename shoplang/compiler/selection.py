"""`for r in rows where ...`. Conditions of the form `r.column == x` are answered from an index."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import itemgetter
from typing import TypeAlias

from shoplang.compiler.access import sequence
from shoplang.compiler.faults import Fault
from shoplang.compiler.operators import PLAIN, indexes_of
from shoplang.compiler.session import Session
from shoplang.compiler.values import NUMBERS, Evaluate, Items, Scope, Value, describe
from shoplang.grammar import nodes as n

Select: TypeAlias = Callable[[Scope], Sequence[Value]]
Test: TypeAlias = Callable[[Scope], bool]


def selector(
    session: Session,
    node: n.Selection,
    compile_value: Callable[[n.Expression], Evaluate],
    compile_test: Callable[[n.Expression], Test],
) -> Select:
    variable, source = node.variable.word, compile_value(node.source)
    whole = compile_test(node.condition) if node.condition else None
    conjuncts = _conjuncts(node.condition) if node.condition else []
    matches = [_match(each, variable) for each in conjuncts]
    columns = tuple(match[0] for match in matches if match)
    probes = [compile_value(match[1]) for match in matches if match]
    others = [each for each, match in zip(conjuncts, matches, strict=True) if not match]
    rest = compile_test(reduce(_both, others)) if others and columns else None

    def select(outer: Scope) -> Sequence[Value]:
        try:
            items = sequence(session, source(outer), "`for`")
        except Fault as fault:
            raise fault.at(node.source.span) from None
        test = whole
        if columns and isinstance(items, Items) and (found := _looked_up(items, columns, probes, outer)) is not None:
            if not found:
                _warn_of_kinds(session, node, items[0], columns, probes, outer)
            items, test = found, rest
        session.budget.spend(len(items) * (2 if test else 1) + 1, node.span)
        if test is None:
            return items
        scope, kept = outer.copy(), []
        for item in items:
            scope[variable] = item
            if test(scope):
                kept.append(item)
        return kept

    return select


def _both(left: n.Expression, right: n.Expression) -> n.Expression:
    return n.Binary("and", left, right, left.span)


def _conjuncts(node: n.Expression) -> list[n.Expression]:
    if isinstance(node, n.Binary) and node.operator == "and":
        return _conjuncts(node.left) + _conjuncts(node.right)
    return [node]


def _match(node: n.Expression, variable: str) -> tuple[str, n.Expression] | None:
    """The column and `x`, if the node is `variable.column == x` and `x` is the same for all rows."""
    if not isinstance(node, n.Binary) or node.operator != "==":
        return None
    for own, other in ((node.left, node.right), (node.right, node.left)):
        is_column = isinstance(own, n.Attribute) and isinstance(own.target, n.Name) and own.target.word == variable
        if is_column and not any(isinstance(each, n.Name) and each.word == variable for each in n.walk(other)):
            assert isinstance(own, n.Attribute)
            return own.word, other
    return None


def _looked_up(items: Items, columns: tuple[str, ...], probes: list[Evaluate], scope: Scope) -> Sequence[Value] | None:
    """`None` where only a scan gives the right rows, or the right fault."""
    if not items:
        return None
    indexes = indexes_of(items)
    if columns not in indexes:
        indexes[columns] = _index(items, columns)
    try:
        key = [probe(scope) for probe in probes]
    except Fault:
        return None
    if indexes[columns] is None or not PLAIN.issuperset(map(type, key)):
        return None
    found: Sequence[Value] = indexes[columns].get(key[0] if len(key) == 1 else tuple(key), ())
    return found


def _index(items: Items, columns: tuple[str, ...]) -> dict[Value, list[Value]] | None:
    if {type(row) for row in items} != {dict}:
        return None
    if not {type(row.get(column, items)) for column in columns for row in items} <= PLAIN | {type(None)}:
        return None
    index: dict[Value, list[Value]] = {}
    for key, row in zip(map(itemgetter(*columns), items), items, strict=True):
        index.setdefault(key, []).append(row)
    return index


def _warn_of_kinds(
    session: Session, node: n.Selection, row: Value, columns: tuple[str, ...], probes: list[Evaluate], scope: Scope
) -> None:
    """A text never equals a number, so a column of the wrong type would find nothing in silence."""
    for column, probe in zip(columns, probes, strict=True):
        kinds = {type(row[column]), type(sought := probe(scope))}
        if str in kinds and kinds & NUMBERS and node.condition:
            message = (
                f"this finds no row: `{column}` holds {describe(row[column])}, and is compared with {describe(sought)}"
            )
            session.log.warn(message, node.condition.span, "give both columns the same type")
