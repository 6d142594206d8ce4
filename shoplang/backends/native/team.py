"""The threads of a native search. Kernels hold no GIL, so each thread has a core to itself."""

import threading
import time

from shoplang.backends.board import Board, Settings
from shoplang.backends.native.choice import Chosen, choose
from shoplang.backends.native.engine import Search
from shoplang.core.model import Core, Solution
from shoplang.kernels import Unit, compiling

_SLICE_SECONDS = 0.02
_COUNTED_SLICES = 1024
_POSTED_SLICES = frozenset({0, 1, 2, 4, 8, 16, 32, *range(64, _COUNTED_SLICES, 64)})
_POSTING_SHARE = 0.04
"""Of a worker's time, at most this much goes into passing solutions to and from the board."""


def _units_of(engines: list[Chosen]) -> list[Unit]:
    return [unit for chosen in engines for unit in chosen.units]


class Team:
    """With `search_seconds`, a worker stops that long after it began, as soon as there is a plan."""

    def __init__(
        self,
        core: Core,
        settings: Settings,
        board: Board[Solution],
        may_compile: bool = True,
        search_seconds: float | None = None,
    ) -> None:
        self.settings, self.board, self.search_seconds = settings, board, search_seconds
        self.engines = choose(core, settings.method)
        self.engine = self.engines[0].name
        self.allowed, self.tasks = 0, len(core.tasks)
        self._workers: list[_Worker] = []
        for unit in _units_of(self.engines):
            if may_compile or unit.cached:
                compiling.request(unit)
        if may_compile and not self.compiled:
            board.note(*compiling.SLOW_UNTIL_COMPILED)

    @property
    def compiled(self) -> bool:
        return self.engines[0].units[0].active

    def start(self, workers: int) -> None:
        self.resize(workers)

    def resize(self, workers: int) -> None:
        """Let that many workers run, and pause the others."""
        self.allowed = workers
        for number in range(len(self._workers), workers):
            engines = self.engines if self.settings.workers == 1 else [self.engines[number % len(self.engines)]]
            self._workers.append(_Worker(self, number, engines))
            self._workers[-1].start()

    def join(self, seconds: float | None = None) -> bool:
        """Wait for the workers, and tell whether all have ended. A worker's failure is raised here."""
        for worker in self._workers:
            worker.join(seconds)
            if worker.is_alive():
                return False
        for worker in self._workers:
            if worker.failure is not None:
                raise worker.failure
            worker.post()
        return True


class _Worker(threading.Thread):
    def __init__(self, team: Team, number: int, engines: list[Chosen]) -> None:
        super().__init__(name=f"native-{number}", daemon=True)
        self.team, self.number, self.engines = team, number, engines
        self.board, self.settings = team.board, team.settings
        self.searches: list[Search] = []
        self.failure: BaseException | None = None
        self._next_exchange = 0.0
        self._adopted: object = None

    def run(self) -> None:
        try:
            if self._may_go_on():
                self.searches = [chosen.start(self.settings.seed, self.number) for chosen in self.engines]
                if self.settings.iterations is None:
                    self._search_by_clock()
                    self._join_the_others()
                else:
                    self._search_by_count(self.settings.iterations)
        except Exception as failure:
            self.failure = failure
            self.board.finished.set()

    def post(self) -> None:
        for search in self.searches:
            value, best = search.value(), self.board.best
            if value is not None and (best is None or value < best.value):
                self.board.offer(search.best(), "native")
            if value is not None and getattr(search, "proved", False):
                self.board.raise_bound(0, value[0])

    def _search_by_clock(self) -> None:
        sizes = [1] * len(self.searches)
        began: float | None = None
        while self._may_go_on():
            for index, search in enumerate(self.searches):
                before = time.monotonic()
                search.advance(sizes[index], 0.0 if began is None else self._progress(began))
                took = time.monotonic() - before
                sizes[index] = max(1, min(3 * sizes[index], 2**30, int(sizes[index] * _SLICE_SECONDS / (took + 1e-6))))
            began = began or time.monotonic()  # the first slice also loads the machine code
            self._exchange()
            if self.team.search_seconds is not None and self._progress(began) >= 1 and self.board.best:
                break
        self.post()

    def _join_the_others(self) -> None:
        """A worker whose engine has run out of things to try goes on with the most general one."""
        general = self.team.engines[-1]
        if general not in self.engines and all(getattr(search, "done", False) for search in self.searches):
            self.engines, self.searches = [general], [general.start(self.settings.seed, self.number)]
            self._adopted = None
            self._search_by_clock()

    def _progress(self, began: float) -> float:
        seconds = self.team.search_seconds or self.settings.deadline - began
        return min(1.0, (time.monotonic() - began) / max(seconds, 1e-3))

    def _search_by_count(self, iterations: int) -> None:
        """Repeats exactly: slices are fixed, nothing is adopted, and only the first worker posts before the end.

        The clock has no say in when it does, as the board keeps the first of two plans that are equally good.
        """
        size = -(-iterations // _COUNTED_SLICES)
        for done in range(0, iterations, size):
            if not self._may_go_on() or self._meets_bound():
                if not self.settings.seconds_left:
                    self.board.note("the time limit came before the last iteration, so this run may not repeat exactly")
                break
            for search in self.searches:
                search.advance(min(size, iterations - done), done / iterations)
            if self.number == 0 and (done // size in _POSTED_SLICES or self._meets_bound()):
                self.post()
        self._finish_a_first_plan(self.team.tasks - iterations)

    def _finish_a_first_plan(self, iterations: int) -> None:
        """Some engines spend an iteration on each task of it."""
        size = max(1, iterations // _COUNTED_SLICES)
        for _ in range(0, iterations, size):
            if not self._may_go_on() or any(search.value() is not None for search in self.searches):
                break
            for search in self.searches:
                search.advance(size, 1.0)

    def _meets_bound(self) -> bool:
        return any(search.value() == tuple(self.board.bounds) for search in self.searches)

    def _exchange(self) -> None:
        now, spent = time.monotonic(), time.thread_time()
        if now < self._next_exchange and not self._meets_bound():
            return
        self.post()
        best = self.board.best
        if best is not None and best is not self._adopted:
            self._adopted = best
            for search in self.searches:
                value = search.value()
                if value is None or best.value < value:
                    search.adopt(best.solution)
        self._next_exchange = now + (time.thread_time() - spent) / _POSTING_SHARE

    def _may_go_on(self) -> bool:
        """Waits while this worker is paused. Interpreted kernels share the GIL, so one worker runs for each engine."""
        team = self.team
        if self.searches and all(getattr(search, "done", False) for search in self.searches):
            return False
        while not self.board.finished.is_set() and self.settings.seconds_left:
            for unit in _units_of(self.engines):
                if not unit.active and unit.cached:
                    unit.activate()
            useful = self.engines[0].units[0].active or self.number < len(team.engines) or self.settings.iterations
            if not useful and (team.search_seconds is not None or self.settings.method is not None):
                return False
            if useful and self.number < team.allowed:
                return True
            self.board.finished.wait(0.02)
        return False
