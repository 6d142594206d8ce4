"""How CP-SAT searches."""

from shoplang.backends.exact.problem import Problem


def parameters_for(problem: Problem, workers: int) -> str:
    return f"num_workers:{workers} linearization_level:0"


def parameters_for_step(effort: float) -> str:
    """One thread, for `effort` deterministic seconds."""
    return f"num_workers:1 max_deterministic_time:{effort:f} linearization_level:0 cp_model_probing_level:0"
