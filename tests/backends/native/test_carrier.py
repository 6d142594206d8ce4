from random import Random

import pytest

from shoplang.backends.native import carrier
from shoplang.checker import check
from shoplang.core.evaluate import objective_of
from shoplang.kernels import compiling, unit_of
from shoplang.lowering import lower
from tests.support import core_of, model_of, solve_model


def plating_line(seed, hoists=1):
    chance = Random(seed)
    lines = [f"machine tank[{at}] {{ at: {at} }}" for at in range(1, 5)]
    lines += ["setup on tank { takes: 1 }", f"vehicle hoist[1..{hoists}] {{ at: 2 }}"]
    lines.append("transport by any(hoist) { loaded: 3 * abs(from - to); empty: 2 * abs(from - to) }")
    for product in "ab":
        soaks = []
        for at in chance.sample(range(1, 5), 3):
            least = chance.randint(5, 40)
            top = chance.choice([least, least + 8, 3 * least, ""])
            soaks.append(f"op soak[{at}] on tank[{at}] takes {least}..{top}")
        route = "; ".join(["op enter takes 0 { at: 0 }", *soaks, "op leave takes 0 { at: 5 }"])
        lines.append(f"job {product}[1..2] {{ wait: 0; {route} }}")
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(12))
def test_a_beam_that_leaves_nothing_out_gives_the_optimum(seed):
    compiling.request(unit_of(carrier.__name__))
    model = model_of(plating_line(seed))
    lowered = lower(model.ir)
    search = carrier.prepare(lowered.core, None)(seed, 0)
    while not search.done:
        search.advance(100, 0.0)
    assert search.proved
    assert objective_of(lowered.core, search.best()) == search.value()
    verdict = check(model, lowered.lift(search.best()))
    assert (verdict.faults, verdict.objective) == ((), solve_model(model).objective)


@pytest.mark.parametrize(
    "text",
    [
        plating_line(0, hoists=2),
        plating_line(0).replace("wait: 0;", "wait: 0..1;"),
        plating_line(0).replace("takes: 1 }", "takes: 30 }"),
        plating_line(0) + "\nminimize flow_time",
    ],
)
def test_it_refuses_what_it_cannot_keep(text):
    assert carrier.prepare(core_of(text), None) is None


@pytest.mark.parametrize(
    "text", [plating_line(0).replace("setup on tank { takes: 1 }", ""), plating_line(0).replace("empty: 2", "empty: 9")]
)
def test_it_claims_no_proof_where_jobs_may_swap_or_a_detour_is_quicker(text):
    search = carrier.prepare(core_of(text), None)(0, 0)
    while not search.done:
        search.advance(100, 0.0)
    assert not search.proved
