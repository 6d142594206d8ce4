"""Where one mode fits in time."""

from bisect import bisect_left

from shoplang.core.model import Core, Mode
from shoplang.core.profile import FOREVER, Profile

NEVER = (FOREVER, FOREVER)


def earliest_fit(core: Core, mode: Mode, start: int, end: int) -> tuple[int, int]:
    """The earliest start and end that the mode allows, at or after `start` and `end`. `NEVER` if there is none."""
    start = max(start, mode.release)
    if mode.most is not None and not mode.pause:
        start = max(start, end - mode.most)
    if mode.calendar is None:
        return start, max(end, start + mode.least)
    if max(start, end) >= FOREVER:
        return NEVER
    fit = _fit_with_pauses if mode.pause else _fit_in_one_stretch
    return fit(core.calendars[mode.calendar], mode, start, end)


def after_work(calendar: Profile, start: int, work: int) -> int:
    """The time by which the calendar has been open for `work` ticks since `start`, or `FOREVER`."""
    for since, to, value in calendar.segments(start, _search_end(calendar, start, work)):
        if value:
            if to - since >= work:
                return since + work
            work -= to - since
    return FOREVER


def _search_end(calendar: Profile, start: int, work: int) -> int:
    """Each period adds an open tick at the least, or else none ever comes."""
    settled = max(start, calendar.settles_at)
    opens_again = any(calendar.values[bisect_left(calendar.times, calendar.settles_at) :])
    return min(FOREVER, settled + work * max(1, calendar.period)) if opens_again else settled


def _fit_in_one_stretch(calendar: Profile, mode: Mode, start: int, end: int) -> tuple[int, int]:
    all_seen = max(start, end, calendar.settles_at) + calendar.period + mode.least + 1
    for since, to, value in calendar.segments(start, all_seen):
        if value and max(end, since + mode.least) <= to:
            return since, max(end, since + mode.least)
    return NEVER


def _fit_with_pauses(calendar: Profile, mode: Mode, start: int, end: int) -> tuple[int, int]:
    end = max(after_work(calendar, start, mode.least), after_work(calendar, max(start, end - 1), 1))
    if end >= FOREVER:
        return NEVER
    excess = 0 if mode.most is None else max(0, calendar.open_time(start, end) - mode.most)
    return after_work(calendar, start, excess + 1) - 1, end
