"""Recognising a project in Core, and its arrays."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from shoplang.core.model import Core
from shoplang.kernels.arrays import Floats, Ints, filled, flatten, ints

_WORD_BITS = 62
_MOST_WORDS = 4
_LONGEST_MEAN = 150
"""Schedules are built tick by tick, which long tasks make slower than the general engine's steps."""
_MOST_TASKS = 3000


class Project(NamedTuple):
    """Arrays with a first axis of 2 are by direction: forwards, then backwards in time.

    The units of several pools share a word, each in a field under a guard bit that a shortage borrows from.
    """

    length: Ints
    head: Ints
    """The earliest start. Backwards it is 0, and a release is time that must follow."""
    first_before: Ints
    before: Ints
    gap: Ints
    demand: Ints
    """By task and word."""
    capacity: Ints
    """By word, guards set."""
    guards: Ints
    load: Floats
    """A task's share of all the work, where each pool counts by its size."""
    urgency: Ints
    """The longest path from a task's start to the end."""
    horizon: int
    factor: int
    constant: int


def pack(core: Core) -> Project | None:
    if not _is_project(core):
        return None
    count = len(core.tasks)
    sizes = [1 if resource.capacity is None else resource.capacity.values[0] for resource in core.resources]
    used = sorted({resource for task in core.tasks for resource, _ in task.modes[0].uses})
    fields = _fields({resource: sizes[resource] for resource in used})
    words = 1 + max((word for word, _ in fields.values()), default=0)
    length = ints(task.modes[0].least for task in core.tasks)
    release = ints(max(task.release, task.modes[0].release) for task in core.tasks)
    horizon = int(release.max() + length.sum()) + sum(lag.gap for lag in core.lags)
    urgency = _urgency(core, length)
    if words > _MOST_WORDS or urgency is None or horizon > _LONGEST_MEAN * count:
        return None
    capacity, guards, demand, load = filled(words), filled(words), filled((count, words)), np.zeros(count)
    for resource, (word, shift) in fields.items():
        guards[word] |= 1 << shift + sizes[resource].bit_length()
        capacity[word] |= sizes[resource] << shift
    for index, task in enumerate(core.tasks):
        for resource, units in task.modes[0].uses:
            if units > sizes[resource]:
                return None
            demand[index, fields[resource][0]] += units << fields[resource][1]
            load[index] += length[index] * units / sizes[resource]
    measure = core.objective[0]
    heads = np.stack([release, filled(count)])
    load /= load.sum() or 1
    capacity |= guards
    first, before, gap = _arcs(core)
    factor, constant = measure.makespan, measure.constant
    return Project(
        length, heads, first, before, gap, demand, capacity, guards, load, urgency, horizon, factor, constant
    )


def _is_project(core: Core) -> bool:
    if core.nogoods or core.sequences or core.shared_orders or core.stocks or core.caps or core.calendars:
        return False
    if len(core.objective) > 1 or not core.objective[0].is_makespan or not 2 <= len(core.tasks) <= _MOST_TASKS:
        return False
    if any(resource.capacity and not resource.capacity.is_constant for resource in core.resources):
        return False
    for task in core.tasks:
        if len(task.modes) != 1 or task.optional or task.pinned or task.deadline is not None:
            return False
        mode = task.modes[0]
        takes_a_turn = any(core.resources[resource].capacity is None for resource, _ in mode.uses)
        if mode.most != mode.least or (takes_a_turn and not mode.least):
            return False
    return all(lag.from_end and not lag.to_end and lag.gap >= 0 and not lag.when for lag in core.lags)


def _fields(sizes: dict[int, int]) -> dict[int, tuple[int, int]]:
    """Each resource's word, and the shift of its field."""
    fields, word, shift = {}, 0, 0
    for resource, size in sizes.items():
        width = size.bit_length() + 1
        if width > _WORD_BITS:
            word += _MOST_WORDS
        if shift + width > _WORD_BITS:
            word, shift = word + 1, 0
        fields[resource] = word, shift
        shift += width
    return fields


def _arcs(core: Core) -> tuple[Ints, Ints, Ints]:
    sides = []
    for pairs in ([(lag.after, lag.before) for lag in core.lags], [(lag.before, lag.after) for lag in core.lags]):
        others: list[list[int]] = [[] for _ in core.tasks]
        gaps: list[list[int]] = [[] for _ in core.tasks]
        for (task, other), lag in zip(pairs, core.lags, strict=True):
            others[task].append(other)
            gaps[task].append(lag.gap)
        sides.append((*flatten(others), flatten(gaps)[1]))
    first, before, gap = (np.stack(arrays) for arrays in zip(*sides, strict=True))
    return first, before, gap


def _urgency(core: Core, length: Ints) -> Ints | None:
    """`None` if the lags have a cycle."""
    later: dict[int, dict[int, int]] = {task: {} for task in range(len(core.tasks))}
    for lag in core.lags:
        later[lag.before][lag.after] = max(lag.gap, later[lag.before].get(lag.after, 0))
    urgency = length.copy()
    try:
        for task in TopologicalSorter(later).static_order():
            urgency[task] += max((gap + urgency[other] for other, gap in later[task].items()), default=0)
    except CycleError:
        return None
    return urgency
