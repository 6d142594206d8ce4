"""The arrays that a run reads and writes. Times are in fine ticks, and amounts in whole quanta."""

from typing import NamedTuple

from shoplang.kernels.arrays import Floats, Ints

NONE = -1

PLANNED_END, WORK, FIT, CALENDAR, GATE, KEY, LAW, TOP = range(8)
"""Columns of a task. `WORK` is its nominal working time, and `FIT` the open stretch that it needs to start (1 if it
may pause). `TOP` is 1 if it lasts to its planned end at least, and 2 if it lasts until its job moves on."""
TO_PLANNED_END, UNTIL_MOVED_ON = 1, 2

EARLIEST, NEEDED, FORCED = range(3)
"""Columns of a gate: tasks that start at one instant. `NEEDED` counts its arcs. A fact is `FORCED`."""

FIXED, UNIFORM, TRIANGULAR, NORMAL, LOGNORMAL, EXPONENTIAL, EMPIRICAL = range(7)
"""The first column of a law. The others are its parameters; for `EMPIRICAL`, where its values lie in `atoms`."""


class Lists(NamedTuple):
    """List `i` is `rows[first[i]:first[i + 1]]`."""

    first: Ints
    rows: Ints


class Tables(NamedTuple):
    tasks: Ints
    gates: Ints
    """In the order that they were planned in."""
    members: Lists
    """By gate: (task,)."""
    released: Lists
    """By gate: (task,) for each one that lasts until this gate opens."""
    takes: Lists
    """By gate: (resource, amount), less what it frees at that instant. A stock's amounts never come back."""
    gives: Lists
    """By task: (resource, amount) at its end."""
    after_start: Lists
    """By task: (gate, gap)."""
    after_end: Lists
    breaks: Lists
    """By task: (key, law of the repair, first way, last way + 1), beside `rates`."""
    rates: Floats
    ways: Lists
    """By way to get a repair crew: (resource, amount)."""
    laws: Floats
    atoms: Floats
    timelines: Ints
    """The size or level of each resource, and then the calendars of tasks."""
    tops: Ints
    """(stock, most)."""


class State(NamedTuple):
    used: Ints
    """By resource."""
    needed: Ints
    ready: Ints
    """By gate: the arcs still to come, and the earliest time so far."""
    heap: Ints
    """(time, event)."""
    waiting: Ints
    """Gates, and tasks that wait for a repair crew, in planned order."""
    progress: Ints
    """By task: the work left, the repair under way, and so on."""
    counts: Ints


class Outcome(NamedTuple):
    """By run and task."""

    start: Ints
    end: Ints
    length: Ints
    """Working time, repairs and the waits for them included."""
    flags: Ints
    """By run: whether work had to be forced on, and whether a stock overflowed."""
