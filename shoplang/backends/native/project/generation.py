"""Serial schedule generation, in either direction of time."""

from typing import NamedTuple

from shoplang.backends.native.project.packing import Project
from shoplang.kernels import inlined, kernel
from shoplang.kernels.arrays import Ints


class Sheet(NamedTuple):
    """One schedule."""

    end: Ints
    free: Ints
    """By word and tick, the units left. It is all free between calls."""


@kernel
def generate(project: Project, sheet: Sheet, order: Ints, direction: int) -> int:
    """Start each task of `order` in turn as early as it fits, and give the makespan."""
    first, before, gap = project.first_before[direction], project.before[direction], project.gap[direction]
    end = sheet.end
    makespan = 0
    for task in order:
        start = project.head[direction, task]
        for arc in range(first[task], first[task + 1]):
            start = max(start, end[before[arc]] + gap[arc])
        end[task] = _take(project, sheet.free, task, start)
        makespan = max(makespan, end[task] + project.head[1 - direction, task])
    for word in range(len(project.capacity)):
        row, whole = sheet.free[word], project.capacity[word]
        for tick in range(makespan):
            row[tick] = whole
    return makespan


@kernel
def turn(end: Ints, order: Ints, turned: Ints) -> None:
    """List the tasks by falling end: the order for the other direction. Ties keep the precedences."""
    count = len(order)
    for filled in range(count):
        task = order[count - 1 - filled]
        at = filled
        while at > 0 and end[turned[at - 1]] < end[task]:
            turned[at] = turned[at - 1]
            at -= 1
        turned[at] = task


@inlined
def _take(project: Project, free: Ints, task: int, start: int) -> int:
    length, words = project.length[task], len(project.capacity)
    word = fitting = 0
    while fitting < words:
        fit = _fit(free[word], project.demand[task, word], project.guards[word], start, length)
        fitting = fitting + 1 if fit == start else 1
        start, word = fit, word + 1 if word + 1 < words else 0
    for word in range(words):
        span, demand = free[word, start : start + length], project.demand[task, word]
        for tick in range(length):
            span[tick] -= demand
    end: int = start + length
    return end


@inlined
def _fit(free: Ints, demand: int, guards: int, start: int, length: int) -> int:
    """Looking from the end of the span lets a shortage rule out every start up to it."""
    clear, tick = start, start + length - 1
    while tick >= clear:
        if (free[tick] - demand) & guards == guards:
            tick -= 1
        else:
            clear, start = start + length, tick + 1
            tick = start + length - 1
    return start
