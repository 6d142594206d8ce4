from fractions import Fraction

import pytest

import shoplang
from shoplang.backends import NAMES
from tests.support import model_of, shop

MODEL = """shop "Day" { unit: h; start: "2027-01-04 06:00" }
param rush = false
param down = 0..0
machine lathe[1] { open: 1 - during(down) }
machine lathe[2]
job a { op turn on lathe[1] takes 5 { start: 0 }; op cool takes 1 }
job b { op turn on lathe[2] takes 3 { start: 0 } }
job c { op turn on any(lathe) takes 2 }
job d { op turn on any(lathe) takes 2 { after: c } }
if rush { job rush { due: 6; op turn on any(lathe) takes 1 } }
minimize tardiness then makespan then changes
"""


@pytest.fixture
def day(tmp_path):
    (tmp_path / "model.shop").write_text(MODEL)
    assert shop("solve", tmp_path / "model.shop", "--backend", "cpsat", "-o", tmp_path / "monday.json").code == 0

    def replan(actuals, *arguments):
        (tmp_path / "actuals.csv").write_text("job,op,resources,start,end,remaining\n" + actuals)
        files = ["--from", tmp_path / "monday.json", "--actuals", tmp_path / "actuals.csv"]
        return shop("solve", tmp_path / "model.shop", *files, "--now", "2027-01-04 10:00", *arguments)

    return replan


def rows(document):
    return {f"{row['job']}.{row['op']}": row for row in document["operations"]}


@pytest.mark.parametrize("backend", NAMES)
def test_a_breakdown_an_overrun_and_a_rush_order(day, tmp_path, backend):
    limit = ["--iterations", 3000] if backend == "native" else []
    changes = ["--set", "rush=true", "--set", "down=4..6", "-o", tmp_path / "new.json"]
    plan = day("b,turn,,0,,30 min\n", *changes, "--backend", backend, *limit, "--json").json
    found = rows(plan)
    assert (found["a.turn"]["end"], found["a.turn"]["pauses"]) == (7, [[4, 6]])
    assert (found["b.turn"]["start"], found["b.turn"]["end"], found["rush.turn"]["start"]) == (0, 4.5, 4.5)
    assert (plan["now"], plan["objective"]) == (4, [0, 9.5, 3])
    assert {row["job"] for row in plan["moved"]} == {"a", "c", "d", "rush"}
    assert shop("verify", tmp_path / "model.shop", tmp_path / "new.json", "--json").json["metrics"] == plan["metrics"]


def test_the_summary_lists_what_moved(day):
    ran = day("b,turn,,0,,2\n", "--backend", "cpsat")
    assert "What moved" in ran.out
    assert "`c.turn` was planned to begin, but is taken not to have, as `b.turn` still has `lathe[2]`" in ran.err


@pytest.mark.parametrize(
    ("actuals", "said"),
    [
        ("z,turn,,0,1,\n", "actuals.csv:2:1: error: the model has no job `z`"),
        ("b,trun,,0,1,\n", "did you mean `turn`?"),
        ("b,turn,lath[2],0,1,\n", "did you mean `lathe[2]`?"),
        ("b,turn,,5,,\n", "starts after `--now`"),
        ("b,turn,,2,1,\n", "ends before it starts"),
        ("b,turn,,0,1,\nb,turn,,0,2,\n", "in rows 2 and 3"),
        ("b,turn,,7:00,,\n", "may be a time of day"),
    ],
)
def test_bad_actuals_are_located(day, actuals, said):
    ran = day(actuals)
    assert ran.code == 1
    assert said in ran.err


def test_a_plan_of_another_model_is_refused(day, tmp_path):
    (tmp_path / "other.shop").write_text("job z { op run takes 1 }")
    ran = shop("solve", tmp_path / "other.shop", "--from", tmp_path / "monday.json")
    assert ran.code == 1
    assert "of another model" in ran.err


def solve(text, **options):
    return shoplang.solve(model_of(text), backend="cpsat", **options)


QUEUE = """machine m[1..2]
job a {{ due: {}; op run on m[1] takes 2 }}
job b {{ due: {}; op run on m[1] takes 2 }}
minimize tardiness"""


def test_frozen_work_keeps_its_order():
    first = solve(QUEUE.format(2, 4))
    assert solve(QUEUE.format(4, 2), from_plan=first, now=0).objective == (0,)
    assert solve(QUEUE.format(4, 2), from_plan=first, now=0, freeze=3).objective == (2,)


def test_a_plan_that_still_fits_is_never_made_worse():
    model = model_of(QUEUE.format(4, 2))
    assert shoplang.solve(model, method="fifo").objective == (2,)
    assert shoplang.solve(model, method="fifo", from_plan=solve(QUEUE.format(4, 2))).objective == (0,)


def test_a_plan_under_another_start_date_is_shifted():
    text = """shop {{ unit: h; start: "{}" }}
    machine m
    job a[1..3] {{ due: {}; op run on m takes 10 }}
    minimize tardiness"""
    first = solve(text.format("2027-01-04 00:00", 24))
    second = solve(text.format("2027-01-05 00:00", 0), from_plan=first, now=0)
    assert sorted((row.start, row.end) for row in second.operations) == [(-24, -14), (-14, -4), (-4, 6)]
    assert (second.objective, second.metrics["changes"]) == ((6,), 0)


def test_a_longest_wait_that_is_exceeded_is_a_warning(tmp_path):
    text = "job a { op mix takes 2; op pour takes 1 { wait: 0..1 } }"
    (tmp_path / "actuals.csv").write_text("job,op,start\na,pour,\n")
    plan = solve(text, from_plan=solve(text), now=5, actuals=tmp_path / "actuals.csv")
    assert plan.objective == (6,)
    assert [(each.severity, each.message) for each in plan.diagnostics] == [
        ("warning", "`a.pour` has already waited 3 min, and may wait 1 min")
    ]


def test_steps_that_are_done_are_not_done_again():
    text = """machine m { state: { tool: 0 } }
    setup on m { step strip takes 2 * abs(next.tool - prev.tool); step fit takes 3 * abs(next.tool - prev.tool) }
    job a { let tool = 1; op run on m takes 1 }"""
    plan = solve(text, from_plan=solve(text), now=Fraction(3, 2))
    assert [(row.step, row.start, row.end) for row in plan.setups] == [("strip", 0, 2), ("fit", 2, 5)]
    assert (plan.objective, plan.metrics["setup_time"]) == ((6,), 5)


@pytest.mark.parametrize("saved", ["plan.json", "plan.csv"])
@pytest.mark.parametrize(("down", "end"), [("120..600", 720), ("150..180", 270), ("100..130", 270)])
def test_work_that_may_pause_loses_none_of_its_length_to_a_breakdown(tmp_path, saved, down, end):
    text = "machine saw {{ open: 1 - during({}) }}\njob a {{ op cut on saw takes 240 {{ pause: true }} }}"
    solve(text.format("0..0")).save(tmp_path / saved)
    assert solve(text.format(down), from_plan=tmp_path / saved, now=120).objective == (end,)


@pytest.mark.parametrize("rack", ["machine rack", "pool rack"])
def test_an_overrun_inside_a_hold_keeps_the_next_job_out(rack):
    text = rack + "\njob a[1..2] { hold rack { op dip takes 2; op dry takes 2 } }\nrequire start(a[1]) == 0"
    late = [{"job": "a[1]", "op": "dip", "start": 0, "remaining": 1}]
    assert solve(text, from_plan=solve(text), now=5, actuals=late).objective == (12,)


def test_a_late_end_that_contradicts_the_plan_is_pointed_out():
    text = "job a { op cut takes 2; op bend takes 9 }"
    plan = solve(text, from_plan=solve(text), now=5, actuals=[{"job": "a", "op": "cut", "start": 0, "end": 4}])
    assert [each.message for each in plan.diagnostics] == [
        "`a.bend` is taken to have started as planned, although that is before `a.cut` ended"
    ]
    with pytest.raises(shoplang.ShopError, match="before 5, when the earlier plan was made"):
        solve(text, from_plan=plan, now=3)


HANDOVER = """stock buffer { max: 1 }
job a { op make takes 10 { produces: 2 * buffer } }
job b { op use takes 10 { consumes: 2 * buffer } }"""


@pytest.mark.parametrize(
    ("now", "actuals", "makespan"),
    [
        (10, [], 20),
        (12, [{"job": "a", "op": "make", "start": 0, "remaining": 5}], 27),
        (12, [{"job": "a", "op": "make", "start": 0, "remaining": 5}, {"job": "b", "op": "use", "start": 10}], 20),
    ],
)
def test_a_stock_is_not_checked_on_the_past(now, actuals, makespan):
    assert solve(HANDOVER, from_plan=solve(HANDOVER), now=now, actuals=actuals).objective == (makespan,)
