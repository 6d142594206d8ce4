"""Ladders: runs of a task's modes that differ only in being longer and in drawing less on one cap.

Planning for a confidence makes such ladders, as does buying speed from a budget. Everything but the rung is chosen
with one rung standing for its ladder, which a price on the cap picks.
"""

from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from shoplang.core.model import Cap, Core, Measure
from shoplang.kernels.arrays import Floats, Ints, ints


class Ladder(NamedTuple):
    lowest: int
    highest: int
    rung: int


class Ladders(NamedTuple):
    cap: int
    price: float
    """In ticks for each unit of the cap."""
    of_task: dict[int, list[Ladder]]


def counts(measure: Measure) -> bool:
    """Whether no time bears on it."""
    return not (measure.makespan or measure.max_tardiness or measure.jobs or measure.elapsed or measure.stays)


def ladders_of(core: Core, kinds: dict[int, list[int]], listed: set[int]) -> Ladders | None:
    """The ladders under the cap that has most rungs, if any has some."""
    found = None
    most = 0
    for index, cap in enumerate(core.caps):
        if counts(cap.measure) and not cap.measure.changeovers and listed.issuperset(cap.measure.modes):
            feet = {task: _feet(core, task, amounts, kinds.get(task)) for task, amounts in cap.measure.modes.items()}
            rungs = sum(each[-1] + 1 - len(each) for each in feet.values())
            if rungs > most:
                found, most = (index, feet), rungs
    return None if found is None else _priced(core, *found)


def _feet(core: Core, task: int, amounts: tuple[int, ...], kinds: list[int] | None) -> list[int]:
    """The lowest mode of each ladder, and then the number of modes."""
    modes = core.tasks[task].modes

    def goes_on(mode: int) -> bool:
        low, high = modes[mode - 1], modes[mode]
        alike = low[2:] == high[2:] and (kinds is None or kinds[mode - 1] == kinds[mode])
        return alike and low.least < high.least and amounts[mode - 1] > amounts[mode]

    return [mode for mode in range(len(modes)) if not (mode and goes_on(mode))] + [len(modes)]


def _priced(core: Core, index: int, feet: dict[int, list[int]]) -> Ladders:
    """The lowest price at which the cap is kept, whichever ladder each task takes."""
    cap: Cap = core.caps[index]
    feet = {task: each for task, each in feet.items() if each[-1]}
    lengths = np.array([mode.least for task in feet for mode in core.tasks[task].modes], float)
    amounts = ints(chain.from_iterable(cap.measure.modes[task] for task in feet))
    sizes = ints(high - low for each in feet.values() for low, high in pairwise(each))
    firsts = np.cumsum(sizes) - sizes
    task_firsts = ints(accumulate((len(each) - 1 for each in feet.values()), initial=0))[:-1]
    cheap, dear = 1e-15, 1e15
    for _ in range(24):
        price = (cheap * dear) ** 0.5
        drawn = np.maximum.reduceat(amounts[_cheapest(lengths + price * amounts, firsts, sizes)], task_firsts).sum()
        cheap, dear = (cheap, price) if drawn + cap.measure.constant <= cap.most else (price, dear)
    heights = iter((_cheapest(lengths + dear * amounts, firsts, sizes) - firsts).tolist())
    ladders = {
        task: [Ladder(low, high - 1, low + next(heights)) for low, high in pairwise(each)]
        for task, each in feet.items()
    }
    usual = float(np.ptp(lengths) / np.ptp(amounts))
    return Ladders(index, min(max(dear, usual * 1e-6), usual * 1e6), ladders)


def _cheapest(costs: Floats, firsts: Ints, sizes: Ints) -> Ints:
    """The row of each ladder's cheapest rung."""
    least = np.repeat(np.minimum.reduceat(costs, firsts), sizes)
    rows: Ints = np.maximum.reduceat(np.where(costs == least, np.arange(len(costs)), 0), firsts)
    return rows
