"""Runs CP-SAT on a written model. Nothing here knows what the model is about."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python import cp_model_helper

from shoplang.backends.board import Settings
from shoplang.diagnostics import InternalError

LARGEST_NUMBER = 2**53
"""CP-SAT counts further, but it reports bounds as floats."""
_POLL_SECONDS = 0.02

Status = cp_model_helper.CpSolverStatus


class Reports(NamedTuple):
    found: Callable[[list[int]], None]
    """Takes the value of each variable."""
    bounded: Callable[[int], None]
    must_stop: Callable[[], bool]


def run_model(
    proto: cp_model_helper.CpModelProto, settings: Settings, parameters: str, reports: Reports, *, stream: bool = True
) -> cp_model_helper.CpSolverResponse:
    """Without `stream`, only the last solution is reported."""
    chosen = cp_model_helper.SatParameters()
    common = f"random_seed:{settings.seed % 2**31} max_time_in_seconds:{settings.seconds_left:f}"
    if not chosen.parse_text_format(f"{common} catch_sigint_signal:false absolute_gap_limit:0 {parameters}"):
        raise InternalError(f"CP-SAT does not know the parameters `{parameters}`")
    response = _Run(proto, reports, chosen).wait(stream)
    if response.status in (Status.OPTIMAL, Status.FEASIBLE):
        reports.found(list(response.solution))
    return response


class _Run(cp_model_helper.SolutionCallback):
    """CP-SAT runs in a thread of its own, while the caller's watches for a reason to stop it."""

    def __init__(
        self, proto: cp_model_helper.CpModelProto, reports: Reports, parameters: cp_model_helper.SatParameters
    ) -> None:
        super().__init__()
        self._proto, self._reports = proto, reports
        self._failures: list[Exception] = []
        self._solver = cp_model_helper.SolveWrapper()
        self._solver.set_parameters(parameters)
        self._solver.add_best_bound_callback(self._on_bound)

    def wait(self, stream: bool) -> cp_model_helper.CpSolverResponse:
        responses: list[cp_model_helper.CpSolverResponse] = []
        solve: Callable[[object], cp_model_helper.CpSolverResponse] = self._solver.solve
        thread = threading.Thread(target=lambda: responses.append(solve(self._proto)), name="cpsat")
        if stream:
            self._solver.add_solution_callback(self)
        thread.start()
        try:
            while thread.is_alive() and not self._failures and not self._reports.must_stop():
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
        self._report(lambda: self._reports.found(values))

    def _on_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self._report(lambda: self._reports.bounded(math.ceil(bound - 1e-6)))

    def _report(self, report: Callable[[], None]) -> None:
        """An exception that reached CP-SAT's own threads would end the process."""
        try:
            report()
        except Exception as failure:
            self._failures.append(failure)
