"""Calendar arithmetic on profiles that may repeat. Nothing here unrolls one, so no cost depends on the horizon.

All the profiles of a model lie in one table, which is cheap to pass to a kernel. Row `p` describes profile `p`, and
the rows after those are the segments. A profile is open where it is above 0. A search forwards that finds nothing
gives `FOREVER`, and one backwards gives `NEVER`.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from shoplang.core.profile import FOREVER, Profile
from shoplang.kernels.arrays import Ints
from shoplang.kernels.units import inlined, kernel

Timelines: TypeAlias = Ints

NEVER = -1
"""Earlier than any time."""

_FIRST, _LAST, _LOOP, _PERIOD = range(4)
"""Columns of a profile: the rows of its first and last segments and of the first that repeats, and its period."""
_SINCE, _UNTIL, _VALUE, _OPEN = range(4)
"""Columns of a segment. The last is the open time before it."""


def pack(profiles: Sequence[Profile]) -> Timelines:
    heads, segments = [], list[tuple[int, int, int, int]]()
    for times, values, period, repeat_from in profiles:
        first, opened = len(profiles) + len(segments), 0
        loop = times.index(repeat_from) if period else len(times) - 1
        if len(set(values[loop:])) == 1:  # it settles, so a walk along it must be able to end
            times, values, period = times[: loop + 1], values[: loop + 1], 0
        ends = (*times[1:], repeat_from + period if period else FOREVER)
        for since, until, value in zip(times, ends, values, strict=True):
            segments.append((since, until, value, opened))
            opened += until - since if value > 0 else 0
        heads.append((first, first + len(times) - 1, first + loop, period))
    return np.array(heads + segments, np.int64).reshape(-1, 4)


@inlined
def segment_at(table: Timelines, profile: int, time: int) -> tuple[int, int, int]:
    """(from, to, value) of the segment that holds `time`. The next one may have the same value."""
    row, rounds = _locate(table, profile, time)
    shift = rounds * table[profile, _PERIOD]
    return table[row, _SINCE] + shift, table[row, _UNTIL] + shift, table[row, _VALUE]


@inlined
def period_of(table: Timelines, profile: int) -> int:
    """0 if it ends up constant."""
    period: int = table[profile, _PERIOD]
    return period


@inlined
def settles_at(table: Timelines, profile: int) -> int:
    """From this time on it is constant or repeats."""
    time: int = table[table[profile, _LOOP], _SINCE]
    return time


@kernel
def open_before(table: Timelines, profile: int, time: int) -> int:
    """The open ticks in `[0, time)`."""
    row, rounds = _locate(table, profile, time)
    inside = time - rounds * table[profile, _PERIOD] - table[row, _SINCE] if table[row, _VALUE] > 0 else 0
    total: int = table[row, _OPEN] + inside + (rounds * _open_per_period(table, profile) if rounds else 0)
    return total


@inlined
def open_time(table: Timelines, profile: int, start: int, end: int) -> int:
    return open_before(table, profile, end) - open_before(table, profile, start)


@kernel
def open_tick(table: Timelines, profile: int, count: int) -> int:
    """The open tick that has `count` open ticks before it."""
    if count < 0:
        return NEVER
    rounds, looped = 0, count - table[table[profile, _LOOP], _OPEN]
    if table[profile, _PERIOD] and looped > 0:
        each = _open_per_period(table, profile)
        if each == 0:
            return FOREVER
        rounds = looped // each
        count -= rounds * each
    row = _last_up_to(table, profile, _OPEN, count)
    if table[row, _VALUE] <= 0:
        return FOREVER
    tick: int = table[row, _SINCE] + count - table[row, _OPEN] + rounds * table[profile, _PERIOD]
    return tick


@inlined
def next_open(table: Timelines, profile: int, time: int) -> int:
    """The first open tick at `time` or later."""
    return open_tick(table, profile, open_before(table, profile, time))


@inlined
def end_of_work(table: Timelines, profile: int, start: int, work: int) -> int:
    """When `work` ticks (1 or more) are done, if they may begin at `start` and pause while it is closed."""
    return min(FOREVER, open_tick(table, profile, open_before(table, profile, start) + work - 1) + 1)


@inlined
def start_of_work(table: Timelines, profile: int, end: int, work: int) -> int:
    """The latest start of `work` ticks (1 or more) that pause while it is closed, and are done by `end`."""
    return open_tick(table, profile, open_before(table, profile, end) - work)


@kernel
def next_fit(table: Timelines, profile: int, time: int, length: int, level: int) -> int:
    """The first start at `time` or later of `length` ticks (1 or more) in which it is at `level` or above."""
    if time >= FOREVER:
        return FOREVER
    period = table[profile, _PERIOD]
    give_up = max(time, settles_at(table, profile)) + period if period else FOREVER
    row, rounds = _locate(table, profile, time)
    start, shift = time, rounds * period
    while start < give_up:
        until = table[row, _UNTIL] + shift
        if table[row, _VALUE] < level:
            start = until
        elif until >= min(start + length, give_up + period):  # a whole period at that level never ends
            return start
        if row < table[profile, _LAST]:
            row += 1
        else:
            row, shift = table[profile, _LOOP], shift + period
    return FOREVER


@kernel
def last_fit(table: Timelines, profile: int, end: int, length: int, level: int) -> int:
    """The last start of `length` ticks (1 or more) that end by `end`, and in which it is at `level` or above."""
    period, settled = table[profile, _PERIOD], settles_at(table, profile)
    time, give_up = end, end - period
    while end >= length:
        since, _, value = segment_at(table, profile, time - 1)
        if value < level:
            end = since
        elif since <= end - length:
            return end - length
        time = since
        if period and settled + period < end <= give_up:  # no period has room, so only the first can help
            time = end = settled + period
    return NEVER


@inlined
def _locate(table: Timelines, profile: int, time: int) -> tuple[int, int]:
    """The row of the segment that holds `time`, and how many periods later than that row it is."""
    period, rounds = table[profile, _PERIOD], 0
    if period and time >= table[table[profile, _LAST], _UNTIL]:
        rounds = (time - settles_at(table, profile)) // period
    return _last_up_to(table, profile, _SINCE, time - rounds * period), rounds


@inlined
def _last_up_to(table: Timelines, profile: int, column: int, most: int) -> int:
    low: int = table[profile, _FIRST]
    high = table[profile, _LAST]
    while low < high:
        middle = (low + high + 1) >> 1
        if table[middle, column] <= most:
            low = middle
        else:
            high = middle - 1
    return low


@inlined
def _open_per_period(table: Timelines, profile: int) -> int:
    last = table[profile, _LAST]
    inside = table[last, _UNTIL] - table[last, _SINCE] if table[last, _VALUE] > 0 else 0
    total: int = table[last, _OPEN] + inside - table[table[profile, _LOOP], _OPEN]
    return total
