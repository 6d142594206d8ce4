"""Python values as a MiniZinc data file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from shoplang.reports.text import printable

_WIDTH = 110
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t"})

Scalar: TypeAlias = int | str | range | frozenset[int] | set[int]
"""A range or a set is a set of integers."""


@dataclass(frozen=True)
class Grid:
    """An array of two dimensions, both counted from 1. It has at least one row."""

    rows: Sequence[Sequence[Scalar]]


Value: TypeAlias = Scalar | Sequence[Scalar] | Grid
Data: TypeAlias = dict[str, Value]


def index_set(count: int) -> range:
    return range(1, count + 1)


def runs(counts: Iterable[int]) -> list[range]:
    """Ranges of these sizes that follow each other from 1."""
    found, first = [], 1
    for count in counts:
        found.append(range(first, first + count))
        first += count
    return found


def columns(names: str, rows: Sequence[Sequence[Scalar]]) -> Data:
    """One array for each column of a table. `names` has spaces between its words."""
    return {name: [row[position] for row in rows] for position, name in enumerate(names.split())}


def dumps(data: Mapping[str, Value]) -> str:
    return "".join(f"{name} = {_value(value)};\n" for name, value in data.items())


def largest_in(value: Value) -> int:
    """The largest size of a plain number in it."""
    if isinstance(value, Grid):
        return max(map(largest_in, value.rows))
    if isinstance(value, list | tuple):
        return max((abs(item) for item in value if isinstance(item, int)), default=0)
    return abs(value) if isinstance(value, int) else 0


def _value(value: Value) -> str:
    if isinstance(value, Grid):
        lines = ",\n  ".join(",\n  ".join(_lines(row)) for row in value.rows if row)
        return f"array2d(1..{len(value.rows)}, 1..{len(value.rows[0])}, [\n  {lines}\n])"
    if isinstance(value, int | str | range | frozenset | set):
        return _scalar(value)
    wrapped = list(_lines(value))
    return f"[{''.join(wrapped)}]" if len(wrapped) < 2 else "[\n  " + ",\n  ".join(wrapped) + "\n]"


def _lines(items: Sequence[Scalar]) -> Iterator[str]:
    line: list[str] = []
    width = 0
    for text in map(_scalar, items):
        if line and width + len(text) > _WIDTH:
            yield ", ".join(line)
            line, width = [], 0
        line.append(text)
        width += len(text) + 2
    if line:
        yield ", ".join(line)


def _scalar(value: Scalar) -> str:
    if isinstance(value, int):
        return str(value).lower()
    if isinstance(value, str):
        return f'"{printable(value.translate(_ESCAPES))}"'
    members = value if isinstance(value, range) else sorted(value)
    if len(members) > 1 and members[-1] - members[0] == len(members) - 1:
        return f"{members[0]}..{members[-1]}"
    return "{" + ",".join(map(str, members)) + "}"
