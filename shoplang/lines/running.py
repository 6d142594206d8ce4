"""Running a back end on a line. Each is imported when it runs."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from shoplang.backends import MINIZINC_SOLVERS
from shoplang.backends.board import Board, Settings
from shoplang.diagnostics import UnsupportedError
from shoplang.lines.presolve import Presolved
from shoplang.lines.problem import Layout

if TYPE_CHECKING:
    from shoplang.lines.proving import Solver

METHODS = ("beam", "rap", "fsic", "lns")


def run(presolved: Presolved, board: Board[Layout], name: str, settings: Settings) -> None:
    """Search with the back end `name` until the deadline, or until the board is finished."""
    span, problem = presolved.line.span, presolved.problem
    if settings.method not in (None, *METHODS):
        raise UnsupportedError(f"`--method {settings.method}` is not for lines", span, f"use {', '.join(METHODS)}")
    solver = None if name in ("auto", "native") else solver_of(name, settings)
    if reasons := list(presolved.contradictions()):
        board.notes += [replace(reason, severity="note") for reason in reasons]
        board.prove_infeasible()
    elif solver is None:
        part = "auto" if name == "auto" or settings.method == "lns" else "native.team"
        import_module(f"shoplang.lines.{part}").solve(problem, settings, board)
    else:
        import_module("shoplang.lines.native.team").first_line(problem, settings, board)
        import_module("shoplang.lines.proving").prove(solver, problem, settings, board, span)


def solver_of(name: str, settings: Settings) -> "Solver":
    """It refuses if the solver is not installed."""
    solver: Solver
    if name in MINIZINC_SOLVERS:
        solver = import_module("shoplang.lines.minizinc").solver(name)
    elif name == "mip":
        solver = import_module("shoplang.lines.mip").solver(settings.mip_solver)
    else:
        solver = import_module("shoplang.lines.cpsat").SOLVER
    return solver
