"""Running a back end on a line."""

from dataclasses import replace

from shoplang.backends.board import Board, Settings
from shoplang.diagnostics import UnsupportedError
from shoplang.lines import auto
from shoplang.lines.native import team
from shoplang.lines.presolve import Presolved
from shoplang.lines.problem import Layout
from shoplang.lines.proving import prove
from shoplang.lines.solvers import solver_of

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
        solve = auto.solve if name == "auto" or settings.method == "lns" else team.solve
        solve(problem, settings, board)
    else:
        team.first_line(problem, settings, board)
        prove(solver, problem, settings, board, span)
