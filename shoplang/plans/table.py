"""A plan as one table that a planner can edit: a row for each operation, setup step, move, hold and skipped job."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from shoplang.exact import Num, plain
from shoplang.plans.document import place_value
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow

Cell: TypeAlias = str | int | float | None
Row: TypeAlias = OperationRow | SetupRow | MoveRow | HoldRow

COLUMNS = ("kind", "job", "op", "route", "mode", "resources", "start", "end", "machine", "step", "from", "to")
LINE_COLUMNS = ("station", "block", "op")
SHEET = "Plan"
"""In a workbook, the sheet that is read. Without one of this name, the first is."""

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


def to_table(plan: Plan) -> tuple[tuple[str, ...], list[list[Cell]]]:
    """The header and the rows. Text is as it is: whoever writes it must keep it from becoming a formula."""
    if plan.stations is not None:
        return LINE_COLUMNS, [
            [station, block, name]
            for station, blocks in enumerate(plan.stations, 1)
            for block, names in enumerate(blocks, 1)
            for name in names
        ]
    return COLUMNS, [[record.get(column) for column in COLUMNS] for record in _records(plan)]


def timed_rows(plan: Plan) -> list[Row]:
    """In the order of the table, where the skipped jobs follow them."""
    return [*plan.operations, *plan.setups, *plan.moves, *plan.holds]


def uses(row: Row) -> dict[str, Num]:
    """All that a row takes, with a setup's machine and a move's vehicle."""
    if isinstance(row, MoveRow):
        return {row.vehicle: 1} if row.vehicle else {}
    return {row.machine: 1, **row.resources} if isinstance(row, SetupRow) else row.resources


def need_text(used: dict[str, Num]) -> str:
    return " + ".join(name if units == 1 else f"{plain(units)} * {name}" for name, units in used.items())


def _records(plan: Plan) -> Iterator[dict[str, Cell]]:
    for run in plan.operations:
        yield _record("operation", run, run.resources) | {"route": run.route, "mode": run.mode}
    for step in plan.setups:
        yield _record("setup", step, step.resources) | {"machine": step.machine, "step": step.step}
    for move in plan.moves:
        places = {"from": place_value(move.origin), "to": place_value(move.destination)}
        yield _record("move", move, uses(move)) | places
    for hold in plan.holds:
        yield _record("hold", hold, hold.resources)
    for job in plan.skipped:
        yield {"kind": "skipped", "job": job}


def _record(kind: str, row: Row, used: dict[str, Num]) -> dict[str, Cell]:
    times = {"start": plain(row.start), "end": plain(row.end)}
    return {"kind": kind, "job": row.job, "op": row.op, "resources": need_text(used) or None, **times}


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """CSV in which a text that a spreadsheet would run as a formula has an apostrophe in front."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([f"'{cell}" if _is_formula(cell) else cell for cell in row] for row in rows)
    return stream.getvalue()


def _is_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and _FORMULA.match(cell) is not None


def unguarded(text: str) -> str:
    """A text of `csv_text` as it was."""
    return text[1:] if text.startswith("'") and _is_formula(text) else text
