"""The files here are synthetic."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

from shoplang.compiler import load_model
from shoplang.diagnostics import ShopError, UsageError
from shoplang.importers import format_of, load_benchmark, write_import
from tests.support.brute_force import optimum

PSPLIB = """\
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  1   R
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      2      0        9        1        3
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        3          1           4
   3        2          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     1       9    0
         2     2       2    4
         3     6       1    1
  3      1     3       2    3
         2     5       1    0
  4      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  N 1
    3    5
************************************************************************
"""
MMLIB = (
    "jobs  (incl. supersource/sink ):\t2\nPRECEDENCE RELATIONS:\njobnr. #modes #successors successors\n"
    "1\t1\t1\t\t2 \n2\t2\t0\t\t\nREQUESTS/DURATIONS\njobnr.\tmode\tdur\tR1\tN1\t\n1\t1\t1\t0\t0\t\n"
    "2\t1\t2\t1\t3\t\n\t2\t4\t1\t2\t\n\n RESOURCE AVAILABILITIES \n\tR 1\tN 1\n\t1\t2\n"
)
ALB = (
    "<number of tasks>\n3\n<cycle time>\n7\n<order strength>\n0,667\n"
    "<task times>\n1 4\n2 3\n3 5\n<precedence relations>\n1,2\n1,3\n<end>"
)
FILES = {
    "jsp": "# two jobs\n2 2\n0 3 1 2 0 1 -1 -1\n\n1 4 \n",
    "fjs": "2\t2\t1.33\n2  2 1 3 2 5  1 2 1\n1  1 1 2.5\n",
    "pfsp": "2 4\n0 4 1 1 2 1 3 4\n0 1 1 4 2 4 3 1\n",
    "openshop": "2 2\n3 2\n2 3\n",
    "psplib": PSPLIB,
    "alb": ALB,
}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "small.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    ("kind", "text", "makespan"),
    [
        ("jsp", FILES["jsp"], 7),
        ("fjs", FILES["fjs"], Fraction(11, 2)),
        ("pfsp", FILES["pfsp"], 14),
        ("jsp", FILES["pfsp"], 12),
        ("openshop", FILES["openshop"], 5),
        ("psplib", PSPLIB, 5),
        ("psplib", PSPLIB.replace("2      0        9", "2      4        9"), 9),
        ("psplib", MMLIB, 5),
    ],
)
def test_optimum(saved, kind, text, makespan):
    assert optimum(load_benchmark(saved(text), kind)) == (makespan,)


def test_names_count_from_one(saved):
    shop = load_benchmark(saved(FILES["jsp"]), "jsp").ir
    routes = {job.name: [(op.name, *op.modes[0].need[0].options) for op in job.operations] for job in shop.jobs}
    assert routes == {"J[1]": [("O[1]", "M[1]"), ("O[2]", "M[2]"), ("O[3]", "M[1]")], "J[2]": [("O[1]", "M[2]")]}


def test_a_project_keeps_its_numbers_of_activities_and_modes(saved):
    shop = load_benchmark(saved(PSPLIB), "psplib").ir
    [job] = shop.jobs
    assert job.name == "project"
    assert [(op.name, len(op.modes)) for op in job.operations] == [("A[1]", 1), ("A[2]", 3), ("A[3]", 2), ("A[4]", 1)]
    assert [(each.name, each.kind) for each in shop.resources] == [("R[1]", "pool"), ("N[1]", "stock")]


def test_a_line_has_its_cycle_time_as_a_parameter(saved):
    line = load_benchmark(saved(ALB), "alb").ir
    assert (line.cycle, line.block_size) == (7, 1)
    tasks = [(op.name, op.takes, op.after) for op in line.operations]
    assert tasks == [("T[1]", 4, ()), ("T[2]", 3, ("T[1]",)), ("T[3]", 5, ("T[1]",))]
    assert load_benchmark(saved(ALB), "alb", params={"cycle_time": 12}).ir.cycle == 12


def content(model):
    """What the IR says, wherever it says it."""
    return re.sub(r"Span\(.*?length=\d+\)", "", repr(model.ir))


@pytest.mark.parametrize("kind", FILES)
def test_an_import_is_the_same_model(saved, tmp_path, kind):
    path = saved(FILES[kind])
    write_import(path, kind, tmp_path / "out")
    assert content(load_model(tmp_path / "out/model.shop")) == content(load_benchmark(path, kind))


@pytest.mark.parametrize("kind", FILES)
def test_a_file_saved_on_windows(saved, kind):
    clean = content(load_benchmark(saved(FILES[kind]), kind))
    assert content(load_benchmark(saved(FILES[kind].replace("\n", "\r\n"), "utf-16"), kind)) == clean


def test_an_import_replaces_only_an_import(saved, tmp_path):
    path = saved(FILES["jsp"])
    write_import(path, "jsp", tmp_path)
    write_import(path, "jsp", tmp_path)
    (tmp_path / "model.shop").write_text("machine mine")
    with pytest.raises(ShopError, match="is not an imported model"):
        write_import(path, "jsp", tmp_path)
    assert (tmp_path / "model.shop").read_text() == "machine mine"


@pytest.mark.parametrize(
    ("kind", "text", "place", "message"),
    [
        ("jsp", "\n# nothing\n", (1, 1), "is empty"),
        ("jsp", "2 10000000000\n0 1\n0 1", (1, 3), "the number of machines must be a whole number from 1 to"),
        ("jsp", "900000 2\n0 1", (1, 1), "announces 900,000 jobs, but lists 1"),
        ("jsp", "1 2\n0 1\n1 1", (3, 1), "announces 1 jobs, but lists 2"),
        ("jsp", "1 2\n0 1 2 1", (2, 5), "a machine must be a whole number from 0 to 1, not 2"),
        ("jsp", "1 2\n0 1 1", (2, 6), "the line ends where a time should come"),
        ("jsp", "1 2\n0 -4", (2, 3), "not `-4`"),
        ("jsp", "1 9\n0 2,5 1 3,5", (2, 3), "not `2,5`"),
        ("jsp", FILES["fjs"], (1, 5), "the line goes on after the numbers of jobs and machines"),
        ("pfsp", "2 2\n0 1 1 1\n1 1 0 1", (3, 1), "in a flow shop each job visits all 2 machines once"),
        ("openshop", "1 2\n1 2 3", (2, 5), "the line goes on after the times of its 2 machines"),
        ("fjs", "1 2\n1 1 0 5", (2, 5), "a machine must be a whole number from 1 to 2, not 0"),
        ("fjs", "1 2\n999999 1 1 5", (2, 13), "the line ends where the number of machines for operation 2"),
        ("psplib", PSPLIB[: PSPLIB.index("RESOURCEAVAIL")], (27, 3), "no section `RESOURCEAVAILABILITIES`"),
        ("psplib", PSPLIB.replace("   4        1          0", "4 1 1 2"), (16, 1), "the precedences form a cycle"),
        ("psplib", PSPLIB.replace("2   3\n", "2   7\n"), (13, 40), "a successor must be a whole number from 1 to 4"),
        ("psplib", PSPLIB.replace("         3     6       1    1\n", ""), (18, 1), "announces 7 modes, but lists 6"),
        ("psplib", PSPLIB.replace("N 1\n    3", "D 1\n    3"), (30, 3), "the resources must be renewable"),
        ("alb", ALB.replace("3 5", "2 5"), (10, 1), "task 2 has a second time"),
        ("alb", ALB.replace("<end>", ""), (13, 1), "no section `<end>`"),
        ("alb", ALB.replace("<end>", "<linked tasks>\n<end>"), (14, 1), "`<linked tasks>` is not known"),
    ],
)
def test_a_bad_file_gets_a_located_error(saved, kind, text, place, message):
    path = saved(text)
    with pytest.raises(ShopError) as raised:
        load_benchmark(path, kind)
    [fault] = raised.value.diagnostics
    assert message in fault.message
    assert fault.span[:3] == (str(path), *place)
    assert fault.hint


def test_formats():
    implied = [format_of(Path(name)) for name in ("a.fjs", "a.SM", "a.mm", "a.alb", "a.txt", "a.shop")]
    assert implied == ["fjs", "psplib", "psplib", "alb", None, None]
    with pytest.raises(UsageError, match="did you mean `fjs`"):
        load_benchmark(Path("a.txt"), "fjs2")
