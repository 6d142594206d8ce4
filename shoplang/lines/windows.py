"""Improving a line by solving runs of its neighbouring stations again, exactly."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from random import Random

from shoplang.backends.board import Board, Settings
from shoplang.backends.exact import Outcome
from shoplang.lines.goal import Goal, next_goal
from shoplang.lines.layouts import keeps_sums, layout_of, objective_of, renumbered, restricted, size_of, station_work
from shoplang.lines.posing import pose
from shoplang.lines.problem import Ceiling, Layout, Problem, Size
from shoplang.lines.proving import Solver, Watch, choices_of
from shoplang.lines.rounding import rounded

_STEP_SECONDS = 0.5
_NARROWEST = 2


class Windows:
    """It also moves to lines that are only as good as the best, because those have other runs to improve."""

    def __init__(self, problem: Problem, board: Board[Layout], chance: Random) -> None:
        self.problem, self.board, self.chance = problem, board, chance
        self.width = 3.0
        self.layout: Layout = ()

    def improve(self, solver: Solver, settings: Settings) -> None:
        """The runs grow while they are solved in time, and shrink when they are not."""
        while settings.seconds_left:
            goal = next_goal(self.problem, self.board, self.chance.randrange(len(self.problem.objective)))
            if goal is None or (best := self.board.best) is None:
                return
            if not self.layout or best.value < objective_of(self.problem, self.layout):
                self.layout = best.solution
            width = min(round(self.width), len(self.layout) - 1)
            if width < _NARROWEST:
                return
            step = replace(settings, deadline=min(settings.deadline, time.monotonic() + _STEP_SECONDS))
            solved = self._solve(
                solver, goal, self._choose(goal, width), replace(step, seed=self.chance.getrandbits(30))
            )
            self.width = min(len(self.layout), max(_NARROWEST, self.width * (1.1 if solved else 0.8)))

    def _choose(self, goal: Goal, width: int) -> range:
        """A shorter cycle needs a run that holds the busiest station."""
        stations = range(len(self.layout))
        if self.problem.objective[goal.rank].work:
            inside = max(stations, key=lambda at: (station_work(self.problem, self.layout[at]), self.chance.random()))
        else:
            inside = self.chance.choice(stations)
        first = min(max(0, inside - self.chance.randrange(width)), len(stations) - width)
        return range(first, first + width)

    def _solve(self, solver: Solver, goal: Goal, run: range, settings: Settings) -> bool:
        before, inside, behind = self.layout[: run.start], self.layout[run.start : run.stop], self.layout[run.stop :]
        operations = sorted(chain.from_iterable(chain(*inside)))
        posed = pose(_part(goal.problem, self.problem, operations, size_of(self.problem, inside), before + behind))
        if posed is None or choices_of(posed) > solver.most_choices:
            return posed is None

        def found(slots: Sequence[int]) -> None:
            layout = before + renumbered(layout_of(slots, posed.problem.heads), operations) + behind
            is_no_worse = objective_of(self.problem, layout) <= objective_of(self.problem, self.layout)
            if is_no_worse and keeps_sums(self.problem, layout):
                self.layout = layout
                self.board.offer(layout, "lns")

        watch = Watch(found, lambda _: None, lambda: self.board.finished.is_set() or not settings.seconds_left)
        return solver.minimise(rounded(posed, solver.largest_number).posed, settings, watch) is not Outcome.STOPPED


def _part(wanted: Problem, whole: Problem, operations: Sequence[int], size: Size, others: Layout) -> Problem:
    """The problem of a run: to do no worse in the rank at hand, within what the other stations leave of the caps."""
    rest = size_of(whole, others)
    taken = Size(rest.stations, rest.blocks, 0)
    (objective,) = wanted.objective
    ceilings = [Ceiling(measure, most - measure.of(taken) + measure.constant) for measure, most in wanted.ceilings[:-1]]
    most = Size(min(whole.most.stations - rest.stations, size.stations + 1), len(operations), whole.most.work)
    ceilings.append(Ceiling(objective, objective.of(size)))
    return restricted(whole, operations)._replace(most=most, ceilings=tuple(ceilings), objective=(objective,))
