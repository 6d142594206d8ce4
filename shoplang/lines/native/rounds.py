"""One round of the native search: passes of one effort, each aimed at a value that no line has yet."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from shoplang.backends.board import Board
from shoplang.lines.goal import Goal, next_goal
from shoplang.lines.layouts import layout_of, mirrored_layout, size_of
from shoplang.lines.native.beam import Beam
from shoplang.lines.native.pace import HaltError, Pace
from shoplang.lines.native.sampling import Sampler
from shoplang.lines.native.tables import tables_of
from shoplang.lines.posing import pose
from shoplang.lines.problem import Layout, Posed, Problem, Size
from shoplang.lines.rounding import rounded

_LARGEST_NUMBER = 2**50


@dataclass(frozen=True)
class Round:
    problem: Problem
    board: Board[Layout]
    method: str
    effort: int
    backwards: bool
    chance: Random
    pace: Pace

    def run(self) -> None:
        """A rank that cannot be proved does not hold up those after it."""
        for rank in range(len(self.problem.objective)):
            if rank == 0 or self.board.best is not None:
                self._improve(rank)

    def _improve(self, rank: int) -> None:
        """A cycle has too many values to step through, so it is halved between the best and what has failed."""
        least = 0
        while (goal := next_goal(self.problem, self.board, rank)) and goal.rank == rank and self.pace.may_go_on():
            if (posed := goal.pose()) is None:
                return
            least = max(least, posed.problem.objective[0].of(posed.least), self.board.bounds[rank] or 0)
            if goal.most is not None and least > goal.most:
                return
            if goal.most is not None and self.problem.objective[rank].work:
                goal = goal._replace(most=(least + goal.most) // 2)
            self._aim_at(goal)
            if not goal.reached:
                if goal.most is None:
                    return
                least = goal.most + 1

    def _aim_at(self, goal: Goal) -> None:
        board = self.board
        self.pace.is_stale = lambda: (
            goal.reached or (goal.most is not None and (board.bounds[goal.rank] or 0) > goal.most)
        )
        if (posed := goal.pose()) is None:
            return
        corners = list(self._corners(posed))
        tried = corners[: 2 + self.effort]
        with suppress(HaltError):
            ruled_out = [self._search(goal, posed.problem._replace(most=corner)) for corner in tried]
            if all(ruled_out) and tried == corners and (self.problem.serial or not _trades_off(posed.problem)):
                goal.refute()

    def _corners(self, posed: Posed) -> Iterator[Size]:
        """The largest sizes that the ceilings allow, those like the best line first. A pass has a fixed cycle."""
        problem, least, most = posed.problem, posed.least, posed.problem.most
        if not _trades_off(problem):
            yield most
            return
        best = size_of(problem, self.board.best.solution) if self.board.best else least
        total = sum(op.time for op in problem.operations) if problem.serial else 0
        found: dict[int, int] = {}
        for stations in range(least.stations, most.stations + 1):
            blocks = max(least.blocks, stations, best.blocks * stations // best.stations + self.chance.randint(-1, 1))
            size = Size(stations, blocks, 0)
            works = ((top - measure.of(size)) // measure.work for measure, top in problem.ceilings if measure.work)
            work = min(most.work, *works)
            if work >= least.work and work * stations >= total:
                found[work] = stations
        for work in sorted(found, key=lambda work: abs(found[work] - best.stations) + 2 * self.chance.random()):
            yield Size(found[work], most.blocks, work)

    def _search(self, goal: Goal, problem: Problem) -> bool:
        """Returns whether it is proved that the problem has no line."""
        self.pace.iterations_left()
        if (posed := pose(problem)) is None:
            return True
        small = rounded(posed, _LARGEST_NUMBER).posed
        tables = tables_of(small, self.backwards)
        search = (
            Beam(tables, small.problem.objective[0], self.effort, self.chance)
            if self.method == "beam"
            else Sampler(tables, self.method == "fsic", self.effort, self.chance)
        )
        if slots := search.find_line(self.pace):
            layout = layout_of(slots, tables.heads)
            goal.offer(mirrored_layout(layout) if self.backwards else layout, "native")
        return search.exhaustive


def _trades_off(problem: Problem) -> bool:
    """Whether a shorter cycle can pay for more stations or blocks."""
    return any(measure.work and (measure.stations or measure.blocks) for measure, _ in problem.ceilings)
