import json
from fractions import Fraction

import pytest

from shoplang.compiler import load_model
from shoplang.diagnostics import ShopError
from tests.support import model_of

ROWS = 'let rows = [{ k: 2, c: "b" }, { k: 1, c: "a" }, { k: 2, c: "a" }]\n'


@pytest.mark.parametrize(
    "truth",
    [
        "0.1 + 0.2 == 0.3 and 1 / 3 * 3 == 1",
        "1.5h == 90 and 90s == 1.5 and 2d == 2880",
        "round(2.5) == 3 and round(-2.5) == -3 and ceil(-1.5) == -1 and floor(1.5) == 1",
        "-7 % 3 == 2 and 7 % -3 == -2 and 2 + 3 * 4 == 14",
        "true or 1 / 0 == 1",
        "not (false and 1 / 0 == 1) and true != 1 and none == none",
        "3 in 2.. and 2.5 in 2..3 and 4 not in [1, 2]",
        "distinct([3, 1, 3, 2]) == [3, 1, 2] and [5, 6][1] == 5",
        "sum([i * j for i in 1..2 for j in 1..3 where j > i]) == 11 and sum([]) == 0",
        "min(3, 1) == 1 and max([1, 4]) == 4 and count(1..0) == 0",
        '[r.c for r in sort(rows, "k")] == ["a", "b", "a"]',
        '[r.c for r in rows where 2 == r.k and r.c != "b"] == ["a"]',
        "[r for r in rows where false and r.k == 1 / 0] == []",
        'date("2027-01-05 07:00") == 25h',
    ],
)
def test_true(truth):
    text = f'shop {{ start: "2027-01-04 06:00" }}\n{ROWS}job a {{ op x takes if {truth} then 1 else 2 }}'
    assert length(model_of(text)) == 1


def length(model):
    return model.ir.jobs[0].operations[0].modes[0].least


def test_functions_recurse_see_what_is_above_them_and_hide_built_ins():
    text = "let k = 2\nlet max(n) = if n == 0 then k else 1 + max(n - 1)\nlet k = 9\njob a { op x takes max(400) }"
    assert length(model_of(text)) == 402


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"params": {"n": 0.1}}, Fraction(1, 10)),
        ({"sets": {"n": "1h / 7"}}, Fraction(60, 7)),
        ({"params": {"n": 4}}, 4),
        ({"params": {"n": Fraction(1, 3)}}, Fraction(1, 3)),
    ],
)
def test_parameters_are_exact_and_survive_json(given, expected):
    text = "param n = 2\njob a { op x takes n }"
    model = model_of(text, **given)
    assert length(model) == length(model_of(text, params=json.loads(json.dumps(model.params)))) == expected


def test_a_text_parameter_takes_text():
    assert model_of('param s = "x"\njob j[s] { op x takes 1 }', sets={"s": "1,2"}).ir.jobs[0].name == 'j["1,2"]'


@pytest.mark.parametrize(("sets", "words"), [({"lot": "1"}, "did you mean `lots`"), ({"lots": "two"}, "is a number")])
def test_a_bad_parameter_is_named(sets, words):
    with pytest.raises(ShopError, match=words):
        model_of("param lots = 2\njob a { op x takes lots }", sets=sets)


def calendar(expression, header=""):
    return model_of(f"shop {{ unit: h; {header} }}\npool p {{ size: {expression} }}").ir.resources[0].calendar


def test_calendars_combine_point_by_point():
    size = calendar('(5 * weekly("Mon-Fri", "06:00-14:00") + 2 * weekly("Sun", "22:00-06:00")) * (1 - during(24..48))')
    assert [size.at(hour) for hour in (0, 6, 14, 30, 54, 166, 168 + 30)] == [2, 5, 0, 0, 5, 2, 5]
    assert calendar("1 - 2 * during(4..6)").values == (1, 0, 1)


def test_weekly_follows_the_start_date_and_rounds_inward():
    size = calendar('weekly("Wed", "06:30-14:30")', 'start: "2027-01-05 12:00"; resolution: 1')
    assert (size.times, size.values, size.period) == ((0, 19, 26), (0, 1, 0), 168)


def test_an_importer_replaces_keys_and_objective_and_sets_parameters(tmp_path):
    (tmp_path / "base.shop").write_text(
        "shop { unit: s; horizon: 1h }\nparam n = 1\njob a { op x takes n }\nminimize work"
    )
    (tmp_path / "m.shop").write_text(
        'shop { horizon: 2h }\nimport "base.shop" { n: 1min }\nimport "base.shop"\nminimize flow_time'
    )
    model = load_model(tmp_path / "m.shop")
    assert (model.ir.horizon, length(model), model.ir.objective[0].terms[0].metric) == (7200, 60, "flow_time")
    assert length(load_model(tmp_path / "m.shop", sets={"n": "5"})) == 5
    (tmp_path / "base.shop").write_text('param n = 1\nimport "m.shop"')
    with pytest.raises(ShopError, match=r"cycle: m\.shop -> base\.shop -> m\.shop"):
        load_model(tmp_path / "m.shop")
