"""Runs CP-SAT on one problem."""

from shoplang.backends.board import Settings
from shoplang.backends.cpsat.encoding import Encoding
from shoplang.backends.cpsat.parameters import parameters_for
from shoplang.backends.cpsat.running import LARGEST_NUMBER, Reports, Status, run_model
from shoplang.backends.cpsat.size import LARGEST_MODEL, model_size
from shoplang.backends.cpsat.writer import StoppedError
from shoplang.backends.exact.problem import Monitor, Outcome, Problem
from shoplang.backends.exact.ranges import require_integers
from shoplang.diagnostics import InternalError, UnsupportedError


def minimize(problem: Problem, settings: Settings, monitor: Monitor) -> Outcome:
    """CP-SAT as an exact solver."""
    core = problem.core
    if (size := model_size(core)) > LARGEST_MODEL:
        message = f"this model needs about {size:,} constraints, and `cpsat` takes {LARGEST_MODEL:,}"
        raise UnsupportedError(message, core.span, "use `--backend auto` or `--method lns`")
    return search(problem, settings, monitor, parameters_for(problem, settings.workers))


def search(problem: Problem, settings: Settings, monitor: Monitor, parameters: str, *, stream: bool = True) -> Outcome:
    """Without `stream`, only the last solution is reported."""
    require_integers(problem.core, problem.windows, LARGEST_NUMBER, "CP-SAT")
    try:
        encoding = Encoding(problem, monitor.must_stop)
    except StoppedError:
        return Outcome.STOPPED
    reports = Reports(
        lambda values: monitor.found(encoding.solution(values)),
        lambda bound: monitor.bounded(bound + encoding.offset),
        monitor.must_stop,
    )
    response = run_model(encoding.proto, settings, parameters, reports, stream=stream)
    if response.status == Status.MODEL_INVALID:
        raise _refusal(problem, response.solution_info)
    if response.status == Status.INFEASIBLE:
        return Outcome.INFEASIBLE
    return Outcome.OPTIMAL if response.status == Status.OPTIMAL else Outcome.STOPPED


def _refusal(problem: Problem, reason: str) -> Exception:
    if "overflow" in reason or "too large" in reason:
        message = "in whole ticks, this model's numbers are past CP-SAT's integers"
        return UnsupportedError(
            message, problem.core.span, "set a coarser `resolution`, or round the weights and costs"
        )
    return InternalError(f"CP-SAT rejected the model written for it: {reason[:300]}")
