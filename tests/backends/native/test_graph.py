"""The graph engine: what it keeps up step by step against a full evaluation, and its plans against proved optima."""

from copy import deepcopy
from random import Random

import numpy as np
import pytest

from shoplang.backends.native import graph, team
from shoplang.backends.native.graph import annealing, costs, dives, moves, tabu, timing
from shoplang.backends.native.graph.cooling import Cooling
from shoplang.backends.native.graph.neighbours import GRAIN
from shoplang.backends.native.graph.tabu_runs import TabuRuns
from shoplang.checker import check
from shoplang.core.evaluate import objective_of
from shoplang.kernels import compiling, unit_of
from shoplang.lowering import lower
from tests.support import core_of, model_of, shops, solve_model, solve_text

FEATURES = ("modes", "zeros", "releases", "setups", "forbidden", "after", "waits", "deadlines", "free")
OBJECTIVES = (
    "makespan",
    "max_tardiness",
    "tardiness + 5 * late_jobs",
    "waiting + makespan + max_tardiness",
    "makespan then flow_time",
    "late_jobs then cost + setup_time + makespan",
)


@pytest.fixture(autouse=True)
def compiled():
    compiling.request(unit_of(graph.__name__))


def shop_text(seed, features, objective="makespan", jobs=4, length=3, machines=3):
    """Routes may come back to a machine."""
    chance = Random(seed)

    def sometimes(feature, text, share=0.3):
        return text if feature in features and chance.random() < share else ""

    def need(machine):
        time = sometimes("zeros", "0") or chance.randint(1, 12)
        return f"{sometimes('free', ' ', 0.15) or f'on m[{machine}]'} takes {time}"

    def operation(job, step):
        keys = [sometimes("after", job and f"after: [j{chance.randrange(job)}.o{chance.randrange(length)}]", 0.2)]
        keys.append(sometimes("waits", step and f"wait: {chance.randint(1, 5)}.."))
        one, other = chance.sample(range(machines), 2)
        if sometimes("modes", True, 0.6):
            keys += [f"mode {need(machine)} {{ cost: {chance.randint(0, 5)} }}" for machine in (one, other)]
            return f"op o{step} {{ {'; '.join(filter(None, keys))} }}"
        return f"op o{step} {need(one)} {{ {'; '.join(filter(None, keys))} }}"

    lines = [
        f"machine m[{m}] {{ ready: {sometimes('releases', 4) or 0}; state: {{ size: 1 }} }}" for m in range(machines)
    ]
    for job in range(jobs):
        keys = [f"due: {chance.randint(5, 12 * length)}; weight: {chance.randint(1, 3)}; let size = {job % 3}"]
        keys += [sometimes("releases", f"release: {chance.randint(1, 15)}", 0.6)]
        keys += [sometimes("deadlines", f"deadline: {chance.randint(12, 16) * length}")]
        lines.append(
            f"job j{job} {{ {'; '.join([*filter(None, keys), *(operation(job, at) for at in range(length))])} }}"
        )
    forbid = "; forbid: prev.size == 2 and next.size == 0" * ("forbidden" in features)
    lines += [f"setup on m {{ takes: (3 * prev.size + 4 * next.size) % 7{forbid} }}"] * ("setups" in features)
    return "\n".join([*lines, f"minimize {objective}"])


def mixed(seed):
    chance = Random(seed)
    return [feature for feature in FEATURES if chance.random() < 0.5]


def searched(core, method="genetic", seed=0, steps=20, iterations=500):
    search = graph.prepare(core, method)(seed, 0)
    for step in range(steps):
        search.advance(iterations, step / steps)
    return search


def loaded(text):
    """A walker with a first plan in its graph."""
    walker = searched(core_of(text), steps=1, iterations=1).walker
    walker.start_from(walker.best.plan)
    return walker


def afresh(walker):
    """The walker's plan, timed from nothing in a new graph."""
    fresh, plan = deepcopy(walker.shop.graph), walker.kept.copy()
    plan.order[:], plan.modes[:] = walker.graph.order, walker.graph.places["mode"][: walker.count]
    timing.load(fresh, plan, 0, walker.count)
    ranks = np.argsort(plan.order)
    assert all(ranks[lag.before] < ranks[lag.after] for lag in walker.shop.core.lags)
    assert fresh.heads["neighbour"].tolist() == walker.graph.heads["neighbour"].tolist()
    return fresh


@pytest.mark.parametrize("seed", range(36))
def test_small_shops_reach_their_optima(seed):
    model = model_of(shop_text(seed, mixed(seed), OBJECTIVES[seed % len(OBJECTIVES)]))
    lowered, proved = lower(model.ir), solve_model(model)
    search = searched(lowered.core, iterations=5000)
    if proved.status == "infeasible":
        assert search.value() is None
        return
    assert search.value() == objective_of(lowered.core, search.best())
    verdict = check(model, lowered.lift(search.best()))
    assert (verdict.faults, verdict.objective) == ((), proved.objective)


@pytest.mark.parametrize("window", [(0, 48), (10, 35)])
@pytest.mark.parametrize("seed", range(8))
def test_each_tabu_step_leaves_the_times_of_a_full_evaluation(seed, window):
    walker = loaded(shop_text(seed, mixed(seed), jobs=8, length=6, machines=4))
    runs, (low, high), own = TabuRuns(walker), window, walker.graph
    timing.load(own, walker.kept, low, high)
    outside = np.delete(own.order, slice(low, high))
    for _ in range(60):
        tabu.search(own, runs.tabu, walker.kept, 1)
        fresh, inside = afresh(walker), own.order[low:high]
        for side in "heads", "tails":
            assert getattr(own, side)[inside].tolist() == getattr(fresh, side)[inside].tolist()
        through = fresh.heads["reach"] + fresh.tails["reach"] - fresh.heads["time"]
        assert own.window["longest"] == through[inside].max()
        assert np.delete(own.order, slice(low, high)).tolist() == outside.tolist()


@pytest.mark.parametrize("features", [(), ("setups", "releases", "waits", "after")])
@pytest.mark.parametrize("seed", range(3))
def test_a_shift_scores_the_longest_path_through_the_tasks_it_moves(seed, features):
    walker = loaded(shop_text(seed, features, jobs=8, length=8, machines=6))
    runs, own, scored = TabuRuns(walker), walker.graph, 0
    for _ in range(100):
        heads, tails, before = own.heads.copy(), own.tails.copy(), own.order.tolist()
        tabu.search(own, runs.tabu, walker.kept, 1)
        if not runs.choice["ties"]:
            continue
        machine = own.places["machine"][runs.choice["task"]]
        old, new = ([t for t in order if own.places["machine"][t] == machine] for order in (before, own.order.tolist()))
        moved = [task for task, was in zip(new, old, strict=True) if task != was]
        end, longest = heads["reach"][own.heads["neighbour"][moved[0]]], 0
        for task in moved:
            end = max(heads["ready"][task], end + own.heads["setup"][task]) + heads["time"][task]
            longest = max(longest, end + tails["ready"][task])
        longest = max(longest, end + own.tails["setup"][task] + tails["reach"][own.tails["neighbour"][task]])
        assert runs.choice["score"] == GRAIN * longest
        scored += 1
    assert scored > 20


@pytest.mark.parametrize("objective", OBJECTIVES[2:])
@pytest.mark.parametrize("seed", range(3))
def test_each_annealing_step_leaves_the_values_of_a_full_evaluation(seed, objective):
    walker = loaded(shop_text(seed, FEATURES, objective, jobs=6, length=4))
    walk, full, seen = Cooling(walker, 1).walk, deepcopy(walker.costs), set()
    costs.assess(walker.graph, walker.costs)
    walker.costs.ranks["weight"] = 0.01
    for _ in range(100):
        annealing.anneal(walker.graph, walker.costs, walk, walker.kept, 2, 0.3)
        costs.assess(afresh(walker), full)
        assert walker.costs.ranks["value"].tolist() == full.ranks["value"].tolist()
        seen.add(tuple(full.ranks["value"]))
    assert len(seen) > 3


def test_a_move_that_would_close_a_cycle_is_not_made():
    walker = loaded("machine m\njob j { op a on m takes 0; op b takes 0; op c on m takes 0 }")
    assert moves.move(walker.graph, 0, 0, 2) == (moves.CYCLE, moves.CYCLE)
    assert afresh(walker).order.tolist() == [0, 1, 2]


@pytest.mark.parametrize("features", [(), ("modes", "setups", "releases", "after", "waits", "zeros", "free")])
def test_a_large_shop_is_improved_window_by_window(features):
    model = model_of(shop_text(1, features, jobs=40, length=32, machines=30))
    lowered = lower(model.ir)
    search = searched(lowered.core, steps=4, iterations=25)
    dispatched, walker = search.value(), search.walker
    for _ in TabuRuns(walker).sweeps():
        walker.allowed = 1000
    assert objective_of(lowered.core, search.best()) == search.value() < dispatched
    assert check(model, lowered.lift(search.best())).faults == ()


@pytest.mark.parametrize("objective", ["makespan", "tardiness then makespan"])
def test_a_plan_from_elsewhere_is_taken_up(objective):
    core = core_of(shop_text(2, ("modes", "setups", "after"), objective, jobs=8, length=5))
    good, novice = searched(core), searched(core, steps=1, iterations=1)
    assert good.value() < novice.value()
    novice.adopt(good.best())
    assert novice.value() == good.value()


@pytest.mark.parametrize("method", ["tabu", "genetic"])
def test_the_same_seed_and_iterations_repeat(method):
    text = shops.job_shop(12, 10, 0)
    one, again, other = (solve_text(text, "native", method=method, iterations=3000, seed=seed) for seed in (1, 1, 2))
    assert one.operations == again.operations != other.operations


def test_the_clock_has_no_say_in_a_run_by_iterations(monkeypatch):
    def plan(posting_share):
        monkeypatch.setattr(team, "_POSTING_SHARE", posting_share)
        return solve_text(shops.job_shop(12, 10, 0), "native", method="tabu", iterations=3000, seed=1).operations

    assert plan(1e-9) == plan(1e9)


def test_interpreted_kernels_give_the_same_plan(monkeypatch):
    core = core_of(shop_text(3, ("modes", "setups", "after", "waits"), "makespan then tardiness", jobs=5, length=4))
    fast = searched(core, iterations=25).best()
    monkeypatch.setattr(unit_of(graph.__name__), "active", False)
    assert searched(core, iterations=25).best() == fast


@pytest.mark.parametrize("horizon", [6, 7])
def test_no_plan_passes_the_horizon(horizon):
    jobs = "job a { op x on m takes 3; op y on n takes 2 }\njob b { op x on m takes 2; op y on n takes 2 }"
    search = searched(core_of(f"shop {{ horizon: {horizon} }}\nmachine m\nmachine n\n{jobs}"))
    assert search.value() == ((7,) if horizon == 7 else None)


@pytest.mark.parametrize(
    "text",
    [
        shop_text(0, (), "earliness"),
        shops.flow_shop(4, 3, 0),
        shops.project(6, 2, 0),
        "machine m\nmachine n\njob j { op a on m + n takes 2; op b on m takes 1 }",
        "machine m\njob j { op a on m takes 2; op b on m takes 1 { wait: 0..3 } }",
        "machine m\njob j { skip_cost: 3; op a on m takes 2; op b on m takes 1 }\nminimize cost + makespan",
        "machine m { open: 1 - during(2..4) }\njob j { op a on m takes 2; op b on m takes 1 }",
    ],
)
def test_it_refuses_what_it_cannot_keep(text):
    assert graph.prepare(core_of(text), "genetic") is None


def test_it_leaves_to_the_list_engine_what_that_does_better():
    for text in shop_text(0, (), length=1), shop_text(0, ("modes",), "flow_time", jobs=9):
        assert graph.prepare(core_of(text), None) is None
        assert graph.prepare(core_of(text), "genetic") is not None


def test_tabu_search_needs_an_objective_that_is_a_longest_path():
    assert graph.prepare(core_of(shop_text(0, (), "max_tardiness")), "tabu") is not None
    assert graph.prepare(core_of(shop_text(0, (), "tardiness")), "tabu") is None


def test_sums_over_jobs_that_flow_one_way_are_left_to_the_list_search():
    job = "job {0} {{ op x on m[{1}] takes 1; op y on m[{2}] takes 2 }}\n"
    one_way, crossing = (
        f"machine m[1..2]\n{job.format('a', 1, 2)}{job.format('b', *route)}" for route in ((1, 2), (2, 1))
    )
    assert graph.prepare(core_of(one_way + "minimize flow_time"), None) is None
    assert graph.prepare(core_of(crossing + "minimize flow_time"), None) is not None


def dived(text):
    walker = searched(core_of(text), steps=1, iterations=1).walker
    dispatched, walker.allowed = walker.best.longest, 1000
    for _ in dives.dive(walker):
        walker.allowed = 1000
    return dispatched, walker.best.longest


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_fills_every_machine_of_a_shop_without_slack(seed):
    dispatched, found = dived(shops.shop_without_slack(20, 60, 30_000, seed))
    assert dispatched > found == 30_000


def test_a_dive_ends_where_no_plan_meets_the_bound():
    dispatched, found = dived(shops.shop_without_slack(20, 60, 30_000, 0).replace("{ op", "{ release: 1; op"))
    assert dispatched == found > 30_000
