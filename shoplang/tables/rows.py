"""A sheet as typed rows, or as a grid with headers on two sides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from itertools import product
from typing import Any

from shoplang.diagnostics import Diagnostic, ShopError, Span, did_you_mean
from shoplang.tables.clock import Clock
from shoplang.tables.columns import REQUIRED, BadCell, CellReader, Column
from shoplang.tables.numbers import marks_shown
from shoplang.tables.sheet import HEADER_WITHIN, Sheet, best_header, header_key, tidy

_MOST_PER_KIND = 5
"""Faults told of one column, or of one kind. The last of them says how many more there are."""


@dataclass(frozen=True)
class Rows:
    records: list[dict[str, Any]]
    sheet: Sheet
    header: int
    positions: dict[str, int]
    """Where each column that the sheet has stands in it, from 0."""

    def span(self, record: int, column: str | None = None) -> Span:
        return self.sheet.span(self.header + 1 + record, self.positions.get(column or ""))

    def lookalikes(self, columns: Sequence[Column]) -> Iterator[tuple[Column, str, Span]]:
        """Each column that the sheet lacks, with a header that is not read and may be another word for it."""
        cells = enumerate(self.sheet.rows[self.header])
        unread = [(at, tidy(str(cell))) for at, cell in cells if at not in self.positions.values()]
        for column, (at, header) in product(columns, unread):
            if column.name not in self.positions and _may_mean(header.casefold(), column.title.casefold()):
                yield column, header, self.sheet.span(self.header, at)


def _may_mean(header: str, title: str) -> bool:
    """`Due date` for due, `Qty` for quantity, `prioity` for priority."""
    letters = iter(title)
    is_short_for = len(header) > 2 and header[0] == title[:1] and all(char in letters for char in header.rstrip("."))
    return (
        is_short_for or title in header.replace("_", " ").split() or SequenceMatcher(None, header, title).ratio() > 0.85
    )


def read_rows(sheet: Sheet, columns: Sequence[Column], clock: Clock) -> Rows:
    """Raises `ShopError` with the missing columns, or else the bad cells, or else the repeated keys."""
    if not sheet.rows:
        titles = ",".join(column.title for column in columns)
        raise ShopError(f"`{sheet.name}` is empty", Span(sheet.name, 1, 1), f"it needs at least a header: `{titles}`")
    _, header = best_header(sheet.rows[:HEADER_WITHIN], [column.title for column in columns])
    body = _Body(sheet, header, clock)
    positions = {column.name: at for column in columns if (at := body.position(column)) is not None}
    body.check_widths()
    body.stop_at_faults()
    values = [
        body.values(column, [positions[column.name]]) if column.name in positions else [column.default] * len(body.rows)
        for column in columns
    ]
    body.stop_at_faults()
    if keys := [cells for column, cells in zip(columns, values, strict=True) if column.is_key]:
        first = next(positions.get(column.name) for column in columns if column.is_key)
        body.check_unique(list(zip(*keys, strict=True)), first)
        body.stop_at_faults()
    names = [column.name for column in columns]
    return Rows([dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)], sheet, header, positions)


def read_grid(sheet: Sheet, cell: Column, clock: Clock) -> dict[tuple[str, str], Any]:
    """The cells by their row's and their column's header. Empty ones are left out, unless they have a default."""
    filled = [[at for at, each in enumerate(row) if str(each).strip()] for row in sheet.rows[: HEADER_WITHIN + 1]]
    header = next((row for row, cells in enumerate(filled) if len(cells) > 1), 0)
    if len(filled) <= header + 1:
        hint = "a matrix has a header row, and then rows that each start with their own header"
        raise ShopError(f"`{sheet.name}` holds no matrix", Span(sheet.name, 1, 1), hint)
    if header and len(filled[header]) == 2 and filled[header - 1] == filled[header][1:]:
        header -= 1
    corner = min(cells[0] for cells in filled[header:])
    body = _Body(sheet, header, clock)
    body.check_widths()
    positions = [at for at in filled[header] if at > corner]
    label = CellReader(Column("header"), clock, (), set)
    across = [_label(label.read(sheet.rows[header][at])) for at in positions]
    for at, name in zip(positions, across, strict=True):
        if at != positions[across.index(name)]:
            body.fault(header, at, f"the header has `{name}` twice", "give each column its own header")
    down = body.values(Column("header"), [corner])
    values = body.values(replace(cell, default=None) if cell.default is REQUIRED else cell, positions)
    body.stop_at_faults()
    down = list(map(_label, down))
    body.check_unique([(name,) for name in down], corner)
    body.stop_at_faults()
    pairs = ((row, column) for column in across for row in down)
    return {pair: value for pair, value in zip(pairs, values, strict=True) if value is not None}


def _label(text: str) -> str:
    """`2.0` is how some programs write the header 2."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdecimal() else text


class _Body:
    """The rows under a header, and the faults found in them."""

    def __init__(self, sheet: Sheet, header: int, clock: Clock) -> None:
        self.sheet, self.header, self.clock = sheet, header, clock
        self.titles = [tidy(str(cell)) for cell in sheet.rows[header]]
        self.rows = sheet.rows[header + 1 :]
        self.faults: list[Diagnostic] = []

    def fault(self, row: int, column: int | None, message: str, hint: str) -> None:
        source = (self.sheet.separator or " | ").join(map(str, self.sheet.rows[row]))
        self.faults.append(Diagnostic(message, self.sheet.span(row, column), hint, source=source))

    def stop_at_faults(self) -> None:
        if self.faults:
            raise ShopError(sorted(self.faults, key=lambda fault: fault.span.line or 0 if fault.span else 0))

    def position(self, column: Column) -> int | None:
        found = [at for at, title in enumerate(self.titles) if title == column.title]
        cells, key = self.sheet.rows[self.header], header_key(column.title)
        found = found or [at for at, cell in enumerate(cells) if header_key(cell) == key]
        if len(found) > 1:
            message = f"columns {found[0] + 1} and {found[1] + 1} are both headed `{column.title}`"
            self.fault(self.header, found[1], message, "rename one of them")
        if not found and column.default is REQUIRED:
            listed = ", ".join(f"`{title[:40]}`" for title in self.titles[:20] if title)
            near = did_you_mean(column.title, self.titles) or f"the header has {listed}."
            hint = f'{near} To read a column under another name, add `from "Its header"`'
            self.fault(self.header, 0, f"there is no column `{column.title}`", hint)
        return found[0] if found else None

    def check_widths(self) -> None:
        """A row that is longer than the header has most likely slipped, by a separator inside a cell."""
        width = max((at + 1 for at, title in enumerate(self.titles) if title), default=0)
        if self.sheet.separator is None:
            return
        longer = (at for at, row in enumerate(self.rows) if len(row) > len(self.titles))
        long = [at for at in longer if "".join(self.rows[at][width:]).strip()]
        for at in long[:_MOST_PER_KIND]:
            message = f"this row has {len(self.rows[at])} cells, but the header has {width}{_more(long, at)}"
            self.fault(
                self.header + 1 + at, width, message, f"put a cell that holds `{self.sheet.separator}` in quotes"
            )

    def values(self, column: Column, positions: list[int]) -> list[Any]:
        """The cells of these columns, one column after another. Each distinct cell is read once."""
        cells = [row[at] if at < len(row) else "" for at in positions for row in self.rows]
        keys = cells if self.sheet.separator else [(type(cell), cell) for cell in cells]
        distinct = dict(zip(keys, cells, strict=True))
        reader = CellReader(column, self.clock, distinct.values(), lambda: self._usual_marks(distinct.values()))
        known: dict[Any, Any] = {}
        for key, cell in distinct.items():
            try:
                known[key] = reader.read(cell)
            except BadCell as fault:
                known[key] = fault
        values = list(map(known.__getitem__, keys))
        if any(type(value) is BadCell for value in known.values()):
            bad = [at for at, value in enumerate(values) if type(value) is BadCell]
            for at in bad[:_MOST_PER_KIND]:
                position, row = positions[at // len(self.rows)], self.header + 1 + at % len(self.rows)
                where = f"row {self.sheet.lines[row]}, column `{self.titles[position] or position + 1}`"
                self.fault(row, position, f"{where} {values[at].cause}{_more(bad, at)}", values[at].hint)
        return values

    def _usual_marks(self, cells: Any) -> set[str]:
        """Where commas separate the cells, or nothing does, a point is a decimal point."""
        is_plain = self.sheet.separator in (",", None) or len(self.titles) == 1
        if is_plain and not any(type(cell) is str and "," in cell for cell in cells):
            return {"."}
        return set() if is_plain else self._marks_in_file

    @cached_property
    def _marks_in_file(self) -> set[str]:
        return marks_shown({cell.strip() for row in self.rows[:10_000] for cell in row})

    def check_unique(self, keys: list[tuple[Any, ...]], position: int | None) -> None:
        first: dict[tuple[Any, ...], int] = {}
        repeats = [at for at, key in enumerate(keys) if first.setdefault(key, at) != at]
        for at in repeats[:_MOST_PER_KIND]:
            earlier, later = (self.sheet.lines[self.header + 1 + row] for row in (first[keys[at]], at))
            message = f"rows {earlier} and {later} have the same key `{', '.join(map(str, keys[at]))}`"
            hint = "remove one of them, or mark one more column as `key`"
            self.fault(self.header + 1 + at, position, message + _more(repeats, at), hint)


def _more(faulty: list[int], at: int) -> str:
    untold = len(faulty) - _MOST_PER_KIND
    return f" (and {untold:,} more like it)" if untold > 0 and at == faulty[_MOST_PER_KIND - 1] else ""
