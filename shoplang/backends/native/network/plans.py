"""Setting a network to build a plan, and reading its best plan back."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

import numpy as np

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.packing import Packed
from shoplang.backends.native.network.rounds import search
from shoplang.backends.native.network.tactics import BUILDING, COPYING
from shoplang.core.model import ABSENT, Core, Solution

_LONGEST_RANGE = 128
_OVERRIDING = 1e4
"""How much more one unit of a measure weighs than a usual change of the next."""


def weigh(packed: Packed, net: Net, focus: int, compactness: float) -> None:
    """Make the score count usual changes of the measure in `focus`. Those before it override it, and the rest, like
    the ends of jobs, break ties."""
    scales, weights = packed.measures.scales, net.rates[at.WEIGHT]
    ranks = [at.VIOLATION, *range(at.FIRST_RANK, net.counts[at.SCORED])]
    for place, measure in enumerate(ranks, -ranks.index(focus)):
        weights[measure] = _OVERRIDING**-place if place < 0 else 0.01**place / scales[measure]
    has_ties = not packed.measures.has_pulls
    weights[at.COMPACTNESS] = has_ties * compactness / scales[at.COMPACTNESS] / max(1, len(packed.core.jobs))
    net.counts[at.FOCUS] = max(focus, at.PUSH_BEYOND)


def ranges_of(core: Core, jobs: Iterable[int]) -> list[range]:
    """The tasks of the jobs, in pieces that are short enough to insert at once."""
    tasks = (core.jobs[job].tasks for job in jobs)
    return [each[first : first + _LONGEST_RANGE] for each in tasks for first in range(0, len(each), _LONGEST_RANGE)]


def clear(packed: Packed, net: Net) -> None:
    """Take everything out. The best plan is kept."""
    net.state[: at.BEST_TOTAL] = packed.blank[: at.BEST_TOTAL]
    net.rates[at.SLOPE], net.rates[at.LOAD] = 0.0, net.dials[at.PACE]
    net.rates[at.WEIGHT, [at.PULL_BEYOND, at.PUSH_BEYOND]] = 0.0
    net.counts[[at.TRAIL, at.WAITING, at.ROUNDS_LEFT, at.LOW, at.LAST_AIM]] = 0
    net.counts[at.HIGH], net.counts[at.STAGE] = packed.nodes - 1, at.STARTING
    net.dials[: at.TACTIC_DIALS] = BUILDING


def enlist(net: Net, ranges: Sequence[range], aim: int = at.NONE) -> None:
    """Have the next iterations insert these. Without `aim`, each goes near the one before it."""
    net.state[at.TODO_FIRST, : len(ranges)] = [each.start for each in ranges]
    net.state[at.TODO_LAST, : len(ranges)] = [each.stop for each in ranges]
    net.state[at.TODO_AIM, : len(ranges)] = aim
    net.counts[at.TODO], net.counts[at.DONE] = len(ranges), 0


def load(packed: Packed, net: Net, solution: Solution) -> None:
    """Rebuild a solution task by task in order of time, with each held back to the times that it has there."""
    clear(packed, net)
    modes, state = np.array(solution.modes, np.int64), net.state
    state[at.WISH, : len(modes)] = np.where(modes == ABSENT, at.OUT, modes + at.FIRST_REAL)
    state[at.RELEASE, 0 : packed.past_tasks : 2] = np.where(modes == ABSENT, 0, solution.starts)
    state[at.RELEASE, 1 : packed.past_tasks : 2] = np.where(modes == ABSENT, 0, solution.ends)
    places = {task: place for order in solution.orders for place, task in enumerate(order)}
    times = state[at.RELEASE].tolist()
    tasks = sorted(range(len(modes)), key=lambda task: (times[2 * task], times[2 * task + 1], places.get(task, -1)))
    net.dials[: at.TACTIC_DIALS] = COPYING
    enlist(net, [range(task, task + 1) for task in tasks], aim=0)
    turns = _give_turns(packed, net, solution, tasks)
    search(net, len(tasks))
    state[at.VISITS, turns] -= 1
    state[at.RELEASE] = packed.blank[at.RELEASE]
    search(net, 1)


def _give_turns(packed: Packed, net: Net, solution: Solution, tasks: list[int]) -> list[int]:
    """Give the jobs their turns in each shared order, kept by one visit too many. Returns where those are."""
    core, lanes = packed.core, packed.lanes
    sorters: list[TopologicalSorter[int]] = [TopologicalSorter() for _ in range(lanes.orders)]
    last_jobs: dict[int, int] = {}
    for index in tasks if sorters else ():
        task, mode = core.tasks[index], solution.modes[index]
        for lane, *_ in () if mode == ABSENT else lanes.uses(task.modes[mode], index in lanes.owners):
            if lanes.all[lane].shared >= 0:
                sorters[lanes.all[lane].shared].add(task.job, *{last_jobs.get(lane, task.job)} - {task.job})
                last_jobs[lane] = task.job
    turns: list[int] = []
    for order, sorter in enumerate(sorters):
        with suppress(CycleError):  # tasks of length 0 can hide the order
            own = [order * len(core.jobs) + job for job in sorter.static_order()]
            net.state[at.TURN, own], net.state[at.VISITS, own] = range(len(own)), 1
            net.state[at.CELL, at.RANKED + order] = len(own)
            turns += own
    return turns


def best_value(net: Net) -> tuple[int, ...] | None:
    found = net.counts[at.FOUND]
    return tuple(net.state[at.BEST_TOTAL, at.FIRST_RANK : net.counts[at.SCORED]].tolist()) if found else None


def best_solution(packed: Packed, net: Net) -> Solution:
    modes = (net.state[at.BEST_MODE, : len(packed.core.tasks)] - at.FIRST_REAL).tolist()
    times = np.maximum(0, net.state[at.BEST_TIME, : packed.past_tasks]).tolist()
    following, tasks = net.state[at.BEST_NEXT].tolist(), packed.tables.fields[at.TASK]

    def visitors(lane: int) -> Iterator[int]:
        slot = lane
        while (slot := following[slot]) != lane:
            yield tasks[slot]

    return Solution(
        modes, times[0::2], times[1::2], [list(visitors(lane)) for lane in range(len(packed.core.sequences))]
    )
