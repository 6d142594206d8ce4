"""One worker's graph, its best plan, and the steps that every strategy is made of.

A strategy is a generator. It yields whenever the iterations that it was allowed are spent.
"""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from shoplang.backends.native.graph import costs, timing
from shoplang.backends.native.graph.packing import Shop
from shoplang.backends.native.graph.records import NEVER, Plan
from shoplang.kernels.arrays import Floats, Ints, filled
from shoplang.kernels.chance import generator


class Judged(NamedTuple):
    """`value` begins with the overrun. `middles` are the tasks' midpoints, halfway between earliest and latest."""

    value: tuple[int, ...]
    longest: int
    plan: Plan
    ends: Ints
    middles: Ints


class Walker:
    def __init__(self, shop: Shop, seed: int, worker: int) -> None:
        self.shop, self.count = shop, len(shop.graph.order)
        self.graph, self.costs = deepcopy(shop.graph), deepcopy(shop.costs)
        self._bench, self._bench_costs = deepcopy(shop.graph), deepcopy(shop.costs)
        """Whole plans are timed here, while a run goes on in `graph`."""
        self.chance = generator(seed, worker)
        self.random = np.random.default_rng(self.chance)
        self.kept = Plan(shop.graph.order.copy(), shop.graph.order.copy())
        """The best plan of the present run."""
        self.best = Judged((NEVER,), NEVER, self.kept, filled(0), filled(0))
        """Before the first plan, one that overruns without end."""
        self.guest: Judged | None = None
        """A plan from outside that the strategy has not looked at yet."""
        self.allowed, self.progress = 0, 0.0
        self.begin_phase(1.0)

    def begin_phase(self, until: float) -> None:
        self._began, self._share, self._spent = self.progress, max(until - self.progress, 1e-3), 0

    @property
    def phase_progress(self) -> float:
        return (self.progress - self._began) / self._share

    @property
    def phase_length(self) -> float:
        """How many iterations the phase will have in all, by its pace so far. At first this is too few."""
        return self._spent / max(self.phase_progress, 1e-3)

    def spend(self, iterations: int) -> Iterator[None]:
        self._spent += iterations
        self.allowed -= iterations
        while self.allowed <= 0:
            yield

    def judge(self, plan: Plan) -> Judged:
        """Time a plan in full, and keep it if it is the best."""
        bench, count = self._bench, self.count
        timing.load(bench, plan, 0, count)
        costs.assess(bench, self._bench_costs)
        value, longest = tuple(self._bench_costs.ranks["value"].tolist()), int(bench.window["longest"][0])
        ends = bench.heads["reach"][:count].copy()
        judged = Judged(value, longest, plan.copy(), ends, (ends + longest - bench.tails["reach"][:count]) // 2)
        if value <= self.best.value:
            self.best = judged
        return judged

    def start_from(self, plan: Plan) -> None:
        """Load a plan, with all of it in the window."""
        self.kept = plan.copy()
        self.graph.window["low"], self.graph.window["high"] = 0, self.count
        self.graph.machines["anchor"] = self.shop.graph.machines["anchor"]
        timing.load(self.graph, plan, 0, self.count)

    def take_guest(self) -> Judged | None:
        guest, self.guest = self.guest, None
        return guest


def sorted_by(times: Floats | Ints, plan: Plan) -> Plan:
    """The plan's tasks in the order of `times`, which no lag may run against. Ties stay as they are."""
    return Plan(plan.order[np.argsort(times[plan.order], kind="stable")], plan.modes)
