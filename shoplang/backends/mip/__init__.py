"""The MIP back end: a Pyomo model, for HiGHS or any other solver that Pyomo knows."""

from functools import partial
from pathlib import Path

from shoplang.backends import exact
from shoplang.backends.board import Board, Settings
from shoplang.backends.mip.linear import process
from shoplang.backends.mip.linear.solvers import availability, require_solver
from shoplang.backends.mip.solver import minimise
from shoplang.core.model import Core, Solution

__all__ = ["availability", "export", "solve"]


def solve(core: Core, settings: Settings, board: Board[Solution]) -> None:
    require_solver(settings.mip_solver)
    process.start_early()
    exact.solve_with(partial(minimise, note=board.note), "mip", core, settings, board)


def export(core: Core, to: str, path: Path) -> None:
    """Write the model as an "lp" or "mps" file, or as a "pyomo" script."""
    from shoplang.backends.mip import exporting

    exporting.export(core, to, path)
