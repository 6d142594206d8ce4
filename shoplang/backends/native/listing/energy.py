"""What measures are worth against each other, and how warm a search should be, from the sizes in a model."""

from statistics import fmean
from typing import NamedTuple

from shoplang.backends.native.listing.packing import measures_of
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.tables import BROKEN, FIRST_RANK, OVERRUN, Books
from shoplang.core.model import Measure
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Ints

_TIE_BREAK = 0.01
"""The worth of a step in one rank, in steps of the rank before it."""
_PRICE = 5.0
"""The usual price of a step over a limit, in steps of the rank being minimised."""


class Grain(NamedTuple):
    """The steps in which a measure changes: a usual one, and those of its finest and its coarsest parts."""

    usual: float
    fine: float
    coarse: float
    per_tick: float


def grain_of(problem: Problem, measure: Measure, peak_share: float = 0.15) -> Grain:
    """`peak_share` is the chance that a task which ends later makes the makespan or the largest tardiness grow."""
    terms = measure.jobs.values()
    per_tick = _mean([term.completion + max(term.tardiness, term.earliness) for term in terms])
    per_tick += peak_share * (measure.makespan + measure.max_tardiness)
    parts = [
        per_tick * problem.mean_length,
        _mean([term.late for term in terms]) / 2,
        _mean([stay.amount for stay in measure.stays.values()]) / 2,
        _mean([_mean(list(amounts)) for amounts in measure.changeovers.values()]) / 2,
        _mean([(max(amounts) - min(amounts) or abs(amounts[0])) for amounts in measure.modes.values() if amounts]) / 2,
        _mean([max(factors, default=0) for factors in measure.work.values()]) * problem.mean_length / 2,
    ]
    parts = [part for part in parts if part] or [1.0]
    usual = parts[0]
    return Grain(usual, max(min(parts), usual / 5), min(max(parts), 30 * usual), per_tick)


def focus(problem: Problem, books: Books, grains: list[Grain], rank: int, value: Ints) -> None:
    """Minimise one rank. Those before it are held to `value`, and those after it break ties."""
    core, measures, grain = problem.core, books.measures, grains[rank]
    per_tick = grain.per_tick or _TIE_BREAK * grain.usual / problem.mean_length
    measures["shadow"] = measures["usual_price"] = 0.0
    measures[BROKEN]["usual_price"] = 4 * _PRICE * grain.coarse
    measures[OVERRUN]["usual_price"] = _PRICE * grain.coarse / problem.mean_length
    for (index, _), own in zip(measures_of(core), grains, strict=True):
        row, later = measures[index], index - FIRST_RANK - rank
        if 0 <= later < len(value) - rank:
            row["limit"], row["shadow"] = FOREVER, _TIE_BREAK**later * grain.usual / own.usual
        else:
            row["limit"] = value[later + rank] if later < 0 else row["limit"]
            row["usual_price"] = _PRICE * grain.coarse / own.usual
    measures["price"] = measures["usual_price"]
    if problem.ladders:
        row = measures[FIRST_RANK + len(value) + problem.ladders.cap]
        row["shadow"] = problem.ladders.price * per_tick
        row["usual_price"] = row["price"] = 4 * row["shadow"]
        row["margin"] = max(1, (row["limit"] - row["constant"]) // (4 * len(problem.ladders.of_task)))
    measures["weight"] = measures["shadow"]
    measures["weight"][:FIRST_RANK] = measures["price"][:FIRST_RANK]
    books.peaks["urgency"] = 2 * per_tick


def _mean(values: list[float]) -> float:
    """Of those that are not 0."""
    return fmean([value for value in values if value] or [0.0])
