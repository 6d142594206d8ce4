"""A step function of time that ends in a constant or repeats for ever."""

from bisect import bisect_right
from collections.abc import Iterator

from shoplang.exact import Num
from shoplang.ir.base import Exact, node


@node
class Calendar:
    """`values[i]` holds from `times[i]` to the next time; `times` rises from 0.

    Without a `period`, the last value holds for ever. With one, the stretch of that length from `repeat_from`
    repeats for ever: `repeat_from` is then one of `times`, and all of them lie before `repeat_from + period`.
    """

    times: tuple[Exact, ...] = (0,)
    values: tuple[Exact, ...]
    period: Exact | None = None
    repeat_from: Exact = 0

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1

    def at(self, time: Num) -> Num:
        return next(self.segments(time))[2]

    def segments(self, start: Num = 0) -> Iterator[tuple[Num, Num | None, Num]]:
        """(from, to, value) from `start` on, without end if it repeats. Neighbours may have one value."""
        shift: Num = 0
        if self.period is not None and start > self.repeat_from:
            shift = (start - self.repeat_from) // self.period * self.period
        index = max(0, bisect_right(self.times, start - shift) - 1)
        while True:
            value = self.values[index]
            index += 1
            if index == len(self.times):
                if self.period is None:
                    yield start, None, value
                    return
                index, shift = bisect_right(self.times, self.repeat_from) - 1, shift + self.period
            end = self.times[index] + shift
            yield start, end, value
            start = end
