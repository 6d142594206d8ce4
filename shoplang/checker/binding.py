"""Find the part of the model that each row of a plan carries out, and report the rows that have none."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise, permutations
from operator import attrgetter

from shoplang.checker.hours import pauses_of
from shoplang.checker.lengths import has_its_length
from shoplang.checker.needs import meets
from shoplang.checker.routes import route_name, routes_to
from shoplang.checker.schedule import Kept, Performed, Run, Schedule, Turn, listed
from shoplang.checker.setups import bind_setups
from shoplang.checker.transport import bind_moves
from shoplang.diagnostics import Diagnostic, did_you_mean
from shoplang.ir.shop import Hold, Job, Mode, Operation, Shop
from shoplang.plans.plan import HoldRow, OperationRow, Plan

MOST_MATCHINGS = 720
"""Of the ways to pair holds that start together with their rows: all of them, for holds nested six deep."""
MOST_HINTS = 20
"""Finding a near name costs time in proportion to the number of jobs."""


def bind(shop: Shop, plan: Plan) -> tuple[Schedule, list[Diagnostic]]:
    schedule = Schedule(shop)
    faults = [*_bind_jobs(schedule, plan), *_bind_holds(schedule, plan.holds), *_bind_modes(schedule)]
    faults += bind_moves(schedule, plan.moves)
    _line_up(schedule)
    faults += bind_setups(schedule, plan.setups)
    return schedule, faults


def _bind_jobs(schedule: Schedule, plan: Plan) -> Iterator[Diagnostic]:
    rows: dict[str, list[OperationRow]] = defaultdict(list)
    for row in plan.operations:
        rows[row.job].append(row)
    skipped = set(plan.skipped)
    for job in schedule.shop.jobs:
        if job.name in rows:
            yield from _bind_job(schedule, job, rows[job.name])
            if job.name in skipped:
                yield Diagnostic(f"the plan both performs and skips job `{job.name}`", job.span)
        elif job.name in skipped:
            schedule.skipped[job.name] = job
        else:
            hint = None if job.skip_cost is None else "list it as skipped to leave it out"
            yield Diagnostic(f"the plan lacks job `{job.name}`", job.span, hint)
    names = {job.name for job in schedule.shop.jobs}
    for count, name in enumerate(name for name in dict.fromkeys([*rows, *plan.skipped]) if name not in names):
        hint = did_you_mean(name, names - rows.keys()) if count < MOST_HINTS else None
        yield Diagnostic(f"the plan has a job `{name}`, which the model does not", schedule.shop.span, hint)


def _bind_job(schedule: Schedule, job: Job, rows: list[OperationRow]) -> Iterator[Diagnostic]:
    positions = {operation.name: index for index, operation in enumerate(job.operations)}
    indexes = _positions_on_routes(schedule, job, rows) if job.routes else [positions.get(row.op) for row in rows]
    found: dict[int, Run] = {}
    for row, index in zip(rows, indexes, strict=True):
        if index is None or (row.route is not None and not job.routes):
            where = "" if row.route is None else f" on route `{row.route}`"
            hint = None if row.op in positions else did_you_mean(row.op, positions)
            yield Diagnostic(f"job `{job.name}` has no operation `{row.op}`{where}", job.span, hint)
        elif index in found:
            yield Diagnostic(f"the plan has {found[index]} more than once", job.operations[index].span)
        else:
            operation = job.operations[index]
            mode = operation.modes[0]
            found[index] = Run(
                row.start, row.end, schedule.known(row.resources), mode.span, row, index, operation, mode
            )
    if runs := [found[index] for index in sorted(found)]:
        for previous, run in pairwise(runs) if job.order == "chain" else ():
            run.previous = previous
        routes = routes_to(job, (run.operation for run in runs)) if job.routes else set()
        start, end = min([run.start for run in runs]), max([run.end for run in runs])
        schedule.jobs[job.name] = Performed(job, runs, routes, start, end)
        schedule.runs += runs


def _positions_on_routes(schedule: Schedule, job: Job, rows: list[OperationRow]) -> list[int | None]:
    """The operation of each row, where routes may reuse a name and a row may leave its route out."""
    named = defaultdict(list)
    for index, operation in enumerate(job.operations):
        named[operation.name].append(index)
    options = [
        [index for index in named[row.op] if row.route in (None, route_name(job, job.operations[index]))]
        for row in rows
    ]
    taken = routes_to(job, (job.operations[indexes[0]] for indexes in options if len(indexes) == 1))
    planned = {row.op for row in rows}

    def misfit(row: OperationRow, operation: Operation) -> tuple[bool, ...]:
        fitting = [mode for mode in operation.modes if meets(schedule, mode.need, row.resources)]
        return (
            operation.route not in taken,
            any(other.route == operation.route and other.name not in planned for other in job.operations),
            not fitting,
            all(mode.least != row.end - row.start for mode in fitting),
        )

    positions: list[int | None] = []
    for row, indexes in zip(rows, options, strict=True):
        if len(indexes) > 1:
            indexes = [min((misfit(row, job.operations[index]), index) for index in indexes)[1]]
            taken |= routes_to(job, [job.operations[indexes[0]]])
        positions.append(indexes[0] if indexes else None)
    return positions


def _bind_holds(schedule: Schedule, rows: tuple[HoldRow, ...]) -> Iterator[Diagnostic]:
    unused: dict[tuple[str, str], list[HoldRow]] = defaultdict(list)
    for row in rows:
        unused[row.job, row.op].append(row)
    for performed in schedule.jobs.values():
        for first, holds in _holds_by_first_run(performed).items():
            offered = unused[first.row.job, first.row.op]
            offered[:] = _matched(schedule, holds, offered)
            for hold, inside in holds:
                if not offered:
                    yield Diagnostic(f"the plan lacks the hold from {first}", hold.span)
                    continue
                row = offered.pop(0)
                kept = Kept(row.start, row.end, schedule.known(row.resources), hold.span, row, hold, inside)
                schedule.holds.append(kept)
                for run in inside:
                    run.holds = (kept, *run.holds)
    for row in (row for spare in unused.values() for row in spare):
        span = schedule.jobs[row.job].job.span if row.job in schedule.jobs else schedule.shop.span
        yield Diagnostic(f"the plan has a needless hold from `{row.job}.{row.op}`", span)


def _holds_by_first_run(performed: Performed) -> dict[Run, list[tuple[Hold, list[Run]]]]:
    starting: dict[Run, list[tuple[Hold, list[Run]]]] = {}
    for hold in performed.job.holds:
        if inside := [run for run in performed.runs if hold.first <= run.index <= hold.last]:
            starting.setdefault(inside[0], []).append((hold, inside))
    return starting


def _matched(schedule: Schedule, holds: list[tuple[Hold, list[Run]]], rows: list[HoldRow]) -> tuple[HoldRow, ...]:
    """`rows` in the order that suits `holds` best: nested holds may start with one operation."""

    def misfits(order: tuple[HoldRow, ...]) -> int:
        return sum(
            (not meets(schedule, hold.need, row.resources)) + (row.end != inside[-1].end)
            for (hold, inside), row in zip(holds, order, strict=False)
        )

    return min(islice(permutations(rows), MOST_MATCHINGS), key=misfits)


def _bind_modes(schedule: Schedule) -> Iterator[Diagnostic]:
    """Give each run the mode that its row names, or else the cheapest that fits its resources and length."""
    for run in schedule.runs:
        modes, stated = run.operation.modes, run.row.mode
        if isinstance(stated, int):
            mode = modes[stated - 1] if 1 <= stated <= len(modes) else None
        else:
            mode = next((mode for mode in modes if stated is not None and mode.name == stated), None)
        if mode is None and stated is not None:
            known = listed([f"`{mode.name or position}`" for position, mode in enumerate(modes, 1)])
            yield Diagnostic(f"{run} has no mode `{stated}`", run.operation.span, f"it has {known}")
        _perform(schedule, run, mode or _fitting_mode(schedule, run))


def _fitting_mode(schedule: Schedule, run: Run) -> Mode:
    def misfit(mode: Mode) -> tuple[object, ...]:
        _perform(schedule, run, mode)
        return not meets(schedule, mode.need, run.row.resources), not has_its_length(schedule, run), mode.cost

    return min(run.operation.modes, key=misfit)


def _perform(schedule: Schedule, run: Run, mode: Mode) -> None:
    run.mode, run.span = mode, mode.span
    run.pauses = pauses_of(schedule, run.engaged, run.start, run.end) if mode.pause else ()


def _line_up(schedule: Schedule) -> None:
    turns: dict[str, list[Turn]] = {name: [] for name, each in schedule.resources.items() if each.kind != "pool"}
    tasks: list[Turn] = [*schedule.runs, *schedule.holds, *schedule.moves]
    for task in tasks:
        for name, units in task.resources.items():
            if units and name in turns:
                turns[name].append(task)
    schedule.turns = {name: sorted(own, key=attrgetter("start", "end")) for name, own in turns.items()}
