import pytest

from tests.support import ROOT, shop


@pytest.fixture
def explain(tmp_path):
    def explain(text, *arguments):
        (tmp_path / "model.shop").write_text(text)
        return shop("explain", tmp_path / "model.shop", "--time-limit", 120, *arguments)

    return explain


def test_clashing_deadlines_are_named_with_the_smallest_remedy():
    ran = shop("explain", ROOT / "tests/cases/core/clashing-deadlines.shop", "--time-limit", 120)
    assert ran.code == 3
    assert "clashing-deadlines.shop:3: job `a` ends by 5" in ran.out
    assert "clashing-deadlines.shop:2: `m` does one thing at a time" in ran.out
    assert "clashing-deadlines.shop:4: move this deadline by 1 min" in ran.out


BYSTANDERS = "machine other\njob x { deadline: 90; release: 3; op run on other takes 5 }\n"


@pytest.mark.parametrize(
    ("text", "lines", "remedy"),
    [
        ("stock steel { level: 3 }\njob a[1..2] { op cut takes 1 { consumes: 4 * steel } }", [3], "add 5 to it"),
        ("pool crew { budget: 4 }\njob a { op run on crew takes 6 }", [3], "raise this budget by 2 min"),
        ("job a { op run takes 6 }\nrequire makespan <= 4.5", [4], "raise this cap by 3.5"),
        (
            "machine m { ready: 9 }\njob a { op mix takes 1 { start: 0 }\nop pour on m takes 1 { wait: 0..2 } }",
            [3, 4, 5],
            "pin it 6 min later",
        ),
        ("machine m\nsetup on m { forbid: true }\njob a[1..2] { op run on m takes 1 }", [3, 4], "drop this rule"),
    ],
)
def test_the_set_is_minimal_and_its_remedy_least(explain, text, lines, remedy):
    found = explain(BYSTANDERS + text, "--json").json
    assert (found["minimal"], sorted(rule["line"] for rule in found["conflict"])) == (True, lines)
    assert (found["relaxations"][0]["remedy"], found["relaxations"][0]["enough"]) == (remedy, True)


def test_a_second_clash_is_not_hidden(explain):
    ran = explain("job a { deadline: 1; op run takes 2 }\njob b { deadline: 1; op run takes 3 }")
    assert "but others remain" in ran.out


def test_a_late_job_is_followed_back_to_its_cause(explain):
    text = """machine saw { ready: 4 }; machine drill
    job a { due: 7; weight: 9; op cut on saw takes 3 }
    job b { due: 9; op cut on saw takes 2; op bore on drill takes 2 }
    minimize tardiness"""
    found = explain(text, "--json").json
    assert found["bottleneck"]["resource"] == "saw"
    (late,) = found["jobs"]
    assert (late["job"], late["late"]) == ("b", 2)
    assert [(link["job"], link["op"], link["waited_for"]) for link in late["chain"]] == [
        ("b", "bore", "its own job"),
        ("b", "cut", "`saw`"),
        ("a", "cut", "`saw` to be ready"),
    ]
    assert "it waited for `saw`, behind `a.cut`" in explain(text).out


def test_a_pinned_start_may_move_sooner(explain):
    found = explain("job a { op run takes 10 { start: 50; release: 2\ndeadline: 55 } }", "--json").json
    assert {each["remedy"] for each in found["relaxations"]} == {"pin it 5 min sooner", "move this deadline by 5 min"}
