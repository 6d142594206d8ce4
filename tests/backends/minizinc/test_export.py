import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest

from shoplang.backends import minizinc
from shoplang.backends.minizinc import dzn
from shoplang.compiler import load_model
from shoplang.lowering import lower
from tests.support import cases, core_of, solve_text
from tests.support.shops import job_shop

TWO_RANKS = """
machine m
job a {{ due: 3; weight: {weight}; op x on m takes {long} }}
job b {{ due: 90; op x on m takes 1 }}
minimize tardiness then flow_time
"""


def printed(folder):
    """The lines that plain `minizinc` prints for an export."""
    command = ["minizinc", "--solver", "gecode", "model.mzn", "data.dzn"]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=60).stdout.decode().split("\n")


def proved(core, folder):
    minizinc.export(core, folder)
    lines = printed(folder)
    if lines[0] == "=====UNSATISFIABLE=====":
        return None
    assert lines[-2] == "=========="
    return tuple(map(Fraction, lines[-4].removeprefix("objective = ").split(", ")))


@pytest.mark.parametrize("case", cases("core", "plant"), ids=str)
def test_an_export_stands_alone(case, tmp_path):
    assert proved(lower(load_model(case.path).ir).core, tmp_path) == case.optimum


def test_a_job_shop_is_short_whatever_its_size(tmp_path):
    small = job_shop(6, 6, seed=1)
    assert proved(core_of(small), tmp_path / "small") == solve_text(small).objective
    minizinc.export(core_of(job_shop(100, 20, seed=1)), tmp_path / "large")
    short, long = ((tmp_path / size / "model.mzn").read_text() for size in ("small", "large"))
    assert long.count("\n") <= short.count("\n") <= 120
    assert "disjunctive" in long and "MODE" not in long and "cumulative" not in long


def test_times_are_printed_in_the_users_unit(tmp_path):
    minizinc.export(core_of('shop "Mill" { unit: h }\nmachine saw\njob a { op cut on saw takes 1.25 }'), tmp_path)
    assert printed(tmp_path)[:3] == ["Mill", "a.cut: 0 to 1.25 h on saw", "objective = 1.25"]


@pytest.mark.parametrize("name", ['a "b"; constraint false; %', "back\\(1 + 1)\\", "two\nlines", "Öfen 炉 /* {{ x }}"])
def test_a_name_stays_text(name, tmp_path):
    core = core_of("machine m\njob a { op x on m takes 2 }")
    tasks, resources = (core.tasks[0]._replace(name=name),), (core.resources[0]._replace(name=name),)
    minizinc.export(replace(core, title=name, tasks=tasks, resources=resources), tmp_path)
    assert "\n".join(printed(tmp_path)).startswith(f"{name}\n{name}: 0 to 2 {core.unit} on {name}\nobjective = 2\n")


def test_control_characters_do_not_reach_the_file():
    assert dzn.dumps({"title": "a\0\r\x1b\tb"}) == 'title = "a???\\tb";\n'


def test_ranks_are_weighed_into_one_sum(tmp_path):
    assert proved(core_of(TWO_RANKS.format(weight=1, long=5)), tmp_path) == (2, 11)


def test_ranks_too_large_for_one_sum_are_explained(tmp_path):
    assert proved(core_of(TWO_RANKS.format(weight=3, long=50000)), tmp_path)[0] == 149994
    assert "rank_weight = [1, 0];" in (tmp_path / "data.dzn").read_text()
    assert "give the next rank the weight 1" in (tmp_path / "model.mzn").read_text()


def test_a_stock_is_kept_under_minizincs_default_options(tmp_path):
    text = """
    machine m[1..3]
    stock parts { level: 1 }
    job a { op p on m[1] takes 3 { consumes: parts }; op q on m[2] takes 3 { produces: parts } }
    job b { op p on m[3] takes 5 { consumes: parts } }
    """
    assert proved(core_of(text), tmp_path) == (11,)


def test_numbers_past_32_bits_are_pointed_out(tmp_path):
    minizinc.export(core_of("machine m\njob a { op x on m takes 3000000001; op y on m takes 1 }"), tmp_path)
    assert "can pass 32 bits" in (tmp_path / "model.mzn").read_text()
