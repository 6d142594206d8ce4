import random
import re

import pytest

from shoplang.diagnostics import ShopError
from tests.support import cases, model_of

PLANT = "machine lathe; machine mill[1..2]; pool crew { size: 2 }; stock steel; vehicle cart\n"
ONE = "job z { op x on lathe takes 1 }"


def errors(text, **options):
    with pytest.raises(ShopError) as caught:
        model_of(text, **options)
    return caught.value.diagnostics


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job a[1..9] { op x on lahte takes 1 }", "did you mean `lathe`?"),
        ("let size = 1; job a { op x takes 2 * siez + 1 }", "did you mean `size`?"),
        ("job a { op x takes n }; let n = 1", "seen only below"),
        ("job a { op x on mill[3] takes 1 }", "no resource `mill[3]`"),
        ("job a { op x on mill takes 1 }", "`any(mill)`"),
        ("job a { op x on steel takes 1 }", "`consumes:`"),
        ("job a { dedline: 1; op x takes 1 }", "did you mean `deadline`?"),
        ("job a { due: 1; due: 2; op x takes 1 }; minimize work", "set twice"),
        ("for i in 1..5 { job a { op x takes 1 } }", "job `a` is declared twice"),
        ("job a { op x takes 1; choose { route r { op x takes 1 } } }", "`a.x` is declared twice"),
        ("machine lathe", "declared twice"),
        ("for i in 1..5 { job a[i] { op x takes 3 - i } }", "is -1 (in operation `a[4].x`)"),
        ("job a { weight: -1; op x takes 1 }", "negative"),
        ("job a { op x on lathe }", "has no time"),
        ("job a { op x takes 1 { mode takes 1 } }", "has modes"),
        ("job a { choose { route r { op x takes 1 }; route s { } } }", "no operation on some"),
        ("job a { after: b; op x takes 1 }; job b { op y takes 1 { after: a.x } }", "cycle"),
        ("job a { op x takes 1 { after: y }; op y takes 1 }", "cycle"),
        ("job a { op x on 3 * crew takes 1 }", "`a.x` needs 3 of `crew`"),
        ("job a { op x on 2 * lathe takes 1 }", "single machine"),
        ("job a { hold lathe { op x on lathe takes 1 } }", "already keeps"),
        ("job a { op x takes 1; op y takes 1 { wait: 30 } }", "`30..30`"),
        ("job a { order: open; wait: 0; op x takes 1 }", "needs a chain"),
        ("job a { skip_cost: 1; op x takes 1 }", "first rank"),
        ("job a { order: free; op x takes 1 }; minimize waiting", "`order: free`"),
        (ONE + "; minimize tardyness", "did you mean `tardiness`?"),
        (ONE + "; minimize work - cost", "negative"),
        (ONE + "; require work >= 3", "upper limit"),
        (ONE + "; require start(z.y) >= 3", "no operation `y`"),
        (ONE + "; plan confidence(1)", "between 0 and 1"),
        ("job a { op x takes 1 { breaks b { rate: -1; repair: 1 } } }", "`rate` cannot be negative"),
        ("setup on lathe { takes: next.colour }; job a[1..3] { op x on lathe takes 1 }", "no property `colour`"),
        ("setup on mill { takes: 1 }; setup on mill[1] { takes: 2 }", "two setups"),
        ("transport { loaded: 1 }; job a { op x on cart takes 1 }", "has a place"),
        ("op x takes 1", "cannot stand"),
        ("let x = 1 / 0; for i in 1..x { machine m[i] }; job a { op x on m[1] takes x }", "by 0"),
        ("machine m[1..10000000000]", "limit"),
        ("let f(n) = f(n + 1); let x = f(1)", "limit"),
        ("def d() { use d() }; use d()", "limit"),
        ("let f(n) = f(n * n); let x = f(2)", "limit"),
        (
            "for i in 1..4000000 { for j in 1..4000000 { " + "let a = 1; " * 5 + " } }",
            "limit",
        ),
        ("for i in 1..100000 { job j[i] { op x[1..10000] takes 1 } }", "limit of 2,000,000 operations"),
    ],
)
def test_a_mistake_gets_one_located_error_with_a_hint(text, words):
    (error,) = errors(PLANT + text)
    assert words in str(error)
    assert error.span.line == 2
    assert error.span.column
    assert error.hint


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cycle: 2; op a takes 2.5", "longer than the cycle"),
        ("op a takes 1 { after: b }; op b takes 1 { after: a }", "cycle"),
        ("op a[1..3] takes 1; require same_block(a); require not same_station(a[1], a[3])", "put them together"),
        ("op a { stroke: 1 }", "no `feed`"),
    ],
)
def test_mistakes_in_lines(text, words):
    (error,) = errors(f"line belt {{ {text} }}")
    assert words in error.message


def test_an_operation_that_only_the_added_times_take_over_the_cycle_is_a_warning():
    (warning,) = model_of("line belt { cycle: 2; block_time: 0.5; op a takes 2 }").warnings
    assert "2.5" in warning.message


def test_independent_mistakes_come_together_in_order():
    text = PLANT + "job a { op x on lath takes 1 }\njob b { op x takes -1 }\njob c { colour: 1; op x takes 1 }"
    assert [error.span.line for error in errors(text)] == [2, 3, 4]


def test_a_missing_travel_time_names_the_places_and_the_operation():
    text = """matrix t = "t.csv"
        transport { loaded: t[from, to] }
        job a { op x takes 1 { at: 1 }; op y takes 1 { at: 2 } }"""
    (error,) = errors(text, tables={"t": {1: {1: 0}, 2: {1: 4}}})
    assert "no time for from `1`, to `2`" in error.message
    assert "`a.y`" in error.message


TOKEN = re.compile(r'"[^"]*"|\w+|\.\.|[<>=!]=|\S|\n')
ODD = ["0", "-1", "0.5", "none", "true", '"x"', "[]", "1..", "2..1", "{ a: 1 }", "during(1..2)", "normal(1, 1)", "prev"]


@pytest.mark.parametrize("case", cases("core", "plant", "chance", "line"), ids=str)
def test_a_mutated_model_loads_or_gets_located_errors(case):
    chance = random.Random(case.path.name)
    tokens = TOKEN.findall(re.sub(r"#.*", "", case.path.read_text()))
    for _ in range(40):
        mutant, at = list(tokens), chance.randrange(len(tokens))
        values = [position for position, token in enumerate(tokens) if token[0].isalnum()]
        if chance.random() < 0.7:
            mutant[chance.choice(values)] = chance.choice([*ODD, *(tokens[each] for each in chance.sample(values, 6))])
        else:
            mutant[at : at + 1] = chance.choice([[], [tokens[at]] * 2, [chance.choice(tokens)]])
        try:
            model_of(" ".join(mutant))
        except ShopError as error:
            assert all(each.span and each.span.line and each.message for each in error.diagnostics)
