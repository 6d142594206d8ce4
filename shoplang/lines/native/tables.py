"""A posed line as arrays, and the arrays that a search works in."""

from collections.abc import Sequence
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoplang.kernels.arrays import Floats, Ints, filled, flatten, ints
from shoplang.lines.bounds import Order, ancestors_of
from shoplang.lines.layouts import mirrored
from shoplang.lines.packing_bounds import implied_limits
from shoplang.lines.problem import Limit, Posed, Problem, Size

UNPLACED = -1

_MOST_FOR_DOMINANCE = 400


class Tables(NamedTuple):
    serial: bool
    room: int
    heads: int
    time: Ints
    stroke: Ints
    feed: Ints
    travel: Ints
    earlier_first: Ints
    earlier: Ints
    later_first: Ints
    later: Ints
    block_loads: Ints
    station_loads: Ints
    bound_loads: Ints
    """Each has a row for each limit, with the limit in its last column. Those for bounds hold for stations."""
    block_sets: int
    """The exclusion sets for blocks come first, and then those for stations."""
    set_first: Ints
    set_members: Ints
    sets_first: Ints
    sets: Ints
    """The exclusion sets of each operation."""
    group: Ints
    """For each operation, the first of those that must share its station."""
    stations_behind: Ints
    blocks_behind: Ints
    """The fewest from each operation to the end of the line, its own included."""
    allowed: Ints
    """The most blocks that a line may have, by its count of stations."""
    replaces: NDArray[np.bool_]
    """Whether a station is no worse with the row's operation than with the column's. It may be left empty."""
    keys: Ints


class Bench(NamedTuple):
    """A line that is being built."""

    slot: Ints
    head: Ints
    """The figures of the open block."""
    block_load: Ints
    station_load: Ints
    chance: Ints
    marked: Ints
    banned: Ints
    listed: Ints
    picked: Ints
    waiting: Ints
    sums: Ints
    needed: Ints


class Front(NamedTuple):
    """Partial lines with equally many stations."""

    slots: NDArray[np.int32]
    blocks: Ints
    keys: Ints
    scores: Floats
    """Lower is better."""
    counts: Ints
    """How many rows are in use, and whether any partial line has been passed over."""
    cutoff: Floats
    """The score from which a partial line is no longer wanted."""


ROWS, PASSED_OVER = range(2)


@lru_cache(maxsize=4)
def tables_of(posed: Posed, backwards: bool) -> Tables:
    problem = mirrored(posed.problem) if backwards else posed.problem
    opposite = mirrored(problem)
    operations, count, heads = problem.operations, len(problem.operations), problem.heads
    ahead = posed.first[::-1] if backwards else [problem.most.stations * heads - 1 - last for last in posed.last]
    times, sets = tuple(op.time for op in operations), (*problem.not_same_block, *problem.not_same_station)
    packing = [Limit(times, problem.most.work), *implied_limits(times, problem.most.work, 3)] if problem.serial else []
    sets_of: list[list[int]] = [[] for _ in operations]
    for number, members in enumerate(sets):
        for op in members:
            sets_of[op].append(number)
    leaders = {op: group[0] for group in problem.same_station for op in group}
    drawn = Random(0)
    return Tables(
        problem.serial,
        problem.most.work,
        heads,
        ints(times),
        ints(op.stroke for op in operations),
        ints(op.feed for op in operations),
        np.array(problem.travel, np.int64),
        *flatten([op.after for op in operations]),
        *flatten([[count - 1 - later for later in op.after] for op in opposite.operations[::-1]]),
        _loads(problem.block_limits, count),
        _loads(problem.station_limits, count),
        _loads([*packing, *problem.station_limits], count),
        len(problem.not_same_block),
        *flatten(sets),
        *flatten(sets_of),
        ints(leaders.get(op, op) for op in range(count)),
        ints(slots // heads + 1 for slots in ahead),
        filled(count, 1) if problem.serial else ints(Order(opposite).chains([1] * count)[::-1]),
        ints(_most_blocks(problem, stations) for stations in range(problem.most.stations + 1)),
        _dominance(problem, ancestors_of(opposite)[::-1], sets_of),
        ints(drawn.getrandbits(62) for _ in operations),
    )


def bench_for(tables: Tables, chance: Ints) -> Bench:
    count = len(tables.time)
    loads = filled(len(tables.block_loads)), filled(len(tables.station_loads))
    marked, banned, listed, picked, waiting, sums = (filled(count + 1) for _ in range(6))
    needed = filled(len(tables.bound_loads))
    return Bench(
        filled(count, UNPLACED), filled(8), *loads, chance, marked, banned, listed, picked, waiting, sums, needed
    )


def front_for(rows: int, operations: int) -> Front:
    slots = np.empty((rows, operations), np.int32)
    return Front(slots, filled(rows), filled(rows), np.zeros(rows), filled(2), np.full(1, np.inf))


def _loads(limits: Sequence[Limit], count: int) -> Ints:
    return np.array([(*loads, most) for loads, most in limits], np.int64).reshape(-1, count + 1)


def _most_blocks(problem: Problem, stations: int) -> int:
    """For a line whose busiest station takes all the time that it may."""
    most = problem.most.blocks
    for measure, ceiling in problem.ceilings:
        slack = ceiling - measure.of(Size(stations, 0, problem.most.work))
        most = min(most, -1 if slack < 0 else slack // measure.blocks if measure.blocks else most)
    return most


def _dominance(problem: Problem, followers: Sequence[int], sets_of: Sequence[Sequence[int]]) -> NDArray[np.bool_]:
    """Jackson's rule: an operation replaces one that is no longer, and whose followers all follow it too."""
    count = len(followers)
    if not problem.serial or problem.station_limits or count > _MOST_FOR_DOMINANCE:
        return np.zeros((0, 0), np.bool_)
    time, free = ints(op.time for op in problem.operations), np.array([not own for own in sets_of])
    covers = np.array([[own | other == own for other in followers] for own in followers])
    rivals = covers & (time[:, None] >= time) & free[:, None] & free
    found: NDArray[np.bool_] = rivals & ~np.tril(rivals.T)
    return found
