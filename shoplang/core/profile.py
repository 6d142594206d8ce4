"""A step function over ticks: open hours, a pool's size or a stock's level."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

FOREVER = 2**60
"""Later than any time, and larger than any capacity."""


class Profile(NamedTuple):
    """`values[i]` holds from `times[i]` to the next time; `times` rises from 0.

    With a `period` of 0 the last value holds for ever. Otherwise the stretch of that length from `repeat_from`
    repeats: `repeat_from` is then one of `times`, and all of them lie before `repeat_from + period`.
    """

    times: tuple[int, ...]
    values: tuple[int, ...]
    period: int = 0
    repeat_from: int = 0

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1

    @property
    def settles_at(self) -> int:
        """From this time on it is constant or repeats."""
        return self.repeat_from if self.period else self.times[-1]

    def segments(self, start: int = 0, end: int = FOREVER) -> Iterator[tuple[int, int, int]]:
        """(from, to, value), covering `[start, end)`. Neighbours differ in value."""
        times, values, period, repeat_from = self
        shift = (start - repeat_from) // period * period if period and start > repeat_from else 0
        index = bisect_right(times, start - shift) - 1
        value = values[index]
        while start < end:
            index += 1
            if index == len(times):
                if not period:
                    yield start, end, value
                    return
                index, shift = bisect_right(times, repeat_from) - 1, shift + period
            change = min(end, times[index] + shift)
            if change == end or values[index] != value:
                yield start, change, value
                start, value = change, values[index]

    @property
    def open_per_period(self) -> int:
        return self.open_time(self.repeat_from, self.repeat_from + self.period)

    def open_time(self, start: int, end: int) -> int:
        """The ticks of `[start, end)` in which it is above 0."""
        rounds = (end - max(start, self.repeat_from)) // self.period if self.period else 0
        if rounds > 1:
            return rounds * self.open_per_period + self.open_time(start, end - rounds * self.period)
        return sum(to - since for since, to, value in self.segments(start, end) if value > 0)


def constant(value: int) -> Profile:
    return Profile((0,), (value,))
