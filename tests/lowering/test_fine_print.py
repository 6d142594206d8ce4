"""Constructs in combination, each with an optimum worked out by hand. The checker sees every plan."""

from fractions import Fraction

import pytest

from shoplang.diagnostics import ShopError
from tests.support import core_of, solve_text

MODELS = {
    "a wait passes over an empty route": (
        """machine m { ready: 10 }
        job a { op first takes 1 { start: 0 }
          choose { route none_at_all { }; route store { op store takes 0.. { cost: 3 } } }
          op last on m takes 1 { wait: 0..2 } }
        minimize cost""",
        3,
    ),
    "a hold that may be empty is not taken": (
        """machine clamp { ready: 50 }
        job a { op first takes 1; hold clamp { choose { route skip { }; route fix { op fix takes 1 } } } }""",
        1,
    ),
    "an operation obeys the calendar of the machine that is held": (
        """machine cell[1] { open: during(20..) }; machine cell[2] { open: during(0..2) + during(6..) }
        job a { hold any(cell) { op one takes 2; op two takes 3 } }""",
        9,
    ),
    "a setup reads a hold's first and last operation": (
        """machine m { state: { tool: 1 } }
        setup on m { takes: 10 * abs(prev.tool - next.tool) }
        job a { hold m { op one takes 1 { let tool = 1 }; op two takes 1 { let tool = 3 } } }
        job b { op run on m takes 1 { let tool = 3 } }""",
        3,
    ),
    "a move starts where an operation without a place left the job": (
        """machine m[1] { at: 1 }; machine m[2] { at: 5 }; machine packer { at: 6 }
        transport { loaded: abs(from - to) }
        job a { op make { mode on m[1] takes 1; mode on m[2] takes 3 }; op cool takes 2; op pack on packer takes 1 }""",
        7,
    ),
    "a skipped job takes its followers with it": (
        """job a { skip_cost: 1; op run takes 1 { cost: 2 } }
        job b { after: a; op run takes 1 { cost: 5 } }
        minimize cost""",
        1,
    ),
    "a follower is not skipped alone": (
        """job a { skip_cost: 100; op run takes 1 }
        job b { after: a; op run takes 1 { cost: 5 } }
        minimize cost""",
        5,
    ),
    "a floor on a free job's end binds one operation": (
        """machine m
        job a { order: free; op long on m takes 9; op short takes 1 }
        job b { release: 9; op run on m takes 3 }
        require end(a) >= 12""",
        12,
    ),
    "a paused operation does not count against a closed pool": (
        """pool crew { size: 1 - during(2..5) }
        job a { op run on crew takes 4 { pause: true } }""",
        7,
    ),
    "a window of length 0 ignores calendars": (
        "machine m { open: during(9..) }\njob a { op wait on m takes 0.. }",
        0,
    ),
    "half an operator tends a machine": (
        "pool operator\njob a[1..3] { op run on 0.5 * operator takes 4 }",
        8,
    ),
    "a budget counts work inside a hold": (
        """machine jig[1] { budget: 3 }; machine jig[2] { ready: 10 }
        job a { hold any(jig) { op one takes 2; op two takes 2 } }""",
        14,
    ),
    "a plan presses against a cap that is off the grid": (
        "job a { due: 30; op run takes 10 }\nrequire earliness <= 2.5\nminimize makespan",
        Fraction(55, 2),
    ),
    "the horizon reaches weeks ahead": (
        """shop { unit: h }
        machine m { open: weekly("Mon", "00:00-01:00") }
        job a[1..4] { op run on m takes 1 }""",
        3 * 168 + 1,
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_optimum(name):
    text, optimum = MODELS[name]
    plan = solve_text(text)
    assert (plan.status, plan.objective) == ("optimal", (optimum,))


def test_the_tick_is_the_largest_that_keeps_times_exact():
    assert core_of("job a { release: 1.5; op run takes 4.5 }").tick == Fraction(3, 2)


def test_a_calendar_costs_by_its_segments_whatever_the_tick():
    core = core_of('machine m { open: weekly("Mon-Fri", "06:00-14:00") }\njob a { op run on m takes 0.0001 }')
    assert len(core.calendars[0].times) <= 12


def test_an_operation_that_fits_no_open_stretch_is_named():
    with pytest.raises(ShopError) as caught:
        core_of('machine oven { open: weekly("Mon-Fri", "06:00-14:00") }\njob a { op bake on oven takes 9h }')
    (fault,) = caught.value.diagnostics
    assert fault.span.line == 2
    assert "`a.bake`" in fault.message
    assert "`oven` is open for only 480 min at a time" in fault.message
    assert "pause: true" in fault.hint
