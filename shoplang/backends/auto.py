"""The default back end: the native search, with CP-SAT beside it for as long as that pays.

The native search has all cores except while a helper takes a turn. There are two: CP-SAT on the whole model, which
proves, and CP-SAT on parts of the plan, which improves. A helper whose turn gains nothing waits ever longer for its
next one.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from shoplang.backends import lns
from shoplang.backends.board import Board, Settings
from shoplang.backends.cpsat.search import minimize
from shoplang.backends.cpsat.size import model_size
from shoplang.backends.exact import Driver
from shoplang.backends.exact.shifting import tidy_best
from shoplang.backends.lns.improver import Improver
from shoplang.backends.lns.layout import Ties
from shoplang.core.model import Core, Kind, Solution
from shoplang.diagnostics import UnsupportedError

if TYPE_CHECKING:
    from shoplang.backends.native import Team

_SPECIALISTS = frozenset({"graph", "flow", "project", "queue"})
"""Engines that CP-SAT seldom improves on."""

_SMALL_SIZE = 1_500
_HEAD_START = 0.3
"""CP-SAT has a small model to itself for this many seconds: it may be proved before the kernels would have loaded."""
_SIZE_PER_SECOND = 1_500
"""A whole model is hopeless if it is larger than this times the seconds left."""
_MOST_TASKS_FOR_PARTS = 20_000

_FIRST_TURN = 1.0
_NAP = 0.05
_EARNING_SHARE = 0.2
"""A turn that closes this much of the gap has earned another."""
_PROVABLE = ((60, 1.0), (120, 0.3), (300, 0.02), (600, 0.005))
"""(operations, gap): CP-SAT is likely to finish the proof of a model that is within both."""


def solve(core: Core, settings: Settings, board: Board[Solution]) -> None:
    _Portfolio(core, settings, board).run()
    tidy_best(core, board)


@dataclass
class _Helper:
    take_turn: Callable[[float], bool]
    """Works for about that many seconds, and tells whether that paid."""
    due: float = 0.0
    seconds: float = _FIRST_TURN
    failures: int = 0


class _Portfolio:
    def __init__(self, core: Core, settings: Settings, board: Board[Solution]) -> None:
        self.core, self.settings, self.board = core, settings, board
        self.driver = Driver(minimize, "cpsat", core, board)
        self.team: Team | None = None
        self.size = model_size(core)
        self.operations = sum(task.kind is Kind.OPERATION for task in core.tasks)
        self.prover, self.improver = _Helper(self._prove), _Helper(self._improve)
        self._refusal: UnsupportedError | None = None

    def run(self) -> None:
        try:
            self._start()
            while not self._is_over():
                self._next_turn()
        finally:
            self.board.finished.set()
            if self.team is not None:
                self.team.join()
        if self._refusal is not None and self.team is None and self.board.best is None:
            raise self._refusal

    def _start(self) -> None:
        if self.size > _SMALL_SIZE:
            self._start_native(self.settings.workers)
            self.driver.post_quick_bounds()
            self.prover.due = self.improver.due = time.monotonic() + _FIRST_TURN
            return
        self.driver.post_quick_bounds()
        with ThreadPoolExecutor(1, "prover") as pool:
            turn = pool.submit(self._turn, self.prover)
            if not wait([turn], _HEAD_START).done or not self._is_over():
                self._start_native(self.settings.workers - self._helper_cores)
            turn.result()

    def _start_native(self, workers: int) -> None:
        try:
            team = import_module("shoplang.backends.native").Team(self.core, self.settings, self.board)
        except UnsupportedError as refusal:
            self._refusal = refusal
            return
        team.start(workers)
        self.team = team

    def _is_over(self) -> bool:
        return self.board.finished.is_set() or not self.settings.seconds_left

    @property
    def _native_is_fast(self) -> bool:
        return self.team is not None and self.team.compiled

    @property
    def _specialist(self) -> bool:
        return self.team is not None and self.team.compiled and self.team.engine in _SPECIALISTS

    @property
    def _helper_cores(self) -> int:
        return max(1, self.settings.workers // 2)

    def _ready(self, helper: _Helper) -> bool:
        if helper is self.prover:
            able = (
                not self.driver.exhausted and self.size <= _SMALL_SIZE + _SIZE_PER_SECOND * self.settings.seconds_left
            )
        else:
            able = (
                self.board.best is not None and not self._specialist and len(self.core.tasks) <= _MOST_TASKS_FOR_PARTS
            )
        return able and helper.due <= time.monotonic()

    def _next_turn(self) -> None:
        ready = [helper for helper in (self.improver, self.prover) if self._ready(helper)]
        if self.team is not None:
            self.team.resize(self.settings.workers - (self._helper_cores if ready else 0))
        if ready:
            self._turn(min(ready, key=lambda helper: helper.due))
        else:
            self.board.finished.wait(min(_NAP, self.settings.seconds_left))

    def _turn(self, helper: _Helper) -> None:
        began = time.monotonic()
        try:
            paid = helper.take_turn(helper.seconds)
        except UnsupportedError as refusal:
            self._refusal, helper.due = refusal, math.inf
            return
        helper.failures = 0 if paid else helper.failures + 1
        took = time.monotonic() - began
        helper.due = time.monotonic() + took * self._rest(helper)

    def _rest(self, helper: _Helper) -> float:
        """How long a helper waits, for each second of its last turn."""
        if not self._native_is_fast:
            return 0
        shared = int(self.settings.workers == 1)
        if not helper.failures or (helper is self.prover and self._proof_in_reach()):
            return shared
        return shared + float(
            (6 if self._specialist else 1 if helper is self.improver else 3) * 2 ** (helper.failures - 1)
        )

    def _gap(self) -> float:
        """That of the first rank that is not proved, as a share of its value."""
        best, rank = self.board.best, self.board.proved_ranks
        if best is None or rank == len(best.value):
            return float(best is None)
        return 1 - (self.board.bounds[rank] or 0) / best.value[rank]

    def _proof_in_reach(self) -> bool:
        gap = self._gap()
        return self.board.best is None or any(self.operations <= most and gap <= wide for most, wide in _PROVABLE)

    def _prove(self, seconds: float) -> bool:
        """Past its time, a turn goes on while a proof is in reach, unless the plan that it started from is stale."""
        board, end = self.board, time.monotonic() + seconds + self.size / (10 * _SIZE_PER_SECOND)
        start, rank = board.best, board.proved_ranks
        if rank == len(board.bounds):
            return False
        bound = board.bounds[rank] or 0

        def enough() -> bool:
            if time.monotonic() < end:
                return False
            stale = board.best is not None and board.best is not start and board.best.source != "cpsat"
            core_wanted = self.settings.workers == 1 and self.team is not None
            return stale or core_wanted or self._ready(self.improver) or not self._proof_in_reach()

        self.driver.attempt(rank, replace(self.settings, workers=self._helper_cores), enough)
        self.prover.seconds = 2 * seconds if enough() else seconds
        best = board.best
        if best is None or board.proved_ranks > rank:
            return True
        closed = (board.bounds[rank] or 0) - bound >= _EARNING_SHARE * (best.value[rank] - bound)
        return closed or (best is not start and best.source == "cpsat")

    @cached_property
    def _improvers(self) -> list[Improver]:
        ties = Ties(self.core)
        return [Improver(ties, self.board, self.settings.seed, worker) for worker in range(self._helper_cores)]

    def _improve(self, seconds: float) -> bool:
        end, improvers, gains = time.monotonic() + seconds, self._improvers, []

        def walk(worker: int) -> None:
            while time.monotonic() < end and not self._is_over() and not self._specialist:
                gains.append(improvers[worker].step(self.settings, self._is_over))

        lns.in_parallel(walk, len(improvers), self.board)
        return any(gains)
