"""One worker's search: which strategy runs when."""

from collections.abc import Iterator

import numpy as np

from shoplang.backends.native.graph.packing import Shop
from shoplang.backends.native.graph.population import Population
from shoplang.backends.native.graph.records import Plan
from shoplang.backends.native.graph.starts import Dispatcher, Rule
from shoplang.backends.native.graph.sweeps import sweep
from shoplang.backends.native.graph.walker import Judged, Walker
from shoplang.core.model import Solution
from shoplang.kernels.arrays import ints


class GraphSearch:
    def __init__(self, shop: Shop, method: str | None, seed: int, worker: int) -> None:
        self.shop, self.method = shop, method
        self.walker = Walker(shop, seed, worker)
        self._steps = self._search()

    def advance(self, iterations: int, progress: float) -> None:
        self.walker.allowed, self.walker.progress = iterations, progress
        next(self._steps)

    def value(self) -> tuple[int, ...] | None:
        best = self.walker.best
        if best is None or best.value[0]:
            return None
        return tuple(
            value + each.constant for value, each in zip(best.value[1:], self.shop.core.objective, strict=True)
        )

    def best(self) -> Solution:
        graph, count, best = self.shop.graph, self.walker.count, self._best()
        order, modes = best.plan
        machines = graph.modes["machine"][modes[order]]
        orders = [order[machines == count + each.resource].tolist() for each in self.shop.core.sequences]
        starts = best.ends - graph.modes["time"][modes]
        return Solution(
            (modes - graph.places["first_mode"][:count]).tolist(), starts.tolist(), best.ends.tolist(), orders
        )

    def adopt(self, solution: Solution) -> None:
        """Tasks of length 0 at one instant go by their sequence, or else by their lags."""
        count = self.walker.count
        ties = np.argsort(self.shop.by_lags)
        order = np.lexsort((ties, ints(solution.ends), ints(solution.starts)))
        modes = self.shop.graph.places["first_mode"][:count] + ints(solution.modes)
        self.walker.guest = self.walker.judge(Plan(order.astype(np.uint32), modes.astype(np.uint32)))

    def _best(self) -> Judged:
        assert self.walker.best is not None
        return self.walker.best

    def _search(self) -> Iterator[None]:
        walker = self.walker
        dispatcher = Dispatcher(walker)
        walker.judge(dispatcher.plan(Rule(8, 0, 1)))
        yield from walker.spend(1)
        while 1000 if walker.count > 3000 else 0:
            yield from sweep(walker, self._best(), 1000, 500)
        yield from Population(walker, dispatcher, 1.0).evolve(self._best().plan)
