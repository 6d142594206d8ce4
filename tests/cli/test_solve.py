import json
import os
import pty
import shutil
import signal
import subprocess
import sys

import pytest

from shoplang import solving
from shoplang.core.model import Solution
from tests.support import ROOT, shop
from tests.support.shops import job_shop

BRACKETS = ROOT / "examples/brackets/model.shop"


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "model.shop"
        path.write_text(text)
        return path

    return write


def test_the_summary_has_status_metrics_late_jobs_and_a_chart(write):
    ran = shop("solve", write("machine m\njob a[1..2] { due: 4; op run on m takes 3 }\nminimize tardiness"))
    assert ran.code == 0
    for part in ("optimal", "tardiness = 2", "makespan", "Late jobs: 1 of 2", "2 min late", "100%", "AAAA"):
        assert part in ran.out


def test_json_is_the_only_output_and_is_what_is_saved(tmp_path):
    ran = shop("solve", BRACKETS, "--json", "-o", tmp_path / "plan.json", "--set", "operators=1")
    assert ran.json == json.loads((tmp_path / "plan.json").read_text())
    assert (ran.json["format"], ran.json["status"], ran.json["params"]) == (1, "optimal", {"operators": 1})
    assert ran.json["objective"] == ran.json["bound"]


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_saved_plan_verifies(tmp_path, name):
    solved = shop("solve", BRACKETS, "--json", "-o", tmp_path / name)
    verified = shop("verify", BRACKETS, tmp_path / name, "--json")
    assert (verified.code, verified.json["metrics"]) == (0, solved.json["metrics"])


def test_verify_takes_the_parameters_from_the_plan_unless_told_anew(write, tmp_path):
    path = write("param time = 3\nmachine m\njob a { op run on m takes time }")
    shop("solve", path, "--set", "time=1/3", "-o", tmp_path / "plan.json")
    assert shop("verify", path, tmp_path / "plan.json").code == 0
    broken = shop("verify", path, tmp_path / "plan.json", "--set", "time=4")
    assert broken.code == 6
    assert "model.shop:3:" in broken.err


def test_a_run_without_a_plan_keeps_the_earlier_file(tmp_path):
    (tmp_path / "plan.json").write_text("yesterday")
    ran = shop("solve", ROOT / "tests/cases/core/clashing-deadlines.shop", "-o", tmp_path / "plan.json")
    assert (ran.code, (tmp_path / "plan.json").read_text()) == (3, "yesterday")


def test_a_failed_search_is_unknown_and_not_infeasible():
    ran = shop("solve", ROOT / "tests/cases/core/clashing-deadlines.shop", "--iterations", 50, "--json")
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (4, "unknown", None)


def test_a_mistake_shows_its_place_its_line_and_a_hint(write):
    path = write("machine lathe\njob a { op turn on lahte takes 3 }\n")
    ran = shop("check", path)
    assert ran.code == 1
    assert f"{path}:2:20: error:" in ran.err
    assert "  2 | job a { op turn on lahte takes 3 }\n    |                    ^^^^^\n" in ran.err
    assert "did you mean `lathe`?" in ran.err
    (diagnostic,) = shop("check", path, "--json").json["diagnostics"]
    assert (diagnostic["line"], diagnostic["column"]) == (2, 20)


@pytest.mark.parametrize(
    "arguments",
    [
        ["--backend", "cpsad"],
        ["--time-limit", "-1"],
        ["--time-limit", "nan"],
        ["--set", "x"],
        ["-o", "a.doc"],
        ["--no"],
    ],
)
def test_a_wrong_option_is_a_usage_error(arguments):
    ran = shop("solve", BRACKETS, *arguments, "--json")
    assert (ran.code, ran.json["status"]) == (2, "error")


def test_a_plan_that_breaks_a_rule_is_never_shown(write, monkeypatch):
    overlapping = Solution([0, 0], [0, 0], [3, 3])
    monkeypatch.setattr(solving.backends, "run", lambda name, core, settings, board: board.offer(overlapping, name))
    ran = shop("solve", write("machine m\njob a[1..2] { op run on m takes 3 }"))
    assert (ran.code, ran.out) == (70, "")


def test_the_same_seed_and_iterations_give_the_same_plan(write):
    path = write(job_shop(15, 12, seed=1))
    plans = [shop("solve", path, "--iterations", 500, "--seed", seed, "--json").json for seed in (1, 1, 2)]
    assert plans[0]["operations"] == plans[1]["operations"] != plans[2]["operations"]


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_plan(write):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "shoplang", "solve", write(job_shop(20, 20, seed=1)), "--time-limit=600", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 1024)
        process.send_signal(signal.SIGINT)
        plan = json.loads(process.communicate(timeout=60)[0])
    os.close(screen)
    assert (process.returncode, plan["status"], len(plan["operations"])) == (0, "feasible", 400)


def test_a_reader_that_leaves_early_does_not_cost_the_saved_plan(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "shoplang", "solve", BRACKETS, "--progress", "-o", tmp_path / "plan.json"]
    code = subprocess.run(command, stdout=writer, stderr=writer).returncode
    os.close(writer)
    assert (code, json.loads((tmp_path / "plan.json").read_text())["status"]) == (0, "optimal")


def test_check_loads_no_heavy_library():
    code = "import sys; from shoplang.cli.app import run; run(sys.argv[1:]); print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", code, "check", BRACKETS], capture_output=True, text=True, check=True)
    assert {"numpy", "numba", "ortools", "pyomo", "jinja2"}.isdisjoint(ran.stdout.split())


@pytest.mark.parametrize(
    "command",
    [["solve"], ["sweep", "--vary", "operators=1"], ["compile", "--to", "ir"]],
    ids=lambda command: command[0],
)
def test_no_command_writes_over_the_models_own_data(tmp_path, command):
    shutil.copytree(BRACKETS.parent, tmp_path, dirs_exist_ok=True)
    assert shop(*command, tmp_path / "model.shop", "-o", tmp_path / "orders.csv").code == 1
    assert (tmp_path / "orders.csv").read_text() == BRACKETS.with_name("orders.csv").read_text()


def test_only_the_operations_that_lack_a_crew_are_blamed(write):
    text = "pool baker { size: 0 }; machine oven\njob b[1..9] { op mix on baker takes 1\nop bake on oven takes 1 }"
    assert [each["line"] for each in shop("check", write(text), "--json").json["diagnostics"]] == [2]


def test_a_plan_finds_its_data_from_another_folder_or_says_that_it_cannot(tmp_path, monkeypatch):
    (tmp_path / "week").mkdir()
    (tmp_path / "week/orders.csv").write_text("id,pieces,colour,due\nZ,4,red,1\n")
    monkeypatch.chdir(tmp_path)
    shop("solve", BRACKETS, "--data", "week", "-o", "plan.json")
    monkeypatch.chdir(ROOT)
    assert shop("verify", BRACKETS, tmp_path / "plan.json").code == 0
    shutil.rmtree(tmp_path / "week")
    assert "give `--data` again" in shop("verify", BRACKETS, tmp_path / "plan.json").err
