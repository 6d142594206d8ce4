"""What the shop floor reports: a table with the columns job, op, resources, start, end and remaining."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from shoplang.diagnostics import Diagnostic, ShopError, Span, did_you_mean
from shoplang.exact import Num, round_up
from shoplang.ir.shop import Shop
from shoplang.plans.table_reader import parse_resources
from shoplang.tables import Clock, Column, Rows, open_sheet, read_rows, sheet_of
from shoplang.tables.columns import BadCell

_COLUMNS = (
    Column("job"),
    Column("op"),
    Column("resources", default=""),
    Column("start", "moment", default=None),
    Column("end", "moment", default=None),
    Column("remaining", "time", default=None),
)


class Actual(NamedTuple):
    """Without a `start` it has not begun. Without `resources` it has those that were planned."""

    resources: dict[str, Num]
    start: Num | None
    end: Num | None
    remaining: Num | None
    span: Span


def read_actuals(given: object, shop: Shop, now: Num) -> dict[tuple[str, str], Actual]:
    """By job and operation. Times are rounded up to the shop's resolution."""
    headers = [column.name for column in _COLUMNS]
    sheet = open_sheet(given, headers) if isinstance(given, Path) else sheet_of("<actuals>", given, headers)
    rows = read_rows(sheet, _COLUMNS, Clock(shop.unit, shop.start))
    operations = {job.name: {op.name for op in job.operations} for job in shop.jobs}
    resources = {resource.name for resource in shop.resources if resource.kind != "stock"}
    found: dict[tuple[str, str], Actual] = {}
    faults: list[Diagnostic] = []
    for position, record in enumerate(rows.records):
        key, used = (record["job"], record["op"]), {}
        try:
            used = parse_resources(record["resources"])
        except BadCell as fault:
            faults.append(Diagnostic(f"`resources` {fault.cause}", rows.span(position, "resources"), fault.hint))
        start, end, left = (
            record[name] and round_up(record[name], shop.resolution) for name in ("start", "end", "remaining")
        )
        actual = Actual(used, start, end, left, rows.span(position, "job"))
        faults += _unknown_names(
            rows, position, operations, [name for name in used if name not in resources], resources
        )
        faults += (
            Diagnostic(cause, rows.span(position, column), hint) for column, cause, hint in _misfits(actual, now)
        )
        if key in found:
            message = f"`{'.'.join(key)}` is reported twice, in rows {found[key].span.line} and {actual.span.line}"
            faults.append(Diagnostic(message, actual.span, "keep one row for each operation"))
        found[key] = actual
    if faults:
        raise ShopError(faults)
    return found


def _unknown_names(
    rows: Rows, position: int, operations: dict[str, set[str]], unknown: list[str], resources: set[str]
) -> Iterator[Diagnostic]:
    job, op = rows.records[position]["job"], rows.records[position]["op"]
    if job not in operations:
        hint = did_you_mean(job, operations) or did_you_mean(f"[{job}]", operations) or "name it as the plan does"
        yield Diagnostic(f"the model has no job `{job}`", rows.span(position, "job"), hint)
    elif op not in operations[job]:
        hint = did_you_mean(op, operations[job]) or "name it as the plan does"
        yield Diagnostic(f"job `{job}` has no operation `{op}`", rows.span(position, "op"), hint)
    for name in unknown:
        hint = did_you_mean(name, resources) or "write them like `saw + 2 * operator`"
        yield Diagnostic(f"the model has no machine or pool `{name}`", rows.span(position, "resources"), hint)


def _misfits(actual: Actual, now: Num) -> Iterator[tuple[str, str, str]]:
    """(column, cause, hint)."""
    _, start, end, remaining, _ = actual
    if start is None and (end is not None or remaining is not None):
        yield "start", "this work has an end or a remaining time, but no start", "say when it started"
    if start is not None and start > now:
        yield "start", "this work starts after `--now`", "leave the start empty if it has not begun"
    if start is not None and end is not None and end < start:
        yield "end", "this work ends before it starts", "correct one of the two"
    if end is not None and remaining:
        yield "remaining", "this work has both an end and a remaining time", "give only one"
    if remaining is not None and remaining < 0:
        yield "remaining", "a remaining time cannot be below 0", "give the working time that is still needed"
