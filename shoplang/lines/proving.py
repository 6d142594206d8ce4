"""Drives an exact solver through the ranks of the objective."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from shoplang.backends.board import Board, Settings
from shoplang.backends.exact import Outcome
from shoplang.diagnostics import Span, UnsupportedError
from shoplang.lines.goal import Goal, next_goal
from shoplang.lines.layouts import layout_of, objective_of
from shoplang.lines.problem import Layout, Posed, Problem
from shoplang.lines.rounding import rounded


class Watch(NamedTuple):
    """How a solver reports. Any thread may call these."""

    found: Callable[[Sequence[int]], None]
    """Takes the slot of each operation."""
    bounded: Callable[[int], None]
    must_stop: Callable[[], bool]


class Solver(NamedTuple):
    name: str
    minimise: Callable[[Posed, Settings, Watch], Outcome]
    largest_number: int
    most_choices: int


def choices_of(posed: Posed) -> int:
    """How many pairs of an operation and a slot are open."""
    return sum(posed.last) - sum(posed.first) + len(posed.first)


def require_size(posed: Posed, most_choices: int, taker: str, span: Span | None) -> None:
    if (choices := choices_of(posed)) > most_choices:
        message = (
            f"this line has {choices:,} ways to put an operation into a block, and `{taker}` takes {most_choices:,}"
        )
        raise UnsupportedError(message, span, "cap its `stations` and `blocks`, or use `--backend auto`")


def prove(solver: Solver, problem: Problem, settings: Settings, board: Board[Layout], span: Span | None = None) -> bool:
    """Search until the board is finished or the time is up. Returns whether more time could help."""
    while (goal := next_goal(problem, board)) and settings.seconds_left:
        posed = goal.pose()
        if posed is None:
            continue
        require_size(posed, solver.most_choices, solver.name, span)
        outcome = _solve(solver, goal, posed, settings, cautious=False)
        if board.finished.is_set() or board.proved_ranks > goal.rank or goal.reached:
            continue
        if outcome is Outcome.STOPPED:
            return True
        _solve(solver, goal, posed, settings, cautious=True)
        if not goal.reached:
            message = f"`{solver.name}` had to round this line's numbers, and cannot prove its result"
            board.note(message, "use fewer decimals, and fewer different feeds")
            return False
    return True


def _solve(solver: Solver, goal: Goal, posed: Posed, settings: Settings, cautious: bool) -> Outcome:
    small, (step,), *_ = rounded(posed, solver.largest_number, cautious)
    board, values = goal.board, list[int]()

    def found(slots: Sequence[int]) -> None:
        layout = layout_of(slots, small.problem.heads)
        values.extend(objective_of(small.problem, layout))
        goal.offer(layout, solver.name)

    def bounded(value: int) -> None:
        if not cautious:
            goal.bound(value * step + posed.problem.objective[0].constant)

    def must_stop() -> bool:
        return board.finished.is_set() or not settings.seconds_left or board.proved_ranks > goal.rank

    outcome = solver.minimise(small, settings, Watch(found, bounded, must_stop))
    if outcome is Outcome.OPTIMAL:
        bounded(min(values))
    elif outcome is Outcome.INFEASIBLE and not cautious:
        goal.refute()
    return outcome
