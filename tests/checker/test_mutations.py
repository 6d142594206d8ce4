"""The checker rejects a valid plan once any one rule is broken, and names that rule's line."""

import tomllib
from functools import cache
from pathlib import Path

import pytest

from shoplang.checker import RULES, check
from shoplang.checker.binding import bind
from shoplang.checker.metrics import measure
from tests.support import model_of
from tests.support.plan_text import plan_of

CASES = tomllib.loads(Path(__file__).with_name("mutations.toml").read_text(encoding="utf-8"))
MUTATIONS = [(name, *mutation) for name, case in CASES.items() for mutation in case["mutations"]]


@cache
def model(name):
    return model_of(CASES[name]["model"])


def broken_rules(shop, plan):
    schedule, faults = bind(shop, plan)
    schedule.metrics = measure(schedule)
    return ["bind"] * bool(faults) + [rule.__name__ for rule in RULES if list(rule(schedule))]


@pytest.mark.parametrize("name", CASES)
def test_the_plan_is_valid_before_it_is_mutated(name):
    assert check(model(name), plan_of(CASES[name]["plan"])).faults == ()


@pytest.mark.parametrize(("name", "old", "new", "rule", "line", "message"), MUTATIONS)
def test_one_broken_rule_is_found(name, old, new, rule, line, message):
    plan = plan_of(CASES[name]["plan"].replace(old, new))
    faults = check(model(name), plan).faults
    assert [fault.span.line for fault in faults if message in fault.message] == [line], faults
    assert broken_rules(model(name).ir, plan) == [rule], faults


def test_every_rule_has_a_mutation():
    assert {rule.__name__ for rule in RULES} <= {mutation[3] for mutation in MUTATIONS}
