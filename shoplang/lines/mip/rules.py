"""The rules of a line, after the model of Finel (2004).

Exported scripts hold this code, so it needs nothing but Pyomo.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

from shoplang.backends.mip.linear.program import Linear, Program, Row, once
from shoplang.backends.mip.linear.standalone import whole_value
from shoplang.lines.problem import Limit, Measure, Posed

Mip: TypeAlias = Program[Posed]


@once
def placed(mip: Mip, op: int, slot: int) -> Linear:
    """Whether the operation is in the block of that slot."""
    slots = mip.data.slots_of(op)
    return mip.binary("placed", (op, slot)) if slot in slots and len(slots) > 1 else int(slot in slots)


def placed_in(mip: Mip, op: int, slots: Iterable[int]) -> Linear:
    return sum(placed(mip, op, slot) for slot in slots)


@once
def members(mip: Mip, slot: int) -> list[int]:
    """The operations that may take the slot."""
    return [op for op in range(len(mip.data.first)) if slot in mip.data.slots_of(op)]


@once
def used(mip: Mip, slot: int) -> Linear:
    """Whether the slot has a block. A station is open if its first slot has."""
    station, head = divmod(slot, mip.data.problem.heads)
    return 1 if head == 0 and station < mip.data.least.stations else mip.binary("used", slot)


@once
def work(mip: Mip) -> Linear:
    """The time of the busiest station's blocks."""
    return mip.integer("work", 0, mip.data.least.work, mip.data.problem.most.work)


@once
def block_time(mip: Mip, slot: int) -> Linear:
    problem = mip.data.problem
    if problem.serial:
        return sum(problem.operations[op].time * placed(mip, op, slot) for op in members(mip, slot))
    return mip.integer("block_time", slot, 0, problem.most.work)


def all_slots(mip: Mip) -> range:
    return range(mip.data.problem.most.stations * mip.data.problem.heads)


def all_stations(mip: Mip) -> list[range]:
    """The slots of each."""
    return [mip.data.slots_in(station) for station in range(mip.data.problem.most.stations)]


def value_of(mip: Mip, measure: Measure) -> Linear:
    stations = sum(used(mip, slots[0]) for slots in all_stations(mip)) if measure.stations else 0
    blocks = sum(used(mip, slot) for slot in all_slots(mip)) if measure.blocks else 0
    return measure.stations * stations + measure.blocks * blocks + (measure.work * work(mip) if measure.work else 0)


def place_once(mip: Mip) -> Iterator[Row]:
    """Each operation takes one slot, which then has a block."""
    for op in range(len(mip.data.first)):
        slots = mip.data.slots_of(op)
        yield placed_in(mip, op, slots) == 1
        yield from (placed(mip, op, slot) <= used(mip, slot) for slot in slots)


def fill_from_the_front(mip: Mip) -> Iterator[Row]:
    """A station uses its first slots, and the line its first stations."""
    stations = all_stations(mip)
    for slots in (*stations, [own[0] for own in stations]):
        yield from (used(mip, later) <= used(mip, earlier) for earlier, later in pairwise(slots))
    yield value_of(mip, Measure(blocks=1)) >= mip.data.least.blocks


def keep_order(mip: Mip) -> Iterator[Row]:
    """If an operation is placed by some slot, so is each that it follows."""
    posed = mip.data
    for op, operation in enumerate(posed.problem.operations):
        for earlier in operation.after:
            for slot in range(posed.first[op], min(posed.last[op] + 1, posed.last[earlier])):
                mine, theirs = (range(posed.first[each], slot + 1) for each in (op, earlier))
                yield placed_in(mip, op, mine) <= placed_in(mip, earlier, theirs)


def keep_together(mip: Mip) -> Iterator[Row]:
    """The members of a group are on the same station."""
    for group in mip.data.problem.same_station:
        for one, other in pairwise(group):
            yield from (placed_in(mip, one, slots) == placed_in(mip, other, slots) for slots in all_stations(mip))


def keep_apart(mip: Mip) -> Iterator[Row]:
    """No block or station holds all of a set that is forbidden there."""
    problem, blocks = mip.data.problem, [range(slot, slot + 1) for slot in all_slots(mip)]
    for family, places in ((problem.not_same_block, blocks), (problem.not_same_station, all_stations(mip))):
        for operations in family:
            for slots in places:
                held = sum(placed_in(mip, op, slots) for op in operations)
                yield held <= (len(operations) - 1) * used(mip, slots[0])


def keep_limits(mip: Mip) -> Iterator[Row]:
    """The loads of a block or station add up to their limit at most."""
    problem = mip.data.problem

    def within(limit: Limit, slots: range) -> Row:
        load = sum(limit.loads[op] * placed(mip, op, slot) for slot in slots for op in members(mip, slot))
        return load <= limit.most * used(mip, slots[0])

    yield from (within(limit, range(slot, slot + 1)) for limit in problem.block_limits for slot in all_slots(mip))
    yield from (within(limit, slots) for limit in problem.station_limits for slots in all_stations(mip))


def time_blocks(mip: Mip) -> Iterator[Row]:
    """A block takes as long as each of its operations, and as each of its strokes at each of its feeds."""
    problem, operations = mip.data.problem, mip.data.problem.operations
    for slot in () if problem.serial else all_slots(mip):
        time, inside = block_time(mip, slot), members(mip, slot)
        yield from (operations[op].time * placed(mip, op, slot) <= time for op in inside)
        moving = [op for op in inside if operations[op].feed]
        for long, slow in ((long, slow) for long in moving for slow in moving):
            travel = problem.travel[operations[long].stroke][operations[slow].feed]
            if travel > max(operations[long].time, operations[slow].time):
                yield travel * (placed(mip, long, slot) + placed(mip, slow, slot) - 1) <= time


def keep_cycle(mip: Mip) -> Iterator[Row]:
    """No station works for longer than the busiest, and one that is not open does not work."""
    for slots in all_stations(mip):
        time = sum(block_time(mip, slot) for slot in slots)
        yield time <= work(mip)
        yield time <= mip.data.problem.most.work * used(mip, slots[0])


def keep_ceilings(mip: Mip) -> Iterator[Row]:
    """Each capped sum of metrics stays within its cap."""
    yield from (value_of(mip, measure) <= most for measure, most in mip.data.problem.ceilings)


RULES = (
    place_once,
    fill_from_the_front,
    keep_order,
    keep_together,
    keep_apart,
    keep_limits,
    time_blocks,
    keep_cycle,
    keep_ceilings,
)


def build(posed: Posed) -> Mip:
    """The program that minimises the first rank."""
    mip = Program(posed)
    for rule in RULES:
        mip.require(rule.__name__, rule(mip))
    mip.minimise(value_of(mip, posed.problem.objective[0]))
    return mip


def print_line(mip: Mip) -> None:
    operations = mip.data.problem.operations
    stations = [
        [[op for op in members(mip, slot) if whole_value(placed(mip, op, slot))] for slot in slots]
        for slots in all_stations(mip)
    ]
    for number, blocks in enumerate(filter(any, stations), 1):
        texts = (", ".join(name for op in block for name in operations[op].names) for block in blocks if block)
        print(f"station {number}:", " | ".join(texts))
