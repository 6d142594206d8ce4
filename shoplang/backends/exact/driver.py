"""Runs an exact solver rank by rank, under horizons that it can unroll, and posts only what holds for all time."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from importlib import import_module

from shoplang.backends.board import Board, Settings
from shoplang.backends.exact.horizons import GROWTH, Horizons, without_repeats
from shoplang.backends.exact.posing import pose
from shoplang.backends.exact.problem import Monitor, Outcome, Problem, Solver
from shoplang.backends.exact.shifting import tidy_best
from shoplang.core.bounds import Bounds
from shoplang.core.model import Cap, Core, Solution
from shoplang.core.symmetry import Symmetry
from shoplang.core.windows import choices_of
from shoplang.diagnostics import UnsupportedError

_SHARE_OF_A_RANK = 0.8
"""Of the time left, a rank that is not proved gets this much. The rest goes to the ranks after it."""


def solve_with(
    solver: Solver, name: str, core: Core, settings: Settings, board: Board[Solution], *, guide: bool = True
) -> None:
    """Search with `solver` until the board is finished or time is up. With `guide`, it starts from a native plan."""
    driver = Driver(solver, name, core, board)
    driver.post_quick_bounds()
    if guide and board.best is None and not board.finished.is_set():
        import_module("shoplang.backends.native").first_plan(core, settings, board)
    driver.run(settings)
    tidy_best(core, board)


class Driver:
    def __init__(self, solver: Solver, name: str, core: Core, board: Board[Solution]) -> None:
        self.solver, self.name, self.core, self.board = solver, name, core, board
        self.bounds = Bounds(core)
        self.horizons = Horizons(self.bounds)
        self.exhausted = False
        """Whether the solver has done all that it can, though the board is not finished."""
        self._least_horizon = 0
        self._relaxed: set[int] = set()

    def post_quick_bounds(self) -> None:
        for rank, measure in enumerate(self.core.objective):
            self.board.raise_bound(rank, self.bounds.lower(measure))
        if self.bounds.rule_out_every_plan:
            self.board.prove_infeasible()

    def run(self, settings: Settings) -> None:
        """Work on the first rank that is not proved, but leave some time to improve those after it."""
        if self._sweep(settings, _SHARE_OF_A_RANK):
            self._sweep(settings, 1.0)

    def _sweep(self, settings: Settings, share: float) -> bool:
        """Go through the ranks once. Returns whether one of them was cut short."""
        board, ranks = self.board, len(self.core.objective)
        rank, cut_short = 0, False
        while (rank := max(rank, board.proved_ranks)) < ranks and settings.seconds_left and not board.finished.is_set():
            turn = settings.deadline - (1 - share) * settings.seconds_left * (rank < ranks - 1)

            def turn_is_over(turn: float = turn) -> bool:
                return board.best is not None and time.monotonic() > turn

            outcome = self.attempt(rank, settings, turn_is_over)
            cut_short |= turn_is_over()
            if outcome is Outcome.STOPPED or self.exhausted or rank > board.proved_ranks:
                rank = rank + 1 if board.best else ranks
        return cut_short

    def attempt(self, rank: int, settings: Settings, enough: Callable[[], bool]) -> Outcome:
        """One run of the solver on one rank, with those before it held at their best so far."""
        board, best = self.board, self.board.best
        core, measure = self._symmetry.broken, self.core.objective[rank]
        reached = zip(core.objective, best.value[: rank + 1] if best else (), strict=False)
        caps = [Cap("the objective", earlier, value, core.span) for earlier, value in reached]
        job_ends = self.horizons.job_ends((*core.caps, *caps))
        hint = best and self._symmetry.renamed(best.solution)
        needed = max(job_ends, default=0)
        horizon = self.horizons.working(needed, self._least_horizon, hint)
        beyond = self.horizons.floor_beyond(measure, job_ends, horizon)
        provable = all(cap.most == bound for cap, bound in zip(caps[:rank], board.bounds, strict=False))
        core = replace(core, objective=(measure,), caps=(*core.caps, *caps[:rank]))
        lower = (board.bounds[rank] or 0) if provable else self.bounds.lower(measure)
        problem = pose(replace(core, horizon=horizon), job_ends, lower, hint)
        values = [best.value[rank]] if best else []

        def found(solution: Solution) -> None:
            values.append(board.evaluate(solution)[rank])
            board.offer(solution, self.name)

        def bounded(bound: int) -> None:
            if provable:
                board.raise_bound(rank, min([bound, *values] if beyond is None else [bound, beyond, *values]))

        def must_stop() -> bool:
            return board.finished.is_set() or not settings.seconds_left or board.proved_ranks > rank or enough()

        monitor = Monitor(found, bounded, must_stop)
        self.exhausted = False
        outcome = self._ask(problem, settings, monitor)
        if outcome is not Outcome.STOPPED:
            self._conclude(monitor, values, beyond)
            if beyond is not None and provable and not must_stop():
                self._look_further(rank, problem, job_ends, settings, monitor)
        return outcome

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry(self.core)

    def _ask(self, problem: Problem, settings: Settings, monitor: Monitor) -> Outcome:
        """A solver that refuses a grown horizon has still found what it found."""
        if not all(choices_of(problem.core)):
            return Outcome.INFEASIBLE
        try:
            return self.solver(problem, settings, monitor)
        except UnsupportedError:
            if not self._least_horizon:
                raise
            self._give_up()
            return Outcome.STOPPED

    def _conclude(self, monitor: Monitor, values: list[int], beyond: int | None) -> None:
        """The solver has settled its problem: nothing within the horizon is below `values`."""
        if values or beyond is not None:
            monitor.bounded(min(values) if values else beyond or 0)
        else:
            self.board.prove_infeasible()

    def _look_further(self, rank: int, problem: Problem, ends: list[int], settings: Settings, monitor: Monitor) -> None:
        """A better plan may lie past the horizon. Rule that out if calendars are not the obstacle, or else grow it."""
        grown = GROWTH * problem.core.horizon
        best = self.board.best
        caps = [Cap("the objective", problem.measure, best.value[rank], self.core.span)] if best else []
        needed = max(map(min, ends, self.horizons.job_ends(caps)))
        if needed > grown and rank not in self._relaxed:
            self._relaxed.add(rank)
            self._solve_relaxation(rank, replace(problem.core, horizon=max(ends)), ends, settings, monitor)
        if self.horizons.can_unroll(min(grown, needed)):
            self._least_horizon = max(self._least_horizon, min(grown, needed))
        elif not monitor.must_stop():
            self._give_up()

    def _solve_relaxation(self, rank: int, core: Core, ends: list[int], settings: Settings, monitor: Monitor) -> None:
        """Only measures that ignore time gain from it, and proofs that there is no plan."""
        relaxed, board = without_repeats(replace(core, nogoods=self._symmetry.broken.nogoods)), self.board
        if relaxed is None:
            return
        best = board.best
        hint = best and self._symmetry.renamed(best.solution)
        problem = pose(relaxed, ends, board.bounds[rank] or 0, hint)
        values = [best.value[rank]] if best else []
        turn = time.monotonic() + settings.seconds_left / 3
        relay = Monitor(
            lambda solution: values.append(board.evaluate(solution)[rank]),
            lambda bound: board.raise_bound(rank, min([bound, *values])),
            lambda: monitor.must_stop() or time.monotonic() > turn,
        )
        try:
            outcome = self.solver(problem, settings, relay) if all(choices_of(problem.core)) else Outcome.INFEASIBLE
        except UnsupportedError:
            return
        if outcome is not Outcome.STOPPED:
            self._conclude(relay, values, None)

    def _give_up(self) -> None:
        self.exhausted = True
        message = f"`{self.name}` cannot follow the calendars far enough to finish its proof"
        self.board.note(message, "set a `horizon` in the `shop` block")
