"""What is left of each job. Work under way, or else one instant, stands for all that it has begun."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from shoplang.checker.routes import routes_to, unmade_choices
from shoplang.checker.schedule import Performed, Run
from shoplang.exact import Num
from shoplang.ir.shop import Hold, Job, Mode, Operation, Wait
from shoplang.plans.plan import MoveRow, OperationRow
from shoplang.replanning.context import STAND_IN, Context, exactly
from shoplang.replanning.facts import key_of, working_time


class Left(NamedTuple):
    job: Job
    routes: dict[int, int]
    """The new number of each route that can still be taken."""


def left_of(context: Context, job: Job, moves: list[MoveRow], frozen_routes: set[int], awaited: bool) -> Left:
    """`moves` are all that the job has begun. It is `awaited` if the earlier plan had more work for it."""
    performed = context.past.jobs.get(job.name)
    runs = performed.runs if performed else []
    begun = {run.index for run in runs}
    passed = max(begun, default=-1) if job.order == "chain" else -1
    missed = (op for index, op in enumerate(job.operations[: passed + 1]) if index not in begun)
    routes = _open_routes(job, (performed.routes if performed else set()) | frozen_routes, {op.route for op in missed})
    ahead = [
        index
        for index, op in enumerate(job.operations)
        if index > passed and index not in begun and (op.route is None or op.route in routes)
    ]
    if performed and not awaited and not unmade_choices(performed):  # it is over, on routes that are empty
        ahead = [index for index in ahead if job.operations[index].route in (None, *performed.routes)]
    operations = [_not_begun(context, job, job.operations[index], routes) for index in ahead]
    lead: list[Operation] = []
    rest = job
    if performed is not None:
        rest, lead = _begun(context, performed, moves, operations)
    kept = tuple(replace(job.routes[old], parent=routes.get(job.routes[old].parent)) for old in routes)  # type: ignore[arg-type]
    holds = tuple(_holds(context, job, runs, ahead, lead))
    return Left(replace(rest, operations=(*lead, *operations), routes=kept, holds=holds), routes)


def _open_routes(job: Job, taken: set[int], missed: set[int | None]) -> dict[int, int]:
    decided = {job.routes[route].choice for route in taken}
    found: dict[int, int] = {}
    for index, route in enumerate(job.routes):
        possible = index in taken or (route.choice not in decided and index not in missed)
        if possible and (route.parent is None or route.parent in found):
            found[index] = len(found)
    return found


def _not_begun(context: Context, job: Job, op: Operation, routes: dict[int, int]) -> Operation:
    if op.start is not None and op.start < context.now:
        context.warn(f"`{job.name}.{op.name}` is pinned to a time that has passed, so it is planned freely", op.span)
        op = replace(op, start=None)
    return replace(op, release=max(op.release, context.now), route=None if op.route is None else routes[op.route])


def _begun(
    context: Context, performed: Performed, moves: list[MoveRow], ahead: list[Operation]
) -> tuple[Job, list[Operation]]:
    """The job's own keys, and the operations that stand for its past. Waits in `ahead` lose what has been waited."""
    job, now = performed.job, context.now
    running = [run for run in performed.runs if context.is_running(run)]
    last = max(reversed(performed.runs), key=lambda run: run.end)
    # A finished job stands at its end. Core has no time before 0, so one that ended earlier is moved there whole.
    instant = now if running or ahead else max(0, last.end)
    shift = 0 if running or ahead else instant - last.end
    release = min(job.release, performed.start)
    _settle(context, performed, moves, min(release + shift, instant) - release - shift)
    if running:
        lead = [_running(context, run) for run in running]
    else:
        onward = [move for move in moves if performed.run(move.op) is None]
        lead = [_stand_in(context, last, instant, onward[-1] if onward and ahead else None)]
        travelled = sum(move.end - move.start for move in onward)
        _shorten_waits(context, job, ahead, instant + lead[0].modes[0].least - last.end - travelled)
    due = None if job.due is None else job.due + shift
    keys = {"release": min(release + shift, instant), "due": due, "deadline": job.deadline if ahead else None}
    return replace(job, after=(), skip_cost=None, **keys), lead  # type: ignore[arg-type]


def _settle(context: Context, performed: Performed, moves: list[MoveRow], later_release: Num) -> None:
    job, settled, now = performed.job, context.settled, context.now
    rows: list[OperationRow | MoveRow] = [*(run.row for run in performed.runs), *moves]
    settled["flow_time"] += job.weight * later_release
    if job.order != "free":
        settled["waiting"] += job.weight * (later_release - sum(min(row.end, now) - row.start for row in rows))
    settled["work"] += sum(working_time(run.row) for run in performed.runs)
    if cost := sum(run.mode.cost for run in performed.runs):
        settled["cost"] += cost


def _running(context: Context, run: Run) -> Operation:
    row = run.row._replace(start=context.now, resources=run.resources)
    return context.under_way(row, replace(run.mode, at=run.place), context.facts.stretching.get(key_of(row), run.end))


def _stand_in(context: Context, last: Run, instant: Num, move: MoveRow | None) -> Operation:
    """The job where its past left it. A move that is under way lasts on in it."""
    end = max(instant, move.end) if move else instant
    vehicle = context.past.known({move.vehicle: 1}) if move and move.vehicle and end > instant else {}
    like = Mode(least=0, most=0, at=move.destination if move else last.place, family=last.mode.family, span=last.span)
    return context.under_way(OperationRow(last.row.job, STAND_IN, None, 1, vehicle, instant, end), like, end)


def _shorten_waits(context: Context, job: Job, ahead: list[Operation], waited: Num) -> None:
    seen: set[int | None] = set()
    for position, op in enumerate(ahead):
        if None in seen or (op.route is None and seen):
            return
        if op.wait and op.route not in seen:
            most = None if op.wait.most is None else op.wait.most - waited
            if most is not None and most < 0:
                waits = f"{context.past.length(waited)}, and may wait {context.past.length(most + waited)}"
                context.warn(f"`{job.name}.{op.name}` has already waited {waits}", op.wait.span)
                most = None
            ahead[position] = replace(op, wait=Wait(least=max(0, op.wait.least - waited), most=most, span=op.wait.span))
        seen.add(op.route)


def _holds(context: Context, job: Job, runs: list[Run], ahead: list[int], lead: list[Operation]) -> Iterator[Hold]:
    for hold in job.holds:
        inside = [len(lead) + position for position, index in enumerate(ahead) if hold.first <= index <= hold.last]
        begun = [run for run in runs if hold.first <= run.index <= hold.last]
        if not begun and inside:
            yield replace(hold, first=inside[0], last=inside[-1])
        elif begun and (inside or context.is_running(begun[-1])):
            kept = next((kept for kept in begun[0].holds if kept.hold is hold), None)
            if kept is not None:
                context.holds[id(kept.row)] = lead[0].name
                for name, units in kept.resources.items():
                    context.occupied[name].append((context.now + lead[0].modes[0].least, units))
            need = hold.need if kept is None else exactly(kept.resources)
            yield replace(hold, need=need, first=0, last=max(inside, default=0))


def routes_named(job: Job, rows: list[OperationRow]) -> set[int]:
    """The routes that the rows of a plan lie on."""
    wanted = {(row.op, row.route) for row in rows}
    return routes_to(
        job, (op for op in job.operations if op.route is not None and (op.name, job.routes[op.route].name) in wanted)
    )
