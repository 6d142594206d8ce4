"""shoplang's own search: the engine that suits the model's structure, on every worker."""

from dataclasses import replace
from functools import partial

from shoplang.backends.board import Board, Settings
from shoplang.backends.native.team import Team
from shoplang.core.bounds import quick_bounds
from shoplang.core.evaluate import objective_of
from shoplang.core.model import Core, Solution
from shoplang.diagnostics import UnsupportedError

__all__ = ["Team", "first_plan", "solve"]

_FEWEST_TASKS_TO_GUIDE = 16


def solve(core: Core, settings: Settings, board: Board[Solution]) -> None:
    team = Team(core, settings, board)
    for rank, bound in enumerate(quick_bounds(core)):
        board.raise_bound(rank, bound)
    team.start(settings.workers)
    team.join()


def first_plan(core: Core, settings: Settings, board: Board[Solution]) -> None:
    """Post a quick plan to guide an exact solver, if the model is large enough to gain from one."""
    if len(core.tasks) < _FEWEST_TASKS_TO_GUIDE:
        return
    own = Board(partial(objective_of, core), len(core.objective))
    patience = min(20.0, settings.seconds_left / 3)
    brief = replace(
        settings, deadline=settings.deadline - settings.seconds_left + patience, iterations=None, method=None
    )
    try:
        team = Team(core, brief, own, may_compile=False, search_seconds=min(patience / 4, 0.2 + len(core.tasks) / 300))
    except UnsupportedError:
        return
    team.start(settings.workers)
    while not team.join(0.05):
        if board.finished.is_set():
            own.finished.set()
    if own.best is not None:
        board.offer(own.best.solution, "native")
