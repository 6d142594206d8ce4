"""The conformance cases and random models run on both solvers in the tests of all back ends. These are the rest."""

import time
from dataclasses import replace
from functools import partial

import pytest

from shoplang.backends import minizinc, native
from shoplang.backends.board import Board, Settings
from shoplang.backends.exact import Monitor, Outcome, problem_for_export
from shoplang.backends.exact.posing import pose
from shoplang.backends.minizinc import solver
from shoplang.backends.minizinc.data import layout
from shoplang.backends.minizinc.running import Status, require_runtime
from shoplang.core.evaluate import objective_of, value_of
from shoplang.core.model import ABSENT, Solution
from shoplang.diagnostics import UnsupportedError
from tests.support import core_of, solve_text
from tests.support.shops import job_shop

ONE_PART_FOR_TWO = """
machine m[1..3]
stock parts { level: 1 }
job a { op p on m[1] takes 3 { consumes: parts }; op q on m[2] takes 3 { produces: parts } }
job b { op p on m[3] takes 5 { consumes: parts } }
"""

LOOP_OF_INSTANTS = """
machine m { state: { n: 0 } }
setup on m { takes: if prev.n > 0 and next.n == prev.n % 3 + 1 then 0 else 5 + next.n }
for i in 1..3 { job j[i] { let n = i; op run on m takes 0 } }
"""

INSTANT_IN_A_FULL_POOL = """
pool crew { size: 1 }
job a { op run on crew takes 4 }
job b { release: 2; deadline: 2; op look on crew takes 0..1 }
"""

INSTANT_ON_A_BUSY_MACHINE = """
machine m
job a { op run on m takes 4 }
job b { release: 2; deadline: 2; op look on m takes 0 }
"""

QUEUE = "machine m\nfor i in 1..3 { job j[i] { op run on m takes i } }\n"


def searched(name, core):
    board = Board(partial(objective_of, core), len(core.objective))
    minizinc.solve(name, core, Settings(time.monotonic() + 60), board)
    return board


@pytest.mark.parametrize(
    ("text", "optimum"),
    [(ONE_PART_FOR_TWO, 11), (LOOP_OF_INSTANTS, 6), (INSTANT_IN_A_FULL_POOL, 4), (INSTANT_ON_A_BUSY_MACHINE, 6)],
)
@pytest.mark.parametrize("name", ["chuffed", "gecode"])
def test_rules_that_solvers_read_differently_are_kept(name, text, optimum):
    plan = solve_text(text, name, workers=1)
    assert (plan.status, plan.objective) == ("optimal", (optimum,))


def test_crowded_machines_become_pools(monkeypatch):
    monkeypatch.setattr(layout, "_MOST_PAIRED_USERS", 2)
    text = "machine m[1..2]\nfor i in 1..5 { job j[i] { op run on any(m) takes i + 1 } }"
    assert len(layout.Layout(problem_for_export(core_of(text)).problem).pools) == 2
    assert solve_text(text, "gecode", workers=1).objective == (10,)


def guide_with(monkeypatch, starts, ends):
    def first_plan(core, settings, board):
        board.offer(Solution([0] * len(starts), starts, ends), "native")

    monkeypatch.setattr(native, "first_plan", first_plan)


@pytest.mark.parametrize("name", ["chuffed", "gecode"])
def test_a_guide_plan_is_improved(name, monkeypatch):
    guide_with(monkeypatch, [5, 3, 0], [6, 5, 3])
    board = searched(name, core_of(QUEUE + "minimize flow_time"))
    assert (board.optimal, board.best.value, board.best.source) == (True, (10,), name)


def test_the_solver_starts_from_the_guide_though_it_leaves_tasks_out():
    core = core_of("machine m\njob a { release: 2; op x on m takes 3 }\njob b { op x on m takes 2 }\nminimize makespan")
    core = replace(core, tasks=(core.tasks[0]._replace(optional=True), core.tasks[1]))
    core = replace(core, jobs=(core.jobs[0]._replace(skippable=True), core.jobs[1]))
    problem = pose(core, [core.horizon] * 2, 0, Solution([ABSENT, 0], [0, 1], [0, 3]))
    plans = []
    solver.minimise(
        require_runtime("gecode"), problem, Settings(time.monotonic() + 60), Monitor(plans.append, print, bool)
    )
    assert [plan.ends[1] for plan in plans] == [3, 2]


def test_a_guide_plan_is_not_called_optimal_without_the_solver(monkeypatch):
    guide_with(monkeypatch, [0, 1, 3], [1, 3, 6])
    assert searched("gecode", core_of(QUEUE)).optimal
    monkeypatch.setattr(solver, "run", lambda *arguments: Status.STOPPED)
    board = searched("gecode", core_of(QUEUE))
    assert (board.optimal, board.best.value) == (False, (6,))


def test_a_search_of_neighbourhoods_improves_plans_and_proves_nothing():
    problem = problem_for_export(core_of(job_shop(6, 4, seed=1))).problem
    values = []
    monitor = Monitor(
        lambda plan: values.append(value_of(problem.core, problem.measure, plan)), print, lambda: len(values) > 2
    )
    turns = solver._Turns(
        require_runtime("gecode"), layout.Layout(replace(problem, lower=0)), Settings(time.monotonic() + 60), monitor
    )
    assert turns.take("neighbourhoods") is Outcome.STOPPED
    assert values[0] > values[1] > values[2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("machine m\njob a { op x on m takes 3000000001; op y on m takes 1 }", "times can reach 3,000,000,002"),
        (
            "machine m\nfor i in 1..9 { job j[i] { due: 1; weight: 1000000 + i; op x on m takes 1000 + i } }\n"
            "minimize tardiness",
            "the objective can reach",
        ),
        (
            "stock s { level: 4000000001 }\nmachine m\njob a { op x on m takes 1 { consumes: 3000000000 * s } }",
            "can reach 4,000,000,001",
        ),
        (
            "machine m { state: { n: 0 } }\nsetup on m { takes: (prev.n * next.n) % 7 }\n"
            "for i in 1..900 { job j[i] { let n = i % 5; op x on m takes 1 } }",
            "are for the changeovers of `m`",
        ),
    ],
    ids=["times", "objective", "stock", "size"],
)
def test_a_model_past_the_limits_is_refused_with_the_figure(text, words, monkeypatch):
    monkeypatch.setattr(native, "first_plan", lambda *arguments: None)
    with pytest.raises(UnsupportedError, match=words) as refusal:
        solve_text(text, "chuffed")
    assert refusal.value.diagnostics[0].hint
