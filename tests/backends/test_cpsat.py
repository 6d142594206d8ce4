"""What is CP-SAT's own: its hints, its integers, and how it stops."""

import time

import pytest

from shoplang.backends.board import Settings
from shoplang.backends.cpsat import search
from shoplang.backends.cpsat.encoding import Encoding
from shoplang.backends.exact import Monitor, Outcome, problem_for_export
from shoplang.backends.exact.posing import pose
from shoplang.core.evaluate import value_of
from shoplang.diagnostics import UnsupportedError
from tests.support import core_of, solve_text
from tests.support.random_models import PLANT, random_model
from tests.support.shops import job_shop


def run(problem, parameters="", must_stop=lambda: False):
    found = []
    monitor = Monitor(found.append, lambda _: None, must_stop)
    return search.search(problem, Settings(time.monotonic() + 60), monitor, f"num_workers:1 {parameters}"), found


@pytest.mark.parametrize("seed", range(40))
def test_the_hint_is_a_whole_solution(seed):
    problem = problem_for_export(core_of(random_model(seed, PLANT))).problem
    core = problem.core
    for hint in run(problem)[1]:
        outcome, found = run(
            pose(core, [core.horizon] * len(core.jobs), 0, hint), "fix_variables_to_their_hinted_value:true"
        )
        assert outcome is Outcome.OPTIMAL
        assert value_of(core, problem.measure, found[-1]) == value_of(core, problem.measure, hint)


def test_a_plain_job_shop_has_one_variable_for_each_operation():
    proto = Encoding(problem_for_export(core_of(job_shop(6, 5, 0))).problem, lambda: False).proto
    assert len(proto.variables) == 6 * 5 + 2  # and the makespan, and the constant 1


@pytest.mark.parametrize(
    ("setup", "objective", "tours"),
    [
        ("abs(prev.c - next.c)", "makespan", 0),
        ("abs(prev.c - next.c)", "setup_time", 1),
        ("(prev.c - next.c) * (prev.c - next.c)", "makespan", 1),
    ],
)
def test_a_tour_is_only_built_where_neighbours_matter(setup, objective, tours):
    text = (
        f"machine m\nsetup on m {{ takes: {setup} }}\nfor i in 1..4 {{ job j[i] {{ let c = i; op x on m takes 1 }} }}\n"
    )
    proto = Encoding(problem_for_export(core_of(f"{text}minimize {objective}")).problem, lambda: False).proto
    assert sum(constraint.has_circuit() for constraint in proto.constraints) == tours


def test_numbers_past_its_integers_are_refused_with_a_hint():
    text = "machine m\nfor i in 1..3 { job j[i] { weight: 1000000 * i + 1; op x on m takes 100000 + i / 1000000 } }\n"
    with pytest.raises(UnsupportedError, match="resolution"):
        solve_text(text + "minimize flow_time")


def test_a_model_too_large_to_build_is_refused(monkeypatch):
    monkeypatch.setattr(search, "LARGEST_MODEL", 10)
    with pytest.raises(UnsupportedError, match="lns"):
        solve_text(job_shop(3, 3, 0))


@pytest.mark.parametrize("jobs", [15, 100])
def test_it_stops_when_told_to_while_searching_or_building(jobs):
    outcome, _ = run(
        problem_for_export(core_of(job_shop(jobs, 15, 0) + "\nminimize flow_time")).problem, must_stop=lambda: True
    )
    assert outcome is Outcome.STOPPED


def test_a_failure_in_a_callback_is_raised_in_the_caller():
    def fail(_):
        raise ZeroDivisionError

    problem = problem_for_export(core_of(job_shop(3, 3, 0))).problem
    with pytest.raises(ZeroDivisionError):
        search.minimize(problem, Settings(time.monotonic() + 60, 2), Monitor(fail, lambda _: None, lambda: False))
