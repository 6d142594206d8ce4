"""Making calendars, and arithmetic on them. The cost follows their steps, never the length of time."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from math import lcm

from shoplang.compiler import limits
from shoplang.compiler.faults import Fault
from shoplang.compiler.values import NUMBERS, Range, Value, mismatch, written
from shoplang.diagnostics import did_you_mean
from shoplang.exact import Num, common_step, round_down, round_up, simplest
from shoplang.ir.calendar import Calendar
from shoplang.tables import Clock

_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY = 86400
_WEEK = 7 * _DAY
_HOURS = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")
_DASH = re.compile(r"\s*[-\u2013]\s*")


def constant(value: Num) -> Calendar:
    return Calendar(values=(value,))


def as_calendar(value: Value, what: str) -> Calendar:
    if type(value) in NUMBERS:
        return constant(value)
    if not isinstance(value, Calendar):
        hint = 'write it like `3`, `during(4..6)` or `weekly("Mon-Fri", "06:00-14:00")`'
        raise mismatch(f"{what} must be a number or a calendar", value, hint)
    return value


def during(span: Value) -> Calendar:
    if type(span) is not Range:
        raise mismatch("`during` takes a range", span, "write it like `during(4..6)` or `during(8..)`")
    if span.high is not None and span.high < span.low:
        raise Fault(f"the range `{written(span)}` ends before it starts", "put the earlier time first")
    steps: dict[Num, Num] = {0: 0, max(0, span.low): 1}
    if span.high is not None:
        steps[max(0, span.high)] = 0
    return _tidied(list(steps), list(steps.values()), None, 0)


def weekly(clock: Clock, days: Value, hours: Value = "00:00-24:00") -> Calendar:
    if type(days) is not str or type(hours) is not str:
        hint = 'write it like `weekly("Mon-Fri", "06:00-14:00")`'
        raise mismatch("`weekly` takes texts", hours if type(days) is str else days, hint)
    start = clock.start
    offset = start.weekday() * _DAY + start.hour * 3600 + start.minute * 60 + start.second if start else 0
    shifts = {
        ((day * _DAY + begin - offset) % _WEEK, length) for day in _days(days) for begin, length in _shifts(hours)
    }
    edges = sorted({0, *((begin + after) % _WEEK for begin, length in shifts for after in (0, length))})
    values = [int(any((edge - begin) % _WEEK < length for begin, length in shifts)) for edge in edges]
    return _tidied([clock.length(edge, "s") for edge in edges], values, clock.length(_WEEK, "s"), 0)


def _days(text: str) -> set[int]:
    days: set[int] = set()
    for part in text.split(","):
        ends = [_day(word) for word in _DASH.split(part.strip(), 1)]
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return days


def _day(word: str) -> int:
    for position, name in enumerate(_DAYS):
        if len(word) >= 3 and name.lower().startswith(word.lower()):
            return position
    hint = did_you_mean(word, [name[:3] for name in _DAYS]) or 'write days like "Mon-Fri" or "Mon,Wed"'
    raise Fault(f"`{word}` is not a day of the week", hint)


def _shifts(text: str) -> list[tuple[int, int]]:
    """The begin and the length of each, in seconds. One that does not end after it begins ends on the next day."""
    shifts = []
    for part in text.split(","):
        found = [_HOURS.fullmatch(end) for end in _DASH.split(part.strip())]
        ends = [int(end[1]) * 3600 + int(end[2]) * 60 + int(end[3] or 0) for end in found if end]
        if len(found) != 2 or len(ends) != 2 or max(ends) > _DAY:
            raise Fault(f"`{part}` is not a span of hours", 'write it like "06:00-14:00" or "22:00-06:00"')
        shifts.append((ends[0], (ends[1] - ends[0]) % _DAY or _DAY))
    return shifts


def combine(operation: Callable[[Num, Num], Num], left: Calendar, right: Calendar) -> Calendar:
    """Point by point. All calendars that repeat do so weekly."""
    period = left.period or right.period
    settled = max(_settled(left), _settled(right))
    sides = [_unrolled(side, settled + (period or 1)) for side in (left, right)]
    times = sorted({settled, *sides[0][0], *sides[1][0]})
    first, second = ([values[bisect_right(own, time) - 1] for time in times] for own, values in sides)
    return _tidied(times, [simplest(value) for value in map(operation, first, second)], period, settled)


def mapped(calendar: Calendar, change: Callable[[Num], Num]) -> Calendar:
    return _tidied(calendar.times, list(map(change, calendar.values)), calendar.period, calendar.repeat_from)


def rounded_inward(calendar: Calendar, grid: Num | None) -> Calendar:
    """Each step of the grid gets the least value that the calendar has in it."""
    if grid is None or all(time % grid == 0 for time in (*calendar.times, calendar.period or 0)):
        return calendar
    settled, period = round_up(_settled(calendar), grid), calendar.period
    if period is not None:
        step = common_step([period, grid])
        period = simplest(lcm(period // step, grid // step) * step)
    end = settled + (period or grid)
    own, values = _unrolled(calendar, end)
    edges = {rounding(time, grid) for time in own for rounding in (round_down, round_up)}
    times = sorted((edges | {settled}) - {end})
    least = [min(values[bisect_right(own, time) - 1 : bisect_left(own, time + grid)]) for time in times]
    return _tidied(times, least, period, settled)


def _settled(calendar: Calendar) -> Num:
    """From when it only repeats, or stays as it is."""
    return calendar.times[-1] if calendar.period is None else calendar.repeat_from


def _unrolled(calendar: Calendar, end: Num) -> tuple[Sequence[Num], Sequence[Num]]:
    """The times and values of all steps before `end`."""
    if calendar.period is None:
        return calendar.times, calendar.values
    first = bisect_left(calendar.times, calendar.repeat_from)
    rounds = -((calendar.repeat_from - end) // calendar.period)
    if first + rounds * (len(calendar.times) - first) > limits.CALENDAR_STEPS:
        message = f"this calendar has more than the limit of {limits.CALENDAR_STEPS:,} steps"
        raise Fault(message, "for a span that never ends, write `during(8..)`")
    shifts = [each * calendar.period for each in range(rounds)]
    times = [*calendar.times[:first], *(simplest(time + by) for by in shifts for time in calendar.times[first:])]
    kept = bisect_left(times, end)
    return times[:kept], (calendar.values[:first] + calendar.values[first:] * rounds)[:kept]


def _tidied(times: Sequence[Num], values: Sequence[Num], period: Num | None, repeat_from: Num) -> Calendar:
    """Without the steps that change nothing."""
    if period is None or len(set(values[bisect_left(times, repeat_from) :])) == 1:
        period, repeat_from = None, 0
    kept = [at for at, time in enumerate(times) if at == 0 or values[at] != values[at - 1] or time == repeat_from]
    steps, levels = tuple(times[at] for at in kept), tuple(values[at] for at in kept)
    return Calendar(times=steps, values=levels, period=period, repeat_from=repeat_from)
