"""On seeded random models, every back end reaches the optimum that brute force finds.

`solve` raises if the checker rejects a plan or values it differently, so these test lowering and the checker too.
"""

from functools import cache

import pytest

from tests.support import model_of, solve_model
from tests.support.brute_force import optimum
from tests.support.random_models import CORE, PLANT, random_model

FEATURES = {"core": CORE, "plant": PLANT}
SEEDS = {"cpsat": 60, "auto": 15, "native": 20, "chuffed": 3, "gecode": 4, "mip": 8}


@cache
def solved(kind, seed):
    text = random_model(seed, FEATURES[kind])
    model = model_of(text)
    return text, model, optimum(model)


def runs(*backends):
    return [(backend, kind, seed) for backend in backends for kind in FEATURES for seed in range(SEEDS[backend])]


@pytest.mark.parametrize(("backend", "kind", "seed"), runs("cpsat", "auto", "chuffed", "gecode", "mip"))
def test_exact_back_ends_prove_the_optimum(backend, kind, seed):
    text, model, best = solved(kind, seed)
    plan = solve_model(model, backend)
    assert (plan.status, plan.objective) == ("infeasible" if best is None else "optimal", best), text


@pytest.mark.parametrize(("backend", "kind", "seed"), runs("native"))
def test_the_native_search_reaches_the_optimum(backend, kind, seed):
    text, model, best = solved(kind, seed)
    limit = {"iterations": 50} if best is None else {"until": best}
    assert solve_model(model, backend, **limit).objective == best, text


@pytest.mark.parametrize("kind", FEATURES)
def test_most_random_models_are_feasible(kind):
    assert sum(solved(kind, seed)[2] is not None for seed in range(SEEDS["cpsat"])) > 0.6 * SEEDS["cpsat"]
