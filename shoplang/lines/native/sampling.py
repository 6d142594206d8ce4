"""Random lines by RAP and FSIC (Finel 2004), with backtracking.

RAP draws any operation that may fit, and places it with its predecessors. FSIC draws one that is ready, and places it
with all that must share its station. A try keeps some first stations of the one before, and is given up as soon as
the bounds show that it cannot win.
"""

from random import Random

from shoplang.kernels import entry, kernel
from shoplang.kernels.arrays import fill
from shoplang.kernels.chance import below, generator
from shoplang.lines.native.building import (
    CLOSED,
    MEMBERS,
    SLOT,
    TIME,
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
from shoplang.lines.native.pace import Pace
from shoplang.lines.native.tables import UNPLACED, Bench, Tables, bench_for

_ONE_RESTART_IN = 16


class Sampler:
    exhaustive = False

    def __init__(self, tables: Tables, groups_first: bool, effort: int, chance: Random) -> None:
        self.tables, self.groups_first, self.tries = tables, groups_first, 16 << min(effort, 12)
        self.bench = bench_for(tables, generator(chance.getrandbits(32)))

    def find_line(self, pace: Pace) -> list[int] | None:
        """The slots of the first whole line that it meets."""
        left, each = self.tries, len(self.tables.time) ** 2
        while left:
            tries = min(left, pace.iterations_left(), pace.steps // each + 1)
            made = int(try_lines(self.tables, self.bench, self.groups_first, tries))
            pace.count(made)
            left -= made
            if self.bench.slot.min() != UNPLACED:
                return list(map(int, self.bench.slot))
        return None


@entry
def try_lines(tables: Tables, bench: Bench, groups_first: bool, tries: int) -> int:
    """Returns how many it has made. It stops at the first whole line, which stays on the bench."""
    for made in range(tries):
        station = bench.head[SLOT] // tables.heads if below(bench.chance, _ONE_RESTART_IN) else 0
        while station > 0 and below(bench.chance, 2):
            station -= 1
        clear_from(tables, bench, station)
        if _finish_line(tables, bench, groups_first, station):
            return made + 1
        clear_from(tables, bench, bench.head[SLOT] // tables.heads)
    return tries


@kernel
def _finish_line(tables: Tables, bench: Bench, groups_first: bool, station: int) -> bool:
    """`bench.sums` holds how many blocks lie before each station."""
    while True:
        open_station(tables, bench, station)
        if groups_first:
            _fill_by_groups(tables, bench)
        elif not _fill_by_predecessors(tables, bench):
            return False
        made = bench.head[SLOT] % tables.heads + (bench.head[MEMBERS] > 0)
        station += 1
        bench.sums[station] = bench.sums[station - 1] + made
        stations_left, blocks_left = least_behind(tables, bench)
        if made == 0 or not is_allowed(tables, station + stations_left, bench.sums[station] + blocks_left):
            return False
        if stations_left == 0:
            return True


@kernel
def _fill_by_predecessors(tables: Tables, bench: Bench) -> bool:
    """RAP. Returns whether the groups that it has begun could be finished."""
    while True:
        op = _draw(tables, bench, False)
        if op < 0:
            break
        mark_needs(tables, bench, op, False)
        if not _place_marked(tables, bench):
            break
        for partner in range(len(bench.slot)):
            if bench.slot[tables.group[partner]] != UNPLACED and is_ready(tables, bench, partner):
                _place_next(tables, bench, partner)
    while split_group(tables, bench) >= 0:
        mark_needs(tables, bench, split_group(tables, bench), True)
        if not _place_marked(tables, bench):
            return False
    return True


@kernel
def _fill_by_groups(tables: Tables, bench: Bench) -> None:
    """FSIC. A group that does not go in whole is taken out again, and ends the station."""
    while True:
        op = _draw(tables, bench, True)
        if op < 0:
            return
        slot, members = bench.head[SLOT], bench.head[MEMBERS]
        mark_needs(tables, bench, op, True)
        if not _place_marked(tables, bench):
            for each in range(len(bench.slot)):
                if bench.marked[each]:
                    bench.slot[each] = UNPLACED
            bench.head[SLOT], bench.head[MEMBERS] = slot, members
            return


@kernel
def _draw(tables: Tables, bench: Bench, only_ready: bool) -> int:
    """One of those that may fit on the station, and whose predecessors are placed or may fit too; or -1."""
    may_fit, count = bench.waiting, 0
    fill(may_fit, 0)
    free = tables.room - bench.head[CLOSED] - (bench.head[TIME] if tables.serial else 0)
    for op in range(len(bench.slot)):
        fits = bench.slot[op] == UNPLACED and tables.time[op] <= free and suits_station(tables, bench, op)
        for at in range(tables.earlier_first[op], tables.earlier_first[op + 1] if fits else 0):
            earlier = tables.earlier[at]
            fits = fits and (bench.slot[earlier] != UNPLACED or (may_fit[earlier] > 0 and not only_ready))
        if fits:
            may_fit[op], bench.listed[count] = 1, op
            count += 1
    drawn: int = bench.listed[below(bench.chance, count)] if count else -1
    return drawn


@kernel
def _place_marked(tables: Tables, bench: Bench) -> bool:
    op, count = 0, len(bench.slot)
    while op < count and (not bench.marked[op] or bench.slot[op] != UNPLACED or _place_next(tables, bench, op)):
        op += 1
    return op == count


@kernel
def _place_next(tables: Tables, bench: Bench, op: int) -> bool:
    """In the open block, or else in a new one."""
    free = tables.room - bench.head[CLOSED]
    if not suits_station(tables, bench, op):
        return False
    fits = suits_block(tables, bench, op, free)
    if fits or (tables.time[op] <= free - bench.head[TIME] and open_block(tables, bench)):
        place(tables, bench, op)
        return True
    return False
