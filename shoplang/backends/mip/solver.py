"""One problem of the exact driver, solved as a MIP."""

from collections.abc import Callable

from shoplang.backends.board import Settings
from shoplang.backends.exact import Monitor, Outcome, Problem
from shoplang.backends.mip.limits import require_limits
from shoplang.backends.mip.linear import process
from shoplang.backends.mip.linear.messages import Bounded, Ended, Found, Request
from shoplang.backends.mip.tables import PLAN_VARIABLES, Tables

_BUILD = "shoplang.backends.mip.formulation:build"
_PROOFS = {Ended.OPTIMAL: Outcome.OPTIMAL, Ended.INFEASIBLE: Outcome.INFEASIBLE}


def minimise(problem: Problem, settings: Settings, monitor: Monitor, note: Callable[[str, str], None]) -> Outcome:
    require_limits(problem.core, problem.windows)
    tables = Tables(problem.core, problem.windows)
    start = None if problem.hint is None else tables.values_of(problem.hint)
    request = Request(_BUILD, tables.shop(), PLAN_VARIABLES, start, problem.upper)

    def report(message: Found | Bounded) -> None:
        if isinstance(message, Found):
            monitor.found(tables.solution_of(message.values))
        else:
            monitor.bounded(message.bound)

    ended = process.minimise(request, settings, report, monitor.must_stop)
    if ended is Ended.IMPRECISE:
        hint = "set a coarser `resolution`, round the weights and costs, or use `--backend cpsat`"
        note("the MIP solver finished, but with numbers this large its tolerances allow no proof", hint)
    return _PROOFS.get(ended, Outcome.STOPPED)
