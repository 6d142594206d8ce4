"""One worker's search: which measure it works on, how hot it is, and with which tactics."""

from random import Random

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network import plans, tactics
from shoplang.backends.native.network.packing import Packed
from shoplang.backends.native.network.rounds import search
from shoplang.backends.native.network.ruin import WHOLE
from shoplang.core.evaluate import objective_of
from shoplang.core.model import Solution
from shoplang.kernels.chance import generator

_HOT, _COLD = 0.07, 0.004
"""The share of rounds that go uphill as a cycle begins, and as it ends."""
_LEAST_HEAT, _FIRST_HEAT, _MOST_HEAT = 1e-4, 0.1, 4.0
_COMPACTNESS = (0.25, 0.0)
"""Early ends lead across plateaus, but also keep leading to the same plans. Cycles and workers take turns."""
_ROUNDS_PER_TASK = 100
_FIRST_RANK_SHARE = 0.6
_TACTICS = 128
_QUICK_ROUNDS, _QUICK_EFFORT = 200, 150
"""The first rounds take no more effort than this: interpreted, a long one would overrun a time limit."""
_WINDOW_NODES, _WINDOW_JOBS, _WINDOW_ROUNDS, _WINDOW_SHARE = 400, 14, 60, 0.25


class Annealing:
    """It cools down in cycles of growing length, the last of which ends with the run. Each cycle takes the ranks of the
    objective in turn, and sets out from the best plan for each after the first."""

    def __init__(self, packed: Packed, order: list[int], seed: int, worker: int) -> None:
        self.packed, self.net = packed, packed.net(generator(seed, worker))
        self._random = Random(f"{seed} {worker}")
        self._rounds = self._regulated = self._rank = 0
        self._cycle, self._cycle_progress = worker, 0.0
        self._cycle_rounds = range(_ROUNDS_PER_TASK * len(packed.core.tasks) + 2)
        self._news: Solution | None = None
        self._first_tactics, self._tactics = self._stock_tactics()
        self._size_windows()
        self.net.dials[at.HEAT] = _FIRST_HEAT
        plans.clear(packed, self.net)
        plans.weigh(packed, self.net, at.FIRST_RANK, _COMPACTNESS[0])
        plans.enlist(self.net, plans.ranges_of(packed.core, order))

    @property
    def done(self) -> bool:
        """Lags that no plan can keep leave nothing to search."""
        return bool(self.net.counts[at.STAGE] == at.HOPELESS)

    def advance(self, iterations: int, progress: float) -> None:
        counts = self.net.counts
        counts[at.TACTICS] = self._tactics if self._rounds > _QUICK_ROUNDS else self._first_tactics
        if counts[at.STAGE] == at.IMPROVING:
            self._steer(self._phase(progress))
            self._rounds += iterations
        search(self.net, iterations)

    def value(self) -> tuple[int, ...] | None:
        return plans.best_value(self.net)

    def best(self) -> Solution:
        return plans.best_solution(self.packed, self.net)

    def adopt(self, solution: Solution) -> None:
        self._news = solution

    def _stock_tactics(self) -> tuple[int, int]:
        """Gives how many of them suit the first rounds, and how many there are."""
        packed, core = self.packed, self.packed.core
        if not core.tasks:
            return 0, 0
        is_monotone = not packed.measures.has_pulls
        stock = [tactics.draw(self._random, len(core.jobs), packed.nodes, is_monotone) for _ in range(_TACTICS)]
        whole = [tactic for tactic in stock if tactic.radius == WHOLE]
        is_rigid = any(lag.before > lag.after and lag.to_end for lag in core.lags)
        stock += [tactics.thorough(self._random, tactic) for tactic in whole[: 32 if is_rigid else 3]]
        efforts = sorted((tactic.effort(len(core.tasks) / len(core.jobs)), tactic) for tactic in stock)
        for index, (_, tactic) in enumerate(efforts):
            self.net.rates[at.TACTIC :, index] = tactic
        return max(1, sum(effort <= _QUICK_EFFORT for effort, _ in efforts)), len(stock)

    def _size_windows(self) -> None:
        """A shortage or a step can turn up anywhere in a plan, so models with those are always timed in full."""
        packed, net = self.packed, self.net
        size = max(_WINDOW_NODES, _WINDOW_JOBS * packed.nodes // max(1, len(packed.core.jobs)))
        if packed.nodes > 2 * size and not (packed.reservoirs or packed.lanes.owners):
            net.counts[at.WINDOW], net.counts[at.WINDOW_ROUNDS] = size, _WINDOW_ROUNDS
            net.dials[at.WINDOW_SHARE] = _WINDOW_SHARE

    def _phase(self, progress: float) -> float:
        """The share of the cycle that has passed."""
        rounds = self._cycle_rounds
        if self._rounds >= rounds.stop:
            rounds = self._cycle_rounds = range(self._rounds, self._rounds + 3 * len(rounds) // 2)
            self._cycle, self._cycle_progress = self._cycle + 1, min(progress, 0.99)
        by_time = (progress - self._cycle_progress) / (1 - self._cycle_progress)
        return min(0.999, max((self._rounds - rounds.start) / len(rounds), by_time))

    def _steer(self, phase: float) -> None:
        later_ranks = len(self.packed.core.objective) - 1
        if later_ranks:
            later = (phase - _FIRST_RANK_SHARE) / (1 - _FIRST_RANK_SHARE) * later_ranks
            phase = phase / _FIRST_RANK_SHARE if later < 0 else 1 + later
        rank, phase = int(phase), phase % 1
        self._catch_up(rank > self._rank, phase)
        self._rank, focus = rank, at.FIRST_RANK + rank
        if self.value() is None:
            focus, phase = at.VIOLATION, self._random.random()
        plans.weigh(self.packed, self.net, focus, _COMPACTNESS[self._cycle % 2])
        self._regulate(_HOT * (_COLD / _HOT) ** phase)

    def _regulate(self, wanted: float) -> None:
        """Set the heat so that about this share of the rounds goes uphill. The cost of a step differs too much between
        plants for any fixed scale."""
        net = self.net
        expected, climbs = wanted * (self._rounds - self._regulated), int(net.counts[at.CLIMBS])
        if max(expected, climbs) >= 6:
            factor = min(2.0, max(0.5, ((expected + 1) / (climbs + 1)) ** 0.5))
            net.dials[at.HEAT] = min(_MOST_HEAT, max(_LEAST_HEAT, net.dials[at.HEAT] * factor))
            self._regulated, net.counts[at.CLIMBS] = self._rounds, 0

    def _catch_up(self, from_best: bool, phase: float) -> None:
        """Go on from another's better plan at the outset, and once it is too cold to find as good a one alone."""
        value, is_outset = self.value(), self._rounds <= _QUICK_ROUNDS
        if self._news is not None and (value is None or from_best or is_outset or phase > 0.6):
            news, self._news = self._news, None
            if value is None or objective_of(self.packed.core, news) < value:
                plans.load(self.packed, self.net, news)
                return
        if from_best and value is not None:
            plans.load(self.packed, self.net, self.best())
