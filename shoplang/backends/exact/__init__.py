"""What the exact back ends share: each is a `Solver` of one `Problem`, and the driver here does the rest."""

from shoplang.backends.exact.problem import Export, Monitor, Outcome, Problem, Solver

__all__ = ["Export", "Monitor", "Outcome", "Problem", "Solver"]
