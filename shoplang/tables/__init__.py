"""Typed rows from CSV files, workbooks and Python objects, as people save them.

    sheet = open_sheet(path, headers=["job", "start"])
    rows = read_rows(sheet, [Column("job"), Column("start", "moment", default=None)], Clock("min", start))

`rows.records` has a dict for each row, and `rows.span(position, "start")` says where a cell is.
"""

from collections.abc import Sequence
from pathlib import Path

from shoplang.diagnostics import ShopError, Span
from shoplang.tables.clock import Clock
from shoplang.tables.columns import Column
from shoplang.tables.delimited import read_delimited
from shoplang.tables.rows import Rows, read_grid, read_rows
from shoplang.tables.sheet import Sheet, sheet_of
from shoplang.tables.workbook import Workbook, is_workbook

__all__ = [
    "Clock",
    "Column",
    "Rows",
    "Sheet",
    "Workbook",
    "is_workbook",
    "open_sheet",
    "read_grid",
    "read_rows",
    "sheet_of",
]


def open_sheet(
    path: Path, headers: Sequence[str] = (), sheet: str | None = None, named_at: Span | None = None
) -> Sheet:
    """A CSV file, or a workbook's `sheet` (by default the first). `headers` help to find the separator."""
    if is_workbook(path):
        return Workbook(path, named_at).sheet([sheet] if sheet else [], named_at)
    if path.suffix.lower() in (".xls", ".xlsb", ".ods", ".numbers"):
        raise ShopError(f"`{path.name}` is in a format that is not read", named_at, "save it as `.xlsx` or `.csv`")
    return read_delimited(path, headers, named_at)
