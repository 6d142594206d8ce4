from importlib import metadata

from shoplang import backends
from shoplang.kernels import compiling
from tests.support import shop


def test_lists_every_back_end_with_its_version():
    ran = shop("doctor", "--json")
    assert (ran.code, tuple(ran.json["backends"])) == (0, backends.NAMES)
    assert ran.json["backends"]["mip"]["version"] == metadata.version("highspy")
    assert ran.json["kernels_compiled"] == (not compiling.missing())


def test_says_how_to_get_what_is_missing(monkeypatch):
    monkeypatch.setattr(compiling, "missing", lambda: ["a unit"])
    ran = shop("doctor", "--mip-solver", "gurobbi")
    (row,) = (line for line in ran.out.splitlines() if line.split()[0] == "mip")
    assert "missing" in row and "`gurobi`" in row
    assert "not compiled yet" in ran.out
