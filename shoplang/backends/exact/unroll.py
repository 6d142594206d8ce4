"""Calendars, capacities and stock levels, written out over a working horizon."""

from shoplang.core.model import Stock
from shoplang.core.profile import Profile


def open_stretches(calendar: Profile, start: int, end: int) -> list[tuple[int, int]]:
    """Each `[from, to)` within `[start, end)` in which the calendar is open."""
    return [(since, to) for since, to, value in calendar.segments(start, end) if value > 0]


def closed_stretches(calendar: Profile, start: int, end: int) -> list[tuple[int, int]]:
    """Each `[from, to)` within `[start, end)` in which the calendar is closed."""
    return [(since, to) for since, to, value in calendar.segments(start, end) if value <= 0]


def start_ranges(calendar: Profile, length: int, start: int, end: int) -> list[tuple[int, int]]:
    """The starts, as ranges with both ends included, of `length` open ticks in a row within `[start, end)`.

    For work that may pause, a length of 1 gives its starts, and these plus 1 are its ends.
    """
    return [(since, to - length) for since, to in open_stretches(calendar, start, end) if to - since >= length]


def work_stretches(calendar: Profile, start: int, end: int) -> list[tuple[int, int, int]]:
    """Each open `[from, to)` within `[start, end)`, with the closed ticks between `start` and it.

    Work that pauses is `end - start`, less the difference of that number between its last stretch and its first.
    """
    stretches = []
    closed, previous = 0, start
    for since, to in open_stretches(calendar, start, end):
        closed += since - previous
        stretches.append((since, to, closed))
        previous = to
    return stretches


def capacity_dips(capacity: Profile, horizon: int, demand: int) -> tuple[int, list[tuple[int, int, int]]]:
    """A pool as a constant size, and fixed loads (from, to, units) that take it down to its capacity.

    `demand` is the most that tasks could ever ask for at once, and stands in for any larger capacity.
    """
    segments = [(since, to, min(value, demand)) for since, to, value in capacity.segments(0, horizon)]
    size = max((value for _, _, value in segments), default=demand)
    return size, [(since, to, size - value) for since, to, value in segments if value < size]


def stock_steps(stock: Stock, horizon: int) -> list[tuple[int, int]]:
    """(time, change) of the level before any task, from 0: the first is at time 0, and may change nothing.

    No task changes the stock after the horizon, so all that comes later is folded into at most two steps, at
    `horizon + 1` and `horizon + 2`: to the lowest later level, and to the highest.
    """
    level = stock.level
    levels = [(since, value) for since, _, value in level.segments(0, horizon + 1)]
    all_seen = max(horizon + 1, level.settles_at) + max(level.period, 1)
    later = [value for _, _, value in level.segments(horizon + 1, all_seen)]
    levels += [(horizon + 1, min(later)), (horizon + 2, max(later))]
    before = [0, *(value for _, value in levels)]
    return [(time, value - old) for (time, value), old in zip(levels, before, strict=False) if value != old or not time]


def segment_count(profile: Profile, horizon: int) -> int:
    """About how many segments the profile has before the horizon, without listing them."""
    repeats = max(0, horizon - profile.repeat_from) // profile.period if profile.period else 0
    return len(profile.times) + repeats * sum(time >= profile.repeat_from for time in profile.times)
