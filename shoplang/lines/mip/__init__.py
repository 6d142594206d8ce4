"""A line as a mixed-integer program, for HiGHS or any other solver that Pyomo knows."""

from shoplang.backends.board import Settings
from shoplang.backends.exact import Outcome
from shoplang.backends.mip.linear import process
from shoplang.backends.mip.linear.messages import Bounded, Ended, Found, Request
from shoplang.backends.mip.linear.solvers import require_solver
from shoplang.lines.problem import Posed
from shoplang.lines.proving import Solver, Watch

LARGEST_NUMBER = 10**6
"""Past this, a solver's tolerances reach a whole unit."""
MOST_CHOICES = 150_000

_BUILD = "shoplang.lines.mip.rules:build"
_PROOFS = {Ended.OPTIMAL: Outcome.OPTIMAL, Ended.INFEASIBLE: Outcome.INFEASIBLE}


def solver(name: str) -> Solver:
    require_solver(name)
    process.start_early()
    return Solver("mip", _minimise, LARGEST_NUMBER, MOST_CHOICES)


def _minimise(posed: Posed, settings: Settings, watch: Watch) -> Outcome:
    def report(message: Found | Bounded) -> None:
        if isinstance(message, Bounded):
            watch.bounded(message.bound)
            return
        placed = message.values.get("placed", {})
        slots = enumerate(map(posed.slots_of, range(len(posed.first))))
        watch.found([next(slot for slot in own if placed.get((op, slot), len(own) == 1)) for op, own in slots])

    ended = process.minimise(Request(_BUILD, posed, ("placed",)), settings, report, watch.must_stop)
    return _PROOFS.get(ended, Outcome.STOPPED)
