"""The exact solvers by name. Each is imported when it is asked for."""

from shoplang.backends import MINIZINC_SOLVERS
from shoplang.backends.board import Settings
from shoplang.lines.proving import Solver


def solver_of(name: str, settings: Settings) -> Solver:
    """It refuses if the solver is not installed."""
    if name in MINIZINC_SOLVERS:
        from shoplang.lines import minizinc

        return minizinc.solver(name)
    if name == "mip":
        from shoplang.lines import mip

        return mip.solver(settings.mip_solver)
    from shoplang.lines.cpsat import SOLVER

    return SOLVER
