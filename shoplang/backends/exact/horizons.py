"""Working horizons, and how far a proof under one of them holds beyond it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from shoplang.backends.exact.unroll import segment_count
from shoplang.core.bounds import Bounds
from shoplang.core.model import ABSENT, Cap, Core, Measure, Mode, Solution
from shoplang.core.profile import FOREVER, Profile, constant

GROWTH = 4
_MOST_SEGMENTS = 1_000_000
"""Summed over all tasks: a horizon is not grown past this much unrolling."""


class Horizons:
    def __init__(self, bounds: Bounds) -> None:
        self.bounds, self.core = bounds, bounds.core

    def job_ends(self, caps: Iterable[Cap]) -> list[int]:
        """For each job, the latest that it ends in any solution that keeps the Core and `caps`."""
        ends = self._hard_ends
        for cap in caps:
            floors = self.bounds.floors(cap.measure)
            ends = [min(end, floors.latest_end(job, cap.most)) for job, end in enumerate(ends)]
        return ends

    def floor_beyond(self, measure: Measure, job_ends: list[int], horizon: int) -> int | None:
        """The least that the measure is in a solution that passes `horizon`. `None` if there is no such solution."""
        floors = self.bounds.floors(measure)
        return min((floors.at(job, horizon + 1) for job, end in enumerate(job_ends) if end > horizon), default=None)

    def working(self, needed: int, at_least: int, solution: Solution | None) -> int:
        """The horizon to try, where `needed` would make every proof final. It has room for `solution`."""
        periods = [profile.period for profile in _profiles(self.core) if profile.period]
        if not periods:
            return needed
        if solution is None:
            ends = zip(self.bounds.graph.heads.ends, self.bounds.graph.certain, strict=True)
            guess = 3 * max([self.bounds.makespan, *(end for end, _ in ends if end < FOREVER)])
        else:
            guess = 3 * max((end for mode, _, end in zip(*solution[:3], strict=True) if mode != ABSENT), default=0) // 2
        guess = max(guess + max(periods), at_least, *self._wanted_times())
        return needed if needed <= 2 * guess else guess

    def can_unroll(self, horizon: int) -> bool:
        core = self.core
        counts = [segment_count(calendar, horizon) for calendar in core.calendars]
        total = sum(counts[mode.calendar] for task in core.tasks for mode in task.modes if mode.calendar is not None)
        return total + sum(segment_count(profile, horizon) for profile in _profiles(core)) <= _MOST_SEGMENTS

    def _wanted_times(self) -> Iterable[int]:
        """Times that a measure draws jobs towards."""
        for measure in self.core.objective:
            yield from (self.core.jobs[job].due or 0 for job, term in measure.jobs.items() if term.earliness)

    @cached_property
    def _hard_ends(self) -> list[int]:
        core = self.core
        limited = any(task.deadline is not None or task.pinned for task in core.tasks)
        if not limited:
            return [core.horizon] * len(core.jobs)
        latest = self.bounds.graph.windows([core.horizon] * len(core.jobs)).latest_end
        return [max([0, *(latest[task] for task in job.last)]) for job in core.jobs]


def without_repeats(core: Core) -> Core | None:
    """A relaxation in which nothing repeats, so that it has a proof for all time: always open, pools at their
    largest, and no stock that is refilled for ever. `None` if a measure counts the work of a task that pauses."""
    if any(mode.pause for measure in core.measures for task in measure.work for mode in core.tasks[task].modes):
        return None
    endless = {index for index, stock in enumerate(core.stocks) if stock.level.period}

    def always_open(mode: Mode) -> Mode:
        return mode._replace(
            most=None if mode.pause else mode.most,
            calendar=None,
            pause=False,
            consumes=tuple(change for change in mode.consumes if change[0] not in endless),
            produces=tuple(change for change in mode.produces if change[0] not in endless),
        )

    return replace(
        core,
        tasks=tuple(task._replace(modes=tuple(map(always_open, task.modes))) for task in core.tasks),
        calendars=(),
        resources=tuple(r._replace(capacity=r.capacity and constant(max(r.capacity.values))) for r in core.resources),
        stocks=tuple(stock._replace(level=constant(0)) if stock.level.period else stock for stock in core.stocks),
    )


def _profiles(core: Core) -> list[Profile]:
    capacities = (resource.capacity for resource in core.resources if resource.capacity is not None)
    return [*core.calendars, *capacities, *(stock.level for stock in core.stocks)]
