"""The CP-SAT back end."""

from shoplang.backends import exact
from shoplang.backends.board import Board, Settings
from shoplang.backends.cpsat.search import minimize
from shoplang.backends.cpsat.size import SMALLEST_TO_GUIDE, model_size
from shoplang.core.model import Core, Solution


def solve(core: Core, settings: Settings, board: Board[Solution]) -> None:
    exact.solve_with(minimize, "cpsat", core, settings, board, guide=model_size(core) >= SMALLEST_TO_GUIDE)
