"""Measuring and rearranging layouts, and the problems that they are of."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, groupby

from shoplang.backends.board import Board
from shoplang.lines.problem import Layout, Limit, Problem, Size


def block_time(problem: Problem, block: Iterable[int]) -> int:
    operations = [problem.operations[op] for op in block]
    if problem.serial:
        return sum(op.time for op in operations)
    travel = problem.travel[max(op.stroke for op in operations)][max(op.feed for op in operations)]
    return max(travel, *(op.time for op in operations))


def station_work(problem: Problem, station: Iterable[Iterable[int]]) -> int:
    return sum(block_time(problem, block) for block in station)


def size_of(problem: Problem, layout: Layout) -> Size:
    work = max((station_work(problem, station) for station in layout), default=0)
    return Size(len(layout), sum(map(len, layout)), work)


def objective_of(problem: Problem, layout: Layout) -> tuple[int, ...]:
    size = size_of(problem, layout)
    return tuple(measure.of(size) for measure in problem.objective)


def board_for(problem: Problem) -> Board[Layout]:
    return Board(partial(objective_of, problem), len(problem.objective))


def within(limits: Iterable[Limit], operations: Sequence[int]) -> bool:
    return all(sum(limit.loads[op] for op in operations) <= limit.most for limit in limits)


def keeps_sums(problem: Problem, layout: Layout) -> bool:
    """Whether it keeps the rules that a search in rounded numbers may have broken."""
    size = size_of(problem, layout)
    return (
        all(value <= most for value, most in zip(size, problem.most, strict=True))
        and all(measure.of(size) <= most for measure, most in problem.ceilings)
        and all(within(problem.station_limits, list(chain(*station))) for station in layout)
        and all(within(problem.block_limits, block) for block in chain(*layout))
    )


def layout_of(slots: Sequence[int], heads: int) -> Layout:
    """From each operation's slot. Empty slots and stations are left out."""
    ordered = sorted(range(len(slots)), key=slots.__getitem__)
    return tuple(
        tuple(tuple(block) for _, block in groupby(station, slots.__getitem__))
        for _, station in groupby(ordered, lambda op: slots[op] // heads)
    )


def renumbered(layout: Layout, numbers: Sequence[int]) -> Layout:
    return tuple(tuple(tuple(sorted(numbers[op] for op in block)) for block in station) for station in layout)


def successors_of(problem: Problem) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in problem.operations]
    for op, operation in enumerate(problem.operations):
        for earlier in operation.after:
            successors[earlier].append(op)
    return successors


def mirrored(problem: Problem) -> Problem:
    """The line from its end: the last operation is the first, and each arc is turned."""
    pairs = zip(problem.operations, successors_of(problem), strict=True)
    turned = tuple(operation._replace(after=tuple(later)) for operation, later in pairs)
    return restricted(problem._replace(operations=turned), range(len(turned))[::-1])


def mirrored_layout(layout: Layout) -> Layout:
    count = sum(map(len, chain(*layout)))
    return renumbered(tuple(station[::-1] for station in layout[::-1]), range(count)[::-1])


def restricted(problem: Problem, kept: Sequence[int]) -> Problem:
    """The rules among these operations alone, which are numbered in the order given."""
    number = {op: at for at, op in enumerate(kept)}

    def renamed(operations: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted(number[op] for op in operations if op in number))

    def sets(family: Iterable[tuple[int, ...]]) -> tuple[tuple[int, ...], ...]:
        return tuple(renamed(each) for each in family if all(op in number for op in each))

    def limits(family: Iterable[Limit]) -> tuple[Limit, ...]:
        return tuple(Limit(tuple(loads[op] for op in kept), most) for loads, most in family)

    operations = (problem.operations[op] for op in kept)
    return problem._replace(
        operations=tuple(each._replace(after=renamed(each.after)) for each in operations),
        block_limits=limits(problem.block_limits),
        station_limits=limits(problem.station_limits),
        same_station=sets(problem.same_station),
        not_same_block=sets(problem.not_same_block),
        not_same_station=sets(problem.not_same_station),
    )
