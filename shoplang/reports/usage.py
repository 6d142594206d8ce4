"""What each resource does in a plan, and when each job ends: the facts that every report shows."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from shoplang.exact import SECONDS, Num, show
from shoplang.ir.shop import Job, Resource, Shop
from shoplang.plans.plan import Plan


class Activity(NamedTuple):
    kind: Literal["operation", "setup", "move", "hold"]
    job: str
    op: str
    start: Num
    end: Num
    units: Num = 1
    pauses: tuple[tuple[Num, Num], ...] = ()


def activities_by_resource(plan: Plan) -> dict[str, list[Activity]]:
    found: dict[str, list[Activity]] = defaultdict(list)
    for op in plan.operations:
        for name, units in op.resources.items():
            found[name].append(Activity("operation", op.job, op.op, op.start, op.end, units, op.pauses))
    for step in plan.setups:
        for name, units in {step.machine: 1, **step.resources}.items():
            found[name].append(Activity("setup", step.job, step.op, step.start, step.end, units, step.pauses))
    for move in plan.moves:
        if move.vehicle is not None:
            found[move.vehicle].append(Activity("move", move.job, move.op, move.start, move.end))
    for hold in plan.holds:
        for name, units in hold.resources.items():
            found[name].append(Activity("hold", hold.job, hold.op, hold.start, hold.end, units))
    return found


def working_resources(shop: Shop) -> list[Resource]:
    """Machines, then vehicles, then pools."""
    return [resource for kind in ("machine", "vehicle", "pool") for resource in shop.resources if resource.kind == kind]


def stretches(resource: Resource, start: Num, end: Num) -> Iterator[tuple[Num, Num, Num]]:
    """(from, to, size) of its calendar within a span."""
    for since, to, size in resource.calendar.segments(start):
        if since >= end:
            return
        yield since, end if to is None else min(to, end), size


def load(resource: Resource, activities: list[Activity], end: Num) -> float:
    """The share of its open time up to `end` in which it is taken."""

    def taken(each: Activity) -> Num:
        if each.kind == "hold":
            return each.units * sum(to - since for since, to, size in stretches(resource, each.start, each.end) if size)
        return each.units * (each.end - each.start - sum(to - since for since, to in each.pauses))

    room = sum(size * (to - since) for since, to, size in stretches(resource, max(0, resource.ready), end))
    return float(sum(map(taken, activities)) / room) if room else 0.0


def job_ends(plan: Plan) -> dict[str, Num]:
    ends: dict[str, Num] = {}
    for row in plan.operations:
        ends[row.job] = max(row.end, ends.get(row.job, row.end))
    return ends


def late_jobs(shop: Shop, plan: Plan) -> list[tuple[Job, Num]]:
    """Each late job with its tardiness, the latest first."""
    ends = job_ends(plan)
    lateness = ((job, ends[job.name] - job.due) for job in shop.jobs if job.due is not None and job.name in ends)
    return sorted((pair for pair in lateness if pair[1] > 0), key=lambda pair: -pair[1])


def date_of(shop: Shop, time: Num | float) -> datetime | None:
    """`None` if the shop has no `start`, or the time lies beyond any calendar."""
    try:
        return shop.start and shop.start + timedelta(seconds=float(time * SECONDS[shop.unit]))
    except OverflowError:
        return None


def moment(shop: Shop, time: Num) -> str:
    """A time as a date if the shop has a `start`, and else as a number."""
    date = date_of(shop, time)
    return show(time, 4) if date is None else f"{date:%a %Y-%m-%d %H:%M}"
