"""What the exact back ends share: each is a `Solver` of one `Problem`, and the driver here does the rest."""

from shoplang.backends.exact.driver import Driver, solve_with
from shoplang.backends.exact.posing import problem_for_export
from shoplang.backends.exact.problem import Export, Monitor, Outcome, Problem, Solver
from shoplang.backends.exact.shifting import tidy

__all__ = ["Driver", "Export", "Monitor", "Outcome", "Problem", "Solver", "problem_for_export", "solve_with", "tidy"]
