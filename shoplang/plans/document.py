"""A plan as the JSON document that `shop solve` prints."""

import json
import re
from fractions import Fraction
from typing import Any

from shoplang.exact import Num, plain
from shoplang.plans.moved import what_moved
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow

FORMAT = 1

_CANONICAL = re.compile(r"-?[1-9][0-9]{0,14}|0|-?(0|[1-9][0-9]*)\.[0-9]*[1-9]")


def to_json(plan: Plan) -> dict[str, Any]:
    start = plan.start and plan.start.isoformat(timespec="seconds" if plan.start.second else "minutes")
    recorded = {"durations": plan.durations, "data": plan.data}
    document: dict[str, Any] = {
        "format": FORMAT,
        "status": plan.status,
        "backend": plan.backend,
        "seconds": plan.seconds,
        "unit": plan.unit,
        "tick": str(Fraction(plan.tick)),
        "start": start,
        "now": _optional(plan.now),
        "params": dict(plan.params),
        **{key: value for key, value in recorded.items() if value is not None},
        "diagnostics": [diagnostic.to_json() for diagnostic in plan.diagnostics],
        "objective": None if plan.objective is None else [plain(value) for value in plan.objective],
        "bound": [_optional(value) for value in plan.bound],
        "metrics": _numbers(plan.metrics),
        "operations": [_operation(row) for row in plan.operations],
        "setups": [_setup(row) for row in plan.setups],
        "moves": [_move(row) for row in plan.moves],
        "holds": [_hold(row) for row in plan.holds],
        "skipped": list(plan.skipped),
    }
    if plan.stations is not None:
        document["stations"] = [[list(block) for block in station] for station in plan.stations]
    if plan.replan is not None:
        source, actuals, freeze, begun, earlier, holds = plan.replan
        document |= {"from": source, "actuals": actuals, "freeze": _optional(freeze), "begun": list(map(list, begun))}
        document |= {"earlier": list(map(_operation, earlier)), "earlier_holds": list(map(_hold, holds))}
        document["moved"] = [_moved(*each) for each in what_moved(plan)]
    return document


def to_text(plan: Plan) -> str:
    """The document with one row of the plan on each line, so that it can be read, edited and compared."""
    dump = json.JSONEncoder(ensure_ascii=False).encode
    fields = []
    for key, value in to_json(plan).items():
        has_rows = isinstance(value, list) and value and isinstance(value[0], dict | list)
        text = "[\n    " + ",\n    ".join(map(dump, value)) + "\n  ]" if has_rows else dump(value)
        fields.append(f"  {dump(key)}: {text}")
    return "{\n" + ",\n".join(fields) + "\n}\n"


def place_value(place: str) -> str | int | float:
    """A place as a number, if that number prints as the place does."""
    if not _CANONICAL.fullmatch(place):
        return place
    number = plain(Fraction(place))
    return number if str(number) == place else place


def _optional(value: Num | None) -> int | float | None:
    return None if value is None else plain(value)


def _numbers(values: dict[str, Num]) -> dict[str, int | float]:
    return {name: plain(value) for name, value in values.items()}


def _times(row: OperationRow | SetupRow | MoveRow | HoldRow) -> dict[str, int | float]:
    return {"start": plain(row.start), "end": plain(row.end)}


def _pauses(row: OperationRow | SetupRow) -> dict[str, list[list[int | float]]]:
    return {"pauses": [[plain(start), plain(end)] for start, end in row.pauses]}


def _operation(row: OperationRow) -> dict[str, Any]:
    names = {"job": row.job, "op": row.op, "route": row.route, "mode": row.mode}
    return {**names, "resources": _numbers(row.resources), **_times(row), **_pauses(row)}


def _setup(row: SetupRow) -> dict[str, Any]:
    names = {"machine": row.machine, "step": row.step, "job": row.job, "op": row.op}
    return {**names, "resources": _numbers(row.resources), **_times(row), **(_pauses(row) if row.pauses else {})}


def _move(row: MoveRow) -> dict[str, Any]:
    places = {"from": place_value(row.origin), "to": place_value(row.destination)}
    return {"job": row.job, "op": row.op, "vehicle": row.vehicle, **places, **_times(row)}


def _hold(row: HoldRow) -> dict[str, Any]:
    return {"job": row.job, "op": row.op, "resources": _numbers(row.resources), **_times(row)}


def _moved(before: OperationRow | None, after: OperationRow | None) -> dict[str, Any]:
    names = next({"job": row.job, "op": row.op} for row in (before, after) if row)
    old, new = (row and {"resources": _numbers(row.resources), **_times(row)} for row in (before, after))
    return {**names, "before": old, "after": new}
