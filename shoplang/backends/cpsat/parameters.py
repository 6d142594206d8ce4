"""How CP-SAT searches."""

from shoplang.backends.exact.problem import Problem


def parameters_for(problem: Problem, workers: int) -> str:
    return f"num_workers:{workers}"
