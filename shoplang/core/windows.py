"""Heads and tails: when each task can start and end, by its lags, its calendars and the horizon."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from collections.abc import Sequence as Items
from functools import cached_property
from typing import NamedTuple

from shoplang.core.fitting import earliest_fit
from shoplang.core.model import ABSENT, Core, Lag, Mode

_VISITS_PER_TASK = 10
_SPARE_VISITS = 20_000
"""Lags in a cycle could push each other on for ever. Limits that have not settled are weaker, but they hold."""


class Windows(NamedTuple):
    """For each task, limits that hold if it is performed."""

    earliest_start: list[int]
    latest_start: list[int]
    earliest_end: list[int]
    latest_end: list[int]

    def is_empty(self, task: int) -> bool:
        return self.earliest_start[task] > self.latest_start[task] or self.earliest_end[task] > self.latest_end[task]


class Times(NamedTuple):
    starts: list[int]
    ends: list[int]


def choices_of(core: Core) -> list[Items[int]]:
    """For each task, the modes that no nogood on it alone rules out. `ABSENT`, if among them, comes first."""
    choices: list[Items[int]] = [range(ABSENT if task.optional else 0, len(task.modes)) for task in core.tasks]
    for nogood in core.nogoods:
        if len(nogood.picks) == 1:
            task, modes = nogood.picks[0]
            choices[task] = [mode for mode in choices[task] if mode not in modes]
    return choices


class Precedences:
    """The lags of a Core that hold whatever the modes, and what follows from them. Its cost is linear."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.choices = choices_of(core)
        self.certain = [ABSENT not in choices for choices in self.choices]
        """Whether each task is performed in every solution."""
        self.modes: list[Items[Mode]] = [
            task.modes if isinstance(choices, range) else [task.modes[mode] for mode in choices if mode != ABSENT]
            for task, choices in zip(core.tasks, self.choices, strict=True)
        ]
        self.least = [min([mode.least for mode in modes], default=0) for modes in self.modes]
        self.lags = [lag for lag in core.lags if not lag.when or self._always(lag)]

    @cached_property
    def order(self) -> list[int]:
        """All tasks, each after those that it follows by a gap of 0 or more, as far as cycles allow."""
        following: list[list[int]] = [[] for _ in self.modes]
        waiting = [0] * len(following)
        for lag in self.lags:
            if lag.gap >= 0 and not lag.to_end:
                following[lag.before].append(lag.after)
                waiting[lag.after] += 1
        order = [task for task, count in enumerate(waiting) if not count]
        for task in order:
            for later in following[task]:
                waiting[later] -= 1
                if not waiting[later]:
                    order.append(later)
        return order + [task for task, count in enumerate(waiting) if count]

    @cached_property
    def heads(self) -> Times:
        """The earliest starts and ends."""
        releases = [task.release for task in self.core.tasks]
        times = Times(releases, releases.copy())
        self.push_forward(times, self.lags)
        return times

    def push_forward(self, times: Times, lags: Iterable[Lag]) -> bool:
        """Raise `times` until they keep the modes and the lags. Returns whether they settled."""
        core, all_modes = self.core, self.modes

        def fit(task: int, start: int, end: int) -> tuple[int, int]:
            modes = all_modes[task]
            if len(modes) == 1:
                return earliest_fit(core, modes[0], start, end)
            fits = [earliest_fit(core, mode, start, end) for mode in modes]
            return (min(fits)[0], min([end for _, end in fits])) if fits else (start, end)

        arcs = ((lag.before, lag.from_end, lag.after, lag.to_end, lag.gap) for lag in lags)
        return self._settle(times, arcs, self.order, fit)

    def tails(self, at_least: list[int], *, within_jobs: bool = False) -> Times:
        """The least time from each start and each end to a common finish, given that from each end."""
        tasks, least = self.core.tasks, self.least

        def fit(task: int, after_end: int, after_start: int) -> tuple[int, int]:
            after_start = max(after_start, after_end + least[task])
            if after_start > after_end + least[task] and (longest := _longest(self.modes[task])) is not None:
                after_end = max(after_end, after_start - longest)
            return after_end, after_start

        lags = (lag for lag in self.lags if not within_jobs or tasks[lag.before].job == tasks[lag.after].job)
        arcs = ((lag.after, not lag.to_end, lag.before, not lag.from_end, lag.gap) for lag in lags)
        mirrored = Times(at_least.copy(), at_least.copy())
        self._settle(mirrored, arcs, reversed(self.order), fit)
        return Times(mirrored.ends, mirrored.starts)

    def windows(self, job_ends: Items[int]) -> Windows:
        """The windows if each job must end by its time in `job_ends`. Some may be empty."""
        limits = list(self._limits(job_ends))
        tails = self.tails([-limit for limit in limits])
        latest_starts = [
            min(-tail, task.release) if task.pinned else -tail
            for task, tail in zip(self.core.tasks, tails.starts, strict=True)
        ]
        return Windows(self.heads.starts.copy(), latest_starts, self.heads.ends.copy(), [-tail for tail in tails.ends])

    def _limits(self, job_ends: Items[int]) -> Iterator[int]:
        for task, modes in zip(self.core.tasks, self.modes, strict=True):
            limit = min(self.core.horizon, max(0, job_ends[task.job]))
            if task.pinned and (longest := _longest(modes)) is not None:
                limit = min(limit, task.release + longest)
            yield limit if task.deadline is None else min(limit, task.deadline)

    def _always(self, lag: Lag) -> bool:
        return all(mode in modes for task, modes in lag.when for mode in self.choices[task])

    def _settle(
        self,
        times: Times,
        arcs: Iterable[tuple[int, bool, int, bool, int]],
        order: Iterable[int],
        fit: Callable[[int, int, int], tuple[int, int]],
    ) -> bool:
        """Longest paths. An arc is (from, at its end, to, at its end, gap); only certain tasks push others."""
        starts, ends = times
        leaving: list[list[tuple[list[int], int, list[int], int]]] = [[] for _ in starts]
        for source, from_end, target, to_end, gap in arcs:
            if self.certain[source]:
                leaving[source].append((times[from_end], target, times[to_end], gap))
        queue, queued = deque(order), [True] * len(starts)
        for _ in range(_VISITS_PER_TASK * len(starts) + _SPARE_VISITS):
            if not queue:
                return True
            task = queue.popleft()
            queued[task] = False
            starts[task], ends[task] = fit(task, starts[task], ends[task])
            for sources, target, targets, gap in leaving[task]:
                if targets[target] < sources[task] + gap:
                    targets[target] = sources[task] + gap
                    if not queued[target]:
                        queued[target] = True
                        queue.append(target)
        return False


def _longest(modes: Items[Mode]) -> int | None:
    """The most that `end - start` can be in any of the modes, if there is a limit."""
    longest = 0
    for mode in modes:
        if mode.pause or mode.most is None:
            return None
        longest = max(longest, mode.most)
    return longest
