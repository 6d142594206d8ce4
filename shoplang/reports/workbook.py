"""A plan as a workbook: a summary, the whole plan, and a work list for each machine and crew."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from shoplang.diagnostics import ShopError
from shoplang.exact import SECONDS, common_step
from shoplang.ir.line import Line
from shoplang.ir.shop import Shop
from shoplang.plans.plan import Plan
from shoplang.plans.record import LIST_TITLE, RECORD_SHEET, Record, record_rows
from shoplang.plans.table import SHEET, Cell, Row, timed_rows, to_table, uses
from shoplang.reports import findings
from shoplang.reports.chart import chart_of
from shoplang.reports.report import Report
from shoplang.reports.text import printable
from shoplang.reports.usage import date_of, working_resources
from shoplang.tables.sheet import header_key

_SUMMARY = "Summary"
_MOST_ROWS = 1_048_576
_LONGEST_NAME = 31
_MOST_IDLE_LISTS = 100
"""An idle resource gets a list to move work to, unless the plant has more resources than this."""
_FIRST_DATE = datetime(1900, 3, 1)
"""Spreadsheet programs disagree on earlier ones."""
_LIST_COLUMNS = ("start", "end", "job", "op", "kind", "step", "resources", "machine", "from", "to")
_HOW_TO_EDIT = (
    "Edit the sheet Plan or any work list: an edit on one of them is enough. To give work to another machine,"
    " change its resources, or move its row to that machine's list. `shop verify` checks the result, and"
    " `shop report` writes all sheets afresh."
)

_Cells = Sequence[Cell | datetime]


def workbook_bytes(report: Report) -> bytes:
    ir, plan = report.model.ir, report.plan
    header, rows = to_table(plan)
    if len(rows) >= _MOST_ROWS - 2:
        raise ShopError(f"a sheet cannot hold this plan's {len(rows):,} rows", hint="save it as `.csv`")
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        writer = _Writer(book, _date_format(ir, plan))
        writer.summary(report)
        lists = {}
        if isinstance(ir, Shop):
            cells = _dated(ir, plan, header, rows) if writer.has_dates else rows
            writer.table(book.add_worksheet(SHEET), 0, header, cells)
            lists = writer.work_lists(ir, plan, header, cells)
        else:
            writer.table(book.add_worksheet(SHEET), 0, header, rows)
        writer.record(Record(plan, lists))
    return stream.getvalue()


def sheet_names(resources: Iterable[str]) -> Iterator[str]:
    """A name for each that Excel takes, and that differs from all others in more than case or spacing."""
    taken = set(map(header_key, (_SUMMARY, SHEET, RECORD_SHEET, "History")))
    for resource in resources:
        stem = " ".join(re.sub(r"""[\[\]:*?/\\'"#]""", " ", printable(resource)).split()) or "list"
        name, count = _shortened(stem, ""), 1
        while (key := header_key(name)) in taken:
            count += 1
            name = _shortened(stem, f" ({count})")
        taken.add(key)
        yield name


def _shortened(stem: str, suffix: str) -> str:
    """Excel counts a name's length in UTF-16."""
    return stem.encode("utf-16-le")[: 2 * (_LONGEST_NAME - len(suffix))].decode("utf-16-le", "ignore").strip() + suffix


def _date_format(ir: Shop | Line, plan: Plan) -> str | None:
    """`None` if times stay numbers: the shop has no `start`, or a spreadsheet cannot hold its dates."""
    if isinstance(ir, Line) or ir.start is None:
        return None
    times = [time for row in timed_rows(plan) for time in (row.start, row.end)]
    first, last = date_of(ir, min(times, default=0)), date_of(ir, max(times, default=0))
    if first is None or last is None or first < _FIRST_DATE:
        return None
    has_seconds = ir.start.second or common_step(times) * SECONDS[ir.unit] % 60
    return "ddd yyyy-mm-dd hh:mm" + (":ss" if has_seconds else "")


def _dated(shop: Shop, plan: Plan, header: Sequence[str], rows: list[list[Cell]]) -> Sequence[_Cells]:
    start, end = header.index("start"), header.index("end")
    dated: list[list[Cell | datetime]] = [[*row] for row in rows]
    for row, cells in zip(timed_rows(plan), dated, strict=False):
        cells[start], cells[end] = date_of(shop, row.start), date_of(shop, row.end)
    return dated


def _positions(shop: Shop, rows: list[Row]) -> dict[str, list[int]]:
    """The rows of each resource, in the order of time."""
    found: dict[str, list[int]] = defaultdict(list)
    for at in sorted(range(len(rows)), key=lambda at: (rows[at].start, rows[at].end)):
        for name in uses(rows[at]):
            found[name].append(at)
    names = [resource.name for resource in working_resources(shop)]
    return {name: found[name] for name in names if name in found or len(names) <= _MOST_IDLE_LISTS}


class _Writer:
    def __init__(self, book: Any, date_format: str | None) -> None:
        self.book, self.has_dates = book, date_format is not None
        self.title = book.add_format({"bold": True, "font_size": 14})
        self.bold = book.add_format({"bold": True})
        self.note = book.add_format({"font_color": "#566372", "text_wrap": True, "valign": "top"})
        self.heading = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F5C99"})
        self.share = book.add_format({"num_format": "0%", "align": "left"})
        self.left = book.add_format({"align": "left"})
        self.date = book.add_format({"num_format": date_format or "General", "align": "left"})

    def line(self, sheet: Any, row: int, cells: _Cells, style: Any = None) -> None:
        """Text is written as text, so that it never becomes a formula or a link."""
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, column, cell, style)
            elif isinstance(cell, datetime):
                sheet.write_datetime(row, column, cell, self.date)
            elif cell is not None:
                sheet.write_number(row, column, cell, self.share if isinstance(cell, findings.Share) else self.left)

    def table(self, sheet: Any, top: int, header: Sequence[str], rows: Sequence[_Cells]) -> None:
        """With a header that stays in view, filters, and is repeated on each printed page."""
        self.line(sheet, top, header, self.heading)
        for at, cells in enumerate(rows, top + 1):
            self.line(sheet, at, cells)
        for column, name in enumerate(header):
            is_date = self.has_dates and name in ("start", "end")
            longest = 21 if is_date else max((len(str(row[column] or "")) for row in rows), default=0)
            width = min(60, max(longest + 2, len(name) + 5, 13 if top and not column else 0))
            sheet.set_column(column, column, width, self.date if is_date else None)
        sheet.freeze_panes(top + 1, 0)
        sheet.autofilter(top, 0, top + len(rows), len(header) - 1)
        sheet.repeat_rows(0, top)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def work_lists(self, shop: Shop, plan: Plan, header: Sequence[str], rows: Sequence[_Cells]) -> dict[str, str]:
        """All lists have the same columns, so that a row can be moved from one to another."""
        unused = ("step", "machine") * (not shop.setups) + ("from", "to") * (not shop.transport)
        shown = [name for name in _LIST_COLUMNS if name not in unused]
        columns = list(map(header.index, shown))
        positions = _positions(shop, timed_rows(plan))
        lists = dict(zip(sheet_names(positions), positions, strict=True))
        for name, resource in lists.items():
            sheet = self.book.add_worksheet(name)
            self.line(sheet, 0, (LIST_TITLE, resource), self.title)
            self.table(sheet, 1, shown, [[rows[at][column] for column in columns] for at in positions[resource]])
        return lists

    def summary(self, report: Report) -> None:
        """It is locked, since nothing reads it back."""
        ir = report.model.ir
        chart = chart_of(ir, report.plan) if isinstance(ir, Shop) else None
        sheet = self.book.add_worksheet(_SUMMARY)
        self.line(sheet, 0, (report.title,), self.title)
        unit = [] if self.has_dates else [f"times in {ir.unit}"]
        self.line(sheet, 1, (" · ".join([report.standing, *findings.settings(report), *unit]),))
        sheet.merge_range(2, 0, 2, 3, _HOW_TO_EDIT if chart else "Edit the sheet Plan.", self.note)
        sheet.set_row(2, 46 if chart else 16)
        row = 4
        for headline in findings.headlines(report, chart):
            self.line(sheet, row, headline)
            self.line(sheet, row, headline[:1], self.bold)
            row += 1
        for table in (findings.fault_table(report), *findings.tables(report, chart), findings.spread_table(report)):
            if table.rows:
                self.line(sheet, row + 1, (table.title,), self.bold)
                self.line(sheet, row + 2, table.header, self.heading)
                for at, cells in enumerate(table.rows, row + 3):
                    self.line(sheet, at, cells)
                row += 3 + len(table.rows)
        sheet.set_column(0, 2, 28)
        sheet.set_column(3, 5, 16)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        sheet.protect(options={"format_columns": True, "format_rows": True})

    def record(self, record: Record) -> None:
        sheet = self.book.add_worksheet(RECORD_SHEET)
        for at, cells in enumerate(record_rows(record)):
            self.line(sheet, at, cells)
        sheet.very_hidden()
