"""How CP-SAT searches, in the text form of `sat_parameters.proto`."""

from shoplang.backends.exact.problem import Problem
from shoplang.core.model import Core, Measure


def parameters_for(problem: Problem, workers: int) -> str:
    """With two workers, one searches the whole model and the other takes turns at CP-SAT's own heuristics."""
    linear = _gains_from_relaxation(problem)
    if workers == 1:
        return f"num_workers:1 linearization_level:{2 * linear} {_propagation(problem.core)}"
    return f"num_workers:{workers} extra_subsolvers:'{'max_lp' if linear else 'no_lp'}' {_propagation(problem.core)}"


def parameters_for_step(problem: Problem, effort: float) -> str:
    """One thread, little presolve, and at most `effort` deterministic seconds."""
    quick = "cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1"
    return f"{parameters_for(problem, 1)} {quick} max_deterministic_time:{effort:f}"


def _gains_from_relaxation(problem: Problem) -> bool:
    """The linear relaxation bounds sums over modes and tours well. On times alone it only slows the search."""
    core = problem.core
    return _sums_choices(problem.measure) or (
        bool(problem.measure.makespan) and len(core.sequences) == len(core.resources) == 1
    )


def _sums_choices(measure: Measure) -> bool:
    return bool(measure.modes or measure.changeovers) and not any(term.completion for term in measure.jobs.values())


def _propagation(core: Core) -> str:
    """Longest waits make cycles of lags, which the older propagator detects at once instead of creeping round them."""
    if any(lag.to_end and not lag.from_end for lag in core.lags):
        return "new_linear_propagation:false use_precedences_in_disjunctive_constraint:false"
    return ""
