"""A proof under a working horizon must not be passed off as a proof for all time."""

import pytest

from shoplang.backends import exact
from shoplang.backends.exact import horizons
from tests.support import core_of, solve_text

WEEK = 168
HOURS = 'shop "t" { unit: h }\nlet days = weekly("Mon-Fri", "08:00-16:00")\n'

CHEAP_MACHINE_COMES_LATE = """
machine dear { open: days }
machine cheap { open: days * during(5040..) }
job a { op x { mode on dear takes 2 { cost: 900 }; mode on cheap takes 2 { cost: 1 } } }
"""

ONE_A_WEEK = """
machine m { open: weekly("Mon", "08:00-12:00") }
machine outside
for i in 1..9 { job j[i] { op x { mode on m takes 3 { cost: 1 }; mode on outside takes 1 { cost: 50 } } } }
"""


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (CHEAP_MACHINE_COMES_LATE + "minimize cost", (1,)),
        (CHEAP_MACHINE_COMES_LATE + "minimize cost then makespan", (1, 30 * WEEK + 10)),
        (CHEAP_MACHINE_COMES_LATE + "minimize 10 * cost + makespan", (10 + 30 * WEEK + 10,)),
        (CHEAP_MACHINE_COMES_LATE + "minimize cost + makespan", (910,)),
        (CHEAP_MACHINE_COMES_LATE + "require cost <= 5\nminimize makespan", (30 * WEEK + 10,)),
        (ONE_A_WEEK + "minimize cost then makespan", (9, 8 * WEEK + 11)),
        ("machine m { open: days }\njob a { due: 5050; op x on m takes 2 }\nminimize earliness + tardiness", (0,)),
        (
            "machine m { open: days }\nstock s { level: during(5040..) }\n"
            "job a { op x on m takes 2 { consumes: s } }\nminimize makespan",
            (30 * WEEK + 10,),
        ),
    ],
)
def test_an_optimum_far_off_is_found_and_proved(text, optimum):
    plan = solve_text(HOURS + text)
    assert (plan.status, plan.objective) == ("optimal", optimum)


NO_WAIT_OVER_NIGHT = """
machine m { open: days }
job a { op x on m takes 5; op y on m takes 5 { wait: 0 } }
"""


def test_no_plan_in_any_week_is_infeasible():
    assert solve_text(HOURS + NO_WAIT_OVER_NIGHT).status == "infeasible"


def test_a_horizon_too_long_to_unroll_proves_nothing(monkeypatch):
    monkeypatch.setattr(horizons, "_MOST_SEGMENTS", 10)
    assert solve_text(HOURS + CHEAP_MACHINE_COMES_LATE + "require cost <= 5\nminimize cost").status == "unknown"
    plan = solve_text(HOURS + CHEAP_MACHINE_COMES_LATE + "minimize cost")
    assert (plan.status, plan.objective, plan.bound) == ("feasible", (900,), (1,))
    assert any("horizon" in (note.hint or "") for note in plan.diagnostics)


def test_what_calendars_do_not_cause_is_proved_without_unrolling_them(monkeypatch):
    monkeypatch.setattr(horizons, "_MOST_SEGMENTS", 10)
    text = """
    machine cheap { open: days; budget: 5 }
    machine dear { open: days }
    for i in 1..30 { job j[i] { op x { mode on cheap takes 2 { cost: 1 }; mode on dear takes 2 { cost: 3 } } } }
    """
    plan = solve_text(HOURS + text + "minimize cost")
    assert (plan.status, plan.objective) == ("optimal", (86,))
    assert solve_text(HOURS + text + "require cost <= 85\nminimize cost").status == "infeasible"


def test_an_export_says_whether_its_horizon_is_safe():
    plain = exact.problem_for_export(
        core_of("machine m\njob a { op x on m takes 2 }\nminimize makespan then flow_time")
    )
    assert plain.safe
    assert len(plain.problem.core.objective) == 2
    core = core_of(HOURS + "machine m { open: days }\nfor i in 1..200 { job j[i] { op x on m takes 1 } }")
    weekly = exact.problem_for_export(core)
    assert not weekly.safe
    assert 5 * WEEK <= weekly.problem.core.horizon < core.horizon
