"""One pass of the beam search: station by station, it keeps the most promising partial lines."""

import heapq
from random import Random

import numpy as np

from shoplang.kernels import entry
from shoplang.kernels.arrays import Floats, Ints, ints
from shoplang.kernels.chance import generator
from shoplang.lines.native.fills import draw_fills
from shoplang.lines.native.fronts import FINISHED, Steering, is_full
from shoplang.lines.native.loads import list_loads
from shoplang.lines.native.pace import Pace
from shoplang.lines.native.tables import PASSED_OVER, ROWS, UNPLACED, Bench, Front, Tables, bench_for, front_for
from shoplang.lines.problem import Measure

_MOST_CELLS = 6_000_000
"""Of one front. A pass holds four times as many, of four bytes each."""
_WIDEST_DRAWN = 1024
"""Where stations are drawn at random, a fresh pass gains more than a wider one."""
_SPARE_ROWS = 2048


class Beam:
    """Each `effort` takes several times as long as the one before, up to what memory allows."""

    def __init__(self, tables: Tables, measure: Measure, effort: int, chance: Random) -> None:
        count = len(tables.time)
        self.tables, self.bench = tables, bench_for(tables, generator(chance.getrandbits(32)))
        if tables.serial:
            self.width = min(3**effort, _MOST_CELLS // count + 1)
            self.steering = _steer_loads(tables, int(500 * 2.2 ** min(effort, 16)), chance)
        else:
            self.width = min(2**effort, _WIDEST_DRAWN)
            self.steering = _steer_fills(tables, measure, count * min(8 << effort // 2, 256), chance)
        self.exhaustive = False
        """After the pass: it has passed over nothing that could have led to a line."""

    def find_line(self, pace: Pace) -> list[int] | None:
        """The slots of the best line among those with the fewest stations that it meets."""
        rows, count = 2 * self.width + _SPARE_ROWS, len(self.tables.time)
        parents, front = front_for(rows, count), front_for(rows, count)
        parents.slots[0], parents.counts[ROWS] = UNPLACED, 1
        for station in range(len(self.tables.allowed) - 1):
            front.counts[ROWS], front.cutoff[0] = 0, np.inf
            self._extend_all(parents, front, station, pace)
            if not front.counts[ROWS]:
                break
            if front.scores[0] < FINISHED / 2:
                return list(map(int, front.slots[0]))
            parents, front = front, parents
        self.exhaustive = not parents.counts[PASSED_OVER] and not front.counts[PASSED_OVER]
        return None

    def _extend_all(self, parents: Front, front: Front, station: int, pace: Pace) -> None:
        row, rows = 0, int(parents.counts[ROWS])
        while row < rows:
            end = min(rows, row + pace.iterations_left())
            reached = int(extend(self.tables, self.bench, self.steering, parents, front, station, row, end, pace.steps))
            pace.count(reached - row)
            row = reached
            if row == rows or is_full(front):
                self._select(front)

    def _select(self, front: Front) -> None:
        """Keep the best rows, best first, and only one of those that have placed the same operations."""
        rows = front.counts[ROWS]
        order = np.lexsort((front.scores[:rows], front.keys[:rows]))
        twins = np.flatnonzero(np.diff(front.keys[order]) == 0)
        alike = (front.slots[order[twins]] == UNPLACED) == (front.slots[order[twins + 1]] == UNPLACED)
        order = np.delete(order, twins[alike.all(axis=1)] + 1)
        order = order[np.argsort(front.scores[order], kind="stable")]
        if len(order) > self.width:
            order = order[: self.width]
            front.cutoff[0], front.counts[PASSED_OVER] = front.scores[order[-1]], 1
        for column in (front.slots, front.blocks, front.keys, front.scores):
            column[: len(order)] = column[order]
        front.counts[ROWS] = len(order)


@entry
def extend(
    tables: Tables,
    bench: Bench,
    steering: Steering,
    parents: Front,
    front: Front,
    station: int,
    row: int,
    end: int,
    steps: int,
) -> int:
    """Give the parents from `row` their next station, for about that many steps. Returns the first that is not done."""
    while row < end and steps > 0:
        for op in range(len(bench.slot)):
            bench.slot[op] = parents.slots[row, op]
        if tables.serial:
            steps -= len(bench.slot) + list_loads(tables, bench, steering, front, station)
        else:
            steps -= 8 * draw_fills(tables, bench, steering, front, station, parents.blocks[row])
        if is_full(front):
            break
        row += 1
    return row


def _steer_loads(tables: Tables, steps: int, chance: Random) -> Steering:
    """Little idle time comes first. Then it pays to be rid of long operations, and of those with much behind them."""
    size = tables.time / max(1, tables.room)
    behind = _longest_paths(tables, size)
    bulk, depth = (chance.choice((0.01, 0.05, 0.25)) for _ in range(2))
    urge = size * (1 + bulk * size + depth * tables.stations_behind / tables.stations_behind.max())
    priority = tables.stations_behind * chance.choice((0, 0.2, 1)) + size + chance.choice((0, 1)) * behind
    return Steering(_order(tables, priority), urge, 0.0, 0.0, steps)


def _steer_fills(tables: Tables, measure: Measure, steps: int, chance: Random) -> Steering:
    """The urges add up to a guess at what the whole line costs, with a station and a block together at 1."""
    size = (tables.time + 1) / (tables.room + 1)
    for loads in (*tables.block_loads, *tables.station_loads):
        size = size + loads[:-1] / max(1, loads[-1])
    depth = tables.blocks_behind + tables.stations_behind
    urge = size ** chance.choice((0, 1, 2)) * depth ** chance.choice((0.0, 0.5, 1.0, 2.0))
    urge *= chance.choice((0.5, 1, 2)) * min(len(tables.allowed), 2 * tables.stations_behind.max() + 8) / urge.sum()
    priority = chance.choice((0.1, 1)) * depth + size * np.array([1 + chance.random() / 4 for _ in size])
    block_price = measure.blocks / (measure.stations + measure.blocks or 1)
    return Steering(_order(tables, priority), urge, 1 - block_price, max(block_price, 0.02), steps)


def _longest_paths(tables: Tables, size: Floats) -> Floats:
    """From each operation to the end of the line."""
    paths, first, later = size.tolist(), tables.later_first.tolist(), tables.later.tolist()
    for op in reversed(range(len(paths))):
        paths[op] += max((paths[each] for each in later[first[op] : first[op + 1]]), default=0)
    return np.array(paths)


def _order(tables: Tables, priority: Floats) -> Ints:
    """Of the operations whose predecessors are all listed, the one with the highest priority comes next."""
    waiting, keys = np.diff(tables.earlier_first).tolist(), (-priority).tolist()
    first, later = tables.later_first.tolist(), tables.later.tolist()
    ready, order = sorted((keys[op], op) for op, count in enumerate(waiting) if not count), []
    while ready:
        order.append(op := heapq.heappop(ready)[1])
        for each in later[first[op] : first[op + 1]]:
            waiting[each] -= 1
            if not waiting[each]:
                heapq.heappush(ready, (keys[each], each))
    return ints(order)
