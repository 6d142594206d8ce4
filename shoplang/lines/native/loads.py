"""Kernels that list the loads of an assembly line's next station (Hoffmann 1963).

Only maximal loads are kept, and of those only the ones that Jackson's rule does not replace. Some best line has no
other kind, so a search that sees them all is a proof.
"""

from shoplang.kernels import inlined, kernel
from shoplang.lines.native.building import SLOT, add_load, open_station, suits_station, unplaced_load
from shoplang.lines.native.fronts import Steering, is_full, keep, urge_left
from shoplang.lines.native.tables import PASSED_OVER, UNPLACED, Bench, Front, Tables


@kernel
def list_loads(tables: Tables, bench: Bench, steering: Steering, front: Front, station: int) -> int:
    """Go depth first through the subsets of the candidates. Returns the steps taken."""
    open_station(tables, bench, station)
    behind = len(tables.allowed) - 2 - station
    count = _list_candidates(tables, bench, steering, behind)
    for row in range(len(bench.needed)):
        bench.needed[row] = unplaced_load(tables.bound_loads, row, bench.slot) - behind * tables.bound_loads[row, -1]
    score, idle = urge_left(bench, steering), tables.room
    depth = cursor = steps = 0
    grew = True
    while count > 0 and not is_full(front):
        at = _next_pick(tables, bench, cursor, count, idle, behind)
        steps += 1 + (at if at >= 0 else ~at) - cursor
        if at >= 0:
            op = bench.listed[at]
            bench.picked[depth] = at
            _move(tables, bench, op, 1)
            depth, cursor, idle, score, grew = (
                depth + 1,
                at + 1,
                idle - tables.time[op],
                score - steering.urge[op],
                True,
            )
            continue
        if grew and ~at == count and _is_enough(bench):
            if score >= front.cutoff[0]:
                front.counts[PASSED_OVER] = 1
            elif not _is_dominated(tables, bench, count, depth, idle):
                keep(tables, bench, front, station + 1, score)
        if depth == 0:
            break
        if steps > steering.effort:
            front.counts[PASSED_OVER] = 1
            break
        depth, grew = depth - 1, False
        op = bench.listed[bench.picked[depth]]
        _move(tables, bench, op, -1)
        cursor = count if tables.stations_behind[op] > behind else bench.picked[depth] + 1
        idle, score = idle + tables.time[op], score + steering.urge[op]
    return steps


@kernel
def _list_candidates(tables: Tables, bench: Bench, steering: Steering, behind: int) -> int:
    """Those whose longest chain of unplaced predecessors fits. None, if one that cannot wait does not."""
    chain, count = bench.marked, 0
    for op in steering.order:
        if bench.slot[op] == UNPLACED:
            longest = waiting = 0
            for at in range(tables.earlier_first[op], tables.earlier_first[op + 1]):
                if bench.slot[tables.earlier[at]] == UNPLACED:
                    longest, waiting = max(longest, chain[tables.earlier[at]]), waiting + 1
            chain[op], bench.waiting[op] = longest + tables.time[op], waiting
            if chain[op] <= tables.room:
                bench.listed[count] = op
                count += 1
            elif tables.stations_behind[op] > behind:
                return 0
    bench.sums[count] = 0
    for at in range(count - 1, -1, -1):
        bench.sums[at] = bench.sums[at + 1] + tables.time[bench.listed[at]]
    return count


@inlined
def _next_pick(tables: Tables, bench: Bench, cursor: int, count: int, idle: int, behind: int) -> int:
    """The next candidate that can join the load, or the complement of the place where the search for one ended.

    It ends early at one that cannot wait, and where the rest could not make the load long enough.
    """
    for at in range(cursor, count):
        op = bench.listed[at]
        if bench.sums[at] < bench.needed[0]:
            return ~at
        if _can_join(tables, bench, op, idle):
            return at
        if tables.stations_behind[op] > behind:
            return ~at
    return ~count


@inlined
def _can_join(tables: Tables, bench: Bench, op: int, idle: int) -> bool:
    return bench.waiting[op] == 0 and tables.time[op] <= idle and suits_station(tables, bench, op)


@inlined
def _move(tables: Tables, bench: Bench, op: int, sign: int) -> None:
    """Put an operation into the load, or with a `sign` of -1 take it out."""
    bench.slot[op] = bench.head[SLOT] if sign > 0 else UNPLACED
    add_load(tables.station_loads, bench.station_load, op, sign)
    add_load(tables.bound_loads, bench.needed, op, -sign)
    for at in range(tables.later_first[op], tables.later_first[op + 1]):
        bench.waiting[tables.later[at]] -= sign


@inlined
def _is_enough(bench: Bench) -> bool:
    """By each bound, what is left fits on the stations behind."""
    row = 0
    while row < len(bench.needed) and bench.needed[row] <= 0:
        row += 1
    return row == len(bench.needed)


@inlined
def _is_dominated(tables: Tables, bench: Bench, count: int, depth: int, idle: int) -> bool:
    """Another operation could join the load, or replace one in it."""
    for at in range(count):
        op = bench.listed[at]
        if bench.slot[op] == UNPLACED and bench.waiting[op] == 0:
            if _can_join(tables, bench, op, idle):
                return True
            for level in range(depth if len(tables.replaces) else 0):
                other = bench.listed[bench.picked[level]]
                if tables.replaces[op, other] and tables.time[op] - tables.time[other] <= idle:
                    return True
    return False
