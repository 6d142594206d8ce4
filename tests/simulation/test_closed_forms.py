from fractions import Fraction
from math import exp, factorial

import numpy as np
import pytest

import shoplang
from shoplang.checker.chance import chance_within
from shoplang.lowering.delay import Length
from tests.support import model_of, shop, solve_model

RUNS = 20_000


def simulate(text, **options):
    model = model_of(text)
    return shoplang.simulate(model, solve_model(model, workers=1), **{"runs": RUNS, **options})


def assert_near(spread, mean, deviation=None):
    assert abs(spread.mean - mean) < 4 * spread.sd / RUNS**0.5
    assert deviation is None or spread.sd == pytest.approx(deviation, rel=0.04)


@pytest.mark.parametrize(
    ("time", "mean", "deviation"),
    [
        ("uniform(4, 10)", 7, 3**0.5),
        ("triangular(10, 12, 20)", 14, (84 / 18) ** 0.5),
        ("normal(30, 4)", 30, 4),
        ("lognormal(30, 10)", 30, 10),
        ("exponential(5)", 5, 5),
        ("empirical([1, 2, 6])", 3, (14 / 3) ** 0.5),
    ],
)
def test_distributions(time, mean, deviation):
    assert_near(simulate(f"job a {{ op run takes {time} }}").metrics["makespan"], mean, deviation)


@pytest.mark.parametrize("crew", ["", "; by: fitter"])
def test_delay_is_a_compound_poisson_sum(crew):
    found = simulate(
        f"""pool fitter; plan nominal
        job a {{ op run takes 60 {{ breaks jam {{ rate: 1 / 20; repair: exponential(4){crew} }} }} }}"""
    )
    assert_near(found.metrics["makespan"], 60 + 3 * 4, (3 * 2 * 4**2) ** 0.5)
    assert found.on_plan == pytest.approx(exp(-3), abs=0.006)


def test_repairs_wait_for_their_crew():
    """Two looms and one fitter: in the long run each loom works 15/29 of the time, by the machine repair model."""
    text = """pool fitter
    job a[1..2] { op run takes 3000 { breaks jam { rate: 1; repair: exponential(2 / 3); by: fitter } } }"""
    assert simulate(text, runs=40).metrics["work"].mean == pytest.approx(6000 * (29 / 15), rel=0.01)


def test_nothing_starts_early_unless_asked():
    text = "machine m\njob a { op one on m takes uniform(0, 10); op two on m takes 1 }"
    assert_near(simulate(text).metrics["makespan"], 7.25)
    assert_near(simulate(text, early=True).metrics["makespan"], 6)


def test_lateness_deadlines_and_windows_are_counted():
    found = simulate("job a { due: 8; deadline: 9; op run takes uniform(0, 10) }\nminimize makespan")
    assert (found.late["a"], found.broken["deadlines"]) == pytest.approx((0.2, 0.1), abs=0.012)
    blocked = """machine m
    job a { op run on m takes uniform(0, 10) { start: 0 } }
    job b { op soak takes 5..7 { start: 0 }; op dry on m takes 1 { wait: 0 } }"""
    assert simulate(blocked).broken["windows"] == pytest.approx(0.3, abs=0.012)


def test_an_overrun_stops_in_closed_hours():
    found = simulate("machine m { open: 1 - during(5..15) }\njob a { op run on m takes uniform(0, 10) }")
    assert_near(found.metrics["makespan"], 10)


def test_the_figures_are_the_same_on_any_number_of_workers_and_plans_share_their_luck():
    text = "machine m\njob a[1..20] {{ release: {}; op run on m takes lognormal(5, 2) }}"
    one, two = (simulate(text.format(0), workers=workers, seed=3) for workers in (1, 2))
    assert one == two != simulate(text.format(0), seed=4)
    assert np.allclose(one.samples["work"], simulate(text.format(7), seed=3).samples["work"])


def chance_of_at_most(room):
    """Poisson(2) repairs, each exponential with mean 5: an Erlang mixture."""
    erlang = lambda n: 1 - sum(exp(-room / 5) * (room / 5) ** k / factorial(k) for k in range(n))  # noqa: E731
    return sum(exp(-2) * 2**n / factorial(n) * erlang(n) for n in range(40))


def test_lowering_and_the_checker_bracket_the_true_chance():
    model = model_of("job a { op run takes 60 { breaks jam { rate: 1 / 30; repair: exponential(5) } } }")
    mode = model.ir.jobs[0].operations[0].modes[0]
    below = Length(60, None, ((Fraction(1, 30), mode.breaks[0].repair),)).within(np.array([70.0, 85.0, 130.0]))
    for slot, low in zip((70, 85, 130), below, strict=True):
        true, high = chance_of_at_most(slot - 60), chance_within(mode, mode.breaks, slot)
        assert true - 1e-3 < low <= true <= high < true + 1e-3


@pytest.mark.parametrize(
    "operation",
    [
        "takes 60 { breaks jam { rate: 1 / 30; repair: lognormal(5, 4) } }",
        "takes triangular(10, 12, 30)",
        "takes uniform(40, 80) { breaks jam { rate: 1 / 20; repair: 3 } }",
    ],
)
def test_confidence_keeps_its_promise_and_wastes_little(operation):
    found = simulate(f"machine m\njob a[1..3] {{ op run on m {operation} }}\nplan confidence(0.8)")
    assert 0.79 < found.on_plan < 0.85


def test_a_plan_with_too_little_slack_is_rejected():
    text = "job a { op run takes uniform(10, 20) }"
    plan = solve_model(model_of(text, durations="0.9"))
    assert plan.objective == (19,)
    (fault,) = shoplang.verify(model_of(text, durations="0.95"), plan).faults
    assert "0.9000, under 0.95" in fault.message


RISKY = """machine m
job steady { due: 20; weight: 3; op run on m takes 10 }
job wild { due: 19; op run on m takes empirical([1, 1, 1, 37]) }
minimize expected(tardiness)"""


def test_the_expected_value_picks_another_order_than_the_mean():
    plan = solve_model(model_of(RISKY), "auto")
    assert [row.start for row in plan.operations] == [0, 10]
    assert (plan.status, plan.bound) == ("feasible", (None,))
    assert float(plan.objective[0]) == pytest.approx(7, abs=0.4)


def test_exact_back_ends_refuse_an_expected_value(tmp_path):
    (tmp_path / "model.shop").write_text(RISKY)
    ran = shop("solve", tmp_path / "model.shop", "--backend", "cpsat")
    assert ran.code == 5
    assert "model.shop:4:" in ran.err


def test_the_command_reports_in_json_and_in_text(tmp_path):
    (tmp_path / "model.shop").write_text(RISKY.replace("expected(tardiness)", "tardiness"))
    shop("solve", tmp_path / "model.shop", "-o", tmp_path / "plan.json", "--durations", "nominal")
    found = shop("simulate", tmp_path / "model.shop", tmp_path / "plan.json", "--runs", 50, "--json").json
    assert found["runs"] == 50
    assert found["metrics"]["tardiness"]["ci95"][0] < found["metrics"]["tardiness"]["mean"]
    assert "Chance of being late" in shop("simulate", tmp_path / "model.shop", tmp_path / "plan.json").out


def test_no_proof_is_claimed_where_a_longer_slot_could_help():
    text = "job a { due: 100; op run takes uniform(8, 12) { start: 0 } }\nplan confidence(0.9)\nminimize earliness"
    plan = solve_model(model_of(text))
    assert (plan.status, plan.bound) == ("feasible", (None,))


def test_the_expected_value_of_no_jobs():
    assert solve_model(model_of("machine m\nminimize expected(makespan)"), "auto").objective == (0,)
