"""The sketch engine: the plain shop that it draws, and its plans under all the rules."""

from random import Random

import pytest

from shoplang.backends.native import flow, graph, listing, project, sketch
from shoplang.backends.native.choice import choose
from shoplang.backends.native.sketch.shops import sketch_of
from shoplang.checker import check
from shoplang.core.evaluate import objective_of
from shoplang.kernels import unit_of
from shoplang.lowering import lower
from tests.support import core_of, model_of, shops, solve_text

SHIFTS = 'machine m[1..9] { open: weekly("Mon-Sun", "06:00-14:00") }'
ADDITIONS = {
    "shifts": {"machines": SHIFTS},
    "pauses": {"machines": SHIFTS, "keys": "pause: true"},
    "downtime": {"machines": "machine m[1..8]; machine m[9] { open: 1 - during(100..300) }"},
    "pin": {"extra": "job visit { op inspect on m[1] takes 80 { start: 20 } }"},
    "crew": {"extra": "pool crew { size: 7 }", "beside": "+ crew"},
    "pools": {"machines": "machine m[1..6]; pool m[7..9] { size: 2 }"},
    "setters": {"extra": "pool crew { size: 2 }; setup on m { step swap on crew takes (prev.size + next.size) % 3 }"},
}


@pytest.fixture(autouse=True)
def compiled():
    for package in (flow, graph, listing, project):
        unit_of(package.__name__).compile()


def shop_text(machines="machine m[1..9]", extra="", keys="", beside="", goal="makespan", jobs=12):
    chance, lines = Random(1), ['shop "Sketched" { unit: min }', machines, extra]
    for job in range(jobs):
        route = [f"op o{m} on m[{m}] {beside} takes {chance.randint(1, 99)}" for m in chance.sample(range(1, 10), 9)]
        parts = [keys, f"due: {chance.randint(500, 900)}; let size = {job % 3}", *route]
        lines.append(f"job j{job} {{ {'; '.join(filter(None, parts))} }}")
    return "\n".join([*lines, f"minimize {goal}"])


def searched(engine, core, iterations):
    search = engine.prepare(core, None)(0, 0)
    for done in range(200):
        search.advance(iterations // 200, done / 200)
    return search


def assert_valid_by_a_sketch(text):
    model = model_of(text)
    lowered = lower(model.ir)
    assert choose(lowered.core, None)[0].name == "sketch"
    search = searched(sketch, lowered.core, 20_000)
    assert search.value() == objective_of(lowered.core, search.best())
    assert not check(model, lowered.lift(search.best())).faults


@pytest.mark.parametrize("goal", ["makespan", "tardiness then makespan"])
@pytest.mark.parametrize("addition", ADDITIONS)
def test_plans_keep_the_rules_that_the_sketch_leaves_out(addition, goal):
    assert_valid_by_a_sketch(shop_text(**ADDITIONS[addition], goal=goal))


@pytest.mark.parametrize("addition", ["pauses", "pin"])
def test_it_beats_lists_where_the_sketch_is_true(addition):
    core = core_of(shop_text(**ADDITIONS[addition], jobs=15))
    assert searched(sketch, core, 60_000).value() < searched(listing, core, 60_000).value()


FLOW_SHOP, PROJECT = shops.flow_shop(25, 8, 0), shops.project(90, 3, 0)


@pytest.mark.parametrize(
    "text",
    [
        FLOW_SHOP.replace("minimize makespan", "minimize makespan then tardiness"),
        FLOW_SHOP.replace("weight:", "deadline: 900; weight:"),
        FLOW_SHOP.replace("m[3] { ready", "m[3] { open: 1 - during(50..60); ready"),
        FLOW_SHOP.replace("require same_order(m)", "").replace("makespan", "tardiness"),
        PROJECT.replace("order: free", "order: free; deadline: 900"),
        PROJECT.replace("order: free", "order: free; due: 10") + "\nminimize tardiness",
        PROJECT.replace("size: 300", "size: 300 - 90 * during(20..40)"),
    ],
    ids=["ranks", "deadlines", "downtime", "overtaking", "project's deadline", "project's due date", "holidays"],
)
def test_flow_shops_and_projects_have_sketches_too(text):
    assert_valid_by_a_sketch(text)


@pytest.mark.parametrize(
    "text",
    [shop_text(**ADDITIONS["crew"]), FLOW_SHOP, FLOW_SHOP.replace("require same_order(m)", "")],
    ids=["sketch", "flow", "lockstep"],
)
def test_one_iteration_gives_a_plan(text):
    assert solve_text(text, "native", iterations=1).status == "feasible"


def test_a_plain_project_needs_no_sketch():
    assert choose(core_of(PROJECT), None)[0].name == "project"


def test_the_sketch_counts_open_time():
    text = shop_text(SHIFTS, keys="pause: true; release: 1d + 7h")
    drawn, plain = sketch_of(core_of(text)).core, core_of(shop_text())
    assert max(mode.release for task in drawn.tasks for mode in task.modes) == 9 * 60
    assert [task.modes[0].least for task in drawn.tasks] == [task.modes[0].least for task in plain.tasks]


def test_a_pool_becomes_so_many_machines():
    drawn = sketch_of(core_of(shop_text(**ADDITIONS["pools"]))).core
    assert sorted(len(task.modes) for task in drawn.tasks) == [1] * 72 + [2] * 36


def test_the_same_seed_and_iterations_repeat():
    text = shop_text(**ADDITIONS["shifts"])
    one, other = (solve_text(text, "native", iterations=5000) for _ in range(2))
    assert one.operations == other.operations


@pytest.mark.parametrize(
    "options",
    [
        {"keys": "wait: 0..5"},
        {"goal": "earliness"},
        {"jobs": 3},
        {"machines": "pool m[1..9] { size: 50 }", "goal": "tardiness"},
    ],
    ids=["longest waits", "earliness", "small", "sums on large pools"],
)
def test_it_refuses_what_resembles_no_plain_model(options):
    assert sketch.prepare(core_of(shop_text(**ADDITIONS["pin"] | options)), None) is None
