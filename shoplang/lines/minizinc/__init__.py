"""A line for MiniZinc: one model, for Chuffed, for Gecode, and to export."""

from functools import partial

from shoplang.backends.board import Settings
from shoplang.backends.exact import Outcome
from shoplang.backends.minizinc import dzn
from shoplang.backends.minizinc.running import Request, Runtime, require_runtime, run
from shoplang.lines.minizinc.writing import data_of, model_text
from shoplang.lines.problem import Posed
from shoplang.lines.proving import Solver, Watch

LARGEST_NUMBER = 10**8
"""A few such numbers add up within the integers of Chuffed and Gecode."""
MOST_CHOICES = 100_000


def solver(name: str) -> Solver:
    return Solver(name, partial(_minimise, require_runtime(name)), LARGEST_NUMBER, MOST_CHOICES)


def _minimise(runtime: Runtime, posed: Posed, settings: Settings, watch: Watch) -> Outcome:
    data = data_of(posed, [1])
    options = {"-r": settings.seed % 2**31 + 1, "-p": settings.workers}
    if runtime.solver == "chuffed":
        options["-f"] = True
    request = Request(model_text(data), dzn.dumps(data), settings.seconds_left + 1, options)
    return Outcome(run(runtime, request, lambda values: watch.found(values["slot"]), watch.must_stop).value)
