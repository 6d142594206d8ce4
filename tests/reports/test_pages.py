"""The pages, in a real browser."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from shoplang.plans.plan import Plan, Replan
from shoplang.reports.page import page_html
from shoplang.reports.report import report_of
from shoplang.reports.sweep_page import sweep_html
from tests.support import model_of
from tests.support.reports import LINE, ODD_NAMES, ODD_PLANT, PLAN, PLANT, STATIONS, first_come_plan

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MIDDLE_OF = """([name, time, lane]) => {
  const band = view.bands.find((each) => each.row.name === name), box = canvas.getBoundingClientRect();
  return [box.left + xOf(time), box.top + AXIS + band.top + PADDING + (lane + 0.5) * band.lane - scroller.scrollTop];
}"""


@pytest.fixture(scope="module")
def browser_page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        yield browser.new_page(viewport={"width": 1280, "height": 1000}, timezone_id="Asia/Tokyo")
        browser.close()


@pytest.fixture
def visit(browser_page, tmp_path):
    """Opens a page, which may raise no error and ask for no other file."""
    path, errors, asked = tmp_path / "page.html", [], []
    listeners = {"pageerror": lambda error: errors.append(error), "request": lambda request: asked.append(request.url)}

    def opened(html):
        path.write_text(html, encoding="utf-8")
        browser_page.goto(path.as_uri())
        return browser_page

    for event, listener in listeners.items():
        browser_page.on(event, listener)
    yield opened
    for event, listener in listeners.items():
        browser_page.remove_listener(event, listener)
    assert (errors, asked) == ([], [path.as_uri()])


def html_of(text, plan=None):
    model = model_of(text)
    return page_html(report_of(model, plan or first_come_plan(model)))


def tip_at(page, row, time, lane=0):
    page.mouse.move(*page.evaluate(MIDDLE_OF, [row, time, lane]))
    return " ".join(page.inner_text("#tip").split())


def rows(page):
    return page.evaluate("view.bands.map((band) => band.row.name)")


def span(page):
    return page.evaluate("[view.from, view.to]")


def test_hovering_gives_details_with_the_plants_own_dates(visit):
    page = visit(html_of(PLANT, PLAN))
    assert tip_at(page, "saw", 5) == (
        "a.cut On saw + crew Start Mon 4 Jan 2027, 09:00 End Tue 5 Jan 2027, 11:00 Takes 10 h Paused 16 h"
        " Job due Tue 5 Jan 2027, 02:00 Job ends Tue 5 Jan 2027, 16:00, late by 14 h"
    )
    assert tip_at(page, "saw", 2.5).startswith("Setup for a.cut Step clean")
    assert tip_at(page, "cart", 2.5).startswith("Move to b.shape Places 1 → 2")
    assert tip_at(page, "jig", 4).startswith("Hold from b.cut")
    assert tip_at(page, "saw", 33).startswith("saw Closed Tue 5 Jan 2027, 14:00")
    assert tip_at(page, "crew", 4, lane=2) == "crew In use 2 of 2"


def test_a_bar_is_painted_in_its_jobs_colour(visit):
    page = visit(html_of(PLANT, PLAN))
    pixel = """([x, y]) => { const box = canvas.getBoundingClientRect();
      return [...chartPen.getImageData(x - box.left, y - box.top, 1, 1).data]; }"""
    assert page.evaluate(pixel, page.evaluate(MIDDLE_OF, ["mill[1]", 30.3, 0])) == [0x77, 0xAA, 0xDD, 255]
    assert page.evaluate(pixel, page.evaluate(MIDDLE_OF, ["mill[2]", 30.3, 0])) == [255] * 4


def test_rows_by_job_and_search(visit):
    page = visit(html_of(PLANT, PLAN))
    page.fill("#search", "A.SHAPE")
    assert (rows(page), page.inner_text("#found")) == (["mill[1]", "cart"], "2 found")
    page.press("#search", "Enter")
    assert 28 < span(page)[0] < 29
    page.click("#by-job")
    page.fill("#search", "")
    assert rows(page) == ["a", "b"]
    assert "due" in page.locator("#legend li").all_inner_texts()
    page.fill("#search", "late")
    assert rows(page) == ["a"]


def test_a_name_in_a_table_finds_just_its_own_work(visit):
    page = visit(html_of(PLANT, PLAN))
    page.get_by_role("button", name="a", exact=True).click()
    assert page.inner_text("#found") == "4 found"


def test_zoom_and_pan(visit):
    page = visit(html_of(PLANT, PLAN))
    whole = span(page)
    page.click("#zoom-in")
    first, last = span(page)
    assert last - first == pytest.approx(whole[1] / 2)
    x, y = page.evaluate(MIDDLE_OF, ["mill[2]", 17, 0])
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 100, y)
    page.mouse.up()
    assert span(page)[0] > first
    page.keyboard.press("0")
    assert span(page) == whole
    page.mouse.dblclick(*page.evaluate(MIDDLE_OF, ["jig", 4, 0]))
    assert span(page) == pytest.approx([0, 7.5])


def test_a_replan_shows_now_and_what_moved(visit):
    earlier = (PLAN.operations[3]._replace(resources={"mill[2]": 1}),)
    begun = tuple(row[:2] for row in PLAN.operations[:3])
    page = visit(html_of(PLANT, replace(PLAN, now=7, replan=Replan(begun=begun, earlier=earlier))))
    assert "Moved was Tue 2027-01-05 12:00 on mill[2]" in tip_at(page, "mill[1]", 32)
    assert "replanned at Mon 2027-01-04 13:00" in page.inner_text("header")
    assert "a.shape" in page.inner_text("section:has(h2:text('What moved'))")


def test_faults_are_listed_and_marked(visit):
    short = PLAN.operations[3]._replace(end=33)
    page = visit(html_of(PLANT, replace(PLAN, operations=(*PLAN.operations[:3], short))))
    assert "a.shape" in page.inner_text(".faults")
    assert "Fault" in tip_at(page, "mill[1]", 32)


def test_names_stay_text(visit):
    page = visit(html_of(ODD_PLANT))
    assert page.title() == ODD_NAMES[1]
    for name in ODD_NAMES:
        assert tip_at(page, f"m[{name}]", 2).startswith(f"j[{name}].o")
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]


def test_a_large_plan_draws_only_what_is_in_view(visit):
    text = (
        "machine m[0..99]; for j in 1..500 { job J[j] { for k in 1..20 { op O[k] on m[(j + 5 * k) % 100] takes k } } }"
    )
    page = visit(html_of(text))
    count = "() => { let count = 0; shapes.operation = () => count++; draw(); return count; }"
    assert page.evaluate("data.bars.length") == 10_000
    assert 1000 < page.evaluate(count) < 4000
    page.evaluate("zoom(1 / 20); scroller.scrollTop = 1e6")
    assert 0 < page.evaluate(count) < 400


def test_a_line_shows_its_stations(visit):
    page = visit(html_of(LINE, Plan(stations=STATIONS)))
    assert "2.75 min" in page.inner_text(".headlines")
    assert "Station 2" in page.text_content(".picture svg")


def test_sweep_curves(visit):
    def point(crew, rule, makespan, best=False):
        found = {"objective": [makespan], "metrics": {"makespan": makespan, "cost": 10 * crew}} if makespan else {}
        empty = {"objective": None, "metrics": {}, "simulated": None, "message": None if makespan else "no such crew"}
        values = {"crew": str(crew), "rule": rule}
        return {"values": values, "status": "optimal" if makespan else "error", "best": best} | empty | found

    odd = ODD_NAMES[1]
    points = [point(1, "a", 90, True), point(2, "a", 60, True), point(1, odd, 95), point(2, odd, 70), point(3, odd, 0)]
    sweep = {"model": odd, "unit": "min", "varied": ["crew", "rule"], "compared": ["makespan", "crew"]}
    page = visit(sweep_html({"format": 1, **sweep, "points": points}))
    assert [page.locator(each).count() for each in (".curve", ".point", ".point.best", "tbody tr")] == [2, 4, 2, 5]
    assert page.inner_text("#up option:checked") == "makespan"
    assert page.locator("#legend li").all_inner_texts() == ["rule = a", f"rule = {odd}"]
    assert "no such crew" in page.inner_text("tbody")
    page.select_option("#across", label="cost")
    page.hover(".point.best circle >> nth=0", force=True)
    assert page.inner_text("#tip strong") == "crew = 1, rule = a"
    assert page.evaluate("window.ran") is None
