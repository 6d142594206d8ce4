"""Holding plans against `expect`, and against each other."""

import operator
from collections.abc import Iterable, Iterator
from itertools import permutations

from shoplang.diagnostics import Diagnostic, Span
from shoplang.ir.base import Expectation
from shoplang.plans.plan import Plan
from shoplang.reports.text import ranks_text

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MORE_TIME = "give it a longer `--time-limit`, or choose other back ends with `--backend`"
_BUG = "this is a bug in shoplang or in a solver: please report it with the model"


def unmet(expectations: Iterable[Expectation], plan: Plan) -> Iterator[Diagnostic]:
    for expectation in expectations:
        if (found := _instead_of(expectation, plan)) is not None:
            stated = "no plan" if expectation.subject == "infeasible" else _text_of(expectation)
            unsettled = plan.status == "unknown" or (plan.status == "feasible" and expectation.subject == "objective")
            message = f"expected {stated}, but `{plan.backend}` {found}"
            yield Diagnostic(message, expectation.span, _MORE_TIME if unsettled else None)


def _text_of(expectation: Expectation) -> str:
    return f"{expectation.subject} {expectation.comparison} {ranks_text(expectation.values)}"


def _instead_of(expectation: Expectation, plan: Plan) -> str | None:
    """What the back end did, if that is not what was expected. Ranks compare in order, as far as they are given."""
    if expectation.subject == "infeasible":
        if plan.objective is not None:
            return f"found one, with objective {ranks_text(plan.objective)}"
        cannot_prove = plan.backend == "native"
        return None if plan.status == "infeasible" or cannot_prove else "had no proof of that within the time limit"
    if plan.objective is None:
        return "proved that there is no plan" if plan.status == "infeasible" else "found no plan within the time limit"
    if expectation.subject == "objective":
        values = plan.objective[: len(expectation.values)]
    elif expectation.subject in plan.metrics:
        values = (plan.metrics[expectation.subject],)
    else:
        return f"has no `{expectation.subject}` for this model"
    return None if _COMPARISONS[expectation.comparison](values, expectation.values) else f"gave {ranks_text(values)}"


def contradictions(plans: Iterable[Plan], span: Span) -> Iterator[Diagnostic]:
    """Each plan that another back end's proof rules out."""
    for prover, finder in permutations(plans, 2):
        if finder.objective is not None and (claim := _claim_against(prover, finder)) is not None:
            found = f"`{finder.backend}` has a checked plan with objective {ranks_text(finder.objective)}"
            yield Diagnostic(f"`{prover.backend}` says that {claim}, but {found}", span, _BUG)


def _claim_against(prover: Plan, finder: Plan) -> str | None:
    """A bound on a rank binds only the plans that meet the bounds on the ranks before it."""
    if prover.status == "infeasible":
        return "there is no plan"
    for rank, (bound, value) in enumerate(zip(prover.bound, finder.objective or (), strict=False)):
        if bound is None or bound < value:
            return None
        if bound > value:
            if prover.status == "optimal":
                return f"the optimum is {ranks_text(prover.bound)}"
            return f"the objective is at least {ranks_text(prover.bound[: rank + 1])}"
    return None
