"""A Gantt chart before it is drawn: its bars, and where each lies in the rows of resources and of jobs."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import Literal, NamedTuple, TypeAlias

from shoplang.exact import Num
from shoplang.ir.shop import Job, Resource, Shop
from shoplang.plans.plan import Plan
from shoplang.plans.table import uses
from shoplang.reports.usage import Activity, activities_by_resource, job_ends, load, stretches, working_resources

COLOURS = ("#77aadd", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33", "#ee8866", "#c9b8e8")
"""Paul Tol's light scheme, which is made for dark labels and for readers without colour vision, and a lavender."""

_MOST_STRETCHES = 20_000
"""A calendar with more than these in view is finer than any screen."""

Steps: TypeAlias = list[tuple[Num, Num]]
"""(time, value): each value holds until the next time."""


class Bar(NamedTuple):
    kind: Literal["operation", "setup", "move", "hold"]
    job: str
    op: str
    start: Num
    end: Num
    resources: dict[str, Num]
    detail: str = ""
    """An operation's route and mode, a setup's step, or a move's places."""
    pauses: tuple[tuple[Num, Num], ...] = ()


Lanes: TypeAlias = list[list[int]]
"""Positions in the chart's bars. Those of one lane come in order and do not overlap."""


class ResourceRow(NamedTuple):
    name: str
    lanes: Lanes
    load: float | None = None
    closed: Sequence[tuple[Num, Num]] = ()
    size: Steps | None = None
    """Only a pool has this, and `used`."""
    used: Steps | None = None


class JobRow(NamedTuple):
    name: str
    lanes: Lanes
    end: Num | None
    due: Num | None = None
    deadline: Num | None = None
    release: Num = 0


@dataclass(frozen=True)
class Chart:
    bars: list[Bar]
    resources: list[ResourceRow]
    jobs: list[JobRow]
    start: Num
    end: Num


def chart_of(shop: Shop, plan: Plan) -> Chart:
    """Names that the model does not know get rows too, so that an edited plan shows as it is."""
    bars = sorted(_bars(plan), key=lambda bar: (bar.start, bar.end))
    start = min(0, bars[0].start) if bars else 0
    end = max((max(bar.start, bar.end) for bar in bars), default=0)
    return Chart(bars, _resource_rows(shop, plan, bars, end), _job_rows(shop, plan, bars), start, max(end, start + 1))


def _bars(plan: Plan) -> Iterator[Bar]:
    for op in plan.operations:
        way = ", ".join(name for name in (op.route, op.mode) if isinstance(name, str))
        yield Bar("operation", op.job, op.op, op.start, op.end, op.resources, way, op.pauses)
    for step in plan.setups:
        yield Bar("setup", step.job, step.op, step.start, step.end, uses(step), step.step, step.pauses)
    for move in plan.moves:
        yield Bar("move", move.job, move.op, move.start, move.end, uses(move), f"{move.origin} → {move.destination}")
    for hold in plan.holds:
        yield Bar("hold", hold.job, hold.op, hold.start, hold.end, hold.resources)


def _pack(bars: list[Bar], chosen: Iterable[int]) -> Lanes:
    """Each bar takes the first lane that is free at its start."""
    lanes: Lanes = []
    busy: list[tuple[Num, int]] = []
    free: list[int] = []
    for at in chosen:
        while busy and busy[0][0] <= bars[at].start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        lane = heapq.heappop(free) if free else len(lanes)
        if lane == len(lanes):
            lanes.append([])
        lanes[lane].append(at)
        heapq.heappush(busy, (bars[at].end, lane))
    return lanes


def _resource_rows(shop: Shop, plan: Plan, bars: list[Bar], end: Num) -> list[ResourceRow]:
    known = {resource.name: resource for resource in working_resources(shop)}
    chosen: dict[str, list[int]] = {name: [] for name in known}
    for at, bar in enumerate(bars):
        for name in bar.resources:
            chosen.setdefault(name, []).append(at)
    activities = activities_by_resource(plan)
    rows = (ResourceRow(name, _pack(bars, positions)) for name, positions in chosen.items())
    return [_with_hours(row, known[row.name], activities[row.name], end) if row.name in known else row for row in rows]


def _with_hours(row: ResourceRow, resource: Resource, activities: list[Activity], end: Num) -> ResourceRow:
    ready = max(0, resource.ready)
    hours = list(islice(stretches(resource, ready, end), _MOST_STRETCHES))
    if len(hours) == _MOST_STRETCHES:
        return row
    hours = [(0, ready, 0), *hours] if ready else hours
    closed = [(since, to) for since, to, size in hours if not size]
    row = row._replace(load=load(resource, activities, end), closed=closed)
    if resource.kind != "pool":
        return row
    return row._replace(size=[(since, size) for since, _, size in hours], used=_in_use(resource, activities))


def _in_use(pool: Resource, activities: list[Activity]) -> Steps:
    """Work gives its units back while it pauses, and a hold while the pool is closed."""
    changes: dict[Num, Num] = defaultdict(int)
    for each in activities:
        breaks = stretches(pool, each.start, each.end) if each.kind == "hold" else ()
        pauses = [*each.pauses, *((since, to) for since, to, size in breaks if not size)]
        for taken, freed in [(each.start, each.end), *((to, since) for since, to in pauses)]:
            changes[taken] += each.units
            changes[freed] -= each.units
    times = sorted(time for time, change in changes.items() if change)
    return list(zip(times, accumulate(changes[time] for time in times), strict=True))


def _job_rows(shop: Shop, plan: Plan, bars: list[Bar]) -> list[JobRow]:
    known = {job.name: job for job in shop.jobs}
    chosen: dict[str, list[int]] = {name: [] for name in known}
    for at, bar in enumerate(bars):
        chosen.setdefault(bar.job, []).append(at)
    ends = job_ends(plan)
    rows = (JobRow(name, _job_lanes(bars, positions), ends.get(name)) for name, positions in chosen.items())
    return [_with_dates(row, known[row.name]) if row.name in known else row for row in rows]


def _job_lanes(bars: list[Bar], positions: list[int]) -> Lanes:
    """Setups and holds go under the job's own work, unless they fit between it."""
    own = _pack(bars, (at for at in positions if bars[at].kind in ("operation", "move")))
    others = _pack(bars, (at for at in positions if bars[at].kind in ("setup", "hold")))
    together = _pack(bars, positions) if others else own
    return together if len(together) == len(own) else own + others


def _with_dates(row: JobRow, job: Job) -> JobRow:
    return row._replace(due=job.due, deadline=job.deadline, release=job.release)
