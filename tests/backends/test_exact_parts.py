"""Bounds, windows, symmetry and the left shift, against solutions that owe nothing to them."""

import time
from dataclasses import replace
from functools import cache
from random import Random

import pytest

from shoplang.backends.board import Settings
from shoplang.backends.cpsat.search import minimize
from shoplang.backends.exact import Monitor, Problem, tidy
from shoplang.backends.exact.horizons import Horizons
from shoplang.backends.exact.ranges import upper_bound
from shoplang.checker import check
from shoplang.core.bounds import Bounds, quick_bounds
from shoplang.core.evaluate import objective_of
from shoplang.core.fitting import NEVER, earliest_fit
from shoplang.core.model import ABSENT, Cap, Mode
from shoplang.core.profile import Profile
from shoplang.core.symmetry import Symmetry
from shoplang.core.windows import Precedences, Windows
from shoplang.lowering import lower
from tests.support import core_of, model_of, solve_text
from tests.support.random_models import PLANT, random_model

SEEDS = range(60)


def plain_solutions(core):
    """What CP-SAT finds, worst first, with no window, bound or symmetry from the code under test."""
    core = replace(core, horizon=min(core.horizon, 200), objective=core.objective[:1])
    earliest = [task.release for task in core.tasks]
    latest = [core.horizon if task.deadline is None else min(task.deadline, core.horizon) for task in core.tasks]
    last_starts = [min(task.release, end) if task.pinned else end for task, end in zip(core.tasks, latest, strict=True)]
    if any(first > last for first, last in zip(earliest, last_starts, strict=True)):
        return []
    windows, found = Windows(earliest, last_starts, earliest, latest), []
    problem = Problem(core, windows, 0, upper_bound(core, windows, core.objective[0]))
    minimize(problem, Settings(time.monotonic() + 60), Monitor(found.append, lambda _: None, lambda: False))
    return found


@cache
def solved(seed):
    model = model_of(random_model(seed, PLANT))
    lowered = lower(model.ir)
    return model, lowered, plain_solutions(lowered.core)


def test_most_random_models_have_solutions():
    assert sum(bool(solved(seed)[2]) for seed in SEEDS) > len(SEEDS) / 2


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_and_windows_hold_for_every_solution(seed):
    _, lowered, solutions = solved(seed)
    core = lowered.core
    assert not (solutions and Bounds(core).rule_out_every_plan)
    for solution in solutions:
        values = objective_of(core, solution)
        assert all(bound <= value for bound, value in zip(quick_bounds(core), values, strict=True))
        caps = [Cap("", measure, value, core.span) for measure, value in zip(core.objective, values, strict=True)]
        windows = Precedences(core).windows(Horizons(Bounds(core)).job_ends([*core.caps, *caps]))
        for task, mode in enumerate(solution.modes):
            if mode != ABSENT:
                assert windows.earliest_start[task] <= solution.starts[task] <= windows.latest_start[task]
                assert windows.earliest_end[task] <= solution.ends[task] <= windows.latest_end[task]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tidied_solution_keeps_every_rule_and_is_no_worse(seed):
    model, lowered, solutions = solved(seed)
    for solution in solutions:
        tidied = tidy(lowered.core, solution)
        assert check(model, lowered.lift(tidied)).ok
        assert objective_of(lowered.core, tidied) <= objective_of(lowered.core, solution)


def test_tidy_takes_out_idle_time_and_stretched_windows():
    core = core_of(
        "machine m\nmachine n\njob a { op x on m takes 50 }\njob b { op y on n takes 2..9; op z on n takes 3 }"
    )
    (*_, solution) = plain_solutions(core)
    tidied = tidy(core, solution._replace(starts=[0, 7, 30], ends=[50, 15, 33]))
    assert (tidied.starts, tidied.ends) == ([0, 0, 2], [50, 2, 5])


@pytest.mark.parametrize("seed", range(20))
def test_the_earliest_fit_is_the_least_of_all_fits(seed):
    random = Random(seed)
    times = (0, *sorted(random.sample(range(1, 12), 3)))
    calendar = Profile(times, random.choice([(1, 0, 1, 0), (0, 1, 0, 1)]), *random.choice([(0, 0), (12, times[1])]))
    core = replace(core_of("machine m\njob a { op x on m takes 1 }"), calendars=(calendar,))
    least = random.randint(1, 4)
    mode = Mode(least, random.choice([least, least + 2, None]), calendar=0, pause=random.random() < 0.5)

    def fits(start, end):
        work = calendar.open_time(start, end)
        ends_open = calendar.open_time(start, start + 1) and calendar.open_time(end - 1, end)
        return least <= work <= (mode.most or work) and (ends_open if mode.pause else work == end - start)

    spans = [(start, end) for start in range(50) for end in range(start + 1, 90) if fits(start, end)]
    for start, end in ((random.randrange(15), random.randrange(20)) for _ in range(20)):
        assert earliest_fit(core, mode, start, end) == min(
            ((s, e) for s, e in spans if s >= start and e >= end), default=NEVER
        )


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        ("machine m[1..2]\nfor i in 1..5 { job j[i] { op x on any(m) takes 4 } }\njob k { op x takes 1 }", 10),
        ("pool p { size: 3 }\nfor i in 1..6 { job j[i] { op x on 2 * p takes 1 } }", 4),
        ("machine m\nfor i in 1..3 { job j[i] { op a takes 2; op b on m takes 3; op c takes 1 } }", 12),
        ("machine m\nfor i in 1..3 { job j[i] { op x on m takes i } }\nminimize flow_time", 10),
        ("machine m\nfor i in 1..3 { job j[i] { due: 2; op x on m takes i } }\nminimize tardiness", 5),
        ("machine m\nfor i in 1..3 { job j[i] { due: 2; op x on m takes i } }\nminimize max_tardiness", 4),
        (
            "machine m\nsetup on m { takes: if prev.c == next.c then 0 else 7 }\n"
            "for i in 1..6 { job j[i] { let c = i % 3; op x on m takes 1 } }\nminimize setup_time + makespan",
            34,
        ),
        ("machine m { open: during(0..2) + during(10..) }\nfor i in 1..5 { job j[i] { op x on m takes 1 } }", 13),
    ],
)
def test_quick_bounds_see_loads(text, bound):
    core = core_of(text)
    assert quick_bounds(core)[0] * core.objective[0].scale == bound


@pytest.mark.parametrize(
    "limit", ['shop "t" {{ horizon: {} }}\n', "require makespan <= {}\n", "job k {{ deadline: {}; op x takes 6 }}\n"]
)
def test_a_limit_out_of_reach_needs_no_solver(limit):
    shop = "machine m\nfor i in 1..3 { job j[i] { op x on m takes 2 } }"
    assert [Bounds(core_of(limit.format(most) + shop)).rule_out_every_plan for most in (5, 6)] == [True, False]


TWINS = """
machine m[1..3]
machine oven
setup on m { takes: if prev.c == next.c then 0 else 1 }
for i in 1..3 { job a[i] { let c = 1; due: 6; op x on any(m) takes 2; op y on oven takes 1 } }
for i in 1..2 { job b[i] { let c = 2; due: 4; op y on oven takes 1; op x on any(m) takes 3 } }
minimize tardiness
"""


def test_any_solution_has_a_mirror_image_that_is_kept():
    model = model_of(TWINS)
    lowered = lower(model.ir)
    core, symmetry = lowered.core, Symmetry(lowered.core)
    assert [twins.jobs for twins in symmetry.jobs] == [[0, 1, 2], [3, 4]]
    assert symmetry.machines == [[0, 1, 2]]
    for solution in plain_solutions(core):
        renamed = symmetry.renamed(solution)
        assert check(model, lowered.lift(renamed)).ok
        assert objective_of(core, renamed) == objective_of(core, solution)
        for lag in symmetry.broken.lags:
            assert (renamed.ends if lag.from_end else renamed.starts)[lag.before] <= renamed.starts[lag.after]
        assert not any(renamed.modes[task] in modes for ((task, modes),) in (n.picks for n in symmetry.broken.nogoods))


@pytest.mark.parametrize(
    ("difference", "jobs", "machines"),
    [
        ("require start(a[1].x) >= end(a[2].x)", [[3, 4]], [[0, 1, 2]]),
        ("require end(b[2]) <= 4", [[0, 1, 2]], [[0, 1, 2]]),
        ("job c { let c = 1; op x on any(m[1], m[2]) takes 1 }", [[0, 1, 2], [3, 4]], [[0, 1]]),
        ("require same(m, a[1].x, b[1].x)", [[1, 2]], []),
    ],
)
def test_what_a_rule_tells_apart_is_no_twin(difference, jobs, machines):
    symmetry = Symmetry(core_of(TWINS + difference))
    assert ([twins.jobs for twins in symmetry.jobs], symmetry.machines) == (jobs, machines)
    core = symmetry.core
    optimum = objective_of(core, plain_solutions(core)[-1])[0] * core.objective[0].scale
    assert solve_text(TWINS + difference).objective == (optimum,)


@pytest.mark.parametrize("seed", range(30))
def test_breaking_symmetry_loses_no_optimum(seed):
    features = [feature for feature in PLANT if feature not in ("after", "requires", "calendars", "pauses")]
    text = random_model(seed, features).replace("job a {", "job a[1..2] {")
    model = model_of(text)
    lowered = lower(model.ir)
    core, solutions = lowered.core, plain_solutions(lowered.core)
    for solution in solutions:
        renamed = Symmetry(core).renamed(solution)
        assert check(model, lowered.lift(renamed)).ok
        assert objective_of(core, renamed) == objective_of(core, solution)
    plan = solve_text(text, workers=1)
    optimum = objective_of(core, solutions[-1])[0] * core.objective[0].scale if solutions else None
    assert (plan.objective and plan.objective[0]) == optimum
