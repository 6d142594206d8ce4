"""The built-in functions. Each takes the session, and then its arguments."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from shoplang.compiler import calendars, distributions, limits
from shoplang.compiler.access import field, row_key, sequence
from shoplang.compiler.faults import Fault
from shoplang.compiler.operators import add, checked, identity, ordered, pointwise
from shoplang.compiler.session import Session
from shoplang.compiler.values import (
    NUMBERS,
    Claim,
    Claims,
    Items,
    Linear,
    Matrix,
    Neighbour,
    Range,
    Symbol,
    Table,
    Value,
    label,
    mismatch,
    number,
)
from shoplang.exact import Num
from shoplang.ir.calendar import Calendar
from shoplang.tables.dates import Moment, read_date


class Builtin(NamedTuple):
    form: str
    run: Callable[..., Value]
    least: int = 1
    most: int | None = 1


def _listed(session: Session, value: Value, name: str) -> Sequence[Value]:
    items = sequence(session, value, f"`{name}`")
    session.budget.steps -= len(items) // 4
    return items


def _spread(session: Session, values: Sequence[Value], name: str) -> Sequence[Value]:
    """A list, or several values."""
    is_list = len(values) == 1 and isinstance(values[0], Items | Range | Symbol)
    return _listed(session, values[0], name) if is_list else values


def _folded(join: Callable[[Value, Value], Value], values: Sequence[Value]) -> Value:
    """By halves, so that a thousand calendars do not cost a thousand times their sum."""
    half = len(values) // 2
    return join(_folded(join, values[:half]), _folded(join, values[half:])) if half else values[0]


def _extreme(pick: Callable[..., Value], session: Session, *values: Value) -> Value:
    name = pick.__name__
    items = _spread(session, values, name)
    kinds = set(map(type, items))
    if not items:
        raise Fault(f"`{name}` of an empty list has no value", f"add a value to fall back on: `{name}([0] + list)`")
    if kinds <= NUMBERS or kinds == {str}:
        return pick(items)
    for item in items:
        if type(item) is not Calendar:
            number(item, f"each value of `{name}`")
    return _folded(partial(pointwise, pick), items)


def _sum(session: Session, *values: Value) -> Value:
    items = _spread(session, values, "sum")
    if set(map(type, items)) <= {int}:
        return checked(sum(items))
    for item in items:
        if isinstance(item, str | dict | bool | None):
            raise mismatch("`sum` adds numbers", item, "pick a column: `sum([r.pieces for r in rows])`")
    return _folded(add, items)


def _round(value: Num) -> int:
    """Halves go away from 0."""
    return math.floor(value + Fraction(1, 2)) if value >= 0 else math.ceil(value - Fraction(1, 2))


def _on_number(name: str, change: Callable[[Num], Num]) -> Builtin:
    return Builtin(f"{name}(x)", lambda _, value: change(number(value, f"the value of `{name}`")))


def _distinct(session: Session, values: Value) -> Items:
    first: dict[object, Value] = {}
    for item in _listed(session, values, "distinct"):
        first.setdefault(identity(item), item)
    return Items(first.values())


def _sort(session: Session, values: Value, *columns: Value) -> Items:
    items = list(_listed(session, values, "sort"))
    names: Sequence[Value] = columns or [None]
    for column in reversed(names):
        if columns and type(column) is not str:
            raise mismatch("`sort` takes the name of a column", column, 'put it in quotes: `sort(orders, "due")`')
        keys = [_sort_key(item, column) for item in items]
        for key in keys:
            ordered("sort", keys[0], key)
        items = [items[at] for at in sorted(range(len(items)), key=keys.__getitem__)]
    return Items(items)


def _sort_key(item: Value, column: str | None) -> Value:
    if column is not None and not isinstance(item, dict):
        raise mismatch("`sort` with a column sorts rows", item, "for plain values, write `sort(list)`")
    key = item if column is None else field(item, column)
    return int(key) if type(key) is bool else key


def _has(_: Session, target: Value, *key: Value) -> bool:
    if isinstance(target, Table | Matrix):
        return row_key(target, key) in target.by_key
    if not isinstance(target, dict):
        raise mismatch(
            "`has` looks into a table, a record, `prev`, `next` or `machine`", target, "for a list, use `in`"
        )
    if len(key) != 1 or type(key[0]) is not str:
        raise mismatch("`has` takes the name of one property", key[-1], 'write it like `has(prev, "colour")`')
    return target.has(key[0]) if isinstance(target, Neighbour) else key[0] in target


def moment(text: Value) -> Moment:
    """A date that a model spells out."""
    hint = 'write it like "2027-01-04 14:00"'
    if type(text) is not str:
        raise mismatch("a date must be a text", text, hint)
    found = [each for each in {read_date(text, order) for order in ("dmy", "mdy")} if each]
    if len(found) != 1:
        raise Fault(f"`{text}` is {'ambiguous as' if found else 'not'} a date", hint)
    return found[0]


def _date(session: Session, text: Value) -> Num:
    when = moment(text).when
    if session.clock.start is None:
        raise Fault("a date needs the shop's `start`", 'begin the model with `shop { start: "2027-01-04 06:00" }`')
    return session.clock.elapsed(when - session.clock.start)


def flattened(values: Sequence[Value]) -> list[Value]:
    found: list[Value] = []
    pending = list(reversed(values))
    for _ in range(limits.ITEMS):
        if not pending:
            return found
        if len(pending) > limits.ITEMS:
            break
        value = pending.pop()
        if type(value) is Items:
            pending += reversed(value)
        else:
            found.append(value)
    raise Fault(f"these lists hold more than the limit of {limits.ITEMS:,} items", "check how they are made")


def _any(session: Session, *values: Value) -> Claims:
    options: list[Symbol] = []
    for value in flattened(values):
        if type(value) is Symbol:
            options.append(value)
        elif type(value) is Claims and len(value.parts) == 1 and value.parts[0].units == 1:
            options += value.parts[0].options
        else:
            raise mismatch(
                "`any` chooses among resources", value, "for choices that differ in more, write a `mode` each"
            )
    if not options:
        raise Fault("`any` has nothing to choose from: its list is empty", "check the `where` that makes the list")
    session.budget.steps -= len(options)
    return Claims((Claim(tuple(dict.fromkeys(options)), 1, True),))


def _event(edge: str, _: Session, of: Value) -> Linear:
    if type(of) is not Symbol:
        raise mismatch(f"`{edge}` takes a job or an operation", of)
    return Linear({(edge, of): 1})


def _expected(_: Session, of: Value) -> Linear:
    if type(of) is not Linear or any(kind != "metric" for kind, _ in of.terms):
        raise mismatch("`expected` takes a metric", of, "write it like `minimize expected(tardiness)`")
    return Linear({("expected", name): factor for (_, name), factor in of.terms.items()}, of.constant)


def _random(kind: str, names: tuple[str, ...]) -> Builtin:
    form = f"{kind}({', '.join(names)})"
    return Builtin(form, lambda _, *values: distributions.distribution(kind, values), len(names), len(names))


BUILTINS = {
    "min": Builtin("min(a, b, ...)", partial(_extreme, min), 1, None),
    "max": Builtin("max(a, b, ...)", partial(_extreme, max), 1, None),
    "sum": Builtin("sum(list)", _sum, 1, None),
    "count": Builtin("count(list)", lambda session, items: len(sequence(session, items, "`count`"))),
    "abs": _on_number("abs", lambda value: -value if value < 0 else value),
    "ceil": _on_number("ceil", math.ceil),
    "floor": _on_number("floor", math.floor),
    "round": _on_number("round", _round),
    "text": Builtin("text(x)", lambda _, value: label(value)),
    "distinct": Builtin("distinct(list)", _distinct),
    "sort": Builtin('sort(rows, "column")', _sort, 1, None),
    "has": Builtin("has(table, key, ...)", _has, 2, None),
    "date": Builtin('date("2027-01-04 14:00")', _date),
    "during": Builtin("during(from..to)", lambda _, span: calendars.during(span)),
    "weekly": Builtin('weekly("Mon-Fri", "06:00-14:00")', lambda at, *texts: calendars.weekly(at.clock, *texts), 1, 2),
    "any": Builtin("any(group)", _any, 1, None),
    "start": Builtin("start(operation)", partial(_event, "start")),
    "end": Builtin("end(operation)", partial(_event, "end")),
    "expected": Builtin("expected(metric)", _expected),
    "empirical": Builtin(
        "empirical(list)",
        lambda session, *values: distributions.distribution("empirical", _spread(session, values, "empirical")),
        1,
        None,
    ),
    **{kind: _random(kind, names) for kind, names in distributions.PARAMETERS.items()},
}
