"""Without randomness, a run is the plan."""

import pytest

import shoplang
from shoplang.kernels import compiling, unit_of
from shoplang.simulation.packing import pack
from shoplang.simulation.sampling import outcome_of
from tests.support import cases, model_of, solve_model
from tests.support.random_models import PLANT, random_model

SWAP = """machine a; machine b
job x { op one on a takes 2..; op two on b takes 2 { wait: 0 }; deadline: 5 }
job y { op one on b takes 3..; op two on a takes 2 { wait: 0 }; deadline: 5 }"""


def assert_reproduces(model):
    compiling.request(unit_of("shoplang.simulation"))
    plan = solve_model(model, workers=1)
    if plan.objective is None:
        assert plan.status == "infeasible"
        return
    packed = pack(model, plan)
    outcome = outcome_of(packed, 1, 0, 0)
    times = zip(outcome.start[0].tolist(), outcome.end[0].tolist(), strict=True)
    assert [(start * packed.tick, end * packed.tick) for start, end in times] == [
        (task.start, task.end) for task in packed.network.tasks
    ]
    simulation = shoplang.simulate(model, plan, runs=3)
    assert {name: each.mean for name, each in simulation.metrics.items()} == {
        name: float(value) for name, value in plan.metrics.items()
    }
    assert (simulation.on_plan, sum(simulation.broken.values())) == (1, 0)
    assert shoplang.simulate(model, plan, runs=1, early=True).broken["stuck"] == 0


@pytest.mark.parametrize("case", cases("core", "plant"), ids=str)
def test_cases(case):
    assert_reproduces(shoplang.load(case.path))


@pytest.mark.parametrize("seed", range(80))
def test_random_models(seed):
    assert_reproduces(model_of(random_model(seed, [name for name in PLANT if name != "breaks"])))


def test_two_jobs_swap_the_machines_that_they_block():
    assert_reproduces(model_of(SWAP))
