"""Kernels that draw ways to fill a transfer line's next station with blocks."""

from shoplang.kernels import kernel
from shoplang.kernels.arrays import fill
from shoplang.kernels.chance import below, share
from shoplang.lines.native.building import (
    CLOSED,
    MEMBERS,
    clear_from,
    is_allowed,
    is_ready,
    least_behind,
    mark_needs,
    open_block,
    open_station,
    place,
    split_group,
    suits_block,
    suits_station,
)
from shoplang.lines.native.fronts import Steering, is_full, keep, urge_left
from shoplang.lines.native.tables import PASSED_OVER, UNPLACED, Bench, Front, Tables


@kernel
def draw_fills(tables: Tables, bench: Bench, steering: Steering, front: Front, station: int, blocks: int) -> int:
    """Returns the steps taken."""
    front.counts[PASSED_OVER] = 1
    steps = 0
    while steps < steering.effort and not is_full(front):
        noise = 0.5 * share(bench.chance) ** 2 if steps else 0.0
        heads = tables.heads if not steps or below(bench.chance, 3) else 1 + below(bench.chance, tables.heads)
        _draw_preferences(tables, bench, noise)
        made = _fill_with_whole_groups(tables, bench, steering, station, heads, noise)
        stations_left, blocks_left = least_behind(tables, bench)
        least = blocks + made + blocks_left
        if made and is_allowed(tables, station + 1 + stations_left, least):
            score = steering.station_price * stations_left + steering.block_price * least + urge_left(bench, steering)
            keep(tables, bench, front, blocks + made, score)
        clear_from(tables, bench, station)
        steps += len(bench.slot)
    return steps


@kernel
def _draw_preferences(tables: Tables, bench: Bench, noise: float) -> None:
    """Ban some operations that could shut others out of the station, and mark those that get the first chance."""
    count = len(bench.slot)
    target = below(bench.chance, count)
    if noise > 0 and bench.slot[target] == UNPLACED and below(bench.chance, 2):
        mark_needs(tables, bench, target, True)
    else:
        fill(bench.marked, 1)
    fill(bench.banned, 0)
    for op in range(count):
        end = tables.sets_first[op + 1]
        excludes = end > tables.sets_first[op] and tables.sets[end - 1] >= tables.block_sets
        if (excludes or len(tables.station_loads)) and share(bench.chance) < noise:
            bench.banned[tables.group[op]] = 1


@kernel
def _fill_with_whole_groups(
    tables: Tables, bench: Bench, steering: Steering, station: int, heads: int, noise: float
) -> int:
    """A group that gets only partly onto the station is banned from it, and the station is filled again."""
    while True:
        made = _fill_station(tables, bench, steering, station, heads, noise)
        group = split_group(tables, bench)
        if group < 0:
            return made
        bench.banned[group] = 1
        clear_from(tables, bench, station)


@kernel
def _fill_station(tables: Tables, bench: Bench, steering: Steering, station: int, heads: int, noise: float) -> int:
    """Returns how many blocks it has made."""
    open_station(tables, bench, station)
    for made in range(heads):
        free = tables.room - bench.head[CLOSED]
        if noise > 0:
            longest = min(free, _draw_block_time(tables, bench, free, heads - made))
            _fill_block(tables, bench, steering, longest, noise)
            _fill_block(tables, bench, steering, longest, 0.0)
        if bench.head[MEMBERS] == 0:
            _fill_block(tables, bench, steering, free, 0.0)
        if bench.head[MEMBERS] == 0:
            return made
        open_block(tables, bench)
    return heads


@kernel
def _draw_block_time(tables: Tables, bench: Bench, free: int, heads: int) -> int:
    """All that is free, an even part of it, or the time of some operation."""
    way = below(bench.chance, 4)
    if way >= 2:
        time: int = tables.time[below(bench.chance, len(tables.time))]
        return time
    return free // (1 + below(bench.chance, heads)) if way else free


@kernel
def _fill_block(tables: Tables, bench: Bench, steering: Steering, longest: int, noise: float) -> None:
    """Add all that fits, in order. With `noise`, only marked operations get a chance, and some miss it."""
    for op in steering.order:
        if (
            bench.slot[op] == UNPLACED
            and not bench.banned[tables.group[op]]
            and is_ready(tables, bench, op)
            and (noise == 0 or (bench.marked[op] and share(bench.chance) > noise))
            and suits_block(tables, bench, op, longest)
            and suits_station(tables, bench, op)
        ):
            place(tables, bench, op)
