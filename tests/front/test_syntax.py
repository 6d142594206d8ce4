import pytest

from shoplang.diagnostics import ShopError
from shoplang.grammar import parse


def errors(text):
    with pytest.raises(ShopError) as caught:
        parse(text, "m.shop")
    return caught.value.diagnostics


@pytest.mark.parametrize(
    "text",
    [
        "job job[1] { op op on on takes takes }",
        "machine machine; let line = 1; let x = r.from + r.if",
        "let größe = 1 +\n  2 # two\n",
        "let x =\n if\n a then\n 1 else\n 2",
        "let r = {\n a: 1,\n b: [1,\n 2]\n}",
        "let r = if a then { a: 1 } else { a: 2 }",
        "if a { let x = 1 } else if b { let x = 2 } else { let x = 3 }",
        "job a { op x on m takes 10.. { at: 1 }\n op y takes 5..\n op online { takes 3 }; op z { takes: 3 } }",
        'table t = "t.csv" { machine: text key from "A b" = "x"\n key: time(h) }',
        "import std.looms { assigned: false, weavers: 2 }",
        "\ufeffmachine a\r\nmachine b\r",
        "",
    ],
)
def test_parses(text):
    assert bool(parse(text, "m.shop").statements) == bool(text)


def test_comments_are_kept_with_their_places():
    comments = parse('# one\nlet x = "#no" # two', "m.shop").comments
    assert [(each.text, each.span.line, each.span.column) for each in comments] == [("# one", 1, 1), ("# two", 2, 15)]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("machin saw", (1, 1), "did you mean `machine`?"),
        ("job a { due 5 }", (1, 9), "a key takes a colon"),
        ("job a { op x takes 20 min }", (1, 23), "`20min`"),
        ("job a { op x takes 20m }", (1, 20), "not a unit"),
        ("job a { op x on m tkaes 2 }", (1, 19), "did you mean `takes`?"),
        ("job a {\n  op x takes 2\n", (1, 7), "never closed"),
        ("job a {\n  op x takes 2 {\n    cost: 1\n}\n", (2, 16), "never closed"),
        ("let x = (1 + 2\nmachine m", (1, 9), "never closed"),
        ("machine m }", (1, 11), "closes nothing"),
        ("if a { }\nelse { }", (2, 1), "`} else {`"),
        ("if a = 1 { }", (1, 6), "`==`"),
        ('let x = "abc', (1, 9), "closing quote"),
        ("let x = 'abc'", (1, 9), "double quotes"),
        ("let x = { a: 1; b: 2 }", (1, 15), "commas"),
        ("let x = " + "(" * 500, (1, 109), "limit of 100"),
    ],
)
def test_a_syntax_error_is_told_once_in_plain_words(text, place, words):
    (error,) = errors(text)
    assert error.span[1:3] == place
    assert words in str(error)


def test_several_syntax_errors_come_in_one_run():
    text = "machine 1\njob a {\n  op x takes * 2 {\n cost: 1\n }\n  op y takes 2\n  due 5\n}\nminimize\n"
    assert [error.span.line for error in errors(text)] == [1, 3, 7, 9]
