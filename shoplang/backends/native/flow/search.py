"""One worker's walk over the orders of a flow shop."""

import numpy as np

from shoplang.backends.native.flow import greedy
from shoplang.backends.native.flow.greedy import ACCEPTED, BEST, PENDING, UNKNOWN, Walk
from shoplang.backends.native.flow.packing import Flow
from shoplang.backends.native.flow.timing import Order
from shoplang.core.model import Core, Solution
from shoplang.kernels.arrays import Ints, filled, ints
from shoplang.kernels.chance import generator

_HOT, _COLD = 0.12, 0.03
"""Temperatures, as shares of what the mean operation's length is worth."""
_SHARE_FROM = 0.6
"""Workers keep apart for this share of the run."""


class FlowSearch:
    def __init__(self, core: Core, flow: Flow, sequenced: list[int], seed: int, worker: int) -> None:
        count = len(flow.time)
        self.core, self.flow, self.sequenced = core, flow, sequenced
        self.progress = 0.0
        self.order = self._order(filled(count), 0)
        first_last = np.argsort(flow.time.sum(axis=1) if flow.only_makespan else -flow.due, kind="stable")
        state = filled(6, UNKNOWN)
        state[PENDING] = count
        self.walk = Walk(state, first_last, np.arange(count), filled(count), filled(count), generator(seed, worker))
        per_job = (flow.factors[:, 0] + flow.factors[:, 1]).mean() * count**0.5 + flow.on_makespan
        self.worth = float(flow.time.mean() * (per_job + flow.on_max_tardiness) + 2 * flow.factors[:, 2].mean())

    def advance(self, iterations: int, progress: float) -> None:
        self.progress = progress
        temperature = self.worth * _HOT * (_COLD / _HOT) ** progress
        greedy.walk_on(self.flow, self.order, self.walk, iterations, temperature)

    def value(self) -> tuple[int, ...] | None:
        best = int(self.walk.state[BEST])
        return None if best == UNKNOWN else (best + self.core.objective[0].constant,)

    def best(self) -> Solution:
        jobs = self.walk.best
        order = self._order(jobs, len(jobs))
        greedy.time_all(self.flow, order)
        ends = order.head[1:][np.argsort(jobs)]
        orders = [(jobs * ends.shape[1] + stage).tolist() for stage in self.sequenced]
        return Solution([0] * ends.size, (ends - self.flow.time).ravel().tolist(), ends.ravel().tolist(), orders)

    def adopt(self, solution: Solution) -> None:
        if self.progress < _SHARE_FROM:
            return
        middles = (ints(solution.starts) + ints(solution.ends)).reshape(self.flow.time.shape).sum(axis=1)
        jobs = np.argsort(middles, kind="stable")
        self.walk.accepted[:] = jobs
        self.walk.state[ACCEPTED] = greedy.time_all(self.flow, self._order(jobs, len(jobs)))

    def _order(self, jobs: Ints, size: int) -> Order:
        rows, stages = len(jobs) + 1, self.flow.time.shape[1]
        tables = filled((rows, stages)), filled((rows, stages)), filled(rows), filled((rows, 2))
        return Order(jobs, ints([size, 0, 0]), *tables, filled(stages))
