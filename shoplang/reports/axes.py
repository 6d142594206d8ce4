"""Scales and their ticks, for pictures."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

from shoplang.exact import SECONDS, Num
from shoplang.ir.shop import Shop
from shoplang.reports.findings import number
from shoplang.reports.usage import date_of

_DAY = SECONDS["d"]
_CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, _DAY, 2 * _DAY, 7 * _DAY)


class Scale(NamedTuple):
    """Lays `low..high` on the pixels `left..right`."""

    low: float
    high: float
    left: float
    right: float

    def x(self, value: Num | float) -> float:
        share = (float(value) - self.low) / (self.high - self.low or 1)
        return self.left + (self.right - self.left) * min(1.0, max(0.0, share))

    def width(self, start: Num | float, end: Num | float) -> float:
        """Never so thin that it cannot be seen."""
        return max(1.0, self.x(end) - self.x(start))


class Tick(NamedTuple):
    x: float
    label: str


def number_ticks(scale: Scale, most: int = 10) -> list[Tick]:
    least = (scale.high - scale.low or 1) / most
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
    counts = range(math.ceil(scale.low / step), math.floor(scale.high / step + 1e-9) + 1)
    return [Tick(scale.x(count * step), number(count * step)) for count in counts]


def time_ticks(shop: Shop, scale: Scale, most: int = 9) -> list[Tick]:
    """At round hours, days or Mondays if the shop has a `start`."""
    first, last = date_of(shop, scale.low), date_of(shop, scale.high)
    if first is None or last is None or shop.start is None:
        return number_ticks(scale)
    least = (last - first).total_seconds() / most
    seconds = next((step for step in _CLOCK_STEPS if step >= least), 7 * _DAY * math.ceil(least / (7 * _DAY)))
    step, unit = timedelta(seconds=seconds), timedelta(seconds=SECONDS[shop.unit])
    monday = datetime.min
    dates = (monday + count * step for count in range(-((monday - first) // step), (last - monday) // step + 1))
    return [Tick(scale.x((date - shop.start) / unit), _date_label(date, seconds)) for date in dates]


def _date_label(date: datetime, step: int) -> str:
    if date.time() == datetime.min.time():
        return f"{date:%a} {date.day} {date:%b}"
    return f"{date:%H:%M}" if step >= 60 else f"{date:%H:%M:%S}"
