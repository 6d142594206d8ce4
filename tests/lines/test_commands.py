"""Lines on the command line: the summary, plans as files, exports and templates."""

import runpy
import subprocess
import sys

import highspy
import pytest

from tests.support import shop

MODEL = """shop "Cover \\"A\\""
line l {
  cycle: 5; blocks: 2; station_time: 0.2; station_cost: 10; block_cost: 2.5
  op face takes 3; op drill takes 2 { after: face }; op tap["m6'\\""] takes 1 { after: drill }
  require not same_block(face, drill); require not same_block(drill, tap)
}
minimize cost then cycle
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.shop").write_text(MODEL)
    return tmp_path / "model.shop"


def test_the_summary_shows_blocks_times_and_idle_times(model):
    rows = [line.split() for line in shop("solve", model).out.splitlines()]
    assert ["cost", "then", "cycle", "=", "27.5", "then", "3.2"] in rows
    assert ["1", "3.2", "1.8", "######....", "face", "(3)"] in rows


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_saved_line_is_verified_and_can_be_set_out_from(model, name):
    plan = model.with_name(name)
    assert shop("solve", model, "-o", plan).code == 0
    assert shop("verify", model, plan).code == 0
    assert shop("solve", model, "--from", plan, "--iterations", 1, "--json").json["objective"] == [27.5, 3.2]
    model.write_text(MODEL.replace("cycle: 5", "cycle: 5; stations: 1"))
    assert "`stations` allows 1" in "".join(shop("verify", model, plan)[1:])


def solved_by_highs(path):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    return solver


@pytest.mark.parametrize("to", ["lp", "mps"])
def test_an_exported_program_has_the_optimum_or_none(model, to):
    path = model.with_suffix(f".{to}")
    assert shop("compile", model, "--to", to, "-o", path).code == 0
    assert solved_by_highs(path).getObjectiveValue() == pytest.approx(27.5)
    model.write_text(MODEL + "require stations <= 1")
    assert shop("compile", model, "--to", to, "-o", path).code == 0
    assert solved_by_highs(path).getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_the_exported_script_stands_alone(model, capsys, monkeypatch):
    path = model.with_suffix(".py")
    assert shop("compile", model, "--to", "pyomo", "-o", path).code == 0
    assert "from shoplang" not in path.read_text()
    monkeypatch.setattr(sys, "argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert "status: optimal\nobjective: 27.5, 3.2\nstation 1: face\nstation 2: drill | tap[" in capsys.readouterr().out


def test_the_exported_minizinc_model_minimises_all_ranks(model):
    folder = model.with_name("exported")
    assert shop("compile", model, "--to", "minizinc", "-o", folder).code == 0
    command = ["minizinc", "--solver", "gecode", "model.mzn", "data.dzn"]
    printed = subprocess.run(command, cwd=folder, capture_output=True, check=True, text=True).stdout.splitlines()
    assert printed[:2] == ['Cover "A"', "station 1: face"]
    assert printed[2:4] == ["""station 2: drill | tap["m6'\\""]""", "objective = 27.5, 3.2"]


@pytest.mark.parametrize(
    ("template", "file", "right", "wrong"),
    [
        ("transfer_line", "sets.csv", "drills,same_block", "drills,same_blok"),
        ("transfer_line", "arcs.csv", "slot,deburr", "slot,debur"),
        ("assembly_line", "arcs.csv", "frame,crank", "frame,crnk"),
    ],
)
def test_a_template_drops_no_row_with_a_typing_error(tmp_path, template, file, right, wrong):
    assert shop("init", template, tmp_path).code == 0
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(right, wrong))
    ran = shop("check", tmp_path / "model.shop")
    assert ran.code == 1
    assert wrong.split(",")[1] in ran.err


def test_the_assembly_template_finds_the_shortest_cycle_for_a_crew(tmp_path):
    assert shop("init", "assembly_line", tmp_path).code == 0
    (tmp_path / "model.shop").write_text("import std.assembly_line { most_stations: 4 }")
    native, exact = (
        shop("solve", tmp_path / "model.shop", "--backend", name, "--json") for name in ("native", "cpsat")
    )
    assert native.json["objective"] == exact.json["objective"] == [native.json["metrics"]["cycle"], 4]
