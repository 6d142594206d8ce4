"""First plans, by dispatch rules."""

from typing import NamedTuple

import numpy as np

from shoplang.backends.native.graph import records
from shoplang.backends.native.graph.dispatch import dispatch
from shoplang.backends.native.graph.records import NEVER, Floor, Plan
from shoplang.backends.native.graph.timing import time_lags
from shoplang.backends.native.graph.walker import Walker
from shoplang.kernels.arrays import Floats, filled


class Rule(NamedTuple):
    """A task's key is its latest start, plus these factors on other figures. The least key goes first."""

    own_time: float = 1.0
    arrival: float = 0.0
    thrift: float = 1.0
    """How much more than its end a mode's time counts."""
    noise: float = 0.0


class Dispatcher:
    def __init__(self, walker: Walker) -> None:
        self.walker, self.shop = walker, walker.shop
        graph = self.shop.graph
        self.times = np.minimum.reduceat(graph.modes["time"], graph.places["first_mode"][: walker.count])
        self.remaining = self._remaining()

    def plan(self, rule: Rule) -> Plan:
        noise = self.walker.random.random(len(self.times)) * self.remaining.max()
        return self._dispatch(rule.own_time * self.times - self.remaining + rule.noise * noise, rule)

    def _dispatch(self, keys: Floats, rule: Rule) -> Plan:
        graph = self.shop.graph
        nodes = len(graph.heads)
        floor = Floor(
            np.zeros(nodes, records.QUEUED),
            self.shop.lags_into.copy(),
            filled(nodes, nodes - 1),
            filled(nodes),
            filled(nodes),
        )
        floor.heap["key"][-1] = NEVER
        plan = Plan(graph.order.copy(), graph.order.copy())
        dispatch(graph, floor, keys.astype(np.int64), float(rule.arrival), float(rule.thrift), plan)
        return plan

    def _remaining(self) -> Floats:
        """Each task's tail if no task waited for a machine."""
        graph, count = self.shop.graph, len(self.times)
        tails = graph.tails.copy()
        tails["time"][:count], tails["neighbour"] = self.times, len(tails) - 1
        time_lags(tails, graph.arcs, self.shop.by_lags[::-1].astype(np.uint32))
        return tails["reach"][:count].astype(float)
