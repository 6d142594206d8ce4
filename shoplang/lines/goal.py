"""What a search looks for next, and what it means if there is no such line."""

from typing import NamedTuple

from shoplang.backends.board import Board
from shoplang.lines.layouts import keeps_sums
from shoplang.lines.posing import pose
from shoplang.lines.problem import Ceiling, Layout, Posed, Problem


class Goal(NamedTuple):
    """Lines with the values `earlier` in the first ranks, and with `most` or less in the next."""

    whole: Problem
    board: Board[Layout]
    earlier: tuple[int, ...]
    most: int | None
    """`None` while any line would do."""
    proves: bool
    """Whether the earlier values are optimal. If not, a bound on these lines says nothing of the best."""

    @property
    def rank(self) -> int:
        return len(self.earlier)

    @property
    def problem(self) -> Problem:
        whole = self.whole
        ceilings = () if self.most is None else map(Ceiling, whole.objective, (*self.earlier, self.most))
        return whole._replace(ceilings=(*whole.ceilings, *ceilings), objective=(whole.objective[self.rank],))

    @property
    def reached(self) -> bool:
        best = self.board.best
        return best is not None and (self.most is None or best.value[: self.rank + 1] <= (*self.earlier, self.most))

    def pose(self) -> Posed | None:
        """It also posts what the bounds show."""
        posed = pose(self.problem)
        if posed is None:
            self.refute()
        else:
            self.bound(posed.problem.objective[0].of(posed.least))
        return posed

    def bound(self, least: int) -> None:
        """None of these lines has a lower value."""
        if self.proves:
            self.board.raise_bound(self.rank, least if self.most is None else min(least, self.most + 1))

    def refute(self) -> None:
        """There is no such line."""
        if self.most is None:
            self.board.prove_infeasible()
        else:
            self.bound(self.most + 1)

    def offer(self, layout: Layout, source: str) -> None:
        if keeps_sums(self.whole, layout):
            self.board.offer(layout, source)


def next_goal(problem: Problem, board: Board[Layout], from_rank: int = 0) -> Goal | None:
    """To beat the best line in its first rank, from that one, that is not proved. `None` if there is no such rank."""
    proved, best = board.proved_ranks, board.best
    rank = max(proved, from_rank)
    if board.finished.is_set() or rank == len(problem.objective):
        return None
    if best is None:
        return Goal(problem, board, (), None, proves=True)
    return Goal(problem, board, best.value[:rank], best.value[rank] - 1, proves=rank == proved)
