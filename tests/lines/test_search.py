"""The presolve, the proofs of the beam search, rounding, and the search over runs of stations."""

import time
from fractions import Fraction
from random import Random

import pytest

import shoplang
from shoplang.backends.board import Settings
from shoplang.checker import check
from shoplang.diagnostics import UnsupportedError
from shoplang.lines.cpsat import SOLVER
from shoplang.lines.layouts import board_for
from shoplang.lines.packing_bounds import bins, implied_limits
from shoplang.lines.posing import pose
from shoplang.lines.presolve import Presolved
from shoplang.lines.windows import Windows
from tests.support import ROOT, model_of, solve_model, solve_text

CHAIN = "op a takes 2; op b takes 3 { after: a }; op c takes 1 { after: b }; op d takes 1"


def fewest_stations(times, after, cycle):
    """By dynamic programming over the sets that are placed, each with its least (stations, time of the last)."""
    reached = {frozenset(): (1, 0)}
    for _ in times:
        earlier, reached = reached, {}
        for placed, (stations, used) in earlier.items():
            for op in (op for op, own in enumerate(after) if op not in placed and own <= placed):
                value = (stations, used + times[op]) if used + times[op] <= cycle else (stations + 1, times[op])
                reached[placed | {op}] = min(value, reached.get(placed | {op}, value))
    return min(reached.values())[0]


def assembly(seed, keys):
    chance = Random(seed)
    times = [chance.randint(0, 20) for _ in range(14)]
    after = [{earlier for earlier in range(op) if chance.random() < 0.25} for op in range(14)]
    lines = (f"op t[{op}] takes {times[op]} {{ after: [t[e] for e in {sorted(after[op])}] }}" for op in range(14))
    return times, after, f"line l {{ block_size: 1; {keys}; {'; '.join(lines)} }}\n"


def test_the_beam_search_proves_the_fewest_stations():
    for seed in range(60):
        times, after, text = assembly(seed, f"cycle: {20 + seed % 12}")
        plan = solve_text(text, "native", iterations=20_000)
        assert (plan.status, plan.objective) == ("optimal", (fewest_stations(times, after, 20 + seed % 12),)), seed


def test_the_beam_search_proves_the_shortest_cycle():
    for seed in range(15):
        times, after, text = assembly(seed, "stations: 5")
        plan = solve_text(text + "minimize cycle", "native", iterations=20_000)
        (cycle,) = plan.objective
        assert plan.status == "optimal"
        assert cycle == max(times) or fewest_stations(times, after, cycle - 1) > 5, seed


def test_implied_limits_hold_for_every_load_and_beat_the_plain_sum():
    chance = Random(0)
    for _ in range(200):
        room, times = chance.randint(9, 40), tuple(chance.randint(0, 9) for _ in range(8))
        load = chance.sample(range(8), chance.randint(1, 6))
        if sum(times[op] for op in load) <= room:
            assert all(sum(loads[op] for op in load) <= most for loads, most in implied_limits(times, room, 999))
    assert bins(implied_limits((4,) * 7, 11, 1)[0]) == 4


def test_an_operation_between_two_members_of_a_block_joins_it():
    problem = Presolved(model_of(f"line l {{ {CHAIN}; require same_block(a, c) }}").ir).problem
    assert sorted((op.names, op.time) for op in problem.operations) == [(("a", "b", "c"), 3), (("d",), 1)]


def test_the_housing_is_narrowed_at_least_as_far_as_published():
    posed = pose(Presolved(shoplang.load(ROOT / "tests/lines/housing.shop").ir).problem)
    assert sum(len(posed.slots_of(op)) for op in range(19)) <= 141
    assert posed.least >= (3, 6)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("require same_block(a, c)\nrequire not same_block(a, b)", "`a`, `b` must not all share a block"),
        ("require same_station(a, c)\nrequire not same_station(b, c)", "must not all share a station"),
        ("block_size: 1\nrequire same_block(a, d)", "`block_size` is 1"),
        ("block_size: 2; require same_block(a, c)", "more than `block_size` allows"),
        ("block_size: 1; cycle: 5; require same_station(a, c)", "take longer than the cycle"),
        ("block_limit: { kw: 2 }\nop e takes 1 { let kw = 3 }", "`e` has a `kw` of 3, and `block_limit` allows 2"),
    ],
)
def test_a_contradiction_is_named_with_its_line(rules, cause):
    plan = solve_text(f"line l {{ {CHAIN}; {rules} }}", "auto")
    assert plan.status == "infeasible"
    assert [(cause in note.message, note.span.line) for note in plan.diagnostics] == [(True, 1 + rules.count("\n"))]


@pytest.mark.parametrize("backend", ["auto", "cpsat", "mip"])
def test_feeds_without_a_common_factor_are_judged_exactly(backend):
    feeds = (101, 103, 107, 109, 113, 127, 131, 137, 139, 149, 151, 157)
    operations = "; ".join(f"op o[{feed}] {{ stroke: {feed - 1}; feed: {feed} }}" for feed in feeds)
    plan = solve_text(f"line l {{ cycle: 3; block_size: 1; {operations} }}", backend)
    assert (plan.status, plan.objective) == ("optimal", (4,))


def test_a_line_that_only_rounding_allows_is_not_reported():
    text = "line l { cycle: 1; blocks: 2; op a takes 0.5; op b takes 0.5000000000001; require not same_block(a, b) }"
    assert solve_text(text, "mip", time_limit=20).objective == (2,)


def test_runs_of_stations_improve_a_poor_line():
    model = model_of("line l { cycle: 6; block_size: 2; blocks: 2; block_cost: 0.1; op o[1..12] takes 3 }")
    presolved = Presolved(model.ir)
    board = board_for(presolved.problem)
    board.offer(tuple(((op,),) for op in range(12)), "test")
    board.raise_bound(0, 36)
    Windows(presolved.problem, board, Random(0)).improve(SOLVER, Settings(time.monotonic() + 60))
    verdict = check(model, presolved.lift(board.best.solution))
    assert (verdict.faults, verdict.objective, board.best.source) == ((), (Fraction(18, 5),), "lns")


@pytest.mark.parametrize("method", ["beam", "rap", "fsic"])
def test_a_run_by_iterations_repeats(method):
    model = shoplang.load(ROOT / "tests/lines/housing.shop")
    first, second = (solve_model(model, "native", method=method, iterations=400, seed=3) for _ in range(2))
    assert first.stations == second.stations != ()


def test_a_method_for_jobs_is_refused():
    with pytest.raises(UnsupportedError, match="not for lines"):
        solve_text(f"line l {{ {CHAIN} }}", "native", method="edd")
