import runpy
import subprocess
import sys

import highspy
import pytest

from shoplang.backends import mip
from shoplang.compiler import load_model
from shoplang.lowering import lower
from tests.support import cases, core_of, solve_text
from tests.support.random_models import PLANT, random_model

# Fisher and Thompson (1963). Each job is its machines, and its times on them.
FT06 = [
    ("201354", (1, 3, 6, 7, 3, 6)),
    ("124503", (8, 5, 10, 10, 10, 4)),
    ("235014", (5, 4, 8, 9, 1, 7)),
    ("102345", (5, 5, 5, 3, 8, 9)),
    ("214503", (9, 3, 5, 4, 3, 1)),
    ("135042", (3, 3, 9, 10, 4, 1)),
]
ODD_NAMES = """
shop "Caf\u00e9 \\"\\"\\" \\\\ end"
machine m["\u00e9 1"]; machine m["e_1"]; machine m["\u6a5f: <= 3"]
for name in ["a b", "a_b", "\u00e0-b", "'); raise SystemExit(9) #", "\\"x\\", y]"] {
  job j[name] { release: 0.5; op end on any(m) takes 1.5 }
}
minimize flow_time
"""


def ft06():
    jobs = ("; ".join(f"op o[{m}] on m[{m}] takes {time}" for m, time in zip(*job, strict=True)) for job in FT06)
    return "machine m[0..5]\n" + "\n".join(f"job j[{number}] {{ {job} }}" for number, job in enumerate(jobs))


def exported(core, to, folder):
    path = folder / f"model.{'py' if to == 'pyomo' else to}"
    mip.export(core, to, path)
    return path


def read(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def optimum_of(highs):
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus())
    return {"Optimal": round(highs.getObjectiveValue(), 4), "Infeasible": None}[status]


def printed_by(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    return capsys.readouterr().out.splitlines()


def heading_for(optimum):
    if optimum is None:
        return ["status: infeasible"]
    return ["status: optimal", "objective: " + ", ".join(f"{float(value):.12g}" for value in optimum)]


@pytest.mark.parametrize("case", cases("core", "plant"), ids=str)
def test_every_export_gives_the_optimum(case, tmp_path, monkeypatch, capsys):
    core = lower(load_model(case.path).ir).core
    for to in ("lp", "mps"):
        assert optimum_of(read(exported(core, to, tmp_path))) == (case.optimum and float(case.optimum[0]))
    assert printed_by(exported(core, "pyomo", tmp_path), monkeypatch, capsys)[:2] == heading_for(case.optimum)


@pytest.mark.parametrize("seed", range(100, 112))
def test_the_script_of_a_random_model_has_all_the_rules_it_needs(seed, tmp_path, monkeypatch, capsys):
    text = random_model(seed, PLANT, always=["horizon"])
    lines = printed_by(exported(core_of(text), "pyomo", tmp_path), monkeypatch, capsys)
    assert lines[:2] == heading_for(solve_text(text).objective), text


def test_ft06_gives_55(tmp_path):
    assert optimum_of(read(exported(core_of(ft06()), "lp", tmp_path))) == 55


@pytest.mark.parametrize("to", ["lp", "mps"])
def test_names_stay_apart_and_the_objective_has_its_unit_and_constant(to, tmp_path):
    path = exported(core_of(ODD_NAMES), to, tmp_path)
    assert path.read_text().isascii()
    assert optimum_of(read(path)) == 10.5


def test_a_script_runs_without_shoplang_and_prints_the_users_names(tmp_path):
    script = exported(core_of(ODD_NAMES), "pyomo", tmp_path)
    code = "import runpy, sys; sys.modules['shoplang'] = None; runpy.run_path(sys.argv.pop(), run_name='__main__')"
    ran = subprocess.run([sys.executable, "-X", "utf8", "-c", code, script], capture_output=True, check=True)
    lines = ran.stdout.decode().splitlines()
    assert lines[:2] == ["status: optimal", "objective: 10.5"]
    assert sum("j[\u00e0-b].end" in line for line in lines) == 1
    assert len(lines) == 3 + 5


def test_a_script_holds_only_the_rules_that_its_shop_needs(tmp_path):
    text = exported(core_of(ft06()), "pyomo", tmp_path).read_text()
    assert "def one_at_a_time(" in text
    assert not any(f"def {name}(" in text for name in ("keep_stocks", "arcs", "fit_open_stretches", "tardiness_term"))


def test_a_later_rank_can_be_solved_from_the_file(tmp_path):
    (case,) = (case for case in cases("core") if case.path.stem == "ranked-objectives")
    highs = read(exported(lower(load_model(case.path).ir).core, "lp", tmp_path))
    first, second = (highs.getColByName(f"rank({rank})")[1] for rank in (1, 2))
    highs.changeColBounds(first, 0, optimum_of(highs))
    for column in range(highs.getNumCol()):
        highs.changeColCost(column, column == second)
    assert optimum_of(highs) == case.optimum[1]
