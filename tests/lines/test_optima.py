"""Every back end against known optima: the cases, brute force, and the published housing."""

import time
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest

import shoplang
from shoplang.backends import NAMES
from shoplang.backends.board import Settings
from shoplang.checker import check
from shoplang.diagnostics import ShopError
from shoplang.lines.layouts import board_for
from shoplang.lines.presolve import Presolved
from shoplang.lines.proving import prove
from shoplang.lines.solvers import solver_of
from tests.support import cases, model_of, solve_model, solve_text
from tests.support.random_lines import optimum_of, random_line

HOUSING = Path(__file__).with_name("housing.shop")


def compiling_lines(seeds):
    """The compiler rightly refuses some random lines."""
    for text in map(random_line, seeds):
        with suppress(ShopError):
            model_of(text)
            yield text


@pytest.mark.parametrize("case", cases("line"), ids=str)
@pytest.mark.parametrize("backend", NAMES)
def test_a_case_is_proved(backend, case):
    plan = solve_model(shoplang.load(case.path), backend)
    assert (plan.status, plan.objective) == ("optimal", case.optimum)


@pytest.mark.parametrize(
    ("backend", "seeds"),
    [("cpsat", range(70)), ("mip", range(30)), ("chuffed", range(3)), ("gecode", range(4, 8))],
)
def test_a_solver_without_a_first_line_agrees_with_brute_force(backend, seeds):
    for text in compiling_lines(seeds):
        model = model_of(text)
        presolved, settings = Presolved(model.ir), Settings(time.monotonic() + 120)
        board, optimum = board_for(presolved.problem), optimum_of(text)
        if any(presolved.contradictions()):
            assert optimum is None, text
            continue
        prove(solver_of(backend, settings), presolved.problem, settings, board)
        assert board.infeasible == (optimum is None), text
        if optimum is not None:
            verdict = check(model, presolved.lift(board.best.solution))
            assert (verdict.faults, verdict.objective, board.optimal) == ((), optimum, True), text


def test_the_beam_search_and_auto_agree_with_brute_force():
    for text in compiling_lines(range(70)):
        assert solve_text(text, "native", iterations=300).objective == optimum_of(text), text
        plan = solve_text(text, "auto")
        assert (plan.objective, plan.status in ("optimal", "infeasible")) == (optimum_of(text), True), text


@pytest.mark.parametrize("method", ["rap", "fsic"])
def test_random_lines_keep_the_rules_and_claim_no_false_proof(method):
    reached = 0
    for text in compiling_lines(range(40)):
        plan, optimum = solve_text(text, "native", method=method, iterations=200), optimum_of(text)
        assert plan.objective == optimum or plan.status in ("feasible", "unknown"), text
        reached += plan.objective == optimum
    assert reached >= 25


@pytest.mark.parametrize(
    ("shared_feed", "heads", "cycle", "stations", "size"),
    [
        (False, 2, "2.75", 6, (4, 8)),
        (False, 2, "5.75", 20, (4, 8)),
        (False, 3, "2.75", 20, (4, 8)),
        (False, 3, "4", 20, (3, 8)),
        (False, 1, "2.75", 20, (8, 8)),
        (False, 1, "2.75", 6, None),
        (False, 2, "2", 20, (5, 8)),
        (False, 2, "1.68", 20, (6, 8)),
        (False, 2, "1.67", 20, None),
        (True, 2, "2.75", 20, (5, 8)),
        (True, 3, "2.75", 20, (4, 9)),
    ],
)
def test_the_housing(shared_feed, heads, cycle, stations, size):
    params = {"shared_feed": shared_feed, "heads": heads, "cycle_time": Fraction(cycle), "most_stations": stations}
    plan = solve_model(shoplang.load(HOUSING, params=params), "auto")
    assert plan.status == ("optimal" if size else "infeasible")
    assert size is None or (plan.metrics["stations"], plan.metrics["blocks"]) == size


@pytest.mark.parametrize("backend", ["mip", "gecode"])
def test_the_housing_with_shared_feeds_whose_tick_is_too_short_for_some_solvers(backend):
    plan = solve_model(shoplang.load(HOUSING, params={"shared_feed": True}), backend)
    assert (plan.status, plan.objective) == ("optimal", (66,))
