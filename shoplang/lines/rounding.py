"""A problem in numbers that a solver can hold.

A few feeds without a common factor are enough to make an exact tick very short.
"""

from collections.abc import Iterable
from math import gcd
from typing import NamedTuple

from shoplang.lines.problem import Ceiling, Limit, Measure, Posed


class Rounded(NamedTuple):
    posed: Posed
    steps: tuple[int, ...]
    """What one unit of each rank stands for. The constant of a rank is left out."""
    tick: int
    is_exact: bool


def rounded(posed: Posed, largest: int, cautious: bool = False) -> Rounded:
    """No sum of times, sum of loads or measure passes `largest`. Numbers that are small enough stay exact.

    Rounding down keeps every line, so that proofs hold, but may let in some that break a rule by a hair. With
    `cautious` it is the other way round.
    """
    problem = posed.problem

    def part(value: int, step: int) -> int:
        return -(-value // step) if cautious else value // step

    def limits(family: Iterable[Limit]) -> tuple[Limit, ...]:
        steps = ((limit, sum(limit.loads) // largest + 1) for limit in family)
        return tuple(Limit(tuple(part(load, step) for load in loads), most // step) for (loads, most), step in steps)

    def measure(own: Measure) -> tuple[Measure, int]:
        factors = Measure(own.stations, own.blocks, own.work * tick * bool(most.work))
        step = gcd(*factors) or 1
        step *= factors.of(most) // step // largest + 1
        return Measure(*(part(factor, step) for factor in factors)), step

    def ceiling(own: Ceiling) -> Ceiling:
        small, step = measure(own.measure)
        return Ceiling(small, max(-1, min(small.of(most), (own.most - own.measure.constant) // step)))

    too_long = problem.most.work + 1
    total = sum(op.time for op in problem.operations) if problem.serial else too_long * problem.heads
    tick = max(total, too_long) // largest + 1
    most = problem.most._replace(work=problem.most.work // tick)
    objective = [measure(own) for own in problem.objective]
    small = problem._replace(
        operations=tuple(op._replace(time=part(op.time, tick)) for op in problem.operations),
        most=most,
        travel=tuple(tuple(min(part(time, tick), most.work + 1) for time in row) for row in problem.travel),
        block_limits=limits(problem.block_limits),
        station_limits=limits(problem.station_limits),
        ceilings=tuple(map(ceiling, problem.ceilings)),
        objective=tuple(own for own, _ in objective),
    )
    least = posed.least._replace(work=posed.least.work // tick)
    is_exact = (tick, small.block_limits, small.station_limits) == (1, problem.block_limits, problem.station_limits)
    return Rounded(posed._replace(problem=small, least=least), tuple(step for _, step in objective), tick, is_exact)
