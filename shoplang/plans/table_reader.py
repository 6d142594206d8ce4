"""Read a plan's table, from CSV or a workbook, as a planner left it."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

from shoplang.diagnostics import Diagnostic, ShopError, did_you_mean
from shoplang.exact import Num, common_step, simplest
from shoplang.ir.line import Line
from shoplang.ir.shop import Shop
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow
from shoplang.plans.snapping import LARGEST, snap
from shoplang.plans.table import COLUMNS, LINE_COLUMNS, SHEET, unguarded
from shoplang.tables import Clock, Column, Rows, Sheet, Workbook, is_workbook, open_sheet, read_rows
from shoplang.tables.columns import BadCell
from shoplang.tables.numbers import read_number

KINDS = ("operation", "setup", "move", "hold", "skipped")
MOST_FAULTS = 20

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
    if isinstance(ir, Line):
        return _line_plan(_open(path, LINE_COLUMNS), ir)
    table = read_rows(_open(path, COLUMNS), _COLUMNS, Clock(ir.unit, ir.start))
    for name in ("op", "start", "end"):
        if name not in table.positions:
            hint = "a plan has at least the columns `job`, `op`, `resources`, `start` and `end`"
            raise ShopError(f"there is no column `{name}`", table.sheet.span(table.header, 0), hint)
    rows = list(_rows(table, _grid(ir)))
    timed = [row for row in rows if not isinstance(row, str)]
    loaded = ir.transport.loaded if ir.transport else {}
    places = set(loaded).union(*loaded.values())
    return Plan(
        unit=ir.unit,
        tick=common_step(time for row in timed for time in (row.start, row.end)),
        start=ir.start,
        operations=tuple(row for row in timed if isinstance(row, OperationRow)),
        setups=tuple(row for row in timed if isinstance(row, SetupRow)),
        moves=tuple(_placed(row, places) for row in timed if isinstance(row, MoveRow)),
        holds=tuple(row for row in timed if isinstance(row, HoldRow)),
        skipped=tuple(row for row in rows if isinstance(row, str)),
    )


def _open(path: Path, headers: tuple[str, ...]) -> Sheet:
    if not is_workbook(path):
        return open_sheet(path, headers)
    book = Workbook(path)
    return book.sheet([SHEET, *book.names])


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


def _rows(table: Rows, grid: Num) -> Iterator[OperationRow | SetupRow | MoveRow | HoldRow | str]:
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


def _row(cells: dict[str, Any], grid: Num) -> OperationRow | SetupRow | MoveRow | HoldRow | str:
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
