"""Replanning random models at random times, with nothing gone wrong."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import shoplang
from shoplang.checker import check
from tests.support import model_of
from tests.support.random_models import PLANT, random_model


@pytest.mark.parametrize("seed", range(60))
def test_an_optimal_plan_stays_optimal_whenever_it_is_replanned(seed):
    model = model_of(random_model(seed, PLANT))
    first = shoplang.solve(model, backend="cpsat", workers=1)
    if first.objective is None:
        assert first.status == "infeasible"
        return
    chance = Random(seed)
    for _ in range(2):
        now = Fraction(chance.randint(0, int(2 * first.metrics["makespan"]) + 1), 2)
        freeze = chance.choice([None, 3])
        second = shoplang.solve(model, backend="cpsat", workers=1, from_plan=first, now=now, freeze=freeze)
        assert (second.status, second.objective) == ("optimal", first.objective)
        whole = check(model, replace(second, now=None, replan=None))
        assert whole.faults == ()
        assert whole.metrics.items() <= second.metrics.items()
        assert {row for row in map(started, first.operations) if row[2] < now} == {
            row for row in map(started, second.operations) if row[2] < now
        }


def started(row):
    return row.job, row.op, row.start
