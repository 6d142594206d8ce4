"""Any other solver that Pyomo knows by name. It answers once, at the end."""

import logging
from typing import Any

import numpy as np
import pyomo.environ as pyo

from shoplang.backends.board import Settings
from shoplang.backends.mip.linear.answers import Answers
from shoplang.backends.mip.linear.matrix import Matrix, Vector
from shoplang.backends.mip.linear.messages import Ended

_Condition = pyo.TerminationCondition
_SHARE_OF_TIME = 0.85
"""The rest is for handing the model over and reading the answer, which is lost if it comes after the deadline."""
_LOGGED_PRECISION = 1e-5
"""Pyomo reads the bound of an unfinished search from the solver's log, which rounds it."""


_OPTIONS: dict[str, tuple[str, dict[str, object]]] = {
    "cbc": ("sec", {"ratioGap": 0.0, "timeMode": "elapsed"}),
    "glpk": ("tmlim", {"mipgap": 0.0}),
    "gurobi": ("TimeLimit", {"MIPGap": 0.0}),
    "highs": ("time_limit", {"mip_rel_gap": 0.0}),
    "scip": ("limits/time", {"limits/gap": 0.0}),
}
"""What a solver calls its time limit, and the options that make it close its gap by the wall clock."""


def known_names() -> list[str]:
    return [name for name in pyo.SolverFactory if not name.startswith("_")]


def version_of(name: str) -> str | None:
    """The solver's version, or `None` if Pyomo cannot run it."""
    log = logging.getLogger("pyomo")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            return None
        return ".".join(map(str, solver.version() or ())) or "of unknown version"
    except Exception:  # each of Pyomo's plug-ins fails in its own way
        return None
    finally:
        log.setLevel(level)


def search(model: Any, matrix: Matrix, start: Vector | None, settings: Settings, answers: Answers) -> Ended:
    model.objective.expr -= matrix.constant  # plug-ins differ on whether their bounds include it
    results = _solve(model, matrix, start, settings)
    condition = results.solver.termination_condition
    if condition in (_Condition.infeasible, _Condition.infeasibleOrUnbounded):
        return answers.infeasible()
    if condition in (_Condition.error, _Condition.solverFailure, _Condition.licensingProblems):
        raise RuntimeError(f"it ended with the status `{condition}`")
    if len(results.solution):
        results.solver.status = pyo.SolverStatus.ok  # Pyomo loads nothing from a search that was cut short
        model.solutions.load_from(results)
        answers.offer(np.array([each.lb if each.value is None else each.value for each in matrix.variables], float))
    optimal = condition == _Condition.optimal
    if isinstance(bound := results.problem.lower_bound, int | float):
        answers.bound(bound if optimal else bound - _LOGGED_PRECISION * abs(bound))
    return answers.optimal() if optimal else Ended.STOPPED


def _solve(model: Any, matrix: Matrix, start: Vector | None, settings: Settings) -> Any:
    solver = pyo.SolverFactory(settings.mip_solver)
    seconds = max(1, int(settings.seconds_left * _SHARE_OF_TIME))
    arguments: dict[str, Any] = {"load_solutions": False}
    if known := next((_OPTIONS[part] for part in settings.mip_solver.split("_") if part in _OPTIONS), None):
        time_limit, options = known
        arguments["options"] = {**options, time_limit: seconds}
    else:
        arguments["timelimit"] = seconds
    if start is not None and hasattr(solver, "warm_start_capable") and solver.warm_start_capable():
        for variable, value in zip(matrix.variables, start, strict=True):
            variable.value = int(value)
        arguments["warmstart"] = True
    return solver.solve(model, **arguments)
