"""One worker's search: which measure it works on, how hot it is, and with which tactics."""

from math import inf
from random import Random

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network import plans, tactics
from shoplang.backends.native.network.packing import Packed
from shoplang.backends.native.network.rounds import search
from shoplang.core.model import Core, Solution
from shoplang.kernels.chance import generator

HOT, COLD = 0.5, 0.03
COMPACTNESS = 0.3
TACTICS = 64
WINDOW = 400
WINDOW_ROUNDS = 60
WINDOW_SHARE = 0.1
ROUNDS_PER_TASK = 400


class Annealing:
    def __init__(self, packed: Packed, seed: int, worker: int) -> None:
        self.packed, self.net = packed, packed.net(generator(seed, worker))
        self.random = Random(f"{seed} {worker}")
        self.focus, self.rounds, self.cycle = at.FIRST_RANK, 0, (0.0, 1.0)
        self.news: Solution | None = None
        core, net = packed.core, self.net
        plans.clear(packed, net)
        plans.weigh(packed, net, self.focus, COMPACTNESS)
        plans.enlist(net, plans.ranges_of(core, _by_urgency(core)))
        if packed.nodes > 1.5 * WINDOW and not (packed.reservoirs or packed.lanes.owners):
            net.counts[at.WINDOW], net.counts[at.WINDOW_ROUNDS] = WINDOW, WINDOW_ROUNDS
            net.dials[at.WINDOW_SHARE] = WINDOW_SHARE
        net.counts[at.TACTICS] = TACTICS if core.tasks else 0
        for index in range(TACTICS):
            self._new_tactic(index)

    @property
    def done(self) -> bool:
        return bool(self.net.counts[at.STAGE] == at.HOPELESS)

    def advance(self, iterations: int, progress: float) -> None:
        if self.net.counts[at.STAGE] == at.IMPROVING:
            self._steer(progress)
            self.rounds += iterations
        search(self.net, iterations)

    def value(self) -> tuple[int, ...] | None:
        return plans.best_value(self.net)

    def best(self) -> Solution:
        return plans.best_solution(self.packed, self.net)

    def adopt(self, solution: Solution) -> None:
        self.news = solution

    def _steer(self, progress: float) -> None:
        net = self.net
        focus = (
            at.VIOLATION
            if self.value() is None
            else at.FIRST_RANK + self.random.randrange(len(self.packed.core.objective))
        )
        plans.weigh(self.packed, net, focus, COMPACTNESS)
        net.dials[at.HEAT] = HOT * (COLD / HOT) ** progress
        self._new_tactic(self.random.randrange(TACTICS))

    def _new_tactic(self, index: int) -> None:
        packed = self.packed
        tactic = tactics.draw(self.random, len(packed.core.jobs), packed.nodes, not packed.measures.has_pulls)
        self.net.rates[at.TACTIC :, index] = tactic
        self.net.rates[at.SPENT : at.TACTIC, index] = 0


def _by_urgency(core: Core) -> list[int]:
    """Jobs with pinned tasks first, then by deadline or due date, then by release."""

    def urgency(index: int) -> tuple[bool, float, int]:
        job = core.jobs[index]
        tasks = [core.tasks[task] for task in job.tasks]
        limits = [time for time in (job.due, *(task.deadline for task in tasks)) if time is not None]
        return not any(task.pinned and task.release for task in tasks), min(limits, default=inf), job.release

    return sorted(range(len(core.jobs)), key=urgency)
