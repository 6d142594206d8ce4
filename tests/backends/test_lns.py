"""A part of a plan, solved again, must fit back into the whole."""

import time
from random import Random

import pytest

from shoplang.backends.board import Settings
from shoplang.backends.cpsat.search import minimize
from shoplang.backends.exact import Monitor, Outcome, problem_for_export
from shoplang.backends.lns import neighbourhoods
from shoplang.backends.lns.layout import Layout, Ties
from shoplang.backends.lns.reduction import Reduction
from shoplang.backends.lns.scope import Scope
from shoplang.checker import check
from shoplang.core.evaluate import objective_of, value_of
from shoplang.core.model import Solution
from shoplang.lowering import lower
from tests.support import cases, core_of, load_model, model_of, solve_model, solve_text
from tests.support.random_models import PLANT, random_model
from tests.support.shops import job_shop


def solutions_of(problem):
    found = []
    outcome = minimize(problem, Settings(time.monotonic() + 60), Monitor(found.append, lambda _: None, lambda: False))
    assert outcome is (Outcome.OPTIMAL if found else Outcome.INFEASIBLE)
    return found


def walk(seed):
    """From a poor plan, free any tasks and let any others shift."""
    model, random = model_of(random_model(seed, PLANT)), Random(seed)
    lowered = lower(model.ir)
    core = lowered.core
    for solution in solutions_of(problem_for_export(core).problem)[:1] * 4:
        layout = Layout(core, solution)
        free = neighbourhoods.with_choices(layout, random.choice(neighbourhoods.NEIGHBOURHOODS)(layout, 1, random))
        share = random.choice([0, 0.5, 1])
        elastic = {task for task in layout.by_start if task not in free and random.random() < share}
        reduction = Reduction(Scope(Ties(core), layout, free, elastic, random))
        for problem in (reduction.improve(0, 0), reduction.compress()):
            parts = solutions_of(problem)
            assert parts, "the plan that it started from is still a solution"
            for part in parts:
                merged = reduction.merged(part)
                assert check(model, lowered.lift(merged)).ok
                assert objective_of(core, merged)[0] <= objective_of(core, solution)[0]
                assert objective_of(core, merged) == tuple(
                    value_of(problem.core, m, part) for m in reduction.core.objective
                )


@pytest.mark.parametrize("seed", range(30))
def test_a_part_solved_again_keeps_every_rule_and_its_true_value(seed):
    walk(seed)


def test_a_step_on_a_large_model_takes_a_small_part_of_it():
    core = core_of("machine m\nfor i in 1..5000 { job j[i] { due: i; op x on m takes 2 } }\nminimize tardiness")
    layout = Layout(core, Solution([0] * 5000, range(0, 10000, 2), range(2, 10002, 2)))
    free = set(range(2000, 2010))
    scope = Scope(Ties(core), layout, free, neighbourhoods.elastic_around(layout, free), Random(0))
    assert len(Reduction(scope).core.tasks) < 300


@pytest.mark.parametrize("case", cases("core", "plant"), ids=str)
def test_small_models_are_settled(case):
    plan = solve_model(load_model(case.path), "native", method="lns")
    assert (plan.status, plan.objective) == ("optimal" if case.optimum else "infeasible", case.optimum)


def test_iterations_repeat_exactly_and_more_of_them_gain():
    text = job_shop(10, 5, 1) + "\nminimize flow_time"
    one, again, longer = (solve_text(text, "native", method="lns", iterations=count, seed=3) for count in (1, 1, 6))
    assert one.operations == again.operations
    assert longer.objective < one.objective
