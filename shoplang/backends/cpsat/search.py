"""Runs CP-SAT on one problem."""

import math
import threading
from collections.abc import Callable

from ortools.sat.python import cp_model_helper

from shoplang.backends.board import Settings
from shoplang.backends.cpsat.encoding import Encoding
from shoplang.backends.cpsat.parameters import parameters_for
from shoplang.backends.cpsat.size import LARGEST_MODEL, model_size
from shoplang.backends.cpsat.writer import StoppedError
from shoplang.backends.exact.problem import Monitor, Outcome, Problem
from shoplang.backends.exact.ranges import require_integers
from shoplang.diagnostics import InternalError, UnsupportedError

_LARGEST_NUMBER = 2**53
"""CP-SAT counts further, but it reports bounds as floats."""
_POLL_SECONDS = 0.02

Status = cp_model_helper.CpSolverStatus


def minimize(problem: Problem, settings: Settings, monitor: Monitor) -> Outcome:
    """CP-SAT as an exact solver."""
    core = problem.core
    if (size := model_size(core)) > LARGEST_MODEL:
        message = f"this model needs about {size:,} constraints, and `cpsat` takes {LARGEST_MODEL:,}"
        raise UnsupportedError(message, core.span, "use `--backend auto` or `--method lns`")
    return search(problem, settings, monitor, parameters_for(problem, settings.workers))


def search(problem: Problem, settings: Settings, monitor: Monitor, parameters: str, *, stream: bool = True) -> Outcome:
    """Without `stream`, only the last solution is reported."""
    require_integers(problem.core, problem.windows, _LARGEST_NUMBER, "CP-SAT")
    try:
        encoding = Encoding(problem, monitor.must_stop)
    except StoppedError:
        return Outcome.STOPPED
    chosen = cp_model_helper.SatParameters()
    common = f"random_seed:{settings.seed % 2**31} max_time_in_seconds:{settings.seconds_left:f}"
    if not chosen.parse_text_format(f"{common} catch_sigint_signal:false absolute_gap_limit:0 {parameters}"):
        raise InternalError(f"CP-SAT does not know the parameters `{parameters}`")
    response = _Run(encoding, monitor, chosen).wait(stream)
    if response.status == Status.MODEL_INVALID:
        raise _refusal(problem, response.solution_info)
    if response.status == Status.INFEASIBLE:
        return Outcome.INFEASIBLE
    if response.status in (Status.OPTIMAL, Status.FEASIBLE):
        monitor.found(encoding.solution(list(response.solution)))
    return Outcome.OPTIMAL if response.status == Status.OPTIMAL else Outcome.STOPPED


class _Run(cp_model_helper.SolutionCallback):
    """CP-SAT runs in a thread of its own, while the caller's watches for a reason to stop it."""

    def __init__(self, encoding: Encoding, monitor: Monitor, parameters: cp_model_helper.SatParameters) -> None:
        super().__init__()
        self._encoding, self._monitor = encoding, monitor
        self._failures: list[Exception] = []
        self._solver = cp_model_helper.SolveWrapper()
        self._solver.set_parameters(parameters)
        self._solver.add_best_bound_callback(self._on_bound)

    def wait(self, stream: bool) -> cp_model_helper.CpSolverResponse:
        responses: list[cp_model_helper.CpSolverResponse] = []
        solve: Callable[[object], cp_model_helper.CpSolverResponse] = self._solver.solve
        thread = threading.Thread(target=lambda: responses.append(solve(self._encoding.proto)), name="cpsat")
        if stream:
            self._solver.add_solution_callback(self)
        thread.start()
        try:
            while thread.is_alive() and not self._failures and not self._monitor.must_stop():
                thread.join(_POLL_SECONDS)
        finally:
            self._solver.stop_search()
            thread.join()
            del self._solver  # it holds a callback that holds us, in a cycle that Python cannot see
        if self._failures or not responses:
            raise self._failures[0] if self._failures else InternalError("CP-SAT crashed")
        return responses[0]

    def OnSolutionCallback(self) -> None:
        values = list(self.Response().solution)  # type: ignore[no-untyped-call]
        self._report(lambda: self._monitor.found(self._encoding.solution(values)))

    def _on_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self._report(lambda: self._monitor.bounded(math.ceil(bound - 1e-6) + self._encoding.offset))

    def _report(self, report: Callable[[], None]) -> None:
        """An exception that reached CP-SAT's own threads would end the process."""
        try:
            report()
        except Exception as failure:
            self._failures.append(failure)


def _refusal(problem: Problem, reason: str) -> Exception:
    if "overflow" in reason or "too large" in reason:
        message = "in whole ticks, this model's numbers are past CP-SAT's integers"
        return UnsupportedError(
            message, problem.core.span, "set a coarser `resolution`, or round the weights and costs"
        )
    return InternalError(f"CP-SAT rejected the model written for it: {reason[:300]}")
