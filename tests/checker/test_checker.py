from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from random import Random

import pytest

from shoplang.checker import check, complete
from shoplang.plans.plan import Plan
from tests.support import model_of
from tests.support.brute_force import best_plan
from tests.support.plan_text import plan_of
from tests.support.random_models import PLANT, random_model


def verdict(model, plan, **fields):
    return check(model_of(model), plan_of(plan, **fields))


def test_every_metric():
    found = verdict(
        """
        machine m { at: 1; open: 1 - during(3..4) }; machine n { at: 2; state: { tool: 1 } }
        transport { loaded: 2 }
        setup on n { step change takes 1.5 { cost: 4 } }
        job a { release: 1; due: 6; weight: 2; op p on m takes 3 { pause: true; cost: 1 }; op q on n takes 1 }
        job b { due: 5; weight: 3; op p takes 1.. }
        job c { skip_cost: 10; due: 0; op p takes 1 }
        minimize cost + 2 * tardiness then makespan
        """,
        "a.p 2..6 m; move a.q 6..8; setup a.q 0..1.5 machine=n step=change; a.q 9..10 n; b.p 1..3; skip c",
    )
    assert found.ok
    assert found.objective == (31, 10)
    assert found.metrics == {
        "makespan": 10,
        "tardiness": 8,
        "max_tardiness": 4,
        "late_jobs": 2,
        "earliness": 6,
        "flow_time": 27,
        "waiting": 7,
        "setup_time": Fraction(3, 2),
        "work": 6,
        "cost": 15,
    }


def test_metrics_without_a_meaning_are_left_out_unless_named():
    model = "job a { order: free; op p takes 1 }\n"
    assert set(verdict(model, "a.p 0..1").metrics) == {"makespan", "flow_time", "work"}
    assert verdict(model + "minimize makespan then changes", "a.p 0..1").objective == (1, 0)


def test_no_jobs_performed_take_no_time():
    assert verdict("job a { skip_cost: 2; op p takes 1 }\nminimize makespan + cost", "skip a").objective == (2,)


BREAKING = """
machine m { breaks jam { rate: 1 / 10; repair: uniform(1, 3) } }
machine jig { breaks slip { rate: 1 / 20; repair: 2 } }
job a { hold jig { op p on m takes %s { breaks snag { rate: 1 / 100; repair: 5 } } } }
"""


@pytest.mark.parametrize(
    ("head", "takes", "planning", "valid", "invalid"),
    [
        ("", "10", "plan nominal", ["10"], ["13.5"]),
        ("", "10", "", ["13.5"], ["10", "14"]),
        ("", "triangular(5, 10, 15)", "plan mean", ["13.5"], ["10"]),
        ("", "10..20", "", ["13.5", "27"], ["13", "27.5"]),
        ('shop "s" { resolution: 4 }', "9", "", ["16"], ["12", "20"]),
        ('shop "s" { resolution: 4 }', "8.5", "", ["12"], ["16"]),
        ('shop "s" { resolution: 4 }', "10..20", "", ["16", "24"], ["12", "28"]),
    ],
)
def test_planned_lengths(head, takes, planning, valid, invalid):
    model = model_of(head + BREAKING % takes + planning)
    for end in valid + invalid:
        assert check(model, plan_of(f"a.p 0..{end} m; hold a.p 0..{end} jig")).ok == (end in valid), end


def test_tied_instants_are_valid_if_some_order_of_them_is():
    model = """
        machine m { state: { n: 0 } }
        setup on m { forbid: next.n != prev.n + 1 }
        for i in [3, 1, 4, 2] { job j[i] { let n = i; op p on m takes 0 } }
        job last { let n = 5; op p on m takes 1 }
    """
    tied = "j[3].p 0..0 m; j[4].p 0..0 m; j[2].p 0..0 m; last.p 0..1 m;"
    assert verdict(model, tied + "j[1].p 0..0 m").ok
    assert not verdict(model, tied + "j[1].p 1..1 m").ok


def test_of_two_valid_orders_the_cheaper_counts():
    model = """
        machine m
        setup on m { step change takes if next.n == 3 then 1 else 0 { cost: 10 * prev.n } }
        for i in 1..3 { job j[i] { let n = i; op p on m takes 0 } }
    """
    plan = "j[1].p 0..0 m; j[2].p 0..0 m; setup j[3].p 0..1 machine=m step=change; j[3].p 1..1 m"
    assert verdict(model, plan).metrics["cost"] == 10


def test_a_vehicle_does_tied_moves_in_the_order_that_joins_them():
    model = """
        vehicle cart { at: 1 }
        transport by cart { loaded: 0; empty: 5 }
        for i in [2, 1] { job j[i] { op p takes 0 { at: i }; op q takes 0 { at: i + 1 } } }
    """
    plan = ";".join(f"j[{i}].p 0..0; move j[{i}].q 0..0 cart; j[{i}].q 0..0" for i in (2, 1))
    assert verdict(model, plan).ok


def test_one_order_is_needed_even_where_no_two_jobs_meet_twice():
    model = """
        machine m[1..3]
        for i in 1..3 { job j[i] { op p on m[i] takes 1; op q on m[i % 3 + 1] takes 1 } }
        require same_order(m)
    """
    plan = ";".join(f"j[{i}].p 0..1 m[{i}]; j[{i}].q 1..2 m[{i % 3 + 1}]" for i in (1, 2, 3))
    assert [fault.span.line for fault in verdict(model, plan).faults] == [4]


def test_a_rule_in_an_empty_route_applies_if_no_other_route_can_be_meant():
    model = "job a { op p takes 1; choose { route x { require start(p) >= 5 }; route y { %s } } }"
    assert not verdict(model % "op q takes 1", "a.p 0..1").ok
    assert verdict(model % "op q takes 1", "a.p 0..1; a.q 1..2").ok
    assert verdict(model % "", "a.p 0..1").ok


def test_jobs_cannot_excuse_each_other_from_being_performed():
    model = "job a { op p takes 1; op q takes 1 { after: b.p } }; job b { op p takes 1 { after: a.p } }"
    assert len(verdict(model, "skip a; skip b").faults) == 2


def test_a_repeating_stock_level_is_checked_after_all_work():
    model = """
        shop "s" { unit: d }
        stock parts { level: weekly("Mon-Fri", "00:00-24:00") }
        job a { op p takes 1 { consumes: parts } }
    """
    assert [fault.message for fault in verdict(model, "a.p 0..1").faults] == ["stock `parts` is 1 short at 5"]


def test_what_a_row_leaves_out_is_inferred():
    model = model_of(
        """
        machine m { open: 1 - during(1..2) }; machine n
        job a { choose {
          route one { op p on n takes 2 }
          route two { op p { mode on m takes 1; mode on m takes 2 { cost: 5 }; mode slow on m takes 2; pause: true } }
        } }
        """
    )
    [row] = complete(model.ir, plan_of("a.p 0..3 m")).operations
    assert (row.route, row.mode, row.pauses) == ("two", "slow", ((1, 2),))


def test_times_come_with_their_dates():
    model = 'shop "s" { start: "2027-01-04 06:00" }\njob a { release: 90; op p takes 1 }'
    [fault] = verdict(model, "a.p 0..1", start=datetime(2027, 1, 4, 6)).faults
    assert fault.message.endswith("before its release at 90 (Mon 2027-01-04 07:30)")


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (plan_of("x.p 0..1; a.z 0..1"), "the plan is of another model: this one has none of its operations"),
        (Plan(stations=((("p",),),)), "the plan is of another model: it lays out a line"),
        (Plan(status="infeasible"), "the plan holds no schedule"),
    ],
)
def test_a_plan_that_is_not_for_this_model_gets_one_fault(plan, message):
    [fault] = check(model_of("job a { op p takes 1 }"), plan).faults
    assert fault.message.startswith(message)


def test_stale_metrics_are_a_warning():
    found = verdict("job a { op p takes 1 }", "a.p 1..2", metrics={"makespan": 1})
    assert found.ok
    assert [each.message for each in found.warnings] == ["the plan states that `makespan` is 1, but it is 2"]


def garbled(random, rows):
    """`rows` with some lost, doubled or given nonsense in one field."""
    names = ["", "a", "b", "p", "q", "m[1]", "crew", "parts", "cart[1]", "one", "clean"]
    times = [-5, 0, Fraction(7, 3), 10**25]
    resources = [{}, {"m[1]": 0}, {"m[2]": -1, "crew": 2}, {"parts": 1}, {"?": 1}, {"cart[1]": 1, "jig[1]": 1}]
    nonsense = {"start": times, "end": times, "mode": [None, 0, 2, "x"], "resources": resources, "pauses": [((3, 1),)]}
    for row in rows:
        for _ in range(random.choice([0, 1, 1, 1, 1, 2])):
            key = random.choice(row._fields)
            yield row._replace(**{key: random.choice(nonsense.get(key, names))}) if random.random() < 0.5 else row


@pytest.mark.parametrize("seed", range(20))
def test_nonsense_gets_located_faults(seed):
    random = Random(seed)
    model = model_of(random_model(seed, PLANT))
    plan = best_plan(model) or plan_of("a.p 0..1")
    for _ in range(30):
        parts = {key: tuple(garbled(random, getattr(plan, key))) for key in ("operations", "setups", "moves", "holds")}
        broken = replace(plan, **parts)
        assert all(fault.span and fault.message for fault in check(model, broken).faults)
        assert check(model, complete(model.ir, broken)).ok == check(model, broken).ok
