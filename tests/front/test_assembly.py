import json
from pathlib import Path

import pytest

from shoplang.compiler import load_model
from shoplang.diagnostics import ShopError
from shoplang.ir.dump import dump_ir
from tests.support import cases, model_of

CASES = cases("core", "plant", "chance", "line")


def test_families_follow_the_properties_that_are_really_read():
    shop = model_of("""
        machine m[1..3]
        setup on m { takes: if prev.colour == next.colour then 0 else if true then 5 else next.id }
        for i in 1..20 { job j[i] { let id = i; let colour = i % 2; op x on any(m) takes 1 } }
    """).ir
    (setup,) = shop.setups
    assert len(setup.machines) == 3
    assert [[setup.changeovers[at].steps[0].time for at in row] for row in setup.table] == [[0, 5], [5, 0]]


def test_a_setup_is_not_evaluated_for_pairs_that_cannot_meet_or_are_forbidden():
    (setup,) = model_of("""
        machine m
        setup on m { forbid: prev.n > next.n; takes: 6 / (next.n - prev.n) }
        for i in 1..2 { job j[i] { let n = i; op x on m takes 1 } }
    """).ir.setups
    (own, forward), (backward, _) = setup.table
    assert own is None
    assert setup.changeovers[forward].steps[0].time == 6
    assert setup.changeovers[backward].forbidden


def test_a_hold_shows_its_last_operation_as_prev_and_its_first_as_next():
    (setup,) = model_of("""
        machine m
        setup on m { takes: prev.out + next.in }
        job j[1..2] { hold m { op a takes 1 { let in = 1 }; op b takes 1; op c takes 1 { let out = 10 } } }
    """).ir.setups
    assert {step.time for each in setup.changeovers for step in each.steps} == {11}


def test_only_trips_that_can_occur_need_a_time():
    transport = model_of("""
        vehicle cart
        transport by cart { loaded: [7][to - from]; empty: from - to }
        job j[1..2] { op a takes 1 { at: 1 }; op b takes 1; op c takes 1 { at: 2 } }
    """).ir.transport
    assert (transport.loaded, transport.empty) == ({"1": {"2": 7}}, {"2": {"1": 1}})


def test_resolution_rounds_earliest_times_up_and_latest_down():
    (job,) = model_of("""
        shop { resolution: 5 }
        job a { release: 1; due: 14; deadline: 99; op x takes 1; op y takes 1 { wait: 1..14 } }
        minimize tardiness
    """).ir.jobs
    wait = job.operations[1].wait
    assert (job.release, job.due, job.deadline, wait.least, wait.most) == (5, 10, 95, 5, 10)


def test_metrics_have_their_own_name_space():
    shop = model_of("let cost = 3; let work = 9\njob a { op x takes 1 }\nrequire work <= work\nminimize cost").ir
    assert (shop.objective[0].terms[0].metric, shop.caps[0].terms[0].metric, shop.caps[0].most) == ("cost", "work", 9)


def test_due_dates_without_an_objective_get_one_warning():
    (warning,) = model_of("job a[1..3] { due: 1; op x takes 1 }").warnings
    assert "minimize tardiness" in warning.hint


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_ir_reads_back_whole(case):
    model = load_model(case.path)
    assert load_model(Path("ir.json"), text=dump_ir(model)).ir == model.ir


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "has format 2"),
        ({"kind": None}, "not a compiled model"),
        ({"resources": []}, "names the resource `m`"),
        ({"horizon": "1/0"}, "`horizon`"),
        ({"objective": []}, "no rank"),
    ],
)
def test_a_damaged_ir_is_refused(change, words):
    document = json.loads(dump_ir(model_of("machine m\njob a { op x on m takes 1 }"))) | change
    with pytest.raises(ShopError, match=words):
        load_model(Path("ir.json"), text=json.dumps(document))
