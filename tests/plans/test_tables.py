from datetime import datetime
from pathlib import Path

import pytest
import xlsxwriter

from shoplang.checker import check
from shoplang.diagnostics import ShopError
from shoplang.plans.formats import read_plan, write_csv, write_json
from shoplang.plans.plan import Plan
from tests.support import ROOT, model_of, shop, solve_model
from tests.support.brute_force import best_plan
from tests.support.plan_text import plan_of
from tests.support.random_models import PLANT, random_model

MODEL = """
shop "Bench" { start: "2027-01-04 06:00" }
machine saw; machine laser; pool crew { size: 2 }
job a { op cut { mode on saw + 2 * crew takes 90.5; mode quick on laser takes 30 } }
job b { op cut on saw takes 30 }
"""
CLEAN = "a.cut 0..90.5 saw 2*crew mode=1; b.cut 120..150 saw mode=1"


def rows(plan):
    return plan.operations, plan.setups, plan.moves, plan.holds, plan.skipped


def read(folder, text, encoding="utf-8"):
    (folder / "plan.csv").write_bytes(text.encode(encoding))
    return read_plan(folder / "plan.csv", model_of(MODEL))


@pytest.mark.parametrize("seed", range(25))
def test_a_solved_plan_comes_back_from_both_formats(seed, tmp_path):
    model = model_of(random_model(seed, PLANT))
    plan = solve_model(model)
    for write, name in ((write_json, "plan.json"), (write_csv, "plan.csv")):
        write(plan, tmp_path / name)
        assert rows(read_plan(tmp_path / name, model)) == rows(plan)


@pytest.mark.parametrize("length", ["1 / 3", "0.333333333", "1000000 / 999983", "7s"])
def test_times_stay_exact(length, tmp_path):
    model = model_of(f"job a {{ op p takes 1000; op q takes {length} }}")
    end = 1000 + model.ir.jobs[0].operations[1].modes[0].least
    write_csv(plan_of(f"a.p 0..1000; a.q 1000..{end}"), tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv", model).operations[1].end == end


@pytest.mark.parametrize("text", ["=1+1", "+x", "@sum", "'=1", "a, b + c]", "é"])
def test_text_stays_text(text, tmp_path):
    model = model_of(
        f"""
        machine m["{text}"] {{ at: "{text}" }}
        transport {{ loaded: 1 }}
        job j["{text}"] {{ op p takes 0 {{ at: -1 }}; op q on m["{text}"] takes 1 }}
        """
    )
    plan, path = best_plan(model), tmp_path / "plan.csv"
    write_csv(plan, path)
    assert not any(f",{sign}" in path.read_text(encoding="utf-8") for sign in "=+@")
    assert rows(read_plan(path, model)) == rows(plan)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("job,op,resources,start,end\na,cut,saw + 2 * crew,0,90.5\nb,cut,saw,120,150", "utf-8"),
        (
            "Week 1;;\r\n\r\nEND;Start; Op ;Job;Resources;Mode\r\n90,5;0;cut;a;saw+2*crew;1,0\r\n150;120;cut;b;saw;",
            "utf-16",
        ),
        (
            "sep=|\nkind|job|op|machine|start|end|é\n"
            "Operation|a|cut|crew, saw, crew|0|1h 30.5min\n|b|cut|saw|2 h|150 min",
            "cp1252",
        ),
        (
            "job,op,resources,start,end\na,cut,saw + 2 * crew,0,2027-01-04 07:30:30\nb,cut,saw,4 Jan 2027 08:00,150",
            "utf-8-sig",
        ),
    ],
)
def test_a_table_as_a_planner_saves_it(text, encoding, tmp_path):
    assert rows(read(tmp_path, text, encoding)) == rows(plan_of(CLEAN))


def test_a_workbook_is_read_from_its_plan_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        book.add_worksheet("Notes").write(0, 0, "for Monday")
        sheet = book.add_worksheet("plan")
        sheet.write_row(0, 0, ["job", "op", "mode", "resources", "start", "end"])
        sheet.write_row(1, 0, ["a", "cut", 1, "saw + 2 * crew", 0, 90.5])
        sheet.write_row(2, 0, ["b", "cut", None, "saw", datetime(2027, 1, 4, 8), datetime(2027, 1, 4, 8, 30)])
    assert rows(read_plan(tmp_path / "plan.xlsx", model_of(MODEL))) == rows(plan_of(CLEAN))


def test_a_missing_mode_follows_from_the_resources(tmp_path):
    plan = read(tmp_path, "job,op,resources,start,end\na,cut,laser,0,30\nb,cut,saw,0,30")
    assert [row.mode for row in plan.operations] == ["quick", 1]
    assert check(model_of(MODEL), plan).objective == (30,)


@pytest.mark.parametrize("places", ["2.0;7", "2,0;007", ";"])
def test_places_may_be_respelt_or_left_out(places, tmp_path):
    model = model_of('transport { loaded: 1 }\njob a { op p takes 0 { at: 2 }; op q takes 0 { at: "007" } }')
    path = tmp_path / "plan.csv"
    path.write_text(f"kind;job;op;start;end;from;to\n;a;p;0;0\n;a;q;1;1\nmove;a;q;0;1;{places}")
    assert read_plan(path, model).moves == plan_of("move a.q 0..1 from=2 to=007").moves


def test_a_line(tmp_path):
    plan = Plan(stations=((("rough",), ("drill", "tap")), (("ream",),)))
    write_csv(plan, tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv", model_of("line l { op rough takes 1 }")) == plan


def test_a_table_records_no_settings():
    assert read_plan(Path("plan.csv")).params == {}


@pytest.mark.parametrize(
    ("row", "column", "message"),
    [
        ("stup,a,cut,saw,0,1", 1, "holds `stup`, which is no kind of row"),
        (",a,,saw,0,1", 3, "column `op` is empty"),
        (",a,cut,saw crew,0,1", 4, "which is not a list of resources"),
        ("move,a,cut,saw + laser,0,1", 4, "more than one vehicle"),
        (",a,cut,saw,soon,1", 5, "which is not a time or a date"),
        (",a,cut,saw,0,", 6, "column `end` is empty"),
        (",a,cut,saw,0,1e99", 6, "absurdly large"),
    ],
)
def test_a_bad_cell_is_located(row, column, message, tmp_path):
    with pytest.raises(ShopError) as raised:
        read(tmp_path, f"kind,job,op,resources,start,end\n\n{row}")
    [fault] = raised.value.diagnostics
    assert message in fault.message
    assert fault.span[1:3] == (3, column)


def test_a_table_without_times_is_no_plan(tmp_path):
    with pytest.raises(ShopError, match="there is no column `start`"):
        read(tmp_path, "job,op,begin,end\na,cut,0,1")


def test_the_manual_shows_what_solve_writes(tmp_path):
    page = (ROOT / "docs/plans.md").read_text(encoding="utf-8")
    model, table = (page.split(f"```{kind}\n")[1].split("```")[0] for kind in ("shop", "text"))
    (tmp_path / "model.shop").write_text(model)
    assert shop("solve", tmp_path / "model.shop", "--backend", "cpsat", "-o", tmp_path / "plan.csv").code == 0
    assert (tmp_path / "plan.csv").read_text() == table
    assert shop("verify", tmp_path / "model.shop", tmp_path / "plan.csv").code == 0
    (tmp_path / "plan.csv").write_text(table.replace("35,65", "30,60"))
    assert shop("verify", tmp_path / "model.shop", tmp_path / "plan.csv").code == 6
