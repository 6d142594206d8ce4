"""The MiniZinc back end: one model, for Chuffed, for Gecode, and to export."""

from functools import partial
from importlib import import_module
from pathlib import Path

from shoplang.backends.board import Board, Settings
from shoplang.backends.minizinc.running import availability, install, require_runtime
from shoplang.core.model import Core, Solution

__all__ = ["availability", "export", "install", "solve"]


def solve(solver: str, core: Core, settings: Settings, board: Board[Solution]) -> None:
    """A quick bound that the guide plan meets is not posted: it would end the search before the solver has run."""
    from shoplang.backends.exact import Driver
    from shoplang.backends.exact.shifting import tidy_best
    from shoplang.backends.minizinc.solver import minimise

    driver = Driver(partial(minimise, require_runtime(solver)), solver, core, board)
    if board.best is None:
        import_module("shoplang.backends.native").first_plan(core, settings, board)
    for rank, measure in enumerate(core.objective):
        bound = driver.bounds.lower(measure)
        if board.best is None or bound < board.best.value[rank]:
            board.raise_bound(rank, bound)
    driver.run(settings)
    tidy_best(core, board)


def export(core: Core, folder: Path) -> None:
    """Write `model.mzn` and `data.dzn` into `folder`."""
    from shoplang.backends.minizinc import exporting

    exporting.export(core, folder)
