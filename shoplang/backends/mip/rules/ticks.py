"""Time indexing: a binary for each time at which a task may start. It is tight, but grows with the horizon."""

from collections.abc import Iterator

from shoplang.backends.mip.linear.program import Linear, Row, once
from shoplang.backends.mip.rules.measures import job_overrun
from shoplang.backends.mip.rules.tasks import Mip, in_mode, performed, time_of, users


@once
def starts_at(mip: Mip, task: str) -> dict[tuple[int, int], Linear]:
    """By (mode, time), 1 if the task starts then in that mode. Its modes have fixed lengths."""
    data = mip.data.tasks[task]
    starts: dict[tuple[int, int], Linear] = {}
    for number, mode in enumerate(data.modes):
        first = max(data.start[0], data.finish[0] - mode.takes, mode.release)
        times = range(first, min(data.start[1], data.finish[1] - mode.takes) + 1)
        starts |= {(number, time): mip.binary("starts_at", (task, number, time)) for time in times}
        mip.require("one_start", [sum(starts[number, time] for time in times) == in_mode(mip, task, number)])
    start = sum(time * chosen for (_, time), chosen in starts.items()) + data.start[0] * (1 - performed(mip, task))
    mip.require("start_by_tick", [time_of(mip, task, "start") == start])
    return starts


def count_by_tick(mip: Mip) -> Iterator[Row]:
    """In each tick, the tasks that have started and not yet finished use no more than there is."""
    for resource, sizes in mip.data.by_tick.items():
        loads: dict[int, list[Linear]] = {}
        for task, units in users(mip, resource).items():
            for (mode, start), chosen in starts_at(mip, task).items():
                for tick in range(start, start + mip.data.tasks[task].modes[mode].takes) if mode in units else ():
                    loads.setdefault(tick, []).append(units[mode] * chosen)
        for tick, load in sorted(loads.items()):
            yield sum(load) <= next(size for since, size in reversed(sizes) if since <= tick)


def price_starts(mip: Mip) -> Iterator[Row]:
    """A job is as late as the start of its last task makes it. This only tightens the relaxation."""
    indexed = {task for resource in mip.data.by_tick for task in users(mip, resource)}
    for job, (last, due) in mip.data.jobs.items():
        for task in last:
            if due is not None and task in indexed:
                modes, starts = mip.data.tasks[task].modes, starts_at(mip, task)
                overruns = (max(0, time + modes[mode].takes - due) * chosen for (mode, time), chosen in starts.items())
                yield job_overrun(mip, job) >= sum(overruns)
