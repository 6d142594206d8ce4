"""How the portfolio shares its cores. A stand-in for the native team keeps these apart from compiled kernels."""

import time
from functools import partial
from types import SimpleNamespace

import pytest

from shoplang.backends import auto
from shoplang.backends.board import Board, Settings
from shoplang.core.evaluate import objective_of
from shoplang.core.model import Solution
from shoplang.diagnostics import UnsupportedError
from tests.support import core_of
from tests.support.shops import job_shop


def one_after_another(core):
    ends = [0]
    for task in core.tasks:
        ends.append(ends[-1] + task.modes[0].least)
    return Solution([0] * len(core.tasks), ends[:-1], ends[1:])


class PoorTeam:
    """Posts one poor plan, and ends the run once `until` holds for the numbers of cores that it was given."""

    def __init__(self, engine, compiled, until):
        self.engine, self.compiled, self.until, self.cores = engine, compiled, until, []

    def attach(self, core, settings, board):
        self.core, self.board = core, board
        return self

    def start(self, workers):
        self.board.offer(one_after_another(self.core), "native")
        self.resize(workers)

    def resize(self, workers):
        self.cores.append(workers)
        if self.until(self):
            self.board.finished.set()

    def join(self):
        return True


@pytest.fixture
def run(monkeypatch):
    def run(text, make_team):
        core = core_of(text)
        board = Board(partial(objective_of, core), len(core.objective))
        monkeypatch.setattr(auto, "import_module", lambda _: SimpleNamespace(Team=make_team))
        auto.solve(core, Settings(time.monotonic() + 300, workers=2), board)
        return board

    return run


def refuse(*_):
    raise UnsupportedError("no engine")


def test_a_small_model_is_proved_before_the_native_search_loads(run, monkeypatch):
    monkeypatch.setattr(auto, "_HEAD_START", 60)
    assert run(job_shop(4, 4, 0), lambda *_: pytest.fail("it was loaded")).optimal


def test_a_specialist_keeps_every_core_on_a_large_model(run, monkeypatch):
    monkeypatch.setattr(auto, "_FIRST_TURN", 0)
    team = PoorTeam("graph", True, until=lambda team: len(team.cores) > 3)
    board = run(job_shop(55, 15, 0), team.attach)
    assert set(team.cores) == {2}
    assert board.best.source == "native"
    assert 0 < board.bounds[0] < board.best.value[0]


@pytest.mark.parametrize(("compiled", "cores_left"), [(True, 1), (False, 0)])
def test_helpers_improve_on_a_general_engine(run, monkeypatch, compiled, cores_left):
    monkeypatch.setattr(auto, "_FIRST_TURN", 0.01)
    monkeypatch.setattr(auto, "_SMALL_SIZE", 0)
    team = PoorTeam("listing", compiled, until=lambda team: team.board.best.source != "native")
    board = run(job_shop(10, 6, 0) + "\nminimize flow_time", team.attach)
    assert board.best.source in ("lns", "cpsat")
    assert team.cores[-1] == cores_left


def test_cpsat_carries_on_where_the_native_search_refuses(run, monkeypatch):
    monkeypatch.setattr(auto, "_SMALL_SIZE", 0)
    assert run(job_shop(4, 4, 0), refuse).optimal


def test_a_model_that_both_refuse_is_refused(run):
    text = "machine m\nfor i in 1..3 { job j[i] { weight: 1000000 * i + 1; op x on m takes 100000 + i / 1000000 } }\n"
    with pytest.raises(UnsupportedError):
        run(text + "minimize flow_time", refuse)
