"""How large the numbers of a problem can get."""

from collections import Counter
from functools import lru_cache

from shoplang.core.model import Core, Measure, Mode
from shoplang.core.windows import Windows
from shoplang.diagnostics import UnsupportedError


def latest_ends(core: Core, windows: Windows) -> list[int]:
    """For each job, the latest that it can end."""
    return [max((windows.latest_end[task] for task in job.last), default=0) for job in core.jobs]


def longest_span(mode: Mode, room: int) -> int:
    """The most that `end - start` can be in this mode, in a window of `room` ticks."""
    return room if mode.pause or mode.most is None else min(mode.most, room)


def upper_bound(core: Core, windows: Windows, measure: Measure) -> int:
    """A value that the measure cannot pass."""
    amounts = sum(max(0, *amounts) for amounts in measure.modes.values() if amounts)
    return max(0, measure.constant + amounts + _rising_parts(core, windows, measure))


def magnitude(core: Core, windows: Windows, measure: Measure) -> int:
    """A size that no partial sum of the measure's terms can pass, whatever their signs."""
    amounts = sum(max(map(abs, amounts), default=0) for amounts in measure.modes.values())
    elapsed = sum(-factor * windows.latest_end[task] for task, factor in measure.elapsed.items())
    return abs(measure.constant) + amounts + elapsed + _rising_parts(core, windows, measure)


def require_integers(core: Core, windows: Windows, largest: int, solver: str) -> None:
    """Refuse a model whose times or measures could pass `largest`."""
    sizes = [("times", core.horizon, core.span)]
    sizes += [("the objective", magnitude(core, windows, measure), core.span) for measure in core.objective]
    sizes += [(cap.name, magnitude(core, windows, cap.measure), cap.span) for cap in core.caps]
    for name, size, span in sizes:
        if size > largest:
            message = f"in whole ticks, {name} can reach {size:,}, but {solver} counts only to {largest:,}"
            raise UnsupportedError(message, span, "set a coarser `resolution`, or round the weights and costs")


def _rising_parts(core: Core, windows: Windows, measure: Measure) -> int:
    total = _job_parts(core, windows, measure) + sum(stay.amount for stay in measure.stays.values())
    for task, factors in measure.work.items():
        room = windows.latest_end[task] - windows.earliest_start[task]
        pairs = zip(factors, core.tasks[task].modes, strict=True)
        total += max((abs(factor) * longest_span(mode, room) for factor, mode in pairs), default=0)
    for sequence, amounts in measure.changeovers.items():
        total += _visitors(core)[sequence] * max(map(abs, amounts), default=0)
    return total


@lru_cache(maxsize=1)
def _visitors(core: Core) -> Counter[int]:
    """How many tasks may visit each sequence. A model may have a cap for each, so they are counted once."""
    visited = ({visit.sequence for mode in task.modes for visit in mode.visits} for task in core.tasks)
    return Counter(sequence for sequences in visited for sequence in sequences)


def _job_parts(core: Core, windows: Windows, measure: Measure) -> int:
    ends = latest_ends(core, windows)
    lateness = [0 if job.due is None else max(0, end - job.due) for job, end in zip(core.jobs, ends, strict=True)]
    total = measure.makespan * max(ends, default=0) + measure.max_tardiness * max(lateness, default=0)
    for job, term in measure.jobs.items():
        total += term.completion * ends[job] + term.tardiness * lateness[job] + term.late
        total += term.earliness * max(0, core.jobs[job].due or 0)
    return total
