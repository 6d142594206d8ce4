"""The default back end for lines: the native search, with CP-SAT on the whole line and on runs of its stations."""

import time
from dataclasses import replace
from functools import cached_property
from random import Random

from shoplang.backends.board import Board, Settings
from shoplang.diagnostics import UnsupportedError
from shoplang.lines.native.pace import UNIT
from shoplang.lines.native.team import Team, first_line
from shoplang.lines.problem import Layout, Problem
from shoplang.lines.proving import Solver, prove
from shoplang.lines.solvers import solver_of
from shoplang.lines.windows import Windows

_HEAD_START = 0.4
"""Seconds for which CP-SAT has a small transfer line to itself: it may be proved before the kernels have loaded."""
_SMALL = 60
_NATIVE_SHARE = 0.7
"""On an assembly line the native search is also the better prover, so it has this share of the time to itself."""
_MOST_TO_PROVE = 300
"""CP-SAT gets nowhere on a whole assembly line with more operations."""
_FIRST_TURN = 1.0
_FIRST_PROOF = 3.0
_GROWTH = 3
"""A turn at the proof starts afresh, so each is much longer than the one before."""
_IMPROVING_SHARE = 0.3


def solve(problem: Problem, settings: Settings, board: Board[Layout]) -> None:
    portfolio = _Portfolio(problem, settings, board)
    try:
        portfolio.run()
    finally:
        board.finished.set()
        portfolio.team.join()


class _Portfolio:
    def __init__(self, problem: Problem, settings: Settings, board: Board[Layout]) -> None:
        self.problem, self.settings, self.board = problem, settings, board
        self.team = Team(problem, settings, board)
        self.may_prove = settings.method is None
        self.windows = Windows(problem, board, Random(settings.seed))

    @cached_property
    def solver(self) -> Solver:
        return solver_of("cpsat", self.settings)

    def run(self) -> None:
        self._start()
        seconds, workers = _FIRST_PROOF, self.settings.workers
        while not self._is_over():
            before = self.board.best
            self.team.resize(workers // 2 if UNIT.active or not self.board.best else 0)
            if self.may_prove and not self._is_left_to_the_beam():
                self._prove(seconds, workers - workers // 2)
            if not self._is_over():
                self.windows.improve(self.solver, self._turn(_IMPROVING_SHARE * seconds, 1))
            if workers == 1 or self.board.best is not before or not self.may_prove:
                self._search_natively(_IMPROVING_SHARE * seconds)
            seconds *= _GROWTH

    def _start(self) -> None:
        problem = self.problem
        if problem.serial and self.may_prove:
            self._search_natively(_NATIVE_SHARE * min(self.settings.seconds_left, 60) if UNIT.cached else _FIRST_TURN)
            return
        if len(problem.operations) <= _SMALL and self.may_prove:
            first_line(problem, self._turn(_HEAD_START, 1), self.board)
            if not self._is_over():
                self._prove(_HEAD_START, 1)
        self._search_natively(min(_FIRST_TURN, self.settings.seconds_left / 2))

    def _is_left_to_the_beam(self) -> bool:
        return self.problem.serial and len(self.problem.operations) > _MOST_TO_PROVE and self.board.best is not None

    def _prove(self, seconds: float, workers: int) -> None:
        try:
            self.may_prove = prove(self.solver, self.problem, self._turn(seconds, workers), self.board)
        except UnsupportedError:
            self.may_prove = self.board.best is None  # a first line may narrow it enough

    def _search_natively(self, seconds: float) -> None:
        if not self._is_over():
            self.team.resize(self.settings.workers)
            self.board.finished.wait(min(seconds, self.settings.seconds_left))

    def _turn(self, seconds: float, workers: int) -> Settings:
        return replace(self.settings, deadline=min(self.settings.deadline, time.monotonic() + seconds), workers=workers)

    def _is_over(self) -> bool:
        return self.board.finished.is_set() or not self.settings.seconds_left
