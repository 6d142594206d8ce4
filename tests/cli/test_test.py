from xml.etree import ElementTree

import pytest

from shoplang import backends, solving
from shoplang.diagnostics import Span, UnsupportedError
from shoplang.plans.plan import Plan
from shoplang.testing.judging import contradictions
from tests.support import shop

SHOP = """
param length = 3
machine a; machine b
job x { op first on a takes length; op second on b takes 2 }
job y { op first on a takes 1; op second on b takes 4 }
"""
IMPOSSIBLE = "machine m\njob j[1..2] { deadline: 5; op run on m takes 3 }\n"


@pytest.fixture
def model(tmp_path):
    def write(text, name="model.shop"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        return path

    return write


def on(*names):
    return [part for name in names for part in ("--backend", name)]


def replace_backend(monkeypatch, name, search):
    real = backends.run
    monkeypatch.setattr(backends, "run", lambda asked, *rest: search(*rest) if asked == name else real(asked, *rest))


def test_a_folder_gives_a_row_for_each_model(model, tmp_path):
    model(SHOP + "expect objective == 7")
    model(IMPOSSIBLE + "expect infeasible", "more/late.shop")
    model("not a model", ".hidden/draft.shop")
    ran = shop("test", tmp_path, *on("native", "cpsat", "mip"))
    heading, first, second, total = (line.split() for line in ran.out.splitlines())
    assert (ran.code, heading) == (0, ["model", "native", "cpsat", "mip"])
    assert (first[0], first[2].rstrip("*"), first[3:]) == ("ok", "7", ["7*", "7*"])
    assert (second[0], second[3:]) == ("ok", ["infeasible", "infeasible"])
    assert total[:4] == ["2", "models:", "2", "passed,"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHOP + "expect objective == 6", "expected objective == 6, but `cpsat` gave 7"),
        (SHOP + "expect work < 10", "expected work < 10, but `cpsat` gave 10"),
        (SHOP + "expect infeasible", "expected no plan, but `cpsat` found one, with objective 7"),
        (IMPOSSIBLE + "expect makespan <= 6", "expected makespan <= 6, but `cpsat` proved that there is no plan"),
    ],
)
def test_an_unmet_expectation_fails_at_its_line(model, text, message):
    ran = shop("test", model(text), *on("cpsat"), "--json")
    (diagnostic,) = ran.json["models"][0]["diagnostics"]
    assert (ran.code, ran.json["status"]) == (6, "failed")
    assert (diagnostic["message"], diagnostic["line"]) == (message, text.count("\n") + 1)


def test_parameters_reach_the_model(model):
    assert shop("test", model(SHOP + "expect objective == 12"), *on("cpsat"), "--set", "length=9").code == 0


def test_a_model_that_does_not_compile_fails_only_its_row(model, tmp_path):
    model("machine m\njob j { op run on n takes 1 }", "a\x01<.shop")
    model(SHOP, "b.shop")
    ran = shop("test", tmp_path, *on("cpsat", "mip"), "--junit", tmp_path / "report.xml")
    assert ran.code == 1
    assert [line.split()[0] for line in ran.out.splitlines()[1:3]] == ["FAIL", "ok"]
    report = ElementTree.parse(tmp_path / "report.xml").getroot()
    assert [case.get("name") for case in report.iter("testcase")] == ["compile", "cpsat", "mip", "agreement"]
    assert [report.get(total) for total in ("tests", "errors", "failures")] == ["4", "1", "0"]


def test_a_missing_back_end_fails_only_if_it_is_named(model, monkeypatch):
    there, gone = backends.Availability("1", ""), backends.Availability(None, "get it")
    monkeypatch.setattr(backends, "availability", lambda name, _: there if name == "cpsat" else gone)
    unnamed, named = shop("test", model(SHOP)), shop("test", model(SHOP), *on("cpsat", "gecode"))
    assert (unnamed.code, named.code) == (0, 5)
    assert "missing" in unnamed.out and "get it" in named.err


def test_a_refusal_is_shown_and_fails_only_if_nothing_ran(model, monkeypatch):
    def refuse(*_):
        raise UnsupportedError("too large")

    replace_backend(monkeypatch, "mip", refuse)
    ran = shop("test", model(SHOP), *on("cpsat", "mip"))
    assert (ran.code, shop("test", model(SHOP), *on("mip")).code) == (0, 5)
    assert "refused" in ran.out and "`mip` refused: too large" in ran.err


def test_a_crash_fails_the_model_and_the_others_still_run(model, monkeypatch):
    replace_backend(monkeypatch, "mip", lambda *_: 1 / 0)
    ran = shop("test", model(SHOP), *on("mip", "cpsat"), "--json")
    verdicts = {name: each["verdict"] for name, each in ran.json["models"][0]["backends"].items()}
    assert (ran.code, verdicts) == (6, {"mip": "crashed", "cpsat": "passed"})


def test_a_false_proof_is_caught_without_any_expectation(model, monkeypatch):
    replace_backend(monkeypatch, "mip", lambda core, settings, board: board.prove_infeasible())
    ran = shop("test", model(SHOP), *on("mip", "cpsat"))
    assert ran.code == 6
    assert "`mip` says that there is no plan, but `cpsat` has a checked plan with objective 7" in ran.err


def test_native_is_stopped_at_an_optimum_that_another_has_proved(model, monkeypatch):
    stopped = []

    def search_without_proof(core, settings, board):
        own = type(board)(board.evaluate, 1)
        backends.run("cpsat", core, settings, own)
        board.offer(own.best.solution, "native")
        stopped.append(board.finished.wait(60))

    replace_backend(monkeypatch, "native", search_without_proof)
    assert shop("test", model(SHOP), *on("native", "cpsat"), "--time-limit", 1000).code == 0
    assert stopped == [True]


def test_ctrl_c_ends_the_whole_run(model, monkeypatch):
    replace_backend(monkeypatch, "cpsat", lambda core, settings, board: board.note(solving.INTERRUPTED))
    assert shop("test", model(SHOP), *on("cpsat", "mip")).code == 130


@pytest.mark.parametrize(
    ("status", "bound", "other", "claim"),
    [
        ("optimal", (5, 9), (5, 9), None),
        ("optimal", (5, 9), (6, 1), None),
        ("optimal", (5, 9), (5, 8), "the optimum is 5 then 9"),
        ("unknown", (5, None), (4, 20), "the objective is at least 5"),
        ("unknown", (None, 9), (4, 1), None),
    ],
)
def test_a_bound_binds_only_plans_that_are_best_in_the_ranks_before(status, bound, other, claim):
    plans = [Plan(status=status, backend="a", bound=bound), Plan(backend="b", objective=other)]
    claims = [each.message.partition(" that ")[2].partition(",")[0] for each in contradictions(plans, Span("m"))]
    assert claims == ([claim] if claim else [])


def test_bad_arguments_are_named(model, tmp_path):
    assert "there is no `.shop` file" in shop("test", tmp_path).err
    ran = shop("test", model(SHOP), *on("cpsatt"))
    assert (ran.code, "did you mean `cpsat`" in ran.err) == (2, True)
