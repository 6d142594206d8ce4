"""Runs of annealing for one rank of the objective."""

from collections.abc import Generator

import numpy as np

from shoplang.backends.native.graph import annealing, costs
from shoplang.backends.native.graph.records import Costs, Graph, Plan, Walk
from shoplang.backends.native.graph.walker import Judged, Walker
from shoplang.kernels.arrays import Floats, filled

_FEWEST_RUNS, _RUNS = 5, 100
_SHORT, _LONG = 500, 4000
"""Steps for each task. A run is shorter than the first only where the phase would have too few runs."""
_STAGES = 24
_COOLEST, _HOTTEST = 0.3, 12.0
"""The range of a run's first temperature, as a share of the rank's worth."""
_FALL = 10
"""A run ends this many times colder."""
_ROAMING, _ROAMING_WITH_CHARGES = 0.15, 0.4
"""The share of moves off the critical paths. A mode or a changeover costs wherever it lies."""
_STEPS_TO_MELT = 100
"""A run with fewer steps than this for each task starts colder, as it could not mend what heat breaks."""


class Cooling:
    def __init__(self, walker: Walker, rank: int) -> None:
        self.walker, self.rank = walker, rank
        own, count = walker.costs, walker.count
        culprits = filled(len(own.lasts) + len(own.deadlines) + 1)
        self.walk = Walk(np.zeros(count, np.uint32), culprits, filled(count), walker.chance)
        self.worths = _worths(walker.graph, own)
        self.roaming = _ROAMING_WITH_CHARGES if own.mode_charges.any() or own.setup_charges.any() else _ROAMING
        self.pressure = 4.0
        """How many times more the ranks before this one count."""

    def effort(self) -> int:
        count, steps = self.walker.count, self.walker.phase_length
        wanted = max(steps / _RUNS, min(steps / _FEWEST_RUNS, _SHORT * count))
        return 50 * _STAGES + int(min(wanted, _LONG * count))

    def improve(self, plan: Plan, trait: float) -> Generator[None, None, Judged]:
        """The trait sets the temperature."""
        walker, ranks, steps = self.walker, self.walker.costs.ranks, self.effort()
        walker.start_from(plan)
        costs.assess(walker.graph, walker.costs)
        ranks["record"] = ranks["value"]
        hot = _COOLEST * (_HOTTEST / _COOLEST) ** trait * min(1, steps / (_STEPS_TO_MELT * walker.count))
        for stage in range(_STAGES):
            self._weigh(hot / _FALL ** (stage / _STAGES))
            left = steps // _STAGES
            while left:
                taken = min(walker.allowed, left)
                annealing.anneal(walker.graph, walker.costs, self.walk, walker.kept, taken, self.roaming)
                if tuple(ranks["record"].tolist()) < walker.best.value:
                    walker.judge(walker.kept)
                left -= taken
                yield from walker.spend(taken)
        return walker.judge(walker.kept)

    def _weigh(self, temperature: float) -> None:
        """Earlier ranks weigh ever more while the walk is worse in them than the best plan, and else ever less."""
        ranks, rank = self.walker.costs.ranks, self.rank
        strayed = ranks["value"][0] or tuple(ranks["value"][:rank].tolist()) > self.walker.best.value[:rank]
        self.pressure = min(100.0, self.pressure * 1.2) if strayed else max(0.5, self.pressure / 1.2)
        ranks["weight"] = 0
        ranks["weight"][: rank + 1] = 1 / (temperature * self.worths[: rank + 1])
        ranks["weight"][:rank] *= self.pressure


def _worths(graph: Graph, own: Costs) -> Floats:
    """For each rank, about what one move changes in it."""
    time = max(1.0, float(graph.modes["time"].mean()))
    terms, ranks = own.terms, own.ranks
    per_tick = (terms["completion"] + terms["tardiness"]).mean(axis=1) + 0.2 * (
        ranks["makespan"] + ranks["max_tardiness"]
    )
    firsts = graph.places["first_mode"][: len(graph.order)]
    highest, lowest = (extreme.reduceat(own.mode_charges, firsts, axis=1) for extreme in (np.maximum, np.minimum))
    charges = (highest - lowest).mean(axis=1) + own.setup_charges.mean(axis=1)
    worths: Floats = time * per_tick + 0.1 * terms["late"].mean(axis=1) + 0.2 * charges
    worths[0] = time
    return np.where(worths > 0, worths, 1.0)
