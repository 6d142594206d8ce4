"""A workbook reads back as it was written, with the edits of any of its sheets."""

import zipfile
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from shoplang.diagnostics import ShopError
from shoplang.plans.formats import read_plan
from shoplang.plans.plan import Plan
from shoplang.plans.record import RECORD_SHEET
from shoplang.plans.table import COLUMNS, timed_rows
from shoplang.reports.workbook import sheet_names
from shoplang.saving import save
from shoplang.verifying import verify
from tests.support import model_of, shop
from tests.support.plan_text import plan_of
from tests.support.reports import LINE, ODD_PLANT, PLAN, PLANT, STATIONS, editing, first_come_plan, sheets_of

MODEL = model_of(PLANT)


def at(hours):
    return datetime(2027, 1, 4, 6) + timedelta(hours=hours)


@pytest.fixture
def book(tmp_path):
    save(MODEL, PLAN, tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def shaping(book):
    plan = read_plan(book, MODEL)
    assert verify(MODEL, plan).faults == ()
    return next((row.resources, row.start, row.end) for row in plan.operations if row[:2] == ("a", "shape"))


def slots(plan):
    return [(row.job, row.op, row.start, row.end) for row in timed_rows(plan)]


def test_it_has_a_summary_the_plan_and_a_dated_list_for_each_resource(book):
    sheets = sheets_of(book)
    assert list(sheets) == ["Summary", "Plan", "saw", "mill 1", "mill 2", "jig", "cart", "crew", RECORD_SHEET]
    assert tuple(sheets["Plan"][0]) == COLUMNS
    assert [row[:5] for row in sheets["saw"][2:]] == [
        [at(0), at(2), "b", "cut", "operation"],
        [at(2), at(3), "a", "cut", "setup"],
        [at(3), at(29), "a", "cut", "operation"],
    ]
    assert ["a", "Tue 2027-01-05 02:00", "Tue 2027-01-05 16:00", 14] in sheets["Summary"]


def test_saving_it_again_changes_nothing(book):
    with editing(book):
        pass
    plan = read_plan(book, MODEL)
    assert slots(plan) == slots(PLAN)
    assert plan.objective == (14,)


@pytest.mark.parametrize("edited", [["Plan"], ["mill 1"], ["Plan", "mill 1"]])
def test_an_edit_counts_on_either_sheet(book, edited):
    with editing(book) as sheets:
        for sheet in edited:
            sheets.change(sheet, "a.shape", start=at(31), end=at(35))
    assert shaping(book) == ({"mill[1]": 1}, 31, 35)
    assert verify(MODEL, read_plan(book, MODEL)).warnings == ()


def test_edits_of_different_cells_add_up(book):
    with editing(book) as sheets:
        sheets.change("Plan", "a.shape", resources="mill[2]")
        sheets.change("mill 1", "a.shape", start="2027-01-05 13:00", end=35)
    assert shaping(book) == ({"mill[2]": 1}, 31, 35)


def test_edits_that_disagree_name_both_cells(book):
    with editing(book) as sheets:
        sheets.change("Plan", "a.shape", start=at(31))
        sheets.change("mill 1", "a.shape", start=at(32))
    with pytest.raises(ShopError, match="cell G5 of the sheet `Plan`, and cell A4 of the sheet `mill 1`") as caught:
        read_plan(book, MODEL)
    assert caught.value.diagnostics[0].span[:3] == (f"{book}#mill 1", 4, 1)


@pytest.mark.parametrize("resources", ["mill[1]", "mill[2]", ""])
def test_a_row_moved_to_another_list_changes_machine(book, resources):
    with editing(book) as sheets:
        sheets["mill 2"].append(sheets.cut("mill 1", "a.shape"))
        sheets.change("mill 2", "a.shape", resources=resources)
    assert shaping(book) == ({"mill[2]": 1}, 30, 34)


def test_a_moved_row_disagrees_with_other_resources(book):
    with editing(book) as sheets:
        sheets["mill 2"].append(sheets.cut("mill 1", "a.shape"))
        sheets.change("Plan", "a.shape", resources="saw")
    with pytest.raises(ShopError, match="F5 of the sheet `Plan`, and its row is put at cell C3 of the sheet `mill 2`"):
        read_plan(book, MODEL)


@pytest.mark.parametrize("sheet", ["Plan", "saw", "crew"])
def test_a_row_deleted_from_one_sheet_is_gone(book, sheet):
    with editing(book) as sheets:
        sheets.cut(sheet, "a.cut", "setup")
    assert read_plan(book, MODEL).setups == ()


def test_a_row_that_is_deleted_and_edited_is_refused(book):
    with editing(book) as sheets:
        sheets.cut("Plan", "a.shape")
        sheets.change("mill 1", "a.shape", end=at(40))
    with pytest.raises(ShopError, match="B4 of the sheet `mill 1`, and its row is deleted from the sheet `Plan`"):
        read_plan(book, MODEL)


def test_a_row_added_to_lists_counts_once(tmp_path):
    book = tmp_path / "plan.xlsx"
    save(MODEL, replace(PLAN, setups=()), book)
    with editing(book) as sheets:
        for sheet in ("saw", "crew"):
            cells = {"start": 2, "end": 3, "job": "a", "op": "cut", "kind": "setup", "step": "clean", "machine": "saw"}
            sheets[sheet].append([cells.get(column) for column in sheets.header(sheet)])
    assert read_plan(book, MODEL).setups == PLAN.setups


def test_lists_may_be_sorted_renamed_copied_and_deleted(book):
    with editing(book) as sheets:
        sheets["saw (2)"] = [list(row) for row in sheets["saw"][:3]]
        sheets["saw"][2:] = reversed(sheets["saw"][2:])
        del sheets["crew"]
        sheets["Old mill"] = sheets.pop("mill 1")
        sheets.change("Old mill", "a.shape", start=at(31), end=at(35))
    assert shaping(book) == ({"mill[1]": 1}, 31, 35)


def test_mode_and_pauses_follow_an_edit(tmp_path):
    model = model_of(
        """machine slow { open: 1 - during(4..6) }; machine fast
        job a { op cut { pause: true; mode on slow takes 5; mode on fast takes 2 } }"""
    )
    save(model, plan_of("a.cut 0..7 slow mode=1 pause=4..6"), tmp_path / "plan.xlsx")
    with editing(tmp_path / "plan.xlsx") as sheets:
        sheets.change("slow", "a.cut", resources="fast", end=2)
    assert read_plan(tmp_path / "plan.xlsx", model).operations == plan_of("a.cut 0..2 fast mode=2").operations


def test_nested_holds_keep_apart(tmp_path):
    model = model_of("machine x; machine y; job a { hold x { hold y { op cut takes 2 }; op dry takes 1 } }")
    save(model, plan_of("a.cut 0..2; a.dry 2..3; hold a.cut 0..3 x; hold a.cut 0..2 y"), tmp_path / "plan.xlsx")
    with editing(tmp_path / "plan.xlsx") as sheets:
        sheets.change("y", "a.cut", "hold", end=9)
    assert read_plan(tmp_path / "plan.xlsx", model).holds == plan_of("hold a.cut 0..3 x; hold a.cut 0..9 y").holds


@pytest.mark.parametrize("start", ["", 'start: "2027-01-04 06:00"', 'start: "1850-01-01 00:00"'])
def test_times_that_a_cell_cannot_hold_stay_exact(tmp_path, start):
    model = model_of(f"shop {{ {start} }}\nmachine m; for n in 1..9 {{ job j[n] {{ op o on m takes n / 7 }} }}")
    plan = first_come_plan(model)
    save(model, plan, tmp_path / "plan.xlsx")
    with editing(tmp_path / "plan.xlsx"):
        pass
    assert read_plan(tmp_path / "plan.xlsx", model).operations == plan.operations


def test_it_carries_the_settings_of_a_replan(tmp_path):
    model, first, second = (tmp_path / name for name in ("model.shop", "first.xlsx", "second.xlsx"))
    model.write_text(PLANT)
    quick = ("--backend", "cpsat", "--workers", 1, "--json")
    assert shop("solve", model, "--set", "long=3", "--durations", "nominal", "-o", first, *quick).code == 0
    replanned = shop("solve", model, "--from", first, "--now", 1, "-o", second, *quick).json
    assert replanned["params"] == {"long": 3}
    with editing(second) as sheets:
        sheets.change("Plan", "a.shape", start=at(40), end=at(44))
    checked = shop("verify", model, second, "--json").json
    assert (checked["status"], checked["metrics"]["makespan"], checked["metrics"]["changes"]) == ("valid", 44, 1)
    assert (read_plan(second).now, read_plan(second).durations) == (1, "nominal")


def test_a_damaged_record_is_refused(book):
    with editing(book) as sheets:
        del sheets[RECORD_SHEET][-1]
    with pytest.raises(ShopError, match="record of the plan is damaged"):
        read_plan(book, MODEL)


def test_a_line_reads_back(tmp_path):
    model = model_of(LINE)
    save(model, Plan(stations=STATIONS), tmp_path / "line.xlsx")
    assert read_plan(tmp_path / "line.xlsx", model).stations == STATIONS
    with editing(tmp_path / "line.xlsx") as sheets:
        sheets["Plan"][-1][0] = 3
    assert read_plan(tmp_path / "line.xlsx", model).stations == ((("rough",),), (("drill",),), (("tap",),))


def test_names_stay_text(tmp_path):
    model = model_of(ODD_PLANT)
    plan = first_come_plan(model)
    plan = replace(plan, operations=(*plan.operations, plan.operations[0]._replace(job="=1+1", op="http://a.test")))
    save(model, plan, tmp_path / "plan.xlsx")
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        xml = b"".join(archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    assert b"<f>" not in xml and b"hyperlink" not in xml
    assert read_plan(tmp_path / "plan.xlsx", model).operations == plan.operations


def test_sheet_names_are_valid_and_unique():
    resources = ["plan", "History", "m[a/b]", "m[a?b]", "M_a_b", "x" * 40, "x" * 41, "'", "m[" + "🔧" * 30 + "]"]
    assert list(sheet_names(resources)) == [
        *("plan (2)", "History (2)", "m a b", "m a b (2)", "M_a_b (3)"),
        *("x" * 31, "x" * 27 + " (2)", "list", "m " + "🔧" * 14),
    ]
