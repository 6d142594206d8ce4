"""The earliest slot of each operation, and the least size of a line.

The rules for slots and blocks extend those of Finel (2004). Those for assembly lines are from Johnson (1988).
"""

from collections.abc import Iterator, Sequence

from shoplang.lines.layouts import block_time, within
from shoplang.lines.packing_bounds import bins, implied_limits
from shoplang.lines.problem import Problem, Size

_MOST_FOR_PAIRS = 400
"""With more operations, rules that look at all of an operation's ancestors look only at its predecessors."""


def ancestors_of(problem: Problem) -> list[int]:
    """For each operation, a bit for each one that it follows, directly or not."""
    found: list[int] = []
    for operation in problem.operations:
        found.append(0)
        for earlier in operation.after:
            found[-1] |= found[earlier] | 1 << earlier
    return found


def members(bits: int) -> list[int]:
    return [op for op, digit in enumerate(bin(bits)[:1:-1]) if digit == "1"]


class Order:
    """What the order of operations tells about a line, from its front."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        operations = problem.operations
        few = len(operations) <= _MOST_FOR_PAIRS
        self._earlier: Sequence[Sequence[int]] = (
            list(map(members, ancestors_of(problem))) if few else [op.after for op in operations]
        )
        self._apart = [] if problem.serial else [list(self._kept_apart(op)) for op in range(len(operations))]

    def first_slots(self) -> list[int]:
        """It stops as soon as one is past the last station."""
        problem = self.problem
        if problem.serial:
            return self._first_stations()
        slots, heads, before = [0] * len(problem.operations), problem.heads, None
        while slots != before and max(slots) < problem.most.stations * heads:
            before = list(slots)
            for op, operation in enumerate(problem.operations):
                pushed = ((slots[at] // heads + 1) * heads if far else slots[at] + 1 for at, far in self._apart[op])
                slots[op] = max([slots[op], *(slots[at] for at in operation.after), *pushed])
            for group in problem.same_station:
                start = max(slots[op] for op in group) // heads * heads
                for op in group:
                    slots[op] = max(slots[op], start)
        return slots

    def chains(self, weights: Sequence[int]) -> list[int]:
        """For each operation, the heaviest chain up to it in which no two can share a block."""
        reach: list[int] = []
        for op, operation in enumerate(self.problem.operations):
            own = weights[op] + max((reach[at] for at, _ in self._apart[op]), default=0)
            reach.append(max([own, *(reach[at] for at in operation.after)]))
        return reach

    def _kept_apart(self, op: int) -> Iterator[tuple[int, bool]]:
        """Each earlier operation that cannot share its block, and whether it cannot share its station either."""
        problem, operations = self.problem, self.problem.operations
        room, time = problem.most.work, operations[op].time
        off_block, off_station = (
            {each[0] for each in family if each[1:] == (op,)}
            for family in (problem.not_same_block, problem.not_same_station)
        )
        for at in self._earlier[op]:
            pair = (at, op)
            if at in off_station or (problem.station_limits and not within(problem.station_limits, pair)):
                yield at, True
            elif (
                at in off_block
                or (problem.block_limits and not within(problem.block_limits, pair))
                or (operations[op].feed and block_time(problem, pair) > room)
            ):
                yield at, operations[at].time + time > room

    def _first_stations(self) -> list[int]:
        """Ancestors run one after another, none before its own earliest time, and none across two stations."""
        operations, room = self.problem.operations, max(1, self.problem.most.work)
        starts: list[int] = []
        for operation, earlier in zip(operations, self._earlier, strict=True):
            end = 0
            for at in sorted(earlier, key=starts.__getitem__):
                end = max(end, starts[at]) + operations[at].time
            starts.append(end if end % room + operation.time <= room else end - end % room + room)
        return [max(0, start + op.time - 1) // room for start, op in zip(starts, operations, strict=True)]


def least_size(order: Order, first_slots: Sequence[int]) -> Size:
    """No line that is within `most` is smaller in any figure."""
    problem = order.problem
    times, room = tuple(op.time for op in problem.operations), problem.most.work
    stations = max(max(first_slots) // problem.heads, bool(problem.not_same_station)) + 1
    stations = max([stations, *map(bins, problem.station_limits)])
    if problem.serial:
        stations = max([stations, _share(sum(times), room), *map(bins, implied_limits(times, room, 3))])
        return Size(stations, stations, _least_serial_work(times, problem.most.stations))
    blocks = max(1 + bool(problem.not_same_block), *order.chains([1] * len(times)), *map(bins, problem.block_limits))
    work = max(*order.chains(times), _packed_work(problem))
    stations = max(stations, _share(blocks, problem.heads), _share(work, room))
    return Size(stations, max(blocks, stations), max(*times, _share(work, problem.most.stations)))


def _packed_work(problem: Problem) -> int:
    """The least time of all blocks: those that hold the longest operations cannot be fewer than their limits allow."""
    ordered = sorted(range(len(problem.operations)), key=lambda op: -problem.operations[op].time)
    most = 0
    for limit in problem.block_limits:
        load = blocks = work = 0
        for op in ordered:
            load += limit.loads[op]
            if load > blocks * limit.most:
                blocks, work = blocks + 1, work + problem.operations[op].time
        most = max(most, work)
    return most


def _least_serial_work(times: Sequence[int], stations: int) -> int:
    """Of the `k * stations + 1` longest operations, some station has `k + 1`."""
    ordered = sorted(times, reverse=True)
    crowded = (sum(ordered[last - k : last + 1]) for k, last in enumerate(range(0, len(times), stations)))
    return max(_share(sum(times), stations), *crowded)


def _share(total: int, parts: int) -> int:
    return -(-total // parts) if parts else 0
