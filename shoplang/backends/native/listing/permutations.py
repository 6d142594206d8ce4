"""Annealing one order of whole jobs, where they are chains of tasks on machines and no other rule bears on them.

All that such a list hands on to its later jobs is when each machine is free, so it is timed ten times as fast as by
the decoder. Orders of jobs have deep valleys, and it takes that speed to find a good one.
"""

import math
from typing import NamedTuple

import numpy as np

from shoplang.backends.native.listing.moves import far_or_near
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.tables import MACHINE, Row, Rows, layout, record, rows_of
from shoplang.core.model import JobTerm
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Floats, Ints, filled
from shoplang.kernels.chance import below, share
from shoplang.kernels.units import entry, inlined, kernel

_CHAIN = layout("ways ways_end due twin", "completion tardiness late")
_WAY = layout("machine length release is_last", "amount")
"""A mode. Those of one task are together, up to the one that `is_last`."""
_SCORE = layout("timed", "best makespan max_tardiness")


class Permutation(NamedTuple):
    score: Row
    chains: Rows
    ways: Rows
    order: Ints
    trial: Ints
    best: Ints
    fronts: Ints
    """Before each position: when each machine is free, then the makespan and the largest tardiness so far."""
    front: Ints
    costs: Floats
    """Of the jobs before each position."""
    chance: Ints


def is_plain(problem: Problem) -> bool:
    core, tables = problem.core, problem.tables
    if core.calendars or core.sequences or core.nogoods or core.caps or core.objective[0].stays:
        return False
    tasks, modes = tables.tasks, tables.modes
    follows = np.nonzero(np.diff(tasks["job"], prepend=-1) == 0)[0].tolist()
    chained = sorted(lag[:2] + lag[3:] for lag in core.lags) == [
        (task - 1, task, 0, True, False, ()) for task in follows
    ]
    alone = (problem.heads["kind"] == MACHINE).all() and (modes["uses_end"] - modes["uses"] == 1).all()
    free = (tasks["latest_start"] == FOREVER).all() and all(task.deadline is None for task in core.tasks)
    return bool(chained and alone and free)


def permutation_of(problem: Problem, order: Ints, chance: Ints) -> Permutation:
    core, measure = problem.core, problem.core.objective[0]
    chains, ways = list[tuple[float, ...]](), list[tuple[float, ...]]()
    for index, job in enumerate(core.jobs):
        first, term = len(ways), measure.jobs.get(index, JobTerm())
        for number in job.tasks:
            task = core.tasks[number]
            for at, mode in enumerate(task.modes):
                amount = measure.modes[number][at] if number in measure.modes else 0
                release = max(task.release, mode.release)
                ways.append((mode.uses[0][0], mode.least, release, at == len(task.modes) - 1, amount))
        due, twin = problem.tables.jobs[index]["due"], problem.tables.tasks[job.tasks.start]["twin"]
        chains.append((first, len(ways), due, twin, term.completion, term.tardiness, term.late))
    score, width = record(_SCORE), len(core.resources) + 2
    score["makespan"], score["max_tardiness"] = measure.makespan, measure.max_tardiness
    orders = order.copy(), order.copy(), order.copy()
    fronts = filled((len(order) + 1, width)), filled(width), np.zeros(len(order) + 1)
    return Permutation(score, rows_of(_CHAIN, chains), rows_of(_WAY, ways), *orders, *fronts, chance)


@entry
def anneal_permutation(jobs: Permutation, iterations: int, temperature: float) -> None:
    for _ in range(iterations):
        _try_move(jobs, temperature)


@inlined
def _try_move(jobs: Permutation, temperature: float) -> None:
    score, order, trial, count = jobs.score, jobs.order, jobs.trial, len(jobs.order)
    first, end = _exchange(order, trial, jobs.chance) if score["timed"] else (0, count)
    differs = not score["timed"]
    for position in range(first, end):
        differs |= jobs.chains[trial[position]]["twin"] != jobs.chains[order[position]]["twin"]
    threshold = -temperature * math.log(share(jobs.chance))
    taken = differs and (not score["timed"] or _time(jobs, first, end, threshold, False) <= threshold)
    for position in range(first, end):
        order[position] = trial[position] = trial[position] if taken else order[position]
    if taken:
        _time(jobs, first, count, math.inf, True)
        total = jobs.costs[count] + score["makespan"] * jobs.front[-2] + score["max_tardiness"] * jobs.front[-1]
        if total < score["best"] or not score["timed"]:
            score["best"], score["timed"] = total, 1
            for position in range(count):
                jobs.best[position] = order[position]


@inlined
def _exchange(order: Ints, trial: Ints, chance: Ints) -> tuple[int, int]:
    """Let the runs of jobs at the two ends of a stretch change places. One of them may be empty."""
    size = 1 + far_or_near(chance, len(order) - 1)
    first = min(max(below(chance, len(order) + size // 4) - size // 2, 0), len(order) - size)
    one = min(far_or_near(chance, size) if below(chance, 3) == 0 else 1, size - 1)
    two = min(far_or_near(chance, size) if below(chance, 4) == 0 else below(chance, 2), size - one)
    head, tail = (one, two) if below(chance, 2) else (two, one)
    for at in range(size):
        source = size - tail + at if at < tail else at - tail + head if at < size - head else at - size + head
        trial[first + at] = order[first + source]
    return first, first + size


@kernel
def _time(jobs: Permutation, first: int, end: int, threshold: float, keeps: bool) -> float:
    """The rise of a trial that differs from `first` to `end`. Once it costs too much and has no machine free any
    sooner, the rest cannot make up for it."""
    front, fronts, cost, count = jobs.front, jobs.fronts, jobs.costs[first], len(jobs.trial)
    for column in range(len(front)):
        front[column] = fronts[first, column]
    for position in range(first + 1, count + 1):
        cost += _add_job(jobs.chains[jobs.trial[position - 1]], jobs.ways, front)
        if keeps:
            jobs.costs[position] = cost
            for column in range(len(front)):
                fronts[position, column] = front[column]
        elif position >= end and (position - end) & 3 == 0 and cost - jobs.costs[position] > threshold:
            sooner = False
            for column in range(len(front)):
                sooner |= front[column] < fronts[position, column]
            if not sooner:
                return math.inf
    rise = cost - jobs.costs[count] + jobs.score["makespan"] * (front[-2] - fronts[count, -2])
    return float(rise + jobs.score["max_tardiness"] * (front[-1] - fronts[count, -1]))


@inlined
def _add_job(chain: Row, ways: Rows, front: Ints) -> float:
    """Each task takes the mode that ends first."""
    time, least, chosen, cost = 0, FOREVER, 0, 0.0
    for index in range(chain["ways"], chain["ways_end"]):
        way = ways[np.uint64(index)]  # unsigned, to spare the test for an index from the end
        ends = max(time, way["release"], front[np.uint64(way["machine"])]) + way["length"]
        if ends < least:
            least, chosen = ends, index
        if way["is_last"]:
            way = ways[np.uint64(chosen)]
            front[np.uint64(way["machine"])] = time = least
            least, cost = FOREVER, cost + way["amount"]
    lateness = max(time - chain["due"], 0)
    front[-2], front[-1] = max(front[-2], time), max(front[-1], lateness)
    return float(cost + chain["completion"] * time + chain["tardiness"] * lateness + chain["late"] * (lateness > 0))
