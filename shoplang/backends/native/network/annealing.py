"""One worker's search: which measure it works on, how hot it is, and with which tactics."""

from random import Random

import numpy as np

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network import plans, tactics
from shoplang.backends.native.network.packing import Packed
from shoplang.backends.native.network.rounds import search
from shoplang.core.evaluate import objective_of
from shoplang.core.model import Solution
from shoplang.kernels.chance import generator

HOT, COLD = 0.5, 0.03
COMPACTNESS = 0.3
TACTICS = 48
WINDOW = 400
WINDOW_ROUNDS = 60
WINDOW_SHARE = 0.1
ROUNDS_PER_TASK = 100
FIRST_RANK_SHARE = 0.6
REVIEW = 1000
ADAPT = True


class Annealing:
    """It cools down in cycles of growing length, the last of which ends with the run. Each cycle takes the ranks of the
    objective in turn, and sets out from the best plan for each after the first."""

    def __init__(self, packed: Packed, order: list[int], seed: int, worker: int) -> None:
        self.packed, self.net = packed, packed.net(generator(seed, worker))
        self._random = Random(f"{seed} {worker}")
        self._rounds = self._reviewed = self._rank = 0
        self._cycle_rounds, self._cycle_progress = range(ROUNDS_PER_TASK * len(packed.core.tasks) + 1), 0.0
        self._news: Solution | None = None
        net = self.net
        plans.clear(packed, net)
        plans.weigh(packed, net, at.FIRST_RANK, COMPACTNESS)
        plans.enlist(net, plans.ranges_of(packed.core, order))
        if packed.nodes > 1.5 * WINDOW and not (packed.reservoirs or packed.lanes.owners):
            net.counts[at.WINDOW], net.counts[at.WINDOW_ROUNDS] = WINDOW, WINDOW_ROUNDS
            net.dials[at.WINDOW_SHARE] = WINDOW_SHARE
        net.counts[at.TACTICS] = TACTICS if packed.core.tasks else 0
        for index in range(TACTICS):
            net.rates[at.TACTIC :, index] = self._new_tactic()

    @property
    def done(self) -> bool:
        """Lags that no plan can keep leave nothing to search."""
        return bool(self.net.counts[at.STAGE] == at.HOPELESS)

    def advance(self, iterations: int, progress: float) -> None:
        if self.net.counts[at.STAGE] == at.IMPROVING:
            self._steer(self._phase(progress))
            self._review_tactics()
            self._rounds += iterations
        search(self.net, iterations)

    def value(self) -> tuple[int, ...] | None:
        return plans.best_value(self.net)

    def best(self) -> Solution:
        return plans.best_solution(self.packed, self.net)

    def adopt(self, solution: Solution) -> None:
        self._news = solution

    def _phase(self, progress: float) -> float:
        """The share of the cycle that has passed."""
        cycle = self._cycle_rounds
        if self._rounds >= cycle.stop:
            cycle = self._cycle_rounds = range(self._rounds, self._rounds + 3 * len(cycle) // 2)
            self._cycle_progress = min(progress, 0.99)
        by_time = (progress - self._cycle_progress) / (1 - self._cycle_progress)
        return min(0.999, max((self._rounds - cycle.start) / len(cycle), by_time))

    def _steer(self, phase: float) -> None:
        packed, net, later_ranks = self.packed, self.net, len(self.packed.core.objective) - 1
        if later_ranks:
            later = (phase - FIRST_RANK_SHARE) / (1 - FIRST_RANK_SHARE) * later_ranks
            phase = phase / FIRST_RANK_SHARE if later < 0 else 1 + later
        rank, phase = int(phase), phase % 1
        self._catch_up(rank > self._rank, phase)
        self._rank = rank
        if self.value() is None:
            plans.weigh(packed, net, at.VIOLATION, COMPACTNESS)
            phase = self._random.random()
        else:
            plans.weigh(packed, net, at.FIRST_RANK + rank, COMPACTNESS)
        net.dials[at.HEAT] = HOT * (COLD / HOT) ** phase

    def _catch_up(self, from_best: bool, phase: float) -> None:
        """Go on from another's better plan at the outset, and once it is too cold to find as good a one alone."""
        value = self.value()
        if self._news is not None and (value is None or from_best or phase > 0.6 or not self._rounds):
            news, self._news = self._news, None
            if value is None or objective_of(self.packed.core, news) < value:
                plans.load(self.packed, self.net, news)
                return
        if from_best and value is not None:
            plans.load(self.packed, self.net, self.best())

    def _review_tactics(self) -> None:
        """Replace one tactic at random, and those that gain least for their work by crosses of better ones."""
        if self._rounds < self._reviewed + min(REVIEW, 8 + self._rounds // 4):
            return
        self._reviewed, rates, random = self._rounds, self.net.rates[:, :TACTICS], self._random
        replaced = {random.randrange(TACTICS): self._new_tactic()}
        if ADAPT and rates[at.GAINED].sum() > 2 * TACTICS:
            prior = rates[at.SPENT].sum() / rates[at.GAINED].sum()
            ranking = np.argsort((rates[at.GAINED] + 2) / (rates[at.SPENT] + 2 * prior), kind="stable").tolist()
            for index in ranking[: TACTICS // 12]:
                parent = tactics.Tactic(*rates[at.TACTIC :, random.choice(ranking[TACTICS // 2 :])].tolist())
                replaced[index] = tactics.cross(random, parent, self._new_tactic())
            rates[at.SPENT : at.TACTIC] *= 0.8
        for index, tactic in replaced.items():
            rates[at.SPENT :, index] = 0, 0, *tactic

    def _new_tactic(self) -> tactics.Tactic:
        packed = self.packed
        return tactics.draw(self._random, len(packed.core.jobs), packed.nodes, not packed.measures.has_pulls)
