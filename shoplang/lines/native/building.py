"""Kernels that build a line block by block."""

from shoplang.kernels import inlined, kernel
from shoplang.kernels.arrays import Ints, fill
from shoplang.lines.native.tables import UNPLACED, Bench, Tables

SLOT, CLOSED, TIME, STROKE, FEED, MEMBERS = range(6)
"""The figures of the open block. `CLOSED` is the time of its station's earlier blocks."""


@kernel
def open_station(tables: Tables, bench: Bench, station: int) -> None:
    fill(bench.head, 0)
    fill(bench.block_load, 0)
    fill(bench.station_load, 0)
    bench.head[SLOT] = station * tables.heads


@kernel
def open_block(tables: Tables, bench: Bench) -> bool:
    """Returns whether the station has a slot for it."""
    head = bench.head
    if (head[SLOT] + 1) % tables.heads == 0:
        return False
    head[SLOT] += 1
    head[CLOSED] += head[TIME]
    head[TIME] = head[STROKE] = head[FEED] = head[MEMBERS] = 0
    fill(bench.block_load, 0)
    return True


@inlined
def is_ready(tables: Tables, bench: Bench, op: int) -> bool:
    """It is not placed, and all that it follows is."""
    at = tables.earlier_first[op]
    while at < tables.earlier_first[op + 1] and bench.slot[tables.earlier[at]] != UNPLACED:
        at += 1
    ready: bool = bench.slot[op] == UNPLACED and at == tables.earlier_first[op + 1]
    return ready


@inlined
def time_with(tables: Tables, bench: Bench, op: int) -> int:
    """The time of the open block, if the operation joins it."""
    head = bench.head
    travel = tables.travel[max(head[STROKE], tables.stroke[op]), max(head[FEED], tables.feed[op])]
    time: int = head[TIME] + tables.time[op] if tables.serial else max(head[TIME], tables.time[op], travel)
    return time


@inlined
def has_room(loads: Ints, load: Ints, op: int) -> bool:
    row = 0
    while row < len(loads) and load[row] + loads[row, op] <= loads[row, -1]:
        row += 1
    return row == len(loads)


@inlined
def add_load(loads: Ints, load: Ints, op: int, sign: int) -> None:
    for row in range(len(loads)):
        load[row] += sign * loads[row, op]


@inlined
def completes_set(tables: Tables, bench: Bench, op: int, of_block: bool) -> bool:
    """Whether all other members of one of its exclusion sets are in the open block, or on its station."""
    for at in range(tables.sets_first[op], tables.sets_first[op + 1]):
        number = tables.sets[at]
        if (number < tables.block_sets) == of_block:
            since = bench.head[SLOT] if of_block else bench.head[SLOT] - bench.head[SLOT] % tables.heads
            elsewhere = 0
            for member in range(tables.set_first[number], tables.set_first[number + 1]):
                elsewhere += bench.slot[tables.set_members[member]] < since
            if elsewhere == 1:
                return True
    return False


@inlined
def suits_station(tables: Tables, bench: Bench, op: int) -> bool:
    """By the station's limits and exclusion sets. Time is not looked at."""
    return has_room(tables.station_loads, bench.station_load, op) and not completes_set(tables, bench, op, False)


@inlined
def suits_block(tables: Tables, bench: Bench, op: int, longest: int) -> bool:
    """The open block would keep its rules, and take `longest` at most."""
    return (
        time_with(tables, bench, op) <= longest
        and has_room(tables.block_loads, bench.block_load, op)
        and not completes_set(tables, bench, op, True)
    )


@kernel
def place(tables: Tables, bench: Bench, op: int) -> None:
    head = bench.head
    head[TIME] = time_with(tables, bench, op)
    head[STROKE], head[FEED] = max(head[STROKE], tables.stroke[op]), max(head[FEED], tables.feed[op])
    head[MEMBERS] += 1
    bench.slot[op] = head[SLOT]
    add_load(tables.block_loads, bench.block_load, op, 1)
    add_load(tables.station_loads, bench.station_load, op, 1)


@kernel
def clear_from(tables: Tables, bench: Bench, station: int) -> None:
    """Take away that station and all behind it."""
    for op in range(len(bench.slot)):
        if bench.slot[op] >= station * tables.heads:
            bench.slot[op] = UNPLACED


@kernel
def split_group(tables: Tables, bench: Bench) -> int:
    """A group that must share a station and is only partly placed, or -1."""
    for op in range(len(bench.slot)):
        if (bench.slot[op] == UNPLACED) != (bench.slot[tables.group[op]] == UNPLACED):
            group: int = tables.group[op]
            return group
    return -1


@kernel
def mark_needs(tables: Tables, bench: Bench, target: int, with_groups: bool) -> None:
    """Mark the target and all that it waits for. `with_groups` adds all that must share a station with these."""
    marked = bench.marked
    fill(marked, 0)
    marked[target], grown = 1, True
    while grown:
        grown = False
        for op in range(len(bench.slot) - 1, -1, -1):
            if with_groups and marked[op] != marked[tables.group[op]]:
                marked[op] = marked[tables.group[op]] = 1
                grown = True
            if marked[op] and bench.slot[op] == UNPLACED:
                for at in range(tables.earlier_first[op], tables.earlier_first[op + 1]):
                    earlier = tables.earlier[at]
                    if bench.slot[earlier] == UNPLACED and not marked[earlier]:
                        marked[earlier], grown = 1, with_groups


@kernel
def least_behind(tables: Tables, bench: Bench) -> tuple[int, int]:
    """The fewest stations and blocks for the operations that are not placed."""
    stations = blocks = 0
    for op in range(len(bench.slot)):
        if bench.slot[op] == UNPLACED:
            stations, blocks = max(stations, tables.stations_behind[op]), max(blocks, tables.blocks_behind[op])
    blocks = max(blocks, _bins(tables.block_loads, bench.slot))
    stations = max(stations, _bins(tables.bound_loads, bench.slot), -(-blocks // tables.heads))
    return stations, max(blocks, stations)


@inlined
def is_allowed(tables: Tables, stations: int, blocks: int) -> bool:
    allowed: bool = stations < len(tables.allowed) and blocks <= tables.allowed[stations]
    return allowed


@kernel
def unplaced_load(loads: Ints, row: int, slot: Ints) -> int:
    total = 0
    for op in range(len(slot)):
        total += loads[row, op] * (slot[op] == UNPLACED)
    return total


@kernel
def _bins(loads: Ints, slot: Ints) -> int:
    most = 0
    for row in range(len(loads)):
        most = max(most, -(-unplaced_load(loads, row, slot) // max(1, loads[row, -1])))
    return most
