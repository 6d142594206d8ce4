import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from shoplang.sweep import local
from shoplang.sweep.points import combinations
from tests.support import shop
from tests.support.shops import job_shop

CREWS = """param crew = 1
table jobs = "jobs.csv" { id: int; time: time }
pool fitter { size: crew }
for j in jobs { job part[j.id] { op fit on fitter takes j.time } }
"""


@pytest.fixture
def model(tmp_path):
    """Its path is part of what a point is known by, so no test finds another's points."""
    folder = tmp_path / str(time.time_ns())
    folder.mkdir()
    (folder / "jobs.csv").write_text("id,time\n1,4\n2,2\n3,2\n")
    (folder / "model.shop").write_text(CREWS)
    return folder / "model.shop"


def test_values_split_at_commas_outside_brackets():
    assert combinations({"a": "1..2", "b": "[1, 2], max(3, 4)"}) == [
        {"a": a, "b": b} for a in "12" for b in ("[1, 2]", "max(3, 4)")
    ]


def test_a_failing_point_loses_nothing_and_a_second_sweep_goes_on_from_the_first(model, tmp_path):
    arguments = ["sweep", model, "--backend", "cpsat", "--workers", 1]
    ran = shop(*arguments, "--vary", "crew=0,1,2,3", "--json", "-o", tmp_path / "table.csv")
    assert ran.code == 1
    assert [(point["status"], point["objective"], point["best"]) for point in ran.json["points"]] == [
        ("error", None, False),
        ("optimal", [8], True),
        ("optimal", [4], True),
        ("optimal", [4], False),
    ]
    assert (tmp_path / "table.csv").read_text().splitlines()[2].startswith("1,optimal,true,8")
    again = shop(*arguments, "--vary", "crew=1..3", "--plans", tmp_path / "plans")
    assert "3 taken from an earlier sweep" in again.err
    assert "* no other point beats it in makespan, crew" in again.out
    assert shop("verify", model, tmp_path / "plans/point-2.json").code == 0


def test_confidence_is_weighed_against_the_share_on_plan(model):
    model.write_text("job a { op run takes uniform(10, 20) }")
    ran = shop("sweep", model, "--vary", "durations=0.6,0.9", "--runs", 500, "--backend=cpsat", "--workers=1", "--json")
    assert [point["simulated"]["on_plan"] for point in ran.json["points"]] == pytest.approx([0.6, 0.9], abs=0.07)
    assert ran.json["compared"] == ["makespan", "on_plan"]


def test_a_name_that_the_model_lacks_is_an_error(model):
    ran = shop("sweep", model, "--vary", "crow=1,2")
    assert ran.code == 1
    assert "did you mean `crew`?" in ran.err


def test_a_local_worker_that_dies_costs_one_more_try(model, monkeypatch):
    started, start = [], local._start

    def start_and_kill_the_first(workers):
        line = start(workers)
        started.append(line)
        if len(started) == 1:
            workers[line].kill()
        return line

    monkeypatch.setattr(local, "_start", start_and_kill_the_first)
    ran = shop("sweep", model, "--vary", "crew=1", "--backend", "cpsat", "--json")
    assert (len(started), ran.json["points"][0]["objective"]) == (2, [8])


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    raise TimeoutError


def test_a_dask_cluster_finishes_the_sweep_when_a_worker_is_killed(model, tmp_path):
    from distributed import Client

    model.write_text(job_shop(15, 15, seed=2))
    elsewhere, found = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    with ExitStack() as stack:

        def start(*arguments, **options):
            process = subprocess.Popen(
                [sys.executable, "-m", *map(str, arguments)], stderr=subprocess.DEVNULL, **options
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        loopback = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            found,
        ]
        start("dask", "scheduler", "--port", 0, *loopback, cwd=elsewhere)
        for _ in range(2):
            start("dask", "worker", "--nthreads", 1, "--no-nanny", *loopback, cwd=elsewhere)
        client = stack.enter_context(Client(scheduler_file=str(found), timeout=120))
        client.wait_for_workers(2, timeout=120)
        victim, pid = next(iter(client.run(os.getpid).items()))
        options = ["--vary", "seed=1..4", "--backend", "cpsat", "--time-limit", 2, "--fresh", "--json"]
        sweep = start(
            "shoplang",
            "sweep",
            model.name,
            *options,
            "--cluster",
            client.scheduler.address,
            cwd=model.parent,
            stdout=subprocess.PIPE,
        )
        wait_for(lambda: client.processing()[victim])
        os.kill(pid, signal.SIGKILL)
        points = json.loads(sweep.communicate(timeout=240)[0])["points"]
    assert [point["values"]["seed"] for point in points] == list("1234")
    assert [point["message"] for point in points] == [None] * 4
