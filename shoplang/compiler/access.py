"""`x[i, j]` and `x.name`."""

from collections.abc import Sequence
from itertools import product
from math import prod

from shoplang.compiler import limits
from shoplang.compiler.faults import Fault
from shoplang.compiler.operators import whole_numbers
from shoplang.compiler.session import Session
from shoplang.compiler.values import (
    Items,
    Matrix,
    Neighbour,
    Range,
    Symbol,
    Table,
    Value,
    describe,
    label,
    mismatch,
    printed,
    suggest,
    written,
)
from shoplang.diagnostics import Span


def index(target: Value, subscript: Sequence[Value], span: Span) -> Value:
    if isinstance(target, Table | Matrix):
        key = row_key(target, subscript)
        if key not in target.by_key:
            raise _no_row(target, key)
        return target.by_key[key]
    if isinstance(target, Symbol) and "[" not in (target.op or target.name):
        members = [_member(target, each, span) for each in combinations(subscript, span)]
        return Items(members) if any(isinstance(part, Range | Items) for part in subscript) else members[0]
    for position in subscript:
        target = _item(target, position)
    return target


def combinations(subscript: Sequence[Value], span: Span) -> Sequence[Sequence[Value]]:
    """Every index that the ranges and lists in `subscript` give."""
    choices = [
        whole_numbers(part) if type(part) is Range else part if type(part) is Items else [part] for part in subscript
    ]
    limits.check_items(prod(map(len, choices)), span, limits.OPERATIONS)
    return list(product(*choices))


def _member(group: Symbol, subscript: Sequence[Value], span: Span) -> Symbol:
    if group.op is None:
        return Symbol(group.word, printed(group.name, subscript), span)
    return Symbol(group.word, group.name, span, printed(group.op, subscript))


def row_key(table: Table | Matrix, subscript: Sequence[Value]) -> tuple[str, ...]:
    if not table.keys:
        raise Fault(f"{describe(table)} has no key to find a row by", "mark a column, as in `id: text key`")
    if len(subscript) != len(table.keys):
        message = f"{describe(table)} takes {len(table.keys)} key{'s' * (len(table.keys) > 1)}, not {len(subscript)}"
        raise Fault(message, f"write `{table.name}[{', '.join(table.keys)}]`")
    return tuple(map(label, subscript))


def _no_row(table: Table | Matrix, key: tuple[str, ...]) -> Fault:
    wanted = ", ".join(f"{name} `{part}`" for name, part in zip(table.keys, key, strict=True))

    def hint() -> str:
        for position, part in enumerate(key):
            known = dict.fromkeys(each[position] for each in table.by_key)
            if known and part not in known:
                return suggest(part, known, f"add it; `{table.keys[position]}` is one of")()
        return f"add it, or test for it with `has({table.name}, ...)`"

    return Fault(f"{describe(table)} has no {'row' if isinstance(table, Table) else 'time'} for {wanted}", hint)


def _item(target: Value, position: Value) -> Value:
    if isinstance(target, dict):
        return field(target, label(position))
    if type(target) is not Items:
        raise mismatch("`[ ]` looks into a table, a list or a group", target)
    if type(position) is not int:
        raise mismatch("a position in a list must be a whole number", position)
    if not 1 <= position <= len(target):
        hint = f"positions run from 1 to {len(target)}" if target else "check `count(...) > 0` first"
        raise Fault(f"the list `{written(target)}` has no item {position}", hint)
    return target[position - 1]


def field(record: dict[str, Value], name: str) -> Value:
    if name in record:
        return record[name]
    if isinstance(record, Neighbour):
        return record.read(name)
    raise Fault(f"this row or record has no `{name}`", suggest(name, record, "declare that column; it has"))


def attribute(session: Session, target: Value, name: str, span: Span) -> Value:
    if isinstance(target, dict):
        return field(target, name)
    if not isinstance(target, Symbol) or target.op is not None:
        hint = "pick one row first, as in `orders[id].due`" if isinstance(target, Items) else None
        raise mismatch(f"`.{name}` reads a row or a record", target, hint)
    resource = session.resources.get(target.name)
    if resource is not None and name in (resource.properties or ()):
        return (resource.properties or {})[name]
    return Symbol(target.word, target.name, span, name)


def sequence(session: Session, value: Value, what: str) -> Sequence[Value]:
    """What a loop over `value` gives. A group gives its resources."""
    if isinstance(value, Items):
        return value
    if type(value) is Range:
        return whole_numbers(value)
    if type(value) is Symbol and value.op is None and value.name in session.groups:
        session.listed_groups.setdefault(value.name, value.span)
        return Items(Symbol(value.word, name, value.span) for name in session.groups[value.name])
    hint = "to count, write a range such as `1..n`" if type(value) is int else None
    raise mismatch(f"{what} takes a list, a table, a range or a group declared above", value, hint)
