"""A time by which some optimal plan ends, if there is a plan at all.

Take any plan, and the last time at which the model says that something happens. Past that time, protect each task's
least work and each gap that leads to it. Cutting out an unprotected tick (or, under repeating calendars, a whole
unprotected period) keeps every rule and raises no measure. What cannot be cut is the horizon.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import lcm

from shoplang.core.model import Core, Mode
from shoplang.core.profile import FOREVER, Profile
from shoplang.diagnostics import UnsupportedError
from shoplang.exact import show

MAX_HORIZON = FOREVER // 64


def safe_horizon(core: Core) -> int:
    profiles = [*core.calendars, *(stock.level for stock in core.stocks)]
    profiles += [resource.capacity for resource in core.resources if resource.capacity]
    period = lcm(*(profile.period for profile in profiles if profile.period))
    slack = period if any(profile.period for profile in profiles) else 0
    lengths: dict[int, int] = {}
    for task in core.tasks:
        if id(task.modes) not in lengths:
            lengths[id(task.modes)] = max((_protected(core, mode, slack) for mode in task.modes), default=0)
    total = max(_fixed_times(core, profiles)) + sum(lengths[id(task.modes)] for task in core.tasks) + _gaps(core)
    horizon = min(core.horizon, total)
    if horizon > MAX_HORIZON:
        message = f"this model's times need more than 10^16 ticks of {show(core.tick, 20)} {core.unit}"
        raise UnsupportedError(message, core.span, f"set a coarser grid, such as `shop {{ resolution: 1{core.unit} }}`")
    return horizon


def _fixed_times(core: Core, profiles: list[Profile]) -> Iterator[int]:
    yield 0
    yield from (profile.settles_at for profile in profiles)
    yield from (task.release for task in core.tasks)
    yield from (
        mode.release for modes in {id(task.modes): task.modes for task in core.tasks}.values() for mode in modes
    )
    for measure in (*core.objective, *(cap.measure for cap in core.caps)):
        yield from (core.jobs[job].due or 0 for job, term in measure.jobs.items() if term.earliness)
        for task, stay in measure.stays.items():
            yield stay.start + max((mode.least for mode in core.tasks[task].modes), default=0)


def _protected(core: Core, mode: Mode, slack: int) -> int:
    """The mode's least elapsed time, and the stretches under a period that may be left before its two ends."""
    elapsed = mode.least
    if mode.pause and mode.calendar is not None and (calendar := core.calendars[mode.calendar]).period:
        per_period = calendar.open_per_period
        elapsed = -(-mode.least // per_period) * calendar.period
    return elapsed + slack * (1 if mode.least == mode.most else 2)


def _gaps(core: Core) -> int:
    longest: dict[tuple[int, bool], int] = defaultdict(int)
    for lag in core.lags:
        if lag.gap > 0:
            longest[lag.after, lag.to_end] = max(longest[lag.after, lag.to_end], lag.gap)
    widest = [
        [
            max((each.changeovers[row[enter]].gap for row in (each.first, *each.table) if row[enter] >= 0), default=0)
            for enter in range(len(each.first))
        ]
        if not each.steps
        else [0] * len(each.first)
        for each in core.sequences
    ]
    for index, task in enumerate(core.tasks if core.sequences else ()):
        for visit in (visit for mode in task.modes for visit in mode.visits):
            longest[index, False] = max(longest[index, False], widest[visit.sequence][visit.enter])
    return sum(longest.values())
