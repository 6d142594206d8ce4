"""The layout of a chart, the pictures, and `shop report`."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest

import shoplang
from shoplang.plans.formats import write_csv, write_json
from shoplang.plans.plan import Plan
from shoplang.reports.chart import chart_of
from shoplang.reports.picture import svg_text
from shoplang.reports.report import report_of
from tests.support import ROOT, model_of, shop
from tests.support.plan_text import plan_of
from tests.support.reports import LINE, ODD_NAMES, ODD_PLANT, PLAN, PLANT, STATIONS, first_come_plan

RANDOM = "machine m; job a { due: 11; op cut on m takes uniform(8, 12) }"


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def files(folder, text, plan):
    (folder / "model.shop").write_text(text)
    write_json(plan, folder / "plan.json")
    return folder / "model.shop", folder / "plan.json"


def test_a_pool_has_lanes_and_frees_its_units_in_a_pause():
    rows = {row.name: row for row in chart_of(model_of(PLANT).ir, PLAN).resources}
    assert [len(lane) for lane in rows["crew"].lanes] == [2, 1]
    assert rows["crew"].used == [(2, 1), (3, 2), (6, 1), (8, 0), (24, 1), (29, 0)]
    assert rows["saw"].closed == [(8, 24), (32, 34)]


def test_a_picture_has_rows_dates_and_a_key():
    found = texts(svg_text(report_of(model_of(PLANT), PLAN)))
    assert {"Works", "saw", "Tue 5 Jan", "12:00", "a shape", "size 2"} <= set(found)
    assert {"setup", "move", "hold", "pause", "closed", "past due"} <= set(found)


def test_a_shop_without_resources_is_drawn_by_job():
    assert {"a", "a dry"} <= set(
        texts(svg_text(report_of(model_of("job a { op dry takes 3 }"), plan_of("a.dry 0..3"))))
    )


def test_a_picture_of_a_line_has_each_stations_time():
    found = texts(svg_text(report_of(model_of(LINE), Plan(stations=STATIONS))))
    assert found[found.index("Station 2") :][:4] == ["Station 2", "2.75", "drill", "tap"]
    assert "cycle 3" in found


def test_names_stay_text_in_a_picture():
    model = model_of(ODD_PLANT)
    plan = first_come_plan(model)
    plan = replace(plan, operations=(*plan.operations, plan.operations[0]._replace(job="bell\a")))
    found = texts(svg_text(report_of(model, plan)))
    assert {ODD_NAMES[1], f"j[{ODD_NAMES[2]}] o", "bell? o"} <= set(found)


def test_a_notebook_gets_a_picture_of_a_plan_only(tmp_path):
    model, plan = files(tmp_path, PLANT, PLAN)
    result = shoplang.load_plan(shoplang.load(model), plan)
    assert "Works" in texts(result._repr_svg_())
    assert replace(result, status="infeasible", operations=())._repr_svg_() is None


def test_the_readme_picture_shows_the_example():
    model = shoplang.load(ROOT / "examples/brackets/model.shop")
    names = {model.ir.title, *(resource.name for resource in model.ir.resources)}
    assert names <= set(texts((ROOT / "docs/images/brackets.svg").read_text(encoding="utf-8")))


def test_an_edit_loses_the_proof():
    model, solved = model_of(PLANT), replace(PLAN, status="optimal", objective=(14,), bound=(14,))
    later = replace(solved, operations=(*PLAN.operations[:3], PLAN.operations[3]._replace(start=31, end=35)))
    assert [report_of(model, plan).standing for plan in (solved, later)] == ["Proved optimal", "Keeps every rule"]


def test_report_writes_each_file(tmp_path):
    outputs = [tmp_path / f"out.{suffix}" for suffix in ("html", "svg", "xlsx")]
    ran = shop("report", *files(tmp_path, PLANT, PLAN), *(f"--output={each}" for each in outputs), "--json")
    assert (ran.code, ran.json["status"], ran.json["simulation"]) == (0, "valid", None)
    assert ran.json["metrics"]["tardiness"] == 14
    assert [each.read_bytes()[:2] for each in outputs] == [b"<!", b"<s", b"PK"]


@pytest.mark.parametrize(("flags", "runs"), [((), 1000), (("--runs", 50), 50), (("--runs", 0), None)])
def test_a_random_model_is_simulated(tmp_path, flags, runs):
    page = tmp_path / "out.html"
    ran = shop("report", *files(tmp_path, RANDOM, plan_of("a.cut 0..10 m")), "-o", page, "--json", *flags)
    assert (ran.json["simulation"] or {}).get("runs") == runs
    html = page.read_text(encoding="utf-8")
    assert ("Chance of being late" in html, 'class="bin"' in html) == (bool(runs), bool(runs))


@pytest.mark.parametrize("rows", ["a.cut 0..3 m", "a.cut 9..-4 lathe; z.cut 0..1 m", "a.cut 0..1e25 m"])
def test_a_broken_plan_is_shown_with_its_faults(tmp_path, rows):
    model, _ = files(tmp_path, 'shop { start: "2027-01-04 06:00" }\n' + RANDOM, PLAN)
    write_csv(plan_of(rows), tmp_path / "plan.csv")
    outputs = (f"--output={tmp_path}/out.{suffix}" for suffix in ("html", "svg", "xlsx"))
    ran = shop("report", model, tmp_path / "plan.csv", *outputs, "--json")
    assert (ran.code, ran.json["status"]) == (0, "invalid")
    assert "Broken rules" in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("plan", "output", "code", "cause"),
    [
        (PLAN, "out.pdf", 2, "cannot tell which format"),
        (Plan(status="infeasible"), "out.html", 1, "holds no schedule"),
        (plan_of("z.z 0..1"), "out.svg", 1, "another model"),
        (Plan(stations=STATIONS), "out.xlsx", 1, "another model"),
    ],
)
def test_refusals(tmp_path, plan, output, code, cause):
    ran = shop("report", *files(tmp_path, PLANT, plan), "-o", tmp_path / output)
    assert ran.code == code and cause in ran.err
    assert not (tmp_path / output).exists()
