"""The hours in which several resources are all open."""

from collections.abc import Iterable, Mapping
from itertools import takewhile

from shoplang.exact import Num, common_step, divide
from shoplang.ir.calendar import Calendar
from shoplang.ir.shop import Resource


class Hours:
    """Numbers the different calendars that modes obey."""

    def __init__(self, resources: Mapping[str, Resource]) -> None:
        self.closing = {
            name: resource.calendar
            for name, resource in resources.items()
            if resource.kind != "stock" and min(resource.calendar.values) <= 0
        }
        """The calendars of the resources that are ever closed."""
        self.calendars: list[Calendar] = []
        self._numbers: dict[Calendar, int] = {}
        self._by_names: dict[frozenset[str], int] = {}
        self._room: dict[tuple[int, bool], Num | None] = {}

    def shared_by(self, names: Iterable[str]) -> int | None:
        """The number of the calendar in which all of `names` are open, or `None` if they always are."""
        key = frozenset(name for name in names if name in self.closing)
        if key and key not in self._by_names:
            calendar = _all_open({self.closing[name] for name in key})
            self._by_names[key] = self._numbers.setdefault(calendar, len(self._numbers))
            if len(self._numbers) > len(self.calendars):
                self.calendars.append(calendar)
        return self._by_names.get(key)

    def room(self, number: int, pause: bool) -> Num | None:
        """The most work that one task can do in that calendar; `None` if there is no limit."""
        if (number, pause) not in self._room:
            self._room[number, pause] = _room(self.calendars[number], pause)
        return self._room[number, pause]


def _all_open(calendars: set[Calendar]) -> Calendar:
    period: Num = 0
    for calendar in calendars:
        if calendar.period is not None:
            other = period or calendar.period
            period = divide(other * calendar.period, common_step((other, calendar.period)))
    settled = max(calendar.repeat_from if calendar.period else calendar.times[-1] for calendar in calendars)
    changes = {settled}
    for calendar in calendars:
        changes.update(takewhile(lambda time: time < settled + period, (since for since, _, _ in calendar.segments())))
    times: list[Num] = []
    values: list[Num] = []
    for time in sorted(changes):
        value = int(all(calendar.at(time) > 0 for calendar in calendars))
        if not values or value != values[-1] or (period and time == settled):
            times.append(time)
            values.append(value)
    if times[-1] > settled:
        return Calendar(times=tuple(times), values=tuple(values), period=period, repeat_from=settled)
    if len(values) > 1 and values[-1] == values[-2]:
        del times[-1], values[-1]
    return Calendar(times=tuple(times), values=tuple(values))


def _room(calendar: Calendar, pause: bool) -> Num | None:
    if (pause and calendar.period) or (not calendar.period and calendar.values[-1]):
        return None
    longest: Num = 0
    stretch: Num = 0
    for since, to, value in calendar.segments():
        if to is None or (calendar.period and since >= calendar.repeat_from + 2 * calendar.period):
            break
        if value:
            stretch += to - since
        elif not pause:
            stretch = 0
        longest = max(longest, stretch)
    return longest
