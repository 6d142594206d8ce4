"""The hidden sheet of a workbook. It holds the plan as it was written, which tells an edited cell from the others."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from shoplang.diagnostics import ShopError, Span
from shoplang.plans.document import to_json
from shoplang.plans.json_reader import parse_json
from shoplang.plans.plan import Plan
from shoplang.tables import Sheet, Workbook

RECORD_SHEET = "shoplang record"
LIST_TITLE = "Work list"
"""The first cell of a work list. The second names its resource."""

_CELL = 30_000
"""A cell holds at most 32,767 characters."""


class Record(NamedTuple):
    plan: Plan
    lists: dict[str, str]
    """The resource of each sheet that is a work list."""


def record_rows(record: Record) -> Iterator[tuple[str, str]]:
    """JSON in pieces. Each stands between bars, so that no program trims it or takes it for a formula."""
    for part, value in (("plan", to_json(record.plan)), ("lists", record.lists)):
        text = json.dumps(value, separators=(",", ":"))
        yield from ((part, f"|{text[at : at + _CELL]}|") for at in range(0, len(text), _CELL))


def read_record(book: Workbook) -> Record | None:
    if RECORD_SHEET not in book.names:
        return None
    sheet = book.sheet([RECORD_SHEET])
    try:
        lists = {name: str(resource) for name, resource in json.loads(_part(sheet, "lists")).items()}
    except (ValueError, AttributeError, RecursionError):
        hint = "write the workbook again, or save its sheet `Plan` as CSV"
        raise ShopError("the workbook's record of the plan is damaged", Span(sheet.name), hint) from None
    return Record(parse_json(_part(sheet, "plan"), Path(sheet.name)), lists)


def _part(sheet: Sheet, part: str) -> str:
    return "".join(str(row[1])[1:-1] for row in sheet.rows if len(row) > 1 and row[0] == part)


def work_lists(book: Workbook, record: Record) -> Iterator[tuple[str, Sheet]]:
    """Each resource with its sheet. One that was renamed is known by its title; a copy beside it does not count."""
    missing = {resource for name, resource in record.lists.items() if name not in book.names}
    for name in book.names:
        if name in record.lists:
            yield record.lists[name], book.sheet([name])
        elif missing and (sheet := book.sheet([name])).rows:
            title, resource, *_ = (*sheet.rows[0], "")
            if title == LIST_TITLE and resource in missing:
                missing.remove(resource)
                yield resource, sheet
