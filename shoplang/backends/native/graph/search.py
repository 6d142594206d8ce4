"""One worker's search: which strategy runs when."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from shoplang.backends.native.graph.cooling import Cooling
from shoplang.backends.native.graph.dives import dive
from shoplang.backends.native.graph.packing import Shop
from shoplang.backends.native.graph.population import Population
from shoplang.backends.native.graph.records import Plan
from shoplang.backends.native.graph.starts import Dispatcher
from shoplang.backends.native.graph.tabu_runs import TabuRuns
from shoplang.backends.native.graph.walker import Walker
from shoplang.core.model import Solution
from shoplang.kernels.arrays import ints

_RANK_SHARE = 0.6
"""Each rank but the last has this share of the run that is left."""
_MOST_MEMBERS = 20


class GraphSearch:
    def __init__(self, shop: Shop, method: str | None, seed: int, worker: int) -> None:
        self.shop, self.method, self.worker = shop, method, worker
        self.walker = Walker(shop, seed, worker)
        self._steps = self._search()

    def advance(self, iterations: int, progress: float) -> None:
        self.walker.allowed, self.walker.progress = iterations, progress
        next(self._steps)

    def value(self) -> tuple[int, ...] | None:
        overrun, *values = self.walker.best.value
        if overrun:
            return None
        return tuple(value + measure.constant for value, measure in zip(values, self.shop.core.objective, strict=True))

    def best(self) -> Solution:
        graph, count, best = self.shop.graph, self.walker.count, self.walker.best
        order, modes = best.plan
        machines = graph.modes["machine"][modes[order]]
        orders = [order[machines == count + each.resource].tolist() for each in self.shop.core.sequences]
        numbers, starts = modes - graph.places["first_mode"][:count], best.ends - graph.modes["time"][modes]
        return Solution(numbers.tolist(), starts.tolist(), best.ends.tolist(), orders)

    def adopt(self, solution: Solution) -> None:
        """Tasks of length 0 at one instant go by their lags, which may cost setups that the solution avoids."""
        order = np.lexsort((np.argsort(self.shop.by_lags), ints(solution.ends), ints(solution.starts)))
        modes = self.shop.graph.places["first_mode"][: len(order)] + ints(solution.modes)
        self.walker.guest = self.walker.judge(Plan(order.astype(np.uint32), modes.astype(np.uint32)))

    def _search(self) -> Iterator[None]:
        """The ranks one after another. No measure is negative, so one that is at 0 is done."""
        walker, ranks = self.walker, len(self.shop.core.objective)
        dispatcher = Dispatcher(walker)
        yield from dispatcher.try_rules()
        if self.worker == 0:
            yield from dive(walker)
        for rank in range(1, ranks):
            until = walker.progress + _RANK_SHARE * (1 - walker.progress)
            for _ in self._strategy(rank, until, dispatcher):
                yield
                if walker.progress >= until or ((value := self.value()) and not value[rank - 1]):
                    break
        yield from self._strategy(ranks, 1.0, dispatcher)

    def _strategy(self, rank: int, until: float, dispatcher: Dispatcher) -> Iterator[None]:
        """A search without end for that rank, paced to settle by that share of the run."""
        walker = self.walker
        walker.begin_phase(until)
        most = 1 if self.method == "tabu" else _MOST_MEMBERS
        if rank > 1 or self.shop.free_length is None:
            return Population(walker, dispatcher, Cooling(walker, rank), most).evolve()
        runs = TabuRuns(walker)
        return chain(runs.sweeps(), Population(walker, dispatcher, runs, most).evolve())
