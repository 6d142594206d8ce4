"""Files that a release has saved open whole in this one. Add files here for a new format, and change none."""

import json
from pathlib import Path

import pytest

import shoplang
from tests.support import solve_model

HERE = Path(__file__).parent
MODEL = HERE / "everything.shop"


@pytest.mark.parametrize("name", ["plan-1.json", "plan-1.csv", "plan-1.xlsx", "replan-1.json"])
def test_a_saved_plan_keeps_its_rows_and_metrics(name):
    model = shoplang.load(MODEL, params={"rush": 20})
    plan, stated = shoplang.load_plan(model, HERE / name), json.loads((HERE / name).with_suffix(".json").read_text())
    verdict, document = shoplang.verify(model, plan), plan.to_json()
    assert verdict.faults == ()
    assert {key: float(value) for key, value in verdict.metrics.items()} == stated["metrics"]
    for key in stated if name.endswith(".json") else ("operations", "setups", "moves", "holds", "skipped"):
        assert document[key] == stated[key]


def test_a_saved_ir_dump_is_the_same_model():
    dumped = shoplang.load(HERE / "ir-1.json")
    assert solve_model(dumped).objective == shoplang.verify(dumped, HERE / "plan-1.json").objective
