"""What expressions evaluate to.

Numbers, texts, truth values and `none` are Python's own, and a record or a row is a dict. Calendars and
distributions are their IR nodes. No value changes once it is made.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from shoplang.compiler.faults import Fault, Hint
from shoplang.diagnostics import Span, did_you_mean
from shoplang.exact import Num, show
from shoplang.ir.calendar import Calendar
from shoplang.ir.shop import Distribution

Value: TypeAlias = Any
Scope: TypeAlias = dict[str, Value]
Evaluate: TypeAlias = Callable[[Scope], Value]

NUMBERS = frozenset({int, Fraction})
FAILED: Value = object()
"""Stands for a value whose statement had a fault."""


class Items(list[Value]):
    """A list, with the indexes that `where` has built on it."""

    __slots__ = ("indexes",)
    indexes: dict[tuple[str, ...], Any]


class Table(Items):
    __slots__ = ("by_key", "keys", "name")
    name: str
    keys: tuple[str, ...]
    by_key: dict[tuple[str, ...], Value]


@dataclass(frozen=True, eq=False)
class Matrix:
    name: str
    by_key: dict[tuple[str, ...], Value]
    keys = ("from", "to")


@dataclass(frozen=True, slots=True)
class Range:
    low: Num
    high: Num | None


@dataclass(frozen=True, eq=False, slots=True)
class Function:
    name: str
    parameters: tuple[str, ...]
    body: Any
    scope: Scope


class Symbol:
    """A name that is not a value: a resource, a job, an operation or a group, perhaps declared further on.

    `lot[3].cut` has the `word` "lot", the `name` "lot[3]" and the `op` "cut".
    """

    __slots__ = ("name", "op", "span", "word")

    def __init__(self, word: str, name: str, span: Span, op: str | None = None) -> None:
        self.word, self.name, self.span, self.op = word, name, span, op

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Symbol) and self.name == other.name and self.op == other.op

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name if self.op is None else f"{self.name}.{self.op}"


class Claim(NamedTuple):
    """`units * any(options)`, or without `is_any`, `units * option`."""

    options: tuple[Symbol, ...]
    units: Num = 1
    is_any: bool = False


@dataclass(frozen=True, slots=True)
class Claims:
    """A need, or amounts of stock, with its names not yet resolved."""

    parts: tuple[Claim, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Linear:
    """A sum in a rule or an objective. A term is ("start" or "end", symbol) or ("metric" or "expected", name)."""

    terms: dict[tuple[str, Any], Num]
    constant: Num = 0
    hidden: Value = field(default=None)
    """The model's own value that has the name of this metric."""


class Neighbour(dict[str, Value]):
    """`prev`, `next` or `machine` in a setup. As a dict it has only the properties that may be read freely."""

    def read(self, name: str) -> Value:
        raise NotImplementedError

    def has(self, name: str) -> bool:
        raise NotImplementedError


def label(value: Value) -> str:
    """A number or a text as it prints in a name. Indexes, keys and places compare by this."""
    kind = type(value)
    if kind is str or kind is int:
        return str(value)
    if kind is Fraction:
        return show(value, 30) if 10**30 % value.denominator == 0 else str(value)
    if kind is bool:
        return "true" if value else "false"
    raise mismatch("an index, a key or a place must be a number or a text", value)


def printed(word: str, index: Iterable[Value]) -> str:
    """`lot[3,2]`."""
    return f"{word}[{','.join([str(part) if type(part) is int else _quoted(label(part)) for part in index])}]"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False) if "," in text or "]" in text or '"' in text or not text else text


def written(value: Value, depth: int = 2) -> str:
    """A value much as a model would write it, cut short."""
    match value:
        case str():
            return json.dumps(value[:60], ensure_ascii=False)
        case None:
            return "none"
        case int() | Fraction():
            return label(value) if type(value) is bool else show(value)
        case Range(low, high):
            return f"{show(low)}..{'' if high is None else show(high)}"
        case list():
            return f"[{_some(written(item, depth - 1) for item in value) if depth else '...'}]"
        case dict():
            fields = (f"{key}: {written(item, depth - 1)}" for key, item in value.items())
            return f"{{ {_some(fields) if depth else '...'} }}"
    return str(value) if isinstance(value, Symbol) else "..."


def _some(texts: Iterable[str]) -> str:
    first = list(islice(texts, 5))
    return ", ".join(first[:4] + ["..."] * len(first[4:]))


_KINDS = {int: "the number", Fraction: "the number", str: "the text", Range: "the range", Items: "the list"}
_OPAQUE = {Calendar: "a calendar", Distribution: "a random time", Claims: "a need", Linear: "a metric or an event"}


def describe(value: Value) -> str:
    if isinstance(value, Table | Matrix | Function):
        return f"the {type(value).__name__.lower()} `{value.name}`"
    if isinstance(value, Neighbour):
        return "`prev`, `next` or `machine` as a whole"
    if isinstance(value, dict):
        return f"the record `{written(value)}`"
    return _OPAQUE.get(type(value)) or f"{_KINDS.get(type(value), '')} `{written(value)}`".lstrip()


def blamed(message: str, hint: Hint, *values: Value) -> Fault:
    """A fault that `values` caused. A symbol among them is most often a misspelt name."""
    fault = Fault(message, hint)
    fault.suspects = [(symbol.word, symbol.span) for value in values for symbol in symbols_in(value)]
    return fault


def mismatch(rule: str, value: Value, hint: Hint = None) -> Fault:
    if hint is None and type(value) is str:
        hint = "write it without quotes; if it comes from a table, check the type of its column"
    elif hint is None and value is None:
        hint = "test for it first: `if x == none then ... else ...`"
    return blamed(f"{rule}, not {describe(value)}", hint or "check what this expression gives", value)


def symbols_in(value: Value) -> list[Symbol]:
    if isinstance(value, Claims):
        return [option for part in value.parts for option in part.options[:1]]
    return [value] if isinstance(value, Symbol) else []


def number(value: Value, what: str) -> Num:
    if type(value) not in NUMBERS:
        raise mismatch(f"{what} must be a number", value)
    found: Num = value
    return found


def truth(value: Value, what: str = "a condition") -> bool:
    if value is True or value is False:
        return value
    raise mismatch(f"{what} must be `true` or `false`", value, "compare it with something, as in `x > 0`")


def suggest(word: str, known: Iterable[str], otherwise: str = "the choices are") -> Callable[[], str]:
    """A hint with the nearest of the `known` words, or else the first few."""

    def hint() -> str:
        words = list(islice(known, 20_000))
        listed = ", ".join([f"`{each}`" for each in words[:14]] + ["..."] * bool(words[14:]))
        return did_you_mean(word, words) or (f"{otherwise} {listed}" if words else "there are none")

    return hint
