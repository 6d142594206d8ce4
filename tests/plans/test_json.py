import json
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from random import Random

import pytest

from shoplang.diagnostics import Diagnostic, ShopError, Span
from shoplang.plans.formats import read_plan, to_json, write_json
from shoplang.plans.plan import Plan
from shoplang.plans.snapping import snap
from tests.support import model_of
from tests.support.plan_text import plan_of

PLAN = plan_of(
    "a.cut 0..61/3 saw 2*crew mode=1 pause=1/3..2; a.mill 30..40 mode=fast route=inside;"
    "setup a.mill 21..22 crew machine=m step=clean; move a.mill 22..26 cart from=0 to=dock;"
    "hold a.cut 0..40 jig; skip b",
    status="optimal",
    backend="cpsat",
    seconds=0.4,
    tick=Fraction(1, 3),
    start=datetime(2027, 1, 4, 6),
    params={"n": 2},
    diagnostics=(Diagnostic("mind", Span("m.shop", 1, 2), "so", "warning"),),
    objective=(0, Fraction(61, 3)),
    bound=(0, None),
    metrics={"makespan": 40, "cost": Fraction(1, 7)},
)


def test_the_document():
    document = to_json(PLAN)
    assert list(document) == [
        *("format", "status", "backend", "seconds", "unit", "tick", "start", "now", "params", "diagnostics"),
        *("objective", "bound", "metrics", "operations", "setups", "moves", "holds", "skipped"),
    ]
    assert (document["tick"], document["start"], document["bound"]) == ("1/3", "2027-01-04T06:00", [0, None])
    to_mill = {"job": "a", "op": "mill"}
    assert document["operations"][1] == {
        **to_mill,
        "route": "inside",
        "mode": "fast",
        "resources": {},
        "start": 30,
        "end": 40,
        "pauses": [],
    }
    step = {"machine": "m", "step": "clean", "resources": {"crew": 1}}
    assert document["setups"] == [{**step, **to_mill, "start": 21, "end": 22}]
    assert document["moves"] == [{**to_mill, "vehicle": "cart", "from": 0, "to": "dock", "start": 22, "end": 26}]
    assert document["holds"] == [{"job": "a", "op": "cut", "resources": {"jig": 1}, "start": 0, "end": 40}]


@pytest.mark.parametrize(
    "plan",
    [
        PLAN,
        replace(PLAN, durations="0.9", data="week 2", now=Fraction(2, 3)),
        Plan(status="infeasible", bound=(None,)),
        Plan(stations=((("rough",), ("drill", "tap")), (("ream",),))),
        plan_of("a.p 0..123456789012/999983", tick=Fraction(1, 999983)),
    ],
)
def test_round_trip(plan, tmp_path):
    write_json(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(
    ("place", "written"), [("3", 3), ("-1.5", -1.5), ("007", "007"), ("1.50", "1.50"), ("-0", "-0")]
)
def test_a_place_is_a_number_only_if_it_prints_the_same(place, written, tmp_path):
    plan = plan_of(f"move a.p 0..1 from={place} to=x")
    write_json(plan, tmp_path / "plan.json")
    assert to_json(plan)["moves"][0]["from"] == written
    assert read_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(
    ("written", "tick", "meant"),
    [
        (0.1 + 0.2, None, "3/10"),
        (10.25, 1, "41/4"),
        (10.000001, 1, "10000001/1000000"),
        (33.33333333, None, "100/3"),
        (0.12345678, None, "12345678/100000000"),
        (1234.56694444444, None, "4444441/3600"),
    ],
)
def test_a_float_stands_for_the_simplest_number_near_it(written, tick, meant):
    assert snap(written, tick) == Fraction(meant)


def test_fractions_come_back_without_a_tick():
    random = Random(1)
    for _ in range(300):
        value = Fraction(random.randrange(10**7), random.choice([3, 7, 60, 3600, 10**6]))
        assert snap(float(value)) == value


def test_a_plan_needs_little_more_than_its_times(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text('{"operations": [{"job": "a", "op": "p", "start": 0, "end": 2.0, "note": 1}], "by": "me"}')
    assert read_plan(path, model_of('shop "s" { unit: h }\njob a { op p takes 2 }')) == plan_of(
        "a.p 0..2 mode=1", unit="h"
    )


ROW = '{"operations": [\n{"job": "{", "op": "p", "start": 0, "end": 1},\n {"job": "a", "op": "p", %s}]}'


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("", (1, 1), "not valid JSON"),
        ('{"operations": [\n{"job": "a"', (2, 12), "not valid JSON"),
        ("[" * 100_000, (1, 1), "nested too deeply"),
        ("[1]", (1, 1), "this is not a plan"),
        ('{"format": 1, "status": "error"}', (1, 1), "this is not a plan"),
        ('{"format": 2, "rows": []}', (1, 1), "has format 2, and this shoplang reads format 1"),
        ('{"operations": [], "tick": "1/0"}', (1, 1), "`tick` must be a fraction above 0"),
        ('{"operations": [3]}', (1, 1), "`operations` must be a list in which each entry is an object"),
        (ROW % '"start": 0', (3, 2), "has no `end`"),
        (ROW % '"start": "soon", "end": 1', (3, 2), '`start` must be a number, not "soon"'),
        (ROW % '"start": 0, "end": NaN', (3, 2), "`end` must be a number"),
        (ROW % '"start": 0, "end": 1, "resources": ["saw"]', (3, 2), "`resources` must be names with numbers"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_damaged_file_gets_a_located_error(text, place, message, tmp_path):
    path = tmp_path / "plan.json"
    path.write_text(text)
    with pytest.raises(ShopError) as raised:
        read_plan(path)
    [fault] = raised.value.diagnostics
    assert message in fault.message
    assert fault.span[:3] == (str(path), *place)


def test_no_value_in_any_field_gives_a_traceback(tmp_path):
    path, refused = tmp_path / "plan.json", 0
    document = to_json(PLAN)
    rows = [document[key][0] for key in ("operations", "setups", "moves", "holds", "diagnostics")]
    fields = [(each, key) for each in (document, *rows) for key in each]
    for owner, key in fields:
        kept = owner[key]
        for value in (None, True, -1.5, 10**40, "x", [[]], [None], {"x": []}):
            owner[key] = value
            path.write_text(json.dumps(document))
            try:
                read_plan(path)
            except ShopError:
                refused += 1
        owner[key] = kept
    assert refused > 300
