"""Runs of tabu search: over the whole of a plan, or in a window that slides along a large one."""

from collections.abc import Generator, Iterator

import numpy as np

from shoplang.backends.native.graph import records, tabu, timing
from shoplang.backends.native.graph.records import Plan, Tabu
from shoplang.backends.native.graph.walker import Judged, Walker, sorted_by
from shoplang.kernels.arrays import filled

_BAN_SLOTS = 2**16
_TENURE, _TENURE_WITH_SETUPS = (3, 10), (7, 18)
"""A ban lasts the first number of steps, and up to the second more. Setups open far more moves."""
_MOST_THRIFT = 12
"""A mode that is a tick longer scores up to this much worse: machines that are less loaded leave more room."""
_RUNS = 1500
"""Patience is the steps of the phase over this."""

_FEWEST_TASKS_TO_SWEEP = 1200
_NARROWEST, _WIDTH_PER_MACHINE = 300, 12
"""The tasks in a window."""
_SWEEPS = 40
"""Windows are as patient as leaves time for about this many."""
_IDLE_SWEEPS = 4
"""Each sweep that gains nothing widens the windows, and this many in a row end the sweeping."""
_WINDOW_UPKEEP = 20
_WINDOWS_PER_REPORT = 16


class TabuRuns:
    def __init__(self, walker: Walker) -> None:
        self.walker, self.shop = walker, walker.shop
        choice, path = np.zeros(1, records.CHOICE), np.zeros(2 * walker.count + 1, np.uint32)
        self.tabu = Tabu(choice, filled(_BAN_SLOTS), filled(len(walker.graph.modes)), path, walker.chance)
        self.choice = choice[0]
        self.choice["tenure"], self.choice["spread"] = _TENURE_WITH_SETUPS if self.shop.core.sequences else _TENURE

    def effort(self) -> int:
        return 2 * self._patience()

    def improve(self, plan: Plan, trait: float) -> Generator[None, None, Judged]:
        """The trait sets the thrift."""
        walker = self.walker
        self.choice["thrift"] = int(trait * _MOST_THRIFT)
        if len(self.shop.costs.deadlines):
            return (yield from self._keep_deadlines(plan))
        walker.start_from(plan)
        yield from self._search(self._patience(), self.shop.free_length or 0, report=True)
        return walker.judge(walker.kept)

    def sweeps(self) -> Iterator[None]:
        """Sweep a large plan for as long as that pays."""
        walker, idle = self.walker, 0
        if walker.count < _FEWEST_TASKS_TO_SWEEP or len(self.shop.costs.deadlines):
            return
        machines = len(self.shop.core.resources)
        while idle < _IDLE_SWEEPS:
            before = walker.best
            width = int(max(_NARROWEST, _WIDTH_PER_MACHINE * machines) * 1.3**idle * walker.random.uniform(0.7, 1.5))
            patience = walker.phase_length * width / (4 * _SWEEPS * walker.count)
            yield from self._sweep(before, width, int(np.clip(patience, width / 10, 10 * width)))
            idle = 0 if walker.best.value < before.value else idle + 1

    def _sweep(self, start: Judged, width: int, patience: int) -> Iterator[None]:
        """What lies before and after a window stays as it is, so a step costs by the window and not by the shop."""
        walker, count, stride = self.walker, self.walker.count, width // 2
        self.choice["thrift"] = walker.random.integers(_MOST_THRIFT)
        walker.start_from(sorted_by(start.middles, start.plan))
        for number, low in enumerate(range(-int(walker.random.integers(stride)), max(1, count - stride), stride), 1):
            timing.load(walker.graph, walker.kept, max(0, low), min(count, low + width))
            yield from self._search(patience, 0, report=False)
            yield from walker.spend(_WINDOW_UPKEEP)
            if number % _WINDOWS_PER_REPORT == 0:
                walker.judge(walker.kept)
        walker.judge(walker.kept)

    def _keep_deadlines(self, plan: Plan) -> Generator[None, None, Judged]:
        """With delivery times of a target less the deadlines, a plan is within that target only if it keeps them all.

        Each time that it is, the target is lowered. Until some plan keeps them, it is so high that only they count.
        """
        walker, deadlines = self.walker, self.shop.costs.deadlines
        found = walker.judge(plan)
        target = found.longest + (self.shop.core.horizon if walker.best.value[0] else 0)
        usual = self.shop.graph.tails["release"][deadlines["task"]]
        while True:
            walker.graph.tails["release"][deadlines["task"]] = np.maximum(usual, target - deadlines["time"])
            walker.start_from(found.plan)
            yield from self._search(self._patience(), target, report=False)
            reached = walker.judge(walker.kept)
            if self.choice["record"] > target:
                return min(found, reached, key=lambda judged: judged.value)
            found, target = reached, reached.longest - 1

    def _search(self, patience: int, enough: int, report: bool) -> Iterator[None]:
        """Search the window until that many steps bring no record. With `report`, a record shows at the next pause."""
        walker, choice = self.walker, self.choice
        choice["now"] += choice["tenure"] + choice["spread"]  # lifts every ban
        choice["record"], choice["enough"] = walker.graph.window["longest"][0], enough
        choice["stalled"], choice["patience"] = 0, patience
        while choice["stalled"] < patience:
            steps = tabu.search(walker.graph, self.tabu, walker.kept, walker.allowed)
            if report and choice["stalled"] < steps and choice["record"] < walker.best.longest:
                walker.judge(walker.kept)
            yield from walker.spend(steps)

    def _patience(self) -> int:
        count = self.walker.count
        return int(np.clip(self.walker.phase_length / _RUNS, 3 * count + 10, 100 * count))
