"""Each rule of the line checker, broken alone."""

from fractions import Fraction

import pytest

from shoplang.checker import check
from shoplang.plans.plan import Plan
from tests.support import model_of

MODEL = """line l {
  cycle: 10; stations: 3; blocks: 2; station_time: 1; block_time: 0.5; station_cost: 10; block_cost: 2
  op a takes 2 { let power = 4 }
  op b takes 3 { after: a; let power = 3 }
  op c { stroke: 45; feed: 15 }
  op d { stroke: 60; feed: 22 }
  RULE
}"""


def judged(layout, rule=""):
    """`ab c|d` has two blocks on its first station, and one on its second."""
    stations = tuple(tuple(tuple(block.strip("_")) for block in station.split()) for station in layout.split("|"))
    return check(model_of(MODEL.replace("RULE", rule)), Plan(stations=stations))


def test_a_head_takes_its_longest_stroke_at_its_slowest_feed():
    verdict = judged("ab cd")
    assert (verdict.faults, verdict.objective) == ((), (14,))
    assert verdict.metrics == {"cost": 14, "stations": 1, "blocks": 2, "cycle": 9}
    assert judged("a|b|d c").metrics["cycle"] == 5 + Fraction(30, 11)


@pytest.mark.parametrize(
    ("layout", "rule", "line", "message"),
    [
        ("ab c", "", 6, "`d` is in no block"),
        ("ab cd|d", "", 6, "`d` is 2 times in the plan"),
        ("ab cdx", "", 1, "the model has no operation `x`"),
        ("ab||cd", "", 1, "station 2 is empty"),
        ("ab _|cd", "", 1, "block 2 of station 1 is empty"),
        ("b a|cd", "", 4, "`b` is in block 1 of station 1, but must come after `a`, which is in block 2 of station 1"),
        ("ab cde", "op e takes 5.01", 1, "station 1 takes 10.01, which is longer than the cycle of 10"),
        ("a|b|c|d", "", 1, "the line has 4 stations, but `stations` allows 3"),
        ("a b e|cd", "op e takes 0", 1, "station 1 has 3 blocks, but `blocks` allows 2"),
        ("abc d", "block_size: 2", 1, "block 1 of station 1 has 3 operations, but `block_size` allows 2"),
        ("ab cd", "block_limit: { power: 6 }", 1, "`power` adds up to 7 in block 1 of station 1"),
        ("a b|cd", "station_limit: { power: 6 }", 1, "`power` adds up to 7 in station 1"),
        ("a b|cd", "require same_block(a, b)", 7, "`a` and `b` must share a block"),
        ("a b|cd", "require same_station(a, b, c)", 7, "must share a station, but are in station 1 and station 2"),
        ("abc|d", "require not same_block(a, b, c)", 7, "must not all share a block"),
        ("ab c|d", "require not same_station(a, b, c)", 7, "must not all share a station"),
        ("ab|cd", "require cost <= 23", 7, "`cost` is 24, above its cap of 23"),
        ("x|y", "", 1, "the plan is of another model"),
    ],
)
def test_a_broken_rule_is_named_with_its_line(layout, rule, line, message):
    (fault,) = judged(layout, rule).faults
    assert message in fault.message
    assert fault.span.line == line


@pytest.mark.parametrize(
    ("layout", "rule"),
    [
        ("ab c|d", "require not same_block(a, b, c)"),
        ("ab|c d", "require not same_station(a, b, c)"),
        ("ab cde", "op e takes 5"),
        ("ab cd", "block_limit: { power: 7 }"),
    ],
)
def test_a_rule_that_is_just_kept(layout, rule):
    assert judged(layout, rule).faults == ()


def test_a_plan_without_stations_is_refused():
    model = model_of(MODEL.replace("RULE", ""))
    assert "another model" in check(model, Plan()).faults[0].message
    assert "holds no line" in check(model, Plan(status="infeasible", stations=())).faults[0].message
