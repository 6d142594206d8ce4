"""The threads of a native search. They take rounds of rising effort, from the front and from the end in turn."""

import threading
import time
from dataclasses import replace
from functools import partial
from itertools import count
from random import Random

from shoplang.backends.board import Board, Settings
from shoplang.kernels import compiling
from shoplang.lines.layouts import board_for
from shoplang.lines.native.pace import UNIT, Pace
from shoplang.lines.native.rounds import Round
from shoplang.lines.problem import Layout, Problem

_INTERPRETED_SECONDS = 0.15
"""Many lines are proved sooner than the compiled kernels would have loaded."""
_FIRST_LINE_SHARE = 0.3
_FIRST_LINE_ROUNDS = 6
_MOST_EFFORT = 20


def solve(problem: Problem, settings: Settings, board: Board[Layout]) -> None:
    """A run by `iterations` has one worker, so that it repeats exactly."""
    team = Team(problem, settings, board)
    team.resize(1 if settings.iterations else settings.workers)
    team.join()


def first_line(problem: Problem, settings: Settings, board: Board[Layout]) -> None:
    """Post a quick line, which narrows the problem for an exact solver. Nothing is proved here."""
    own = board_for(problem)
    deadline = time.monotonic() + _FIRST_LINE_SHARE * settings.seconds_left
    team = Team(problem, replace(settings, deadline=deadline), own, may_compile=False)
    pace = Pace(lambda: team.may_go_on(0) and not board.finished.is_set(), None)
    for number in range(_FIRST_LINE_ROUNDS):
        if number < 2 or own.best is None:
            team.next_round(pace).run()
    if own.best is not None:
        board.offer(own.best.solution, "native")


class Team:
    def __init__(self, problem: Problem, settings: Settings, board: Board[Layout], may_compile: bool = True) -> None:
        self.problem, self.settings, self.board = problem, settings, board
        self._method = settings.method if settings.method in ("rap", "fsic") else "beam"
        self._may_compile, self._began = may_compile, time.monotonic()
        self._rounds, self._allowed = count(), 1
        self._workers: list[threading.Thread] = []
        self._failures: list[Exception] = []

    def resize(self, workers: int) -> None:
        """Let that many workers run, and pause the others."""
        self._allowed = workers
        for number in range(len(self._workers), workers):
            self._workers.append(threading.Thread(target=self._work, args=[number], name=f"line-{number}", daemon=True))
            self._workers[-1].start()

    def join(self) -> None:
        """A worker's failure is raised here."""
        for worker in self._workers:
            worker.join()
        if self._failures:
            raise self._failures[0]

    def next_round(self, pace: Pace) -> Round:
        number = next(self._rounds)
        backwards = number % 2 == 1 and self._method == "beam"
        chance = Random(f"{self.settings.seed} {number}")
        return Round(self.problem, self.board, self._method, min(number // 2, _MOST_EFFORT), backwards, chance, pace)

    def may_go_on(self, worker: int) -> bool:
        """Waits while the worker is paused. Interpreted kernels share the GIL, so only the first worker runs them."""
        while not self.board.finished.is_set() and self.settings.seconds_left:
            if worker == 0 and not UNIT.active and time.monotonic() > self._began + _INTERPRETED_SECONDS:
                self._load_kernels()
            if worker < self._allowed and (worker == 0 or UNIT.active):
                return True
            self.board.finished.wait(0.02)
        return False

    def _load_kernels(self) -> None:
        if UNIT.cached:
            UNIT.activate()
        elif self._may_compile:
            self._may_compile = False
            compiling.request(UNIT)
            if not UNIT.active:
                self.board.note(*compiling.SLOW_UNTIL_COMPILED)

    def _work(self, number: int) -> None:
        pace = Pace(partial(self.may_go_on, number), self.settings.iterations)
        try:
            while pace.may_go_on():
                self.next_round(pace).run()
                pace.count(1)
        except Exception as failure:
            self._failures.append(failure)
            self.board.finished.set()
