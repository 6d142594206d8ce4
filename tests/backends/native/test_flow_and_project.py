"""The engines for flow shops and projects: their own values against a full evaluation, and against proved optima."""

from itertools import product

import pytest

from shoplang.backends.native import flow, graph, lockstep, project
from shoplang.checker import check
from shoplang.core.evaluate import objective_of
from shoplang.kernels import compiling, unit_of
from shoplang.lowering import lower
from tests.support import core_of, model_of, shops, solve_model


@pytest.fixture(autouse=True)
def compiled():
    for package in (flow, graph, project):
        compiling.request(unit_of(package.__name__))


def assert_reaches_the_optimum(engine, text):
    model = model_of(text)
    lowered = lower(model.ir)
    search = engine.prepare(lowered.core, None)(0, 0)
    for step in range(20):
        search.advance(10 + 20 * step, step / 20)
        claimed, solution = search.value(), search.best()
        assert objective_of(lowered.core, solution) == claimed or engine is project
        assert objective_of(lowered.core, solution) <= claimed
        search.adopt(solution)
    verdict = check(model, lowered.lift(solution))
    assert (verdict.faults, verdict.objective) == ((), solve_model(model).objective)


@pytest.mark.parametrize("setups", [False, True])
@pytest.mark.parametrize("objective", ["makespan", "tardiness + 5 * late_jobs", "flow_time + makespan + max_tardiness"])
@pytest.mark.parametrize("seed", range(2))
def test_flow_shops(seed, objective, setups):
    assert_reaches_the_optimum(flow, shops.flow_shop(6, 3, seed, objective, setups))


@pytest.mark.parametrize("setups", [False, True])
@pytest.mark.parametrize("objective", ["makespan", "max_tardiness"])
@pytest.mark.parametrize("seed", range(2))
def test_flow_shops_where_jobs_may_overtake(seed, objective, setups, monkeypatch):
    monkeypatch.setattr(lockstep, "SMALL", 0)
    text = shops.flow_shop(5, 4, seed, objective, setups).replace("require same_order(m)", "")
    assert_reaches_the_optimum(lockstep, text)


def test_one_order_first_beats_moves_of_single_tasks():
    core = core_of(shops.flow_shop(30, 12, 0).replace("require same_order(m)", ""))
    searches = [engine.prepare(core, None)(0, 0) for engine in (lockstep, graph)]
    for step, search in product(range(20), searches):
        search.advance(500, step / 20)
    assert searches[0].value() < searches[1].value()


def test_an_opening_plan_that_misses_a_deadline_is_not_offered(monkeypatch):
    monkeypatch.setattr(lockstep, "SMALL", 0)
    text = "machine a; machine b\n" + "\n".join(
        f"job j{first} {{ {keys} op x on a takes {first}; op y on b takes {10 - first} }}"
        for first, keys in ((1, ""), (9, "deadline: 10;"))
    )
    search = lockstep.prepare(core_of(text), None)(0, 0)
    search.advance(20, 0.0)
    assert search.value() is None
    search.advance(200, 0.6)
    assert search.value() == (19,)


@pytest.mark.parametrize("pools", [2, 9])
@pytest.mark.parametrize("seed", range(3))
def test_projects(seed, pools):
    assert_reaches_the_optimum(project, shops.project(12, pools, seed))


@pytest.mark.parametrize("level", [20, 100])
@pytest.mark.parametrize("seed", range(4))
def test_projects_with_modes_and_stocks(seed, level):
    assert_reaches_the_optimum(project, shops.project_with_modes(9, level, seed))


def test_each_change_of_modes_leaves_the_values_of_a_full_evaluation():
    search = project.prepare(core_of(shops.project_with_modes(9, 20, 0)), None)(0, 0)
    modes, (chosen, over) = search.modes, search.population.choice
    for _ in range(200):
        search.advance(1, 0.1)
        assert (over == modes.draw[chosen].sum(axis=0) - modes.level).all()
        for name in ("length", "demand", "load"):
            assert (getattr(search.project, name) == getattr(modes, name)[chosen]).all()


def test_a_project_that_its_stocks_cannot_supply_has_no_plan():
    search = project.prepare(core_of(shops.project_with_modes(9, 4, 0)), None)(0, 0)
    search.advance(300, 0.5)
    assert search.value() is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("level: 20", "level: 20 * during(5..)"),
        ("consumes", "produces"),
        ("pool p[1..2] { size: 9 }", "pool p[1..2] { size: 9 + during(5..) }"),
    ],
)
def test_the_project_engine_refuses_what_it_cannot_keep(old, new):
    assert project.prepare(core_of(shops.project_with_modes(9, 20, 0).replace(old, new)), None) is None


@pytest.mark.parametrize(
    "text",
    [
        shops.flow_shop(4, 3, 0).replace("require same_order(m)", ""),
        shops.flow_shop(4, 3, 0, "earliness"),
        "shop { horizon: 40 }\n" + shops.flow_shop(4, 3, 0),
    ],
)
def test_the_flow_engine_refuses_what_it_cannot_keep(text):
    assert flow.prepare(core_of(text), None) is None
