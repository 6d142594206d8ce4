"""Classic bounds for work on `width` units, each of which ignores the rest of the shop."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush, nsmallest
from typing import NamedTuple


class Piece(NamedTuple):
    """Work that starts at `head` or later, and is followed by `tail`."""

    head: int
    work: int
    tail: int


def preemptive_finish(pieces: Iterable[Piece], width: int) -> int:
    """Jackson's rule: the earliest that all tails can end, if work may be cut up and spread over all units."""
    waiting = sorted(pieces, reverse=True)
    ready: list[tuple[int, int]] = []
    now, finish = 0, None
    while waiting or ready:
        if not ready:
            now = max(now, waiting[-1].head * width)
        while waiting and waiting[-1].head * width <= now:
            _, work, tail = waiting.pop()
            heappush(ready, (-tail, work))
        minus_tail, work = heappop(ready)
        done = min(work, waiting[-1].head * width - now) if waiting else work
        now += done
        if done < work:
            heappush(ready, (minus_tail, work - done))
        elif finish is None or now - minus_tail * width > finish:
            finish = now - minus_tail * width
    return ceil_div(finish or 0, width)


def parallel_finish(pieces: list[Piece], width: int) -> int:
    """Carlier's bound, where each piece takes one unit: every unit waits for a head, and is followed by a tail."""
    if len(pieces) < width:
        return 0
    heads = nsmallest(width, (piece.head for piece in pieces))
    tails = nsmallest(width, (piece.tail for piece in pieces))
    return ceil_div(sum(heads) + sum(piece.work for piece in pieces) + sum(tails), width)


def finishes(works: Iterable[int], head: int, width: int) -> Iterator[int]:
    """The earliest time by which the first piece, the first two, and so on can be done."""
    total = 0
    for work in works:
        total += work
        yield head + ceil_div(total, width)


def weighted_finishes(pieces: list[tuple[Piece, int]], width: int) -> int:
    """Smith's rule: the least sum of weight times the end of the tail, given (piece, weight above 0)."""
    head = min(piece.head for piece, _ in pieces)
    scale = max(weight for _, weight in pieces) ** 2
    total = done = 0
    for piece, weight in sorted(pieces, key=lambda pair: pair[0].work * scale // pair[1]):
        done += piece.work
        total += weight * (done + (head + piece.tail) * width)
    return ceil_div(total, width)


def ceil_div(number: int, divisor: int) -> int:
    return -(-number // divisor)
