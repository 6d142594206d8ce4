"""Recognising a project in Core, and its arrays."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from shoplang.core.model import Core, Task
from shoplang.kernels.arrays import Floats, Ints, filled, flatten, ints

_WORD_BITS = 62
_MOST_WORDS = 4
_LONGEST_MEAN = 150
"""Schedules are built tick by tick, which long tasks make slower than the general engine's steps."""
_MOST_TASKS = 3000


class Project(NamedTuple):
    """Arrays with a first axis of 2 are by direction: forwards, then backwards in time.

    Lengths, demands and loads are those of the modes that a search has chosen. The units of several pools share a
    word, each in a field under a guard bit that a shortage borrows from.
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
    """For how long a task would fill the average pool."""
    urgency: Ints
    """The longest path from a task's start to the end."""
    horizon: int
    factor: int
    constant: int


class Modes(NamedTuple):
    """The modes of all tasks that fit the pools, task after task."""

    task: Ints
    number: Ints
    """Among its task's modes in Core."""
    length: Ints
    demand: Ints
    load: Floats
    draw: Ints
    """By mode and stock."""
    level: Ints
    worth: Floats
    """A unit's share of its stock."""
    open: Ints
    """Those whose task has another."""
    lightest: Ints
    """By task, the one of least load."""


def pack(core: Core) -> tuple[Project, Modes] | None:
    """The project has each task in its lightest mode."""
    if not _is_project(core):
        return None
    count = len(core.tasks)
    sizes = [1 if resource.capacity is None else resource.capacity.values[0] for resource in core.resources]
    used = sorted({resource for task in core.tasks for mode in task.modes for resource, _ in mode.uses})
    fields = _fields({resource: sizes[resource] for resource in used})
    words = 1 + max((word for word, _ in fields.values()), default=0)
    modes = _modes(core, sizes, fields, words) if words <= _MOST_WORDS else None
    if modes is None:
        return None
    length, demand, load = modes.length[modes.lightest], modes.demand[modes.lightest], modes.load[modes.lightest]
    release = ints(max(task.release, task.modes[0].release) for task in core.tasks)
    work = sum(max(mode.least for mode in task.modes) for task in core.tasks)
    horizon = int(release.max()) + work + sum(lag.gap for lag in core.lags)
    urgency = _urgency(core, length)
    if urgency is None or horizon > _LONGEST_MEAN * count:
        return None
    capacity, guards = filled(words), filled(words)
    for resource, (word, shift) in fields.items():
        guards[word] |= 1 << shift + sizes[resource].bit_length()
        capacity[word] |= sizes[resource] << shift
    heads, measure = np.stack([release, filled(count)]), core.objective[0]
    first, before, gap = _arcs(core)
    factor, constant = measure.makespan, measure.constant
    project = Project(
        length, heads, first, before, gap, demand, capacity | guards, guards, load, urgency, horizon, factor, constant
    )
    return project, modes


def _modes(core: Core, sizes: list[int], fields: dict[int, tuple[int, int]], words: int) -> Modes | None:
    """`None` if a task has none."""
    rows = [
        (index, number, mode)
        for index, task in enumerate(core.tasks)
        for number, mode in enumerate(task.modes)
        if all(units <= sizes[resource] for resource, units in mode.uses)
    ]
    tasks = ints(task for task, _, _ in rows)
    counts = np.bincount(tasks, minlength=len(core.tasks))
    if not counts.all():
        return None
    demand, draw, load = filled((len(rows), words)), filled((len(rows), len(core.stocks))), np.zeros(len(rows))
    for row, (_, _, mode) in enumerate(rows):
        for resource, units in mode.uses:
            demand[row, fields[resource][0]] += units << fields[resource][1]
            load[row] += mode.least * units / sizes[resource] if units else 0
        for stock, amount in mode.consumes:
            draw[row, stock] += amount
    numbers, length = ints(number for _, number, _ in rows), ints(mode.least for _, _, mode in rows)
    lightest = np.lexsort((length, load, tasks))[np.cumsum(counts) - counts]
    load /= max(1, len(fields))
    level, choices = ints(stock.level.values[0] for stock in core.stocks), np.flatnonzero(counts[tasks] > 1)
    return Modes(tasks, numbers, length, demand, load, draw, level, 1 / np.maximum(1, level), choices, lightest)


def _is_project(core: Core) -> bool:
    if core.nogoods or core.sequences or core.shared_orders or core.caps or core.calendars:
        return False
    if len(core.objective) > 1 or not core.objective[0].is_makespan or not 2 <= len(core.tasks) <= _MOST_TASKS:
        return False
    if any(resource.capacity and not resource.capacity.is_constant for resource in core.resources):
        return False
    if any(not stock.level.is_constant or stock.most is not None for stock in core.stocks):
        return False
    if not all(_is_activity(core, task) for task in core.tasks):
        return False
    return all(lag.from_end and not lag.to_end and lag.gap >= 0 and not lag.when for lag in core.lags)


def _is_activity(core: Core, task: Task) -> bool:
    """A choice among machines is left to the list search, which makes it as it schedules."""
    if task.optional or task.pinned or task.deadline is not None or len({mode.release for mode in task.modes}) != 1:
        return False
    for mode in task.modes:
        takes_a_turn = any(core.resources[resource].capacity is None for resource, _ in mode.uses)
        if mode.most != mode.least or mode.produces or (takes_a_turn and (len(task.modes) > 1 or not mode.least)):
            return False
    return True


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
