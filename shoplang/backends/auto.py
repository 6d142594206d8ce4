"""The default back end: the native search, with CP-SAT beside it for as long as that pays.

The native search has all cores except while a helper takes a turn. There are two: CP-SAT on the whole model, which
proves, and CP-SAT on parts of the plan, which improves. A helper whose turn gains nothing waits ever longer for its
next one.
"""

import math
import time
from collections import defaultdict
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
from shoplang.backends.exact import Driver, Outcome
from shoplang.backends.exact.shifting import tidy_best
from shoplang.backends.lns.improver import Improver
from shoplang.backends.lns.layout import Ties
from shoplang.core.model import Core, Kind, Solution
from shoplang.diagnostics import UnsupportedError

if TYPE_CHECKING:
    from shoplang.backends.native import Team

_SPECIALISTS = frozenset({"graph", "flow", "lockstep", "project"})
"""Engines that CP-SAT seldom improves on."""
_MOST_BESIDE_A_SPECIALIST = 600
"""With more operations than this, they get no helper."""

_SMALL_SIZE = 1_500
_HEAD_START = 0.5
"""CP-SAT has a small model to itself for this many seconds: it may be proved before the kernels would have loaded."""
_SIZE_PER_SECOND = 1_500
"""A whole model is hopeless if it is larger than this times the seconds left."""
_MOST_TASKS_FOR_PARTS = 20_000

_FIRST_TURN = 1.0
_NAP = 0.05
_EARNING_SHARE = 0.2
"""A turn whose bound closes this much of the gap has earned another."""
_PROVABLE = ((60, 1.0), (120, 0.3), (300, 0.02), (600, 0.005))
"""(operations, gap): CP-SAT is likely to finish the proof of a model that is within both."""
_OVERTIME = 4
"""A turn that may end in a proof goes on this many times as long before it gives way to the other helper."""


def solve(core: Core, settings: Settings, board: Board[Solution]) -> None:
    _Portfolio(core, settings, board).run()
    tidy_best(core, board)


@dataclass
class _Helper:
    source: str
    work: Callable[[float], None]
    """Takes a turn of about that many seconds."""
    patience: int
    """After a turn that did not pay, it waits this many times as long. That doubles with each such turn."""
    due: float = 0.0
    seconds: float = _FIRST_TURN
    failures: int = 0


class _Ledger:
    """Who has improved the plan, and by what share."""

    def __init__(self, board: Board[Solution]) -> None:
        self._board, self._best = board, board.best
        self._gains: dict[str, float] = defaultdict(float)
        board.listeners.append(self._record)

    def open(self) -> None:
        self._gains.clear()

    def has_kept_up(self, source: str) -> bool:
        """Whether `source` has gained at least half as much as the native search since the ledger was opened."""
        return self._gains[source] > self._gains["native"] / 2

    def _record(self) -> None:
        old, new = self._best, self._board.best
        self._best = new
        if new is not None and new is not old:
            pairs = zip(old.value, new.value, strict=True) if old else ()
            self._gains[new.source] += next((1 - now / before for before, now in pairs if now < before), 1.0)


class _Portfolio:
    def __init__(self, core: Core, settings: Settings, board: Board[Solution]) -> None:
        self.core, self.settings, self.board = core, settings, board
        self.driver, self.ledger = Driver(minimize, "cpsat", core, board), _Ledger(board)
        self.team: Team | None = None
        self.size = model_size(core)
        self.operations = sum(task.kind is Kind.OPERATION for task in core.tasks)
        self.prover, self.improver = (
            _Helper("cpsat", self._prove, patience=3),
            _Helper("lns", self._improve, patience=1),
        )
        self.helper_cores = max(1, settings.workers // 2)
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

    def _start(self) -> None:
        if self.size > _SMALL_SIZE:
            self._start_native(self.settings.workers)
            self.driver.post_quick_bounds()
            self.prover.due = self.improver.due = time.monotonic() + _FIRST_TURN * self._native_is_fast
            return
        self.driver.post_quick_bounds()
        with ThreadPoolExecutor(1, "prover") as pool:
            turn = pool.submit(self._turn, self.prover)
            try:
                wait([turn], min(_HEAD_START, self.settings.seconds_left / 10))
                if not self._is_over():
                    self._start_native(max(1, self.settings.workers - self.helper_cores))
            except Exception:
                self.board.finished.set()
                raise
            turn.result()

    def _start_native(self, workers: int) -> None:
        native = import_module("shoplang.backends.native")
        if self._is_over():
            return
        try:
            team = native.Team(self.core, self.settings, self.board)
        except UnsupportedError as refusal:
            self._refusal = refusal
            return
        team.start(workers)
        self.team = team
        if self._beside_specialist:
            self.improver.due = time.monotonic() + self.settings.seconds_left / 3

    def _is_over(self) -> bool:
        return self.board.finished.is_set() or not self.settings.seconds_left

    @property
    def _native_is_fast(self) -> bool:
        return self.team is not None and self.team.compiled

    @property
    def _beside_specialist(self) -> bool:
        return self.team is not None and self.team.compiled and self.team.engine in _SPECIALISTS

    def _is_ready(self, helper: _Helper) -> bool:
        if helper.due > time.monotonic() or (self._beside_specialist and self.operations > _MOST_BESIDE_A_SPECIALIST):
            return False
        if helper is self.improver:
            return self.board.best is not None and len(self.core.tasks) <= _MOST_TASKS_FOR_PARTS
        return not self.driver.exhausted and self.size <= _SMALL_SIZE + _SIZE_PER_SECOND * self.settings.seconds_left

    def _next_turn(self) -> None:
        ready = [helper for helper in (self.improver, self.prover) if self._is_ready(helper)]
        if ready:
            self._turn(min(ready, key=lambda helper: helper.due))
        elif self.team is not None:
            self.team.resize(self.settings.workers)
            self.board.finished.wait(min(_NAP, self.settings.seconds_left))
        elif self._refusal is not None and self.board.best is None:
            raise self._refusal
        else:
            self.board.finished.set()

    def _lend_cores(self) -> None:
        """Kernels that run interpreted would only take the GIL from a helper, so they rest once there is a plan."""
        if self.team is not None:
            wanted = self.team.compiled or self.board.best is None
            self.team.resize((self.settings.workers - self.helper_cores) * wanted)

    def _turn(self, helper: _Helper) -> None:
        board, began, rank = self.board, time.monotonic(), self.board.proved_ranks
        bounds = list(board.bounds)
        self.ledger.open()
        self._lend_cores()
        try:
            helper.work(helper.seconds)
        except UnsupportedError as refusal:
            self._refusal, helper.due = refusal, math.inf
            return
        paid = self.ledger.has_kept_up(helper.source) or self._has_closed_in(rank, bounds)
        helper.failures = 0 if paid else helper.failures + 1
        helper.due = time.monotonic() + (time.monotonic() - began) * self._rest(helper)

    def _has_closed_in(self, rank: int, bounds: list[int | None]) -> bool:
        best = self.board.best
        if best is None or rank == len(bounds):
            return False
        before, now = bounds[rank] or 0, self.board.bounds[rank] or 0
        return now - before >= _EARNING_SHARE * (best.value[rank] - before)

    def _rest(self, helper: _Helper) -> int:
        """How long a helper waits, for each second of its last turn."""
        one_core = int(self.settings.workers == 1 and self.team is not None)
        if not self._native_is_fast:
            return one_core if self.board.best is None else 0
        if not helper.failures or (helper is self.prover and self._proof_in_reach()):
            return one_core
        return one_core + ((8 if self._beside_specialist else helper.patience) << (helper.failures - 1))

    def _proof_in_reach(self) -> bool:
        """Without any plan, CP-SAT is the only one that could prove that there is none."""
        best, rank = self.board.best, self.board.proved_ranks
        if best is None or rank >= len(best.value):
            return True
        gap = 1 - (self.board.bounds[rank] or 0) / max(1, best.value[rank])
        return any(self.operations <= most and gap <= widest for most, widest in _PROVABLE)

    def _prove(self, seconds: float) -> None:
        """Past its time, a turn goes on while a proof is in reach, unless another has found a better plan."""
        board, began, start, rank = self.board, time.monotonic(), self.board.best, self.board.proved_ranks
        length = seconds + self.size / (10 * _SIZE_PER_SECOND)

        def enough() -> bool:
            self._lend_cores()
            turns, best = (time.monotonic() - began) / length, board.best
            stale = best is not None and best is not start and best.source != self.prover.source
            core_wanted = self.settings.workers == 1 or (turns > _OVERTIME and self._is_ready(self.improver))
            return turns > 1 and (stale or core_wanted or not self._proof_in_reach())

        if rank < len(board.bounds):
            outcome = self.driver.attempt(rank, replace(self.settings, workers=self.helper_cores), enough)
            self.prover.seconds *= 2 if outcome is Outcome.STOPPED else 1

    @cached_property
    def _improvers(self) -> list[Improver]:
        ties = Ties(self.core)
        return [Improver(ties, self.board, self.settings.seed, worker) for worker in range(self.helper_cores)]

    def _improve(self, seconds: float) -> None:
        end, improvers = time.monotonic() + seconds, self._improvers

        def walk(worker: int) -> None:
            while time.monotonic() < end and not self._is_over():
                improvers[worker].step(self.settings, self._is_over)

        lns.in_parallel(walk, len(improvers), self.board)
