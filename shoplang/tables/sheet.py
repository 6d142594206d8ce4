"""Cells in rows, not yet typed, and how a header is found among them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from shoplang.diagnostics import ShopError, Span

MOST_CELLS = 20_000_000
HEADER_WITHIN = 50
"""Rows of title and notes that may stand above a header."""


@dataclass(frozen=True)
class Sheet:
    """A cell is a text (empty if blank), a number, a truth value, a date or a duration. No row is wholly blank."""

    name: str
    rows: Sequence[Sequence[Any]]
    lines: Sequence[int]
    """The number of each row, as the user's program shows it."""
    separator: str | None = None
    """Set for a text file."""

    def span(self, row: int, column: int | None = None) -> Span:
        return Span(self.name, self.lines[row], None if column is None else column + 1)


def tidy(text: str) -> str:
    """Without the spaces around it, visible or not, and with accents in one spelling."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text).strip().strip("\u200b\ufeff").strip()


def header_key(cell: object) -> str:
    """Headers match whatever their letter case, and whether words are joined by spaces, `_` or `-`."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return re.sub(r"[\s_-]+", " ", tidy(text).casefold())


def best_header(rows: Iterable[Sequence[Any]], headers: Sequence[str]) -> tuple[int, int]:
    """The first of the rows that hold the most of `headers`: how many it holds, and its position."""
    wanted = set(map(header_key, headers))
    scores = [(len(wanted.intersection(map(header_key, row))), position) for position, row in enumerate(rows)]
    return max(scores, key=lambda score: score[0], default=(0, 0))


def sheet_of(name: str, given: Any, headers: Sequence[str] = (), labelled: bool = False) -> Sheet:
    """Rows given in Python: dicts, or a data frame. If `labelled`, a frame's index may hold the row headers."""
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        given = _with_index(given, labelled)
        headers = list(given.columns)
        given = given.to_dicts() if hasattr(given, "to_dicts") else given.to_dict("records")
    elif labelled and isinstance(given, Mapping) and all(isinstance(row, Mapping) for row in given.values()):
        given = [{"": label, **row} for label, row in given.items()]
    records = list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping) else None
    if records is None or not all(isinstance(record, Mapping) for record in records):
        raise ShopError(f"{name} is not a table", Span(name), "give a list of dicts, one for each row, or a data frame")
    header = list(dict.fromkeys(key for record in records for key in record)) or list(headers)
    rows = [[_cell(record.get(key)) for key in header] for record in records]
    kept = [line for line, row in enumerate(rows, 1) if row.count("") < len(row)]
    return Sheet(name, [list(map(_cell, header)), *(rows[line - 1] for line in kept)], [1, *kept])


def _with_index(frame: Any, labelled: bool) -> Any:
    index = getattr(frame, "index", None)
    if index is None or set(index.names) & set(frame.columns):
        return frame
    is_square = labelled and len(frame.columns) == len(index)
    has_labels = labelled and type(index).__name__ != "RangeIndex"
    return frame.reset_index() if any(index.names) or has_labels or (is_square and set(index) == set(frame)) else frame


def _cell(value: Any) -> Any:
    if type(value) in (int, str):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value):
        return ""
    if type(value).__module__ == "numpy" and not value.shape:
        return _cell(float(str(value)) if value.dtype.kind == "f" else value.item())
    return value if type(value).__hash__ is not None and not isinstance(value, tuple) else str(value)
