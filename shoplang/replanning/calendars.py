"""Calendars as seen from now."""

from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile

from shoplang.checker.hours import MOST_SEGMENTS
from shoplang.checker.schedule import Stretch
from shoplang.exact import Num
from shoplang.ir.calendar import Calendar


def work_from(calendars: Sequence[Calendar], start: Num, work: Num) -> tuple[Num, tuple[Stretch, ...]] | None:
    """When `work` is done if it pauses while any calendar is closed, and those pauses. `None` if it never is."""
    time, pauses = start, list[Stretch]()
    for _ in range(MOST_SEGMENTS):
        if not work:
            return time, tuple(pauses)
        segments = [next(calendar.segments(time)) for calendar in calendars]
        change = min((to for _, to, _ in segments if to is not None), default=None)
        if all(value > 0 for _, _, value in segments):
            done = work if change is None else min(work, change - time)
            time, work = time + done, work - done
        elif change is None:
            return None
        else:
            since = pauses.pop()[0] if pauses and pauses[-1][1] == time else time
            pauses.append((since, change))
            time = change
    return None


def edited(calendar: Calendar, cuts: Iterable[Num], value: Callable[[Num], Num]) -> Calendar:
    """The calendar whose value is `value(time)`, which changes at `cuts` or where `calendar` does."""
    marks = {cut for cut in cuts if cut > 0}
    settled = max(calendar.repeat_from if calendar.period else calendar.times[-1], *marks, 0)
    changes = (since for since, _, _ in calendar.segments())
    times = sorted({0, settled, *marks, *takewhile(lambda time: time < settled + (calendar.period or 0), changes)})
    values = tuple(map(value, times))
    if len(set(values)) == 1:
        return Calendar(values=values[:1])
    return Calendar(
        times=tuple(times), values=values, period=calendar.period, repeat_from=settled * bool(calendar.period)
    )
