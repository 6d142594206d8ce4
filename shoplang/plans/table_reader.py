"""Read a plan's table, from CSV or a workbook, as a planner left it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any, cast

from shoplang.diagnostics import Diagnostic, ShopError, did_you_mean
from shoplang.exact import Num, Unit, common_step, simplest
from shoplang.ir.line import Line
from shoplang.ir.shop import Shop
from shoplang.plans.edits import MOST_FAULTS, Listing, merged
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow
from shoplang.plans.record import Record, read_record, work_lists
from shoplang.plans.snapping import LARGEST, snap
from shoplang.plans.table import COLUMNS, LINE_COLUMNS, SHEET, Row, timed_rows, unguarded
from shoplang.tables import Clock, Column, Rows, Sheet, Workbook, is_workbook, open_sheet, read_rows
from shoplang.tables.columns import BadCell
from shoplang.tables.numbers import read_number

KINDS = ("operation", "setup", "move", "hold", "skipped")

_COLUMNS = (
    Column("job"),
    *(Column(name, "moment", default=None) for name in ("start", "end")),
    *(Column(name, default="") for name in COLUMNS if name not in ("job", "start", "end")),
)
_USE = re.compile(
    r"""(?:(?P<units>[0-9]{1,15}(?:[.,][0-9]{1,20})?)\s*\*\s*)?
    (?P<name>[^\s+,;*\[\]]+ (?:\[(?:"(?:[^"\\]|\\.)*"|[^\]"])*\])?)
    \s*(?:[+,;]\s*|$)""",
    re.VERBOSE,
)
_WHOLE = re.compile(r"([0-9]{1,9})(?:[.,]0+)?")


class _CellError(Exception):
    """Its arguments are the column, the cause and a hint."""


def read_table(path: Path, ir: Shop | Line) -> Plan:
    if not is_workbook(path):
        return _plan(open_sheet(path, LINE_COLUMNS if isinstance(ir, Line) else COLUMNS), ir)
    book = Workbook(path)
    record = read_record(book)
    if record is None:
        return _plan(book.sheet([SHEET, *book.names]), ir)
    if isinstance(ir, Line) != (record.plan.stations is not None):
        return record.plan
    if isinstance(ir, Shop):
        return _edited_plan(book, record, ir)
    stations = _line_plan(book.sheet([SHEET]), ir).stations
    return record.plan if stations == record.plan.stations else replace(_unrated(record.plan), stations=stations)


def read_settings(path: Path) -> Plan:
    """The plan as a workbook records it, without its edits. Other tables record nothing."""
    record = read_record(Workbook(path)) if is_workbook(path) else None
    return record.plan if record else Plan(status="unknown")


def _plan(sheet: Sheet, ir: Shop | Line) -> Plan:
    if isinstance(ir, Line):
        return _line_plan(sheet, ir)
    listing, skipped = _listing(sheet, Clock(ir.unit, ir.start), _grid(ir), _places(ir))
    rows = list(listing.rows.values())
    return _with_rows(Plan(unit=ir.unit, start=ir.start), rows, skipped)


def _edited_plan(book: Workbook, record: Record, shop: Shop) -> Plan:
    """Dates count from the start that the workbook was written with, as a JSON plan's times do."""
    plan, grid, places = record.plan, _grid(shop), _places(shop)
    clock = Clock(cast(Unit, plan.unit) or shop.unit, plan.start or shop.start)
    sheets = [(None, book.sheet([SHEET])), *work_lists(book, record)]
    read = [_listing(sheet, clock, grid, places, owner) for owner, sheet in sheets]
    written = timed_rows(plan)
    # A date is kept to a millisecond, and a number to 15 digits.
    longest = max((abs(Fraction(row.end)) for row in written), default=Fraction())
    tolerance = clock.length(Fraction(1, 1000), "s") if clock.start else longest / 10**13
    rows = merged(written, [listing for listing, _ in read], tolerance)
    skipped = [job for _, jobs in read for job in jobs]
    return plan if (rows, skipped) == (written, list(plan.skipped)) else _with_rows(_unrated(plan), rows, skipped)


def _unrated(plan: Plan) -> Plan:
    """What the solver said of a plan does not hold once it is edited. Its settings do."""
    return replace(plan, status="feasible", objective=None, bound=(), metrics={}, diagnostics=())


def _with_rows(plan: Plan, rows: list[Row], skipped: list[str]) -> Plan:
    return replace(
        plan,
        tick=common_step(time for row in rows for time in (row.start, row.end)),
        operations=tuple(row for row in rows if isinstance(row, OperationRow)),
        setups=tuple(row for row in rows if isinstance(row, SetupRow)),
        moves=tuple(row for row in rows if isinstance(row, MoveRow)),
        holds=tuple(row for row in rows if isinstance(row, HoldRow)),
        skipped=tuple(skipped),
    )


def _listing(
    sheet: Sheet, clock: Clock, grid: Num, places: set[str], owner: str | None = None
) -> tuple[Listing, list[str]]:
    """A sheet's rows, and the jobs that it skips."""
    table = read_rows(sheet, _COLUMNS, clock)
    for name in ("op", "start", "end"):
        if name not in table.positions:
            hint = "a plan has at least the columns `job`, `op`, `resources`, `start` and `end`"
            raise ShopError(f"there is no column `{name}`", table.sheet.span(table.header, 0), hint)
    rows = [_placed(row, places) if isinstance(row, MoveRow) else row for row in _rows(table, grid)]
    timed = {position: row for position, row in enumerate(rows) if not isinstance(row, str)}
    return Listing(table, timed, owner), [row for row in rows if isinstance(row, str)]


def _places(shop: Shop) -> set[str]:
    loaded = shop.transport.loaded if shop.transport else {}
    return set(loaded).union(*loaded.values())


def _grid(shop: Shop) -> Num:
    """A table has no tick, so the model's lengths stand in: sums of them are read back exactly."""
    if shop.resolution is not None:
        return shop.resolution
    modes = [mode for job in shop.jobs for operation in job.operations for mode in operation.modes]
    steps = [step for setup in shop.setups for changeover in setup.changeovers for step in changeover.steps]
    trips = [time for times in shop.transport.loaded.values() for time in times.values()] if shop.transport else []
    breaks = [each for mode in modes for each in mode.breaks]
    breaks += [each for resource in shop.resources for each in resource.breaks]
    lengths = {1, *trips, *(mode.least for mode in modes), *(step.time for step in steps)}
    return common_step(lengths) * common_step({1, *(each.rate * each.repair.mean for each in breaks)})


def _rows(table: Rows, grid: Num) -> Iterator[Row | str]:
    faults: list[Diagnostic] = []
    for position, record in enumerate(table.records):
        try:
            yield _row({key: unguarded(cell) if type(cell) is str else cell for key, cell in record.items()}, grid)
        except _CellError as error:
            column, cause, hint = error.args
            span = table.span(position, column)
            faults.append(Diagnostic(f"row {span.line}, column `{column}` {cause}", span, hint))
    if faults:
        raise ShopError(faults[:MOST_FAULTS])


def _row(cells: dict[str, Any], grid: Num) -> Row | str:
    """A row of the plan, or the name of a skipped job."""
    kind = cells["kind"].casefold() or "operation"
    if kind not in KINDS:
        hint = did_you_mean(kind, KINDS) or f"use {', '.join(KINDS)}"
        raise _CellError("kind", f"holds `{cells['kind'][:60]}`, which is no kind of row", hint)
    if kind == "skipped":
        return str(cells["job"])
    names = cells["job"], _filled(cells, "op")
    times = _time(cells, "start", grid), _time(cells, "end", grid)
    if kind == "setup":
        return SetupRow(_filled(cells, "machine"), cells["step"] or "setup", *names, _used(cells, "resources"), *times)
    used = _used(cells, "resources" if cells["resources"] else "machine")
    if kind == "hold":
        return HoldRow(*names, used, *times)
    if kind == "move":
        if list(used.values()) not in ([], [1]):
            raise _CellError("resources", "holds more than one vehicle", "a move has one vehicle, or none")
        return MoveRow(*names, next(iter(used), None), cells["from"], cells["to"], *times)
    position = _WHOLE.fullmatch(cells["mode"])
    return OperationRow(
        *names, cells["route"] or None, int(position[1]) if position else cells["mode"] or None, used, *times
    )


def _placed(move: MoveRow, places: set[str]) -> MoveRow:
    """A spreadsheet may respell a place that looks like a number, as `2.0` for 2 or `7` for "007"."""

    def meant(text: str) -> str:
        number = None if text in places else read_number(text.replace(",", "."), ".")
        if number is None:
            return text
        return min((place for place in places if read_number(place, ".") == number), default=text)

    return move._replace(origin=meant(move.origin), destination=meant(move.destination))


def _filled(cells: dict[str, Any], column: str) -> Any:
    if cells[column] in ("", None):
        raise _CellError(column, "is empty", "fill it in; to leave a job out, give it one row of the kind `skipped`")
    return cells[column]


def _time(cells: dict[str, Any], column: str, grid: Num) -> Num:
    time = _filled(cells, column)
    if abs(time) >= LARGEST:
        raise _CellError(column, "holds an absurdly large time", "times count from 0, in the shop's unit")
    return snap(time, grid)


def _used(cells: dict[str, Any], column: str) -> dict[str, Num]:
    try:
        return parse_resources(cells[column])
    except BadCell as fault:
        raise _CellError(column, fault.cause, fault.hint) from None


def parse_resources(text: str) -> dict[str, Num]:
    """The resources in a cell such as `mill[2] + 2 * operator`."""
    at = 0
    used: dict[str, Num] = {}
    while at < len(text):
        found = _USE.match(text, at)
        if found is None:
            raise BadCell(
                f"holds `{text[:60]}`, which is not a list of resources", "write it like `mill[2] + 2 * operator`"
            )
        units = snap(simplest(Fraction(found["units"].replace(",", ".")))) if found["units"] else 1
        used[found["name"]] = used.get(found["name"], 0) + units
        at = found.end()
    return used


def _line_plan(sheet: Sheet, line: Line) -> Plan:
    """Stations and blocks go by the order of their numbers. Without a block, an operation has one of its own."""
    columns = [Column("station", "number"), Column("block", "number", default=None), Column("op")]
    records = read_rows(sheet, columns, Clock(line.unit)).records
    placed = sorted(
        (record["station"], at if record["block"] is None else record["block"], at, unguarded(record["op"]))
        for at, record in enumerate(records, 1)
    )
    stations = tuple(
        tuple(tuple(entry[-1] for entry in block) for _, block in groupby(station, lambda entry: entry[1]))
        for _, station in groupby(placed, lambda entry: entry[0])
    )
    return Plan(unit=line.unit, stations=stations)
