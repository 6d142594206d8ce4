"""One worker's graph, its best plan, and the steps that every strategy is made of.

A strategy is a generator. It yields whenever the iterations that it was allowed are spent.
"""

from collections.abc import Generator, Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from shoplang.backends.native.graph import costs, records, tabu, timing
from shoplang.backends.native.graph.packing import Shop
from shoplang.backends.native.graph.records import Plan, Tabu
from shoplang.kernels.arrays import Floats, Ints, filled
from shoplang.kernels.chance import generator

_BAN_SLOTS = 2**16


class Judged(NamedTuple):
    """`value` begins with the overrun. `middles` lie halfway between each task's earliest and latest times."""

    value: tuple[int, ...]
    longest: int
    plan: Plan
    ends: Ints
    middles: Floats


class Walker:
    def __init__(self, shop: Shop, seed: int, worker: int) -> None:
        self.shop, self.count = shop, len(shop.graph.order)
        self.graph, self.costs = deepcopy(shop.graph), deepcopy(shop.costs)
        self._bench, self._bench_costs = deepcopy(shop.graph), deepcopy(shop.costs)
        self.chance = generator(seed, worker)
        self.random = np.random.default_rng(self.chance)
        bans, path = filled(_BAN_SLOTS), np.zeros(2 * self.count + 1, np.uint32)
        self.tabu = Tabu(np.zeros(1, records.CHOICE), bans, filled(len(shop.graph.modes)), path, self.chance)
        self.kept = Plan(shop.graph.order.copy(), shop.graph.order.copy())
        """The best plan of the present run."""
        self.best: Judged | None = None
        self.guest: Judged | None = None
        """A plan from outside that the strategy has not looked at yet."""
        self.allowed = self.spent = 0
        self.progress = 0.0

    @property
    def whole_run(self) -> float:
        """How many iterations there will be in all, by the pace so far."""
        return self.spent / max(self.progress, 1e-3)

    def spend(self, iterations: int) -> Iterator[None]:
        self.spent += iterations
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
        judged = Judged(value, longest, plan.copy(), ends, (ends + longest - bench.tails["reach"][:count]) / 2)
        if self.best is None or value <= self.best.value:
            self.best = judged
        return judged

    def start_from(self, plan: Plan) -> None:
        """Load the whole of a plan. The window must be whole."""
        self.kept = plan.copy()
        timing.load(self.graph, plan, 0, self.count)

    def search_window(self, patience: int, report: bool = False) -> Iterator[None]:
        """Tabu search until that many steps bring no record. With `report`, each pause shows the best so far."""
        choice = self.tabu.choice[0]
        choice["now"] += choice["tenure"] + choice["spread"]
        choice["tenure"], choice["spread"] = 4, 6
        choice["thrift"] = 0
        choice["record"], choice["stalled"], choice["patience"] = self.graph.window["longest"][0], 0, max(4, patience)
        while choice["stalled"] < choice["patience"]:
            steps = tabu.search(self.graph, self.tabu, self.kept, self.allowed)
            if report and choice["stalled"] < steps and (self.best is None or choice["record"] < self.best.longest):
                self.judge(self.kept)
            yield from self.spend(steps)

    def improve(self, plan: Plan, patience: int) -> Generator[None, None, Judged]:
        self.start_from(plan)
        yield from self.search_window(patience, report=True)
        return self.judge(self.kept)

    def take_guest(self) -> Judged | None:
        guest, self.guest = self.guest, None
        return guest


def sorted_by(times: Floats, plan: Plan) -> Plan:
    """The plan's tasks in the order of `times`, which no lag may run against. Ties stay as they are."""
    return Plan(plan.order[np.argsort(times[plan.order], kind="stable")], plan.modes)
