"""First plans, by dispatch rules."""

from collections.abc import Iterator

import numpy as np

from shoplang.backends.native.graph import records
from shoplang.backends.native.graph.dispatch import dispatch
from shoplang.backends.native.graph.records import NEVER, Floor, Plan, Rule
from shoplang.backends.native.graph.walker import Walker
from shoplang.kernels.arrays import Floats, filled

_FOR_PATHS = (Rule(8), Rule(1, setup=8), Rule(3, setup=100, thrift=4), Rule(25, setup=1000, thrift=0))
_FOR_SUMS = (
    Rule(8, due=1),
    Rule(30, due=1, setup=100),
    Rule(8, 1, due=1, thrift=3),
    Rule(1, 0, setup=2),
    Rule(2, 1, setup=8),
    Rule(8, 0.3, thrift=3),
)


class Dispatcher:
    def __init__(self, walker: Walker) -> None:
        self.walker, self.shop = walker, walker.shop
        self.times = np.minimum.reduceat(walker.graph.modes["time"], walker.graph.places["first_mode"][: walker.count])
        self.remaining = self._remaining()
        only_paths = self.shop.free_length is not None and not len(self.shop.costs.deadlines)
        self.rules = _FOR_PATHS if only_paths else _FOR_SUMS + _FOR_PATHS
        self.weights, self.dues = (np.ones(1), np.zeros(1)) if only_paths else self._urgencies()
        self.best_rule = self.rules[0]

    def try_rules(self) -> Iterator[None]:
        for rule in self.rules:
            if self.walker.judge(self.plan(rule)) is self.walker.best:
                self.best_rule = rule
            yield from self.walker.spend(max(1, self.walker.count // 50))

    def vary(self) -> Plan:
        """A plan by the best rule, with chance in each job's urgency."""
        return self.plan(self.best_rule._replace(noise=0.7))

    def plan(self, rule: Rule) -> Plan:
        keys = rule.own_time * self.times / self.weights + rule.due * self.dues
        keys += rule.remaining * self.remaining / (self.weights if rule.remaining > 0 else 1)
        keys += rule.noise * np.ptp(keys) * self.walker.random.random(len(self.shop.core.jobs))[self.shop.jobs]
        whole_keys, plan = keys.clip(-NEVER / 4, NEVER / 4).astype(np.int64), self.walker.kept.copy()
        dispatch(self.shop.graph, self._empty_floor(), whole_keys, Rule(*map(float, rule)), plan)
        return plan

    def _empty_floor(self) -> Floor:
        places = self.shop.graph.places
        heap, stations = np.zeros(len(places), records.QUEUED), np.zeros(len(places), records.STATION)
        heap["key"][-1] = NEVER
        widths = np.maximum(places["column"], 1)
        stations["first_queue"], stations["last_queue"] = widths.cumsum() - widths, widths.cumsum()
        stations["row"] = stations["backlog_row"] = places["row"]
        return Floor(heap, self.shop.lags_into.copy(), stations, filled(int(widths.sum()), len(places) - 1))

    def _remaining(self) -> Floats:
        """Each task's tail if no task waited for a machine."""
        tails = self.shop.graph.tails.copy()
        tails["time"][: len(self.times)] = self.times
        return self.shop.along_lags(tails, self.shop.by_lags[::-1].copy()).astype(float)

    def _urgencies(self) -> tuple[Floats, Floats]:
        """By task, its job's weight against the mean, and when its job is wanted: last, if nothing says."""
        core = self.shop.core
        weights = np.array([job.weight for job in core.jobs], float) + 1e-6
        dues = np.array([np.inf if job.due is None else job.due for job in core.jobs], float)
        jobs, deadlines = self.shop.jobs, self.shop.costs.deadlines
        np.minimum.at(dues, jobs[deadlines["task"]], deadlines["time"])
        known = np.isfinite(dues)
        dues[~known] = dues[known].max() + self.remaining.max() if known.any() else 0
        return (weights / weights.mean())[jobs], dues[jobs]
