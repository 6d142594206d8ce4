import pytest

from shoplang.backends.exact import problem_for_export
from shoplang.backends.mip import resources
from shoplang.backends.mip.limits import require_limits
from shoplang.backends.mip.tables import Tables
from shoplang.compiler import load_model
from shoplang.diagnostics import UnsupportedError
from tests.support import cases, core_of, solve_model, solve_text
from tests.support.random_models import PLANT, random_model

CREW = """
pool crew {{ size: 3 }}
for i in 1..8 {{ job j[i] {{ op run on (1 + i % 2) * crew takes {length} }} }}
"""


def tables_of(text):
    problem = problem_for_export(core_of(text)).problem
    return Tables(problem.core, problem.windows).shop()


@pytest.mark.parametrize("case", cases("core", "plant"), ids=str)
def test_proves_the_conformance_cases(case):
    plan = solve_model(load_model(case.path), "mip")
    assert (plan.status, plan.objective) == ("optimal" if case.optimum else "infeasible", case.optimum)


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_cpsat_with_and_without_time_indexing(seed, monkeypatch):
    monkeypatch.setattr(resources, "_CROWD", 2)
    if seed % 2:
        monkeypatch.setattr(resources, "_MOST_TICK_ENTRIES", 0)
    text = random_model(seed, PLANT)
    ours, theirs = (solve_text(text, backend, workers=1) for backend in ("mip", "cpsat"))
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective), text


@pytest.mark.parametrize(
    ("text", "field"),
    [
        (CREW.format(length="i"), "by_tick"),
        (CREW.format(length="i..9"), "pools"),
        (CREW.format(length="1000 * i + 1"), "pools"),
        ("pool crew\njob j[1..3] { op run on crew takes 2 }", "machines"),
        ("machine crew\njob j[1..3] { op run on crew takes 2 }\nminimize flow_time", "machines"),
        ("machine crew\njob j[1..9] { op run on crew takes 2 }\nminimize flow_time", "by_tick"),
    ],
)
def test_the_shape_of_the_model_decides_how_a_resource_is_modelled(text, field):
    shop = tables_of(text)
    assert [name for name in ("machines", "pools", "by_tick") if "crew" in getattr(shop, name)] == [field]


def test_tasks_of_no_length_cannot_follow_each_other_in_a_loop():
    text = """
    machine m { state: { n: 0 } }
    setup on m { takes: if next.n == prev.n - 1 or next.n - prev.n == 2 and prev.n > 0 then 0 else 5 + next.n }
    for i in 1..3 { job j[i] { let n = i; op run on m takes 0 } }
    """
    plan = solve_text(text, "mip")
    assert (plan.status, plan.objective) == ("optimal", (6,))


def test_refuses_a_large_model_with_its_size():
    with pytest.raises(UnsupportedError, match=r"about [\d,]+ variables and constraints.*900 tasks of `m`") as caught:
        tables = problem_for_export(core_of("\nmachine m\nfor i in 1..900 { job j[i] { op run on m takes i } }"))
        require_limits(tables.problem.core, tables.problem.windows)
    assert caught.value.diagnostics[0].span.line == 2


def two_machines(scale):
    jobs = enumerate([(3, 2), (1, 4), (4, 1), (5, 5)])
    rows = (f"job j[{i}] {{ op a on a takes {a * scale + i}; op b on b takes {b * scale} }}" for i, (a, b) in jobs)
    return "machine a; machine b\n" + "\n".join(rows) + "\nminimize flow_time"


def test_refuses_times_that_floats_cannot_tell_apart():
    with pytest.raises(UnsupportedError, match=r"ticks.*`resolution`"):
        solve_text(two_machines(10**9), "mip")


def test_claims_no_proof_where_tolerances_could_fake_one():
    plan = solve_text(two_machines(10**7), "mip")
    assert plan.status == "feasible"
    assert any("no proof" in note.message for note in plan.diagnostics)


def test_another_pyomo_solver_is_chosen_by_name():
    plan = solve_text(two_machines(1), "mip", mip_solver="appsi_highs")
    assert (plan.status, plan.objective) == ("optimal", solve_text(two_machines(1)).objective)


def test_an_unknown_solver_is_refused_with_a_hint():
    with pytest.raises(UnsupportedError, match=r"`gurobbi` is not installed.*`gurobi`"):
        solve_text(two_machines(1), "mip", mip_solver="gurobbi")


def test_a_cap_with_huge_amounts_is_kept_to_the_last_unit():
    text = """
    machine m
    for i in 1..3 { job j[i] { op run { mode on m takes i { cost: 1000000000000 + i }; mode on m takes 3 * i } } }
    require cost <= 2000000000004
    """
    plan = solve_text(text, "mip")
    assert (plan.status, plan.objective, plan.metrics["cost"]) == ("optimal", (10,), 2000000000004)
