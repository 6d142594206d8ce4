"""The network engine on its own: every plan goes through the checker, and every value through a full evaluation."""

from dataclasses import replace
from random import Random

import pytest

from shoplang.backends.native import network
from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network import plans
from shoplang.backends.native.network.open_hours import fit
from shoplang.backends.native.network.packing import Packed
from shoplang.checker import check
from shoplang.core.evaluate import objective_of
from shoplang.core.model import Measure, Stay
from shoplang.kernels import compiling, unit_of
from shoplang.kernels.chance import generator
from shoplang.lowering import lower
from tests.support import cases, core_of, model_of, solve_model
from tests.support.random_models import PLANT, random_model

RULES = ["edd", "fifo", "spt", "wspt", "atc", "mwkr", "setups", "beam"]


@pytest.fixture(autouse=True, scope="module")
def compiled():
    compiling.compile_now(unit_of(network.__name__))


def searched(core, iterations, method=None, seed=0):
    search = network.prepare(core, method)(seed, 0)
    for done in range(0, iterations, size := max(1, iterations // 100)):
        search.advance(size, done / iterations)
    return search


def checked(model, iterations, method=None):
    """The search, and the objective that the checker finds for its plan."""
    lowered = lower(model.ir)
    search = searched(lowered.core, iterations, method)
    if search.value() is None:
        return search, None
    verdict = check(model, lowered.lift(search.best()))
    assert not verdict.faults
    assert search.value() == objective_of(lowered.core, search.best())
    return search, tuple(verdict.objective)


def plating_line(racks, objective="makespan"):
    random = Random(racks)
    lines = ["for t in 1..4 { machine tank[t] { at: t } }", "setup on tank { takes: 1 }", "vehicle hoist"]
    lines.append("transport by hoist { loaded: 3 * abs(from - to); empty: 2 * abs(from - to) }")
    for rack in range(racks):
        soaks = [(tank, random.randint(8, 30)) for tank in range(1, 5)]
        steps = "; ".join(f"op soak[{tank}] on tank[{tank}] takes {least}..{2 * least}" for tank, least in soaks)
        due = 60 + 30 * rack + random.randint(0, 60)
        lines.append(f"job rack[{rack}] {{ wait: 0; due: {due}; op enter takes 0 {{ at: 0 }}; {steps} }}")
    return "\n".join([*lines, f"minimize {objective}"])


@pytest.mark.parametrize("case", cases("core", "plant"), ids=str)
def test_reaches_each_optimum_in_few_iterations(case):
    assert checked(model_of(case.path.read_text()), 200)[1] == case.optimum


def test_random_models_get_valid_plans_and_nearly_always_the_optimum():
    missed = []
    for seed in range(60):
        model = model_of(random_model(seed, PLANT))
        optimum = solve_model(model, "cpsat", workers=1).objective
        if checked(model, 2000)[1] != (optimum and tuple(optimum)):
            missed.append(seed)
    assert len(missed) <= 1, missed


@pytest.mark.parametrize("objective", ["makespan", "tardiness then flow_time"])
def test_times_kept_step_by_step_are_the_longest_paths(objective):
    search, _ = checked(model_of(plating_line(8, objective)), 500)
    state, nodes = search.net.state, range(search.packed.past_tasks)
    arcs = []
    for node in nodes:
        arc = state[at.FIRST_IN, node]
        while arc >= 0:
            arcs.append((state[at.SOURCE, arc], node, state[at.GAP, arc]))
            arc = state[at.NEXT_IN, arc]
    times = [0] * search.packed.nodes
    while late := [arc for arc in arcs if times[arc[0]] + arc[2] > times[arc[1]]]:
        for source, target, gap in late:
            times[target] = max(times[target], times[source] + gap)
    assert state[at.TIME, nodes].tolist() == times[: len(nodes)]


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "earliness + tardiness"])
def test_a_large_plan_improves_window_by_window(objective):
    model = model_of(plating_line(70, objective))
    search, found = checked(model, 1500)
    assert search.net.counts[at.WINDOW]
    assert found < checked(model, 71)[1]


@pytest.mark.parametrize("method", RULES)
def test_a_rule_gives_a_plan_and_is_done(method):
    search, found = checked(model_of(plating_line(6, "tardiness")), 1000, method)
    assert search.done
    assert found >= checked(model_of(plating_line(6, "tardiness")), 2000)[1]


@pytest.mark.parametrize(
    ("method", "order"),
    [("edd", "bca"), ("fifo", "cab"), ("spt", "acb"), ("wspt", "cab"), ("mwkr", "bca"), ("setups", "bac")],
)
def test_a_rule_takes_jobs_in_its_order(method, order):
    core = core_of("""
        machine m { state: { colour: 1 } }
        setup on m { takes: abs(prev.colour - next.colour) }
        job a { release: 1; due: 30; let colour = 2; op run on m takes 2 }
        job b { release: 2; due: 10; let colour = 1; op run on m takes 6 }
        job c { due: 20; weight: 5; let colour = 3; op run on m takes 4 }
        minimize tardiness
    """)
    assert "".join(core.jobs[task].name for task in searched(core, 10, method).best().orders[0]) == order


def test_the_beam_beats_its_starting_order():
    model = model_of(plating_line(12))
    assert checked(model, 2000, "beam")[1] < checked(model, 2000, "edd")[1]


def test_a_rule_that_breaks_a_deadline_searches_on_until_it_holds():
    text = "machine m\njob a { op run on m takes 1 }\njob b { deadline: 5; op run on m takes 5 }"
    search, found = checked(model_of(text), 200, "spt")
    assert search.done
    assert found == (6,)


def test_an_unknown_method_is_left_to_other_engines():
    assert network.prepare(core_of(plating_line(2)), "tabu") is None


def test_a_seed_repeats_interpreted_and_compiled(monkeypatch):
    core = core_of(plating_line(4))
    first, other = searched(core, 30, seed=3), searched(core, 30, seed=4)
    monkeypatch.setattr(unit_of(network.__name__), "active", False)
    again = searched(core, 30, seed=3)
    assert again.best() == first.best()
    assert again.net.chance.tolist() == first.net.chance.tolist() != other.net.chance.tolist()


def test_it_goes_on_from_a_better_plan():
    core = core_of(plating_line(10))
    good, fresh = searched(core, 3000), searched(core, 11)
    assert good.value() < fresh.value()
    fresh.adopt(good.best())
    fresh.advance(1, 0.0)
    assert fresh.value() <= good.value()


@pytest.mark.parametrize("feature", ["requires", "setups", "stocks", "transport"])
def test_a_plan_that_is_loaded_is_no_worse(feature):
    for seed in range(12):
        core = core_of(random_model(seed, PLANT, always=[feature]))
        first, second = searched(core, 300), network.prepare(core, None)(1, 0)
        if first.value() is not None:
            plans.load(second.packed, second.net, first.best())
            assert second.value() <= first.value(), seed


def test_tasks_stay_where_they_were_if_that_pays():
    core = core_of("machine m\njob a { op run on m takes 3 }\njob b { op run on m takes 2 }")
    stays = {0: Stay(10, 6, frozenset({0})), 1: Stay(1, 20, frozenset({0}))}
    search = searched(replace(core, horizon=40, objective=(Measure(makespan=1, stays=stays),)), 100)
    assert (search.value(), search.best().starts) == ((10,), [6, 0])


def test_lags_that_cannot_hold_end_the_search():
    search = searched(core_of("job a { op x takes 2; op y takes 2 }\nrequire end(a.y) <= start(a.x) + 3"), 5)
    assert search.done
    assert search.value() is None


@pytest.mark.parametrize("pause", ["true", "false"])
@pytest.mark.parametrize("takes", ["3", "2..4", "1.."])
def test_a_task_gets_the_earliest_times_that_its_calendar_allows(pause, takes):
    core = core_of(f"""
        machine m {{ open: 1 - during(2..5) - during(9..10) - during(12..17) }}
        job a {{ op run on m takes {takes} {{ pause: {pause} }} }}
        job b {{ op run takes 1 }}
    """)
    net, mode, calendar = Packed(core).net(generator(0)), core.tasks[0].modes[0], core.calendars[0]

    def is_allowed(start, end):
        work = calendar.open_time(start, end)
        has_open_ends = calendar.open_time(start, start + 1) and calendar.open_time(end - 1, end)
        return has_open_ends and (mode.pause or work == end - start) and mode.least <= work <= (mode.most or work)

    allowed = [(start, end) for start in range(25) for end in range(start + 1, 30) if is_allowed(start, end)]
    for start, end in ((start, end) for start in range(18) for end in range(20)):
        assert fit(net, at.FIRST_REAL, start, end) == min(
            each for each in allowed if each[0] >= start and each[1] >= end
        )
