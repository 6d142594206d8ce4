"""Every conformance case on every back end: the optimum reached, and by the exact ones proved."""

import pytest

import shoplang
from shoplang.backends import NAMES
from tests.support import cases, solve_model

CASES = cases("core", "plant", "chance")


@pytest.mark.parametrize("case", CASES, ids=str)
@pytest.mark.parametrize("backend", [name for name in NAMES if name != "native"])
def test_an_exact_back_end_proves_the_optimum(backend, case):
    plan = solve_model(shoplang.load(case.path), backend)
    assert (plan.status, plan.objective) == ("optimal" if case.optimum else "infeasible", case.optimum)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_native_search_reaches_the_optimum(case):
    plan = solve_model(shoplang.load(case.path), "native", iterations=3000)
    assert plan.objective == case.optimum
    assert case.optimum or plan.status == "unknown"
