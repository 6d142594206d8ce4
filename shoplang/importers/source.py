"""What the readers share: a benchmark file as lines of words, and what a reader makes of it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from shoplang.diagnostics import ShopError, Span
from shoplang.exact import Num, simplest
from shoplang.files import read_text

MOST = 1_000_000
"""Of jobs, machines, operations of one job or anything else that a file counts."""

_WORD = re.compile(r"[^\s,;]+")
_WORD_WITH_COMMAS = re.compile(r"[^\s;]+")
_SPACED = re.compile(r"[0-9][\s;]+[0-9]")
_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]{1,9})?")
_REMARK = re.compile(r"[\s,;]*(#|$)|[\s*=+-]*$")


class Table(NamedTuple):
    columns: tuple[str, ...]
    rows: Sequence[tuple[Num, ...]]


class Imported(NamedTuple):
    """A model's statements, and the tables that they read from files of the same names."""

    text: str
    tables: dict[str, Table]


def _word(text: str) -> re.Pattern[str]:
    """Commas part numbers only where nothing else does, so that `2,5` among spaces is not misread as two."""
    return _WORD_WITH_COMMAS if _SPACED.search(text) else _WORD


@dataclass(frozen=True, slots=True)
class Line:
    file: str
    number: int
    text: str
    words: list[str]

    def fault(self, message: str, hint: str, position: int = 0) -> ShopError:
        """An error at the word in `position`, or just after the last."""
        word = next(islice(_word(self.text).finditer(self.text), position, None), None)
        column, length = (word.start() + 1, len(word[0])) if word else (len(self.text.rstrip()) + 1, 1)
        return ShopError(message, Span(self.file, self.number, column, length), hint)

    def amount(self, position: int, what: str) -> Num:
        """The number in `position`, which is not negative."""
        if position >= len(self.words):
            raise self.fault(f"the line ends where {what} should come", "the file may be cut short", position)
        word = self.words[position]
        if not _NUMBER.fullmatch(word):
            message = f"{what} must be a number from 0 with at most 15 digits, not `{word[:40]}`"
            raise self.fault(message, "correct it, or check `--input-format`", position)
        return int(word) if word.isdigit() else simplest(Fraction(word))

    def whole(self, position: int, what: str, least: int = 1, most: int = MOST) -> int:
        value = self.amount(position, what)
        if not isinstance(value, int) or not least <= value <= most:
            message = f"{what} must be a whole number from {least:,} to {most:,}, not {self.words[position]}"
            raise self.fault(message, "correct it, or check `--input-format`", position)
        return value

    def ends_at(self, position: int, what: str) -> None:
        if len(self.words) > position:
            message = f"the line goes on after {what}"
            raise self.fault(message, "remove the rest, or check the counts and `--input-format`", position)


def read_lines(path: Path) -> list[Line]:
    """The lines that say something: empty ones, `#` comments and rules such as `*****` are left out."""
    numbered = enumerate(read_text(path).removesuffix("\x1a").split("\n"), 1)
    lines = [
        Line(str(path), number, text, _word(text).findall(text)) for number, text in numbered if not _REMARK.match(text)
    ]
    if not lines:
        raise ShopError(f"`{path}` is empty", Span(str(path), 1, 1), "name a benchmark file")
    return lines


def exactly(count: int, what: str, lines: list[Line], header: Line) -> list[Line]:
    """`lines`, if there is one for each of the `count` things that `header` announces."""
    if len(lines) != count:
        message = f"the file announces {count:,} {what}, but lists {len(lines):,}"
        if len(lines) > count:
            raise lines[count].fault(message, "remove the rest, or correct the count")
        raise header.fault(message, "the file may be cut short; each takes one line")
    return lines


def precedence_table(stated: Mapping[tuple[int, int], Line]) -> Table:
    """The pairs (earlier, later), which must not form a cycle, from the lines that state them."""
    graph: TopologicalSorter[int] = TopologicalSorter()
    for earlier, later in stated:
        graph.add(later, earlier)
    try:
        graph.prepare()
    except CycleError as error:
        cycle = error.args[1]
        message = f"the precedences form a cycle: {' before '.join(map(str, cycle[:20]))}"
        most_backward = max(pairwise(cycle), key=lambda pair: pair[0] - pair[1])
        raise stated[most_backward].fault(message, "remove one of them") from None
    return Table(("earlier", "later"), list(stated))


def declarations(tables: Mapping[str, Table]) -> str:
    """A `table` statement for each. All columns but `time` hold whole numbers."""
    statements = []
    for name, table in tables.items():
        columns = "; ".join(f"{column}: {'time' if column == 'time' else 'int'}" for column in table.columns)
        statements.append(f'table {name} = "{name}.csv" {{ {columns} }}')
    return "\n".join(statements)
