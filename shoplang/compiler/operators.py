"""What the operators do with each kind of value."""

import operator
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any

from shoplang.compiler import calendars, distributions, limits
from shoplang.compiler.faults import Fault
from shoplang.compiler.values import (
    NUMBERS,
    Claim,
    Claims,
    Items,
    Linear,
    Neighbour,
    Range,
    Symbol,
    Table,
    Value,
    blamed,
    describe,
    mismatch,
    written,
)
from shoplang.exact import Num, show, simplest
from shoplang.ir.calendar import Calendar
from shoplang.ir.shop import Distribution

LARGEST = 10**limits.DIGITS
PLAIN = frozenset({int, Fraction, str})
"""Kinds of value that Python compares and hashes just as the language does."""

_TIMED = NUMBERS | {Calendar}
_SUMMED = NUMBERS | {Linear}
_CLAIMED = frozenset({Symbol, Claims})


def checked(value: Num) -> Num:
    top, bottom = value.numerator, value.denominator
    if not -LARGEST < top < LARGEST or bottom >= LARGEST:
        message = f"this gives a number with more than the limit of {limits.DIGITS} digits"
        raise Fault(message, "check the arithmetic, or `round` the values in it")
    return top if bottom == 1 else value


def claims_of(value: Symbol | Claims) -> tuple[Claim, ...]:
    return value.parts if isinstance(value, Claims) else (Claim((value,)),)


def add(left: Value, right: Value) -> Value:
    kinds = {type(left), type(right)}
    if kinds <= NUMBERS:
        return checked(left + right)
    if kinds <= _CLAIMED:
        parts = claims_of(left) + claims_of(right)
        _check_length(len(parts), limits.TEXT_LENGTH, "need")
        return Claims(parts)
    if kinds <= _TIMED:
        return pointwise(operator.add, left, right)
    if kinds <= _SUMMED:
        return _linear_sum(left, right)
    if kinds == {str}:
        _check_length(len(left) + len(right), limits.TEXT_LENGTH, "text")
        return left + right
    if kinds <= {Items, Table}:
        _check_length(len(left) + len(right), limits.ITEMS, "list")
        return Items(left + right)
    raise _unfit("+", left, right)


def subtract(left: Value, right: Value) -> Value:
    kinds = {type(left), type(right)}
    if kinds <= NUMBERS:
        return checked(left - right)
    if kinds <= _TIMED or kinds <= _SUMMED:
        return add(left, multiply(-1, right))
    raise _unfit("-", left, right)


def multiply(left: Value, right: Value) -> Value:
    kinds = {type(left), type(right)}
    if kinds <= NUMBERS:
        return checked(left * right)
    if kinds <= _TIMED:
        return pointwise(operator.mul, left, right)
    if kinds == {Linear} and (left.hidden is not None or right.hidden is not None):
        return multiply(left, right.hidden) if left.hidden is None else multiply(left.hidden, right)
    factor, other = (left, right) if type(left) in NUMBERS else (right, left)
    if type(factor) in NUMBERS:
        if type(other) in _CLAIMED:
            return Claims(
                tuple([Claim(each, checked(units * factor), is_any) for each, units, is_any in claims_of(other)])
            )
        if type(other) is Linear:
            terms = {term: checked(own * factor) for term, own in other.terms.items()}
            return Linear(terms, checked(other.constant * factor))
        if type(other) is Distribution:
            return distributions.scaled(other, factor)
    raise _unfit("*", left, right)


def divide(left: Value, right: Value) -> Value:
    if type(right) not in NUMBERS or type(left) not in _SCALED:
        raise _unfit("/", left, right)
    _check_divisor(left, right)
    return checked(Fraction(left, right)) if type(left) in NUMBERS else multiply(left, Fraction(1, right))


_SCALED = _TIMED | _CLAIMED | {Linear, Distribution}


def remainder(left: Value, right: Value) -> Value:
    if type(left) not in NUMBERS or type(right) not in NUMBERS:
        raise _unfit("%", left, right)
    _check_divisor(left, right)
    return simplest(left % right)


def negate(value: Value) -> Value:
    if type(value) not in _TIMED | _SUMMED:
        raise mismatch("`-` takes a number", value)
    return multiply(-1, value)


def pointwise(operation: Callable[[Num, Num], Num], left: Value, right: Value) -> Calendar:
    sides = (calendars.as_calendar(side, "each side") for side in (left, right))
    return calendars.combine(lambda first, second: checked(operation(first, second)), *sides)


def _linear_sum(left: Value, right: Value) -> Linear:
    first, second = (side if type(side) is Linear else Linear({}, side) for side in (left, right))
    terms = first.terms | {term: checked(first.terms.get(term, 0) + own) for term, own in second.terms.items()}
    return Linear(terms, checked(first.constant + second.constant))


def _check_divisor(left: Value, right: Num) -> None:
    if right == 0:
        raise Fault(f"this divides {written(left)} by 0", "guard it: `if x == 0 then 0 else ...`")


def _check_length(length: int, most: int, what: str) -> None:
    if length > most:
        raise Fault(f"this {what} is longer than the limit of {most:,}", "look for a recursion that keeps adding to it")


def _unfit(sign: str, left: Value, right: Value) -> Fault:
    kinds = {type(left), type(right)}
    if str in kinds and kinds & NUMBERS:
        hint = "if a column holds numbers, declare it `int` or `number`; `text(x)` makes a number a text"
    elif Range in kinds:
        hint = "work on each end: `2 * low..2 * high`"
    elif Distribution in kinds:
        hint = "a random time can only be scaled; put the rest into its arguments"
    else:
        hint = "check what each side gives"
    return blamed(f"`{sign}` cannot join {describe(left)} and {describe(right)}", hint, left, right)


def identity(value: Value) -> Hashable:
    """A key that is equal for equal values. `true` is not 1."""
    key: Hashable = value if type(value) in PLAIN else _identity(value, [limits.ITEMS])
    return key


def _identity(value: Value, left: list[int]) -> Any:
    """`left` counts down, as a list that holds another twice, and so on, is far larger than it looks."""
    if isinstance(value, Neighbour):
        raise mismatch("only their properties can be compared", value, "compare `prev.colour == next.colour`, say")
    if isinstance(value, list | dict):
        left[0] -= limits.ITEM_STEPS + len(value)
        _check_length(limits.ITEMS - left[0], limits.ITEMS, "value")
        if isinstance(value, dict):
            return frozenset([(key, _identity(item, left)) for key, item in value.items()])
        return tuple([_identity(item, left) for item in value])
    return (bool, value) if type(value) is bool else value


def equal(left: Value, right: Value) -> bool:
    if type(left) in PLAIN and type(right) in PLAIN:
        return bool(left == right)
    if left is None or right is None:
        return left is right
    if (type(left) is Symbol) != (type(right) is Symbol) or Linear in (type(left), type(right)):
        raise blamed(f"{describe(left)} cannot be compared with {describe(right)}", "text takes quotes", left, right)
    return identity(left) == identity(right)


def contains(item: Value, among: Value) -> bool:
    if type(among) is Range:
        return ordered("in", among.low, item) and (among.high is None or item <= among.high)
    if not isinstance(among, Items):
        raise mismatch("`in` looks in a list or a range", among, "write it like `x in [1, 2]` or `x in 1..5`")
    indexes = indexes_of(among)
    if () not in indexes:
        indexes[()] = set(map(identity, among))
    return identity(item) in indexes[()]


def indexes_of(items: Items) -> dict[tuple[str, ...], Any]:
    if not hasattr(items, "indexes"):
        items.indexes = {}
    return items.indexes


COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def ordered(sign: str, left: Value, right: Value) -> bool:
    if (type(left) in NUMBERS and type(right) in NUMBERS) or type(left) is type(right) is str:
        return COMPARISONS.get(sign, COMPARISONS["<="])(left, right)
    message = f"`{sign}` cannot compare {describe(left)} with {describe(right)}"
    raise blamed(message, "it compares two numbers, or two texts", left, right)


def whole_numbers(span: Range) -> Sequence[int]:
    """What a loop over the range gives."""
    if span.high is None:
        raise Fault(f"the range `{written(span)}` has no top, so it cannot be counted through", "give it a top")
    if type(span.low) is not int or type(span.high) is not int:
        odd = span.high if type(span.low) is int else span.low
        raise Fault(f"a range that is counted through needs whole ends, not {show(odd)}", "use `floor` or `ceil`")
    if span.high - span.low >= limits.ITEMS:
        message = f"the range `{written(span)}` has more than the limit of {limits.ITEMS:,} numbers"
        raise Fault(message, "check its ends")
    return range(span.low, span.high + 1)
