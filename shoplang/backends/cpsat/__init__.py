"""The CP-SAT back end."""

from shoplang.backends import exact
from shoplang.backends.board import Board, Settings
from shoplang.backends.cpsat.search import minimize
from shoplang.backends.cpsat.size import model_size
from shoplang.core.model import Core, Solution

_SMALLEST_TO_GUIDE = 2_000
"""CP-SAT has its own first plan for a smaller model before the native search has loaded."""


def solve(core: Core, settings: Settings, board: Board[Solution]) -> None:
    exact.solve_with(minimize, "cpsat", core, settings, board, guide=model_size(core) >= _SMALLEST_TO_GUIDE)
