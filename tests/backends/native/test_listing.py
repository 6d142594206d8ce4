"""The listing engine: its arithmetic against the plain evaluator, its plans against the checker, and each method."""

import random
from dataclasses import replace

import numpy as np
import pytest

from shoplang.backends.native import listing
from shoplang.backends.native.listing.lanes import LaneSearch
from shoplang.backends.native.listing.permutations import anneal_permutation, is_plain, permutation_of
from shoplang.backends.native.listing.tables import FIRST_RANK
from shoplang.backends.native.listing.walker import Style
from shoplang.checker import check
from shoplang.compiler import load_model
from shoplang.core.evaluate import objective_of
from shoplang.core.model import Measure, Stay
from shoplang.kernels import unit_of
from shoplang.lowering import lower
from tests.support import cases, core_of, model_of
from tests.support.random_models import PLANT, random_model

FORWARD = [feature for feature in PLANT if feature not in ("waits", "holds")]
BACKWARD = {"blocking", "no-wait", "one-pallet"}


@pytest.fixture(autouse=True)
def compiled():
    unit_of(listing.__name__).compile()


def searched(core, method=None, iterations=3000, seed=0):
    search = listing.prepare(core, method)(seed, 0)
    for done in range(20):
        search.advance(iterations // 20, done / 20)
    return search


def checked(model, method=None, iterations=3000):
    """The checker's verdict on the best plan, and that plan; or `None` if there is none."""
    lowered = lower(model.ir)
    search = searched(lowered.core, method, iterations)
    if search.value() is None:
        return None
    assert search.value() == objective_of(lowered.core, search.best())
    plan = lowered.lift(search.best())
    verdict = check(model, plan)
    assert not verdict.faults
    return verdict, plan


def objective(text, method=None, iterations=3000):
    return checked(model_of(text), method, iterations)[0].objective


def job_shop(seed, jobs=14, extra="", machine="", flexible=False, goal="tardiness"):
    chance = random.Random(seed)
    lines = [f"machine m[1..5] {{ {machine} }}" if machine else "machine m[1..5]", "pool crew { size: 2 }", extra]
    for job in range(jobs):
        keys = f"due: {chance.randint(20, 90)}; weight: {chance.randint(1, 3)}; let c = {chance.randint(1, 3)}"
        needs = [f"any(m[{at}], m[{at % 5 + 1}])" if flexible else f"m[{at}]" for at in chance.sample(range(1, 6), 4)]
        ops = [f"op o{index} on {need} takes {chance.randint(1, 9)}" for index, need in enumerate(needs)]
        lines.append(f"job j{job} {{ {keys}; {'; '.join(ops)} }}")
    return "\n".join([*lines, f"minimize {goal}"])


def parallel_shop(seed, extra, goal="tardiness", takes=""):
    chance = random.Random(seed)
    lines = ["machine m[1..3] { state: { c: 1 } }", "pool crew", extra]
    for job in range(18):
        keys = f"due: {chance.randint(5, 60)}; release: {chance.randint(0, 9)}; let c = {chance.randint(1, 3)}"
        lines.append(f"job j{job} {{ {keys}; op run on any(m) takes {chance.randint(2, 12)} {takes} }}")
    return "\n".join([*lines, f"minimize {goal}"])


GAPS = "setup on m { takes: 2 * abs(prev.c - next.c) }"
CREWED = "setup on m { step clean on crew takes 2 * abs(prev.c - next.c) { cost: 1 }; step tune takes 1 }"
SHOPS = {
    "plain": job_shop(1),
    "flexible": job_shop(2, flexible=True, goal="flow_time + makespan"),
    "gaps": job_shop(3, extra=GAPS, goal="tardiness + setup_time"),
    "crewed": job_shop(4, extra=CREWED, goal="late_jobs then cost"),
    "shifts": job_shop(5, extra=GAPS, machine="open: 1 - during(20..26) - during(50..58)", goal="makespan"),
    "idle": job_shop(6, goal="earliness + 2 * tardiness"),
    "one order": job_shop(7, extra="require same_order(m)", goal="max_tardiness"),
    "lanes": parallel_shop(8, CREWED, goal="tardiness + cost"),
    "tied lanes": parallel_shop(9, "require same(m, j1.run, j2.run)\nrequire not same(m, j3.run, j4.run)", "makespan"),
}


@pytest.mark.parametrize("case", cases("core", "plant"), ids=str)
def test_a_case_reaches_its_optimum_unless_it_has_a_lag_backwards(case):
    model = load_model(case.path)
    if str(case) in BACKWARD:
        assert listing.prepare(lower(model.ir).core, None) is None
    else:
        found = checked(model, iterations=1000)
        assert (found and found[0].objective) == case.optimum


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_plans_for_random_models_pass_the_checker(first):
    solved = 0
    for seed in range(first, first + 30):
        model = model_of(random_model(seed, FORWARD))
        if listing.prepare(lower(model.ir).core, None) is not None:
            solved += checked(model, iterations=1000) is not None
            checked(model, listing.METHODS[2 + seed % 8], 1000)
    assert solved >= 10


@pytest.mark.parametrize("name", SHOPS)
def test_the_search_beats_every_baseline(name):
    best = objective(SHOPS[name], iterations=30_000)
    assert all(best <= objective(SHOPS[name], method, 30_000) for method in listing.METHODS[2:])


@pytest.mark.parametrize("style", Style)
@pytest.mark.parametrize("name", ["plain", "flexible", "gaps", "idle"])
def test_the_energy_after_many_moves_is_that_of_decoding_anew(name, style):
    walker = searched(core_of(SHOPS[name]), iterations=1000).walker
    walker.stand_on_best(style)
    for _ in range(30):
        walker.anneal(25, walker.grains[0].usual)
        believed = walker.books.measures["kept"][FIRST_RANK] + walker.state["drift"]
        walker.state["found"] = False
        walker.stand_on_best(style)
        assert walker.value() == (believed,) == objective_of(walker.problem.core, walker.best())


@pytest.mark.parametrize("goal", ["tardiness + makespan", "late_jobs + max_tardiness", "flow_time"])
@pytest.mark.parametrize("flexible", [False, True])
def test_a_permutation_of_jobs_costs_what_its_list_does(goal, flexible):
    walker = searched(core_of(job_shop(1, flexible=flexible, goal=goal).replace("pool crew { size: 2 }", ""))).walker
    assert is_plain(walker.problem)
    jobs = permutation_of(walker.problem, np.arange(14), walker.walk.mover.chance)
    for _ in range(10):
        anneal_permutation(jobs, 20, 5.0)
        walker.stand_on_jobs(jobs.best)
        measure = walker.books.measures[FIRST_RANK]
        assert jobs.score["best"] == measure["kept"] - measure["constant"]


@pytest.mark.parametrize("goal", ["tardiness + setup_time", "earliness + late_jobs", "flow_time"])
def test_lanes_without_crews_are_timed_exactly(goal):
    search = searched(core_of(parallel_shop(1, GAPS, goal)), iterations=200)
    walker = search.walker
    lanes = LaneSearch(walker, search.crews)
    for _ in range(20):
        lanes.anneal(int(lanes.lanes.turn["moves_left"]) + 1, lanes.grain.usual, 0.0)
        lanes.lanes.turn["moves_left"] = 0
        lanes.anneal(1, -np.inf, 0.0)
        walker.stand_on(lanes.draft)
        assert lanes.yard.measures["kept"][FIRST_RANK] == walker.books.measures["kept"][FIRST_RANK]


@pytest.mark.parametrize(
    ("rule", "order"),
    [("edd", "xcab"), ("fifo", "xabc"), ("spt", "xbca"), ("wspt", "xabc"), ("atc", "xacb"), ("mwkr", "xacb")],
)
def test_a_rule_orders_the_queue_and_never_waits(rule, order):
    text = """machine m
        job x { due: 999; op run on m takes 5 }
        job a { release: 1; due: 14; weight: 9; op run on m takes 8 }
        job b { release: 2; due: 90; op run on m takes 2 }
        job c { release: 3; due: 10; op run on m takes 4 }
        minimize tardiness"""
    _, plan = checked(model_of(text), rule, 40)
    assert "".join(row.job for row in sorted(plan.operations, key=lambda row: row.start)) == order
    assert max(row.end for row in plan.operations) == 19


def test_a_rule_saves_a_limited_changeover_for_last():
    text = """machine m { state: { c: 1 } }
        setup on m { step convert takes if prev.c == next.c then 0 else 5 { limit: 1 } }
        for i in 1..4 { job j[i] { due: i; let c = 1 + i % 2; op run on m takes 1 } }
        minimize max_tardiness"""
    assert objective(text, "edd") == (7,)


def test_setups_finds_the_shortest_tour_whatever_the_objective():
    text = """machine m { state: { x: 0 } }
        setup on m { takes: abs(prev.x - next.x) }
        for x in [1, -2, 4, 9] { job j[x] { let x = x; due: x + 2; op run on m takes 1 } }
        minimize tardiness"""
    assert checked(model_of(text), "setups")[0].metrics["setup_time"] == 13


@pytest.mark.parametrize("method", listing.METHODS[2:])
def test_a_baseline_ends(method):
    assert searched(core_of(SHOPS["gaps"]), method, 30_000).done


def test_an_unknown_method_is_left_to_other_engines():
    assert listing.prepare(core_of(SHOPS["plain"]), "genetic") is None


def test_work_flows_round_a_pinned_task():
    text = """machine m
        job service { op run on m takes 4 { start: 5 } }
        job a { op run on m takes 6 }
        job b { op run on m takes 5 }"""
    assert objective(text, "mwkr") == (15,)


@pytest.mark.parametrize("case", [case for case in cases("chance") if "confidence" in str(case)], ids=str)
def test_ladders_reach_the_optimum(case):
    assert checked(load_model(case.path))[0].objective == case.optimum


def test_a_rule_keeps_the_confidence_and_the_search_spends_it_better():
    model = model_of(parallel_shop(3, "plan confidence(0.8)", takes="{ breaks jam { rate: 1 / 20; repair: 2 } }"))
    assert checked(model, iterations=30_000)[0].objective < checked(model, "atc")[0].objective


def test_tasks_stay_where_an_earlier_plan_had_them():
    core = core_of(job_shop(1, jobs=6))
    earlier = searched(core, "spt").best()
    stays = {task: Stay(1, start + 7, frozenset({0})) for task, start in enumerate(earlier.starts)}
    assert searched(replace(core, objective=(Measure(stays=stays),))).value() == (0,)


def test_an_offered_plan_is_taken_up():
    core = core_of(SHOPS["plain"])
    good, late = searched(core, iterations=30_000), listing.prepare(core, None)(5, 0)
    late.adopt(good.best())
    late.advance(len(core.tasks) * len(listing.METHODS), 0.0)
    assert late.value() <= good.value()


@pytest.mark.parametrize("name", ["flexible", "lanes"])
def test_a_seed_repeats_exactly_whether_compiled_or_not(name, monkeypatch):
    core = core_of(SHOPS[name])
    first = searched(core, iterations=600, seed=3).best()
    assert searched(core, iterations=600, seed=3).best() == first
    monkeypatch.setattr(unit_of(listing.__name__), "active", False)
    assert searched(core, iterations=600, seed=3).best() == first
