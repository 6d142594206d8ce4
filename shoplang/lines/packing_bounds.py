"""How many stations a set of times needs, whatever their order."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

from shoplang.lines.problem import Limit

_MOST_PARTS = 12
_MOST_THRESHOLDS = 24


def bins(limit: Limit) -> int:
    return -(-sum(limit.loads) // limit.most) if limit.most else 0


@lru_cache(maxsize=16)
def implied_limits(times: tuple[int, ...], room: int, count: int) -> list[Limit]:
    """Limits that each station keeps because its times fit in `room`: those `count` that ask for the most stations.

    They are the dual feasible functions of Fekete and Schepers (2001), which include the usual bounds from halves
    and thirds.
    """
    if not room:
        return []
    counts = Counter(times)

    def stations(weighing: tuple[dict[int, int], int]) -> Fraction:
        return Fraction(sum(weight * counts[time] for time, weight in weighing[0].items()), weighing[1])

    best = sorted(_weighings(sorted(counts), room), key=stations, reverse=True)[:count]
    return [Limit(tuple(weights[time] for time in times), most) for weights, most in best]


def _weighings(times: Sequence[int], room: int) -> Iterator[tuple[dict[int, int], int]]:
    """Times under a threshold count for nothing, and those that leave less than it count for a whole station."""
    short = times[: bisect_left(times, room // 2 + 1)]
    for least in [0, *short[:: len(short) // _MOST_THRESHOLDS + 1]]:
        kept = {time: 0 if time < least else room if time > room - least else time for time in times}
        if least:
            yield kept, room
        for parts in range(1, _MOST_PARTS + 1):
            yield {time: _in_parts(own, room, parts) for time, own in kept.items()}, parts * (parts + 1)


def _in_parts(time: int, room: int, parts: int) -> int:
    whole, rest = divmod(time * (parts + 1), room)
    return whole * (parts + 1) if rest else whole * parts
