"""Large neighbourhood search: free some machines, jobs or a stretch of time, and solve that part again with CP-SAT."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module
from itertools import count, islice

from shoplang.backends.board import Board, Settings
from shoplang.backends.cpsat.parameters import parameters_for_step
from shoplang.backends.cpsat.search import search
from shoplang.backends.cpsat.size import LARGEST_MODEL, SMALLEST_TO_GUIDE, model_size
from shoplang.backends.exact import Driver, Monitor, Outcome, Problem
from shoplang.backends.exact.shifting import tidy_best
from shoplang.backends.lns.improver import Improver
from shoplang.backends.lns.layout import Ties
from shoplang.core.model import Core, Solution

_STEPS_BETWEEN_PROOFS = 10


def solve(core: Core, settings: Settings, board: Board[Solution]) -> None:
    """An iteration is one part solved again. With `iterations`, one worker does them all."""
    whole = _Whole(core, settings, board)
    whole.find_first_plan()
    if board.best is None:
        return
    ties = Ties(core)
    workers = 1 if settings.iterations else settings.workers

    def walk(worker: int) -> None:
        improver = Improver(ties, board, settings.seed, worker)
        for step in islice(count(), settings.iterations):
            if whole.must_stop():
                return
            improver.step(settings, whole.must_stop)
            if not worker and improver.frees_everything and not step % _STEPS_BETWEEN_PROOFS:
                whole.attempt(_STEPS_BETWEEN_PROOFS * improver.effort)

    in_parallel(walk, workers, board)
    tidy_best(core, board)


def in_parallel(work: Callable[[int], None], workers: int, board: Board[Solution]) -> None:
    """Run `work` with each worker's number. If one fails, the others are stopped."""

    def guarded(worker: int) -> None:
        try:
            work(worker)
        except Exception:
            board.finished.set()
            raise

    with ThreadPoolExecutor(workers, "lns") as pool:
        list(pool.map(guarded, range(workers)))


class _Whole:
    """Searches on the whole model, each limited by its effort and not by the clock, so that they repeat exactly."""

    def __init__(self, core: Core, settings: Settings, board: Board[Solution]) -> None:
        self.core, self.settings, self.board = core, settings, board
        self._effort = 0.0
        self._driver = Driver(self._search_exactly, "lns", core, board)
        self._driver.post_quick_bounds()

    def must_stop(self) -> bool:
        return self.board.finished.is_set() or not self.settings.seconds_left

    def attempt(self, effort: float) -> None:
        if not self.must_stop() and not self._driver.exhausted:
            self._effort = effort
            self._driver.attempt(self.board.proved_ranks, self.settings, lambda: False)

    def find_first_plan(self) -> None:
        """The native search and CP-SAT take turns that grow longer. On a small model, CP-SAT goes first."""
        size = model_size(self.core)
        for turn in count():
            if self.board.best is None and (turn or size >= SMALLEST_TO_GUIDE) and not self.must_stop():
                self._search_natively(4**turn)
            if self.board.best is not None or self.must_stop() or self._driver.exhausted:
                return
            if size <= LARGEST_MODEL:
                self.attempt(0.1 * 4**turn)

    def _search_exactly(self, problem: Problem, settings: Settings, monitor: Monitor) -> Outcome:
        return search(problem, settings, monitor, parameters_for_step(problem, self._effort))

    def _search_natively(self, effort: int) -> None:
        native, core, settings = import_module("shoplang.backends.native"), self.core, self.settings
        if settings.iterations is None:
            native.first_plan(core, settings, self.board)
        else:
            counted = replace(settings, method=None, workers=1, iterations=effort * len(core.tasks))
            native.solve(core, counted, self.board)
