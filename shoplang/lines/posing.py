"""Narrowing a problem to the lines that are still wanted."""

from functools import lru_cache

from shoplang.lines.bounds import Order, least_size
from shoplang.lines.layouts import mirrored
from shoplang.lines.problem import Posed, Problem, Size


@lru_cache(maxsize=8)
def pose(problem: Problem) -> Posed | None:
    """`None` if the bounds show that there is no such line. Of lines that are alike, it may keep only one."""
    least = Size(1, 1, max(op.time for op in problem.operations))
    if (capped := _capped(problem, least)) is None:
        return None
    order = Order(capped)
    first, from_end = order.first_slots(), Order(mirrored(capped)).first_slots()[::-1]
    least, heads = least_size(order, first), capped.heads
    spanned = max(ahead // heads + behind // heads + 1 for ahead, behind in zip(first, from_end, strict=True))
    least = least._replace(stations=max(least.stations, spanned), blocks=max(least.blocks, spanned))
    if (narrowed := _capped(capped, least)) is None:
        return None
    if narrowed.heads < heads or narrowed.most.work < capped.most.work:
        return pose(narrowed)
    last = [narrowed.most.stations * heads - 1 - slots for slots in from_end]
    if any(low > high for low, high in zip(first, last, strict=True)):
        return None
    return Posed(narrowed, least, tuple(first), tuple(last))


def _capped(problem: Problem, least: Size) -> Problem | None:
    """Each figure is at most what the ceilings leave when the other two are at their least."""
    most = list(problem.most)
    for measure, ceiling in problem.ceilings:
        slack = ceiling - measure.of(least)
        if slack < 0:
            return None
        for figure, factor in enumerate(measure[:3]):
            if factor:
                most[figure] = min(most[figure], least[figure] + slack // factor)
    stations, blocks, work = most
    heads = min(problem.heads, blocks - least.stations + 1, _useful_heads(problem, work))
    size = Size(min(stations, blocks), min(blocks, stations * heads), work)
    fits = all(low <= high for low, high in zip(least, size, strict=True))
    return problem._replace(most=size, heads=heads) if fits else None


def _useful_heads(problem: Problem, work: int) -> int:
    """Blocks must fit in the cycle. And without limits or feeds, two neighbours need a set to keep them apart."""
    heads = 0
    for time in sorted(op.time for op in problem.operations):
        work -= time
        heads += work >= 0
    if problem.block_limits or len(problem.travel) > 1:
        return heads
    return min(heads, len(problem.not_same_block) + 1)
