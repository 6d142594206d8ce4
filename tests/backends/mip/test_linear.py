import os
import time
from functools import partial

import numpy as np
import pytest

from shoplang.backends.board import Settings
from shoplang.backends.mip.linear import highs, process
from shoplang.backends.mip.linear.answers import Answers
from shoplang.backends.mip.linear.matrix import matrix_of
from shoplang.backends.mip.linear.messages import Bounded, Ended, Found, Request
from shoplang.diagnostics import InternalError
from tests.backends.mip.programs import two_tasks

BEST = Found({"start": {"a": 0, "b": 3}}, 11)


def settings():
    return Settings(time.monotonic() + 60)


def run(function, data, must_stop=lambda: False, **options):
    heard = []
    request = Request(f"tests.backends.mip.programs:{function}", data, ("start",), **options)
    return process.minimise(request, settings(), heard.append, must_stop), heard


def listen(big_m):
    matrix, heard = matrix_of(two_tasks(big_m).model), []
    return Answers(matrix, ("start",), partial(highs.complete, matrix, settings()), heard.append), heard


def test_the_start_is_completed_and_then_improved():
    ended, heard = run("two_tasks", 200, start={"start": {"a": 5, "b": 0}})
    assert ended is Ended.OPTIMAL
    assert [each for each in heard if isinstance(each, Found)] == [Found({"start": {"a": 5, "b": 0}}, 13), BEST]
    assert heard[-1] == Bounded(11)


def test_nothing_below_the_optimum_is_found():
    assert run("two_tasks", 200, most=10)[0] is Ended.INFEASIBLE


def test_an_overlap_within_the_tolerance_is_timed_again():
    answers, heard = listen(10**7)
    answers.offer(np.array([0, 0, 1 - 3e-7]))
    answers.bound(0.0)
    assert heard == [BEST, Bounded(8)]
    assert answers.optimal() is Ended.IMPRECISE


def test_an_answer_that_cannot_be_timed_is_dropped():
    answers, heard = listen(2)
    answers.offer(np.array([0.0, 3, 1]))
    assert heard == []


@pytest.mark.parametrize(("value", "bound"), [(2.0000004, 10), (1.9999996, 10), (2.4, 11)])
def test_a_rounding_error_never_raises_a_bound(value, bound):
    answers, heard = listen(200)
    answers.bound(value)
    assert heard == [Bounded(bound)]


def test_a_solver_that_dies_is_reported_and_replaced():
    with pytest.raises(InternalError, match=r"`highs` failed: its process was ended by signal 9.*`--backend cpsat`"):
        run("dying", None)
    assert run("two_tasks", 200)[0] is Ended.OPTIMAL


def test_a_model_that_is_still_being_built_is_stopped_and_leaves_no_process(tmp_path):
    marker = tmp_path / "pid"
    assert run("endless", str(marker), must_stop=marker.exists) == (Ended.STOPPED, [])
    with pytest.raises(ProcessLookupError):
        os.kill(int(marker.read_text()), 0)
