"""How CP-SAT searches."""

from shoplang.backends.exact.problem import Problem


def parameters_for(problem: Problem, workers: int) -> str:
    return f"num_workers:{workers}"


def parameters_for_step(effort: float) -> str:
    """One thread, for `effort` deterministic seconds."""
    return f"num_workers:1 max_deterministic_time:{effort:f}"
