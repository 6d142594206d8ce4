"""A line in whole numbers.

Exported scripts hold this code, so it needs nothing of the project.
"""

from typing import NamedTuple, TypeAlias

Layout: TypeAlias = tuple[tuple[tuple[int, ...], ...], ...]
"""Stations, their blocks, their operations. None of them is empty."""


class Operation(NamedTuple):
    """One of the model's operations, or several that can only be placed as one."""

    names: tuple[str, ...]
    time: int
    """Of a block that holds nothing else."""
    after: tuple[int, ...] = ()
    stroke: int = 0
    feed: int = 0
    """A row and a column of `travel`. A higher one takes longer, and 0 is for none."""


class Limit(NamedTuple):
    loads: tuple[int, ...]
    """By operation."""
    most: int


class Size(NamedTuple):
    stations: int
    blocks: int
    work: int
    """The time of the busiest station, without the `station_time`."""


class Measure(NamedTuple):
    """A factor for each figure of a line's size. None is negative."""

    stations: int = 0
    blocks: int = 0
    work: int = 0
    constant: int = 0

    def of(self, size: Size) -> int:
        return self.stations * size.stations + self.blocks * size.blocks + self.work * size.work + self.constant


class Ceiling(NamedTuple):
    measure: Measure
    most: int


class Problem(NamedTuple):
    operations: tuple[Operation, ...]
    """Each comes later than those that it is `after`."""
    most: Size
    heads: int
    """The most blocks of one station."""
    serial: bool = False
    """An assembly line. Each station counts as one block, in which times add up."""
    travel: tuple[tuple[int, ...], ...] = ((0,),)
    """The time of a block, by its longest stroke and its slowest feed."""
    block_limits: tuple[Limit, ...] = ()
    station_limits: tuple[Limit, ...] = ()
    same_station: tuple[tuple[int, ...], ...] = ()
    """These sets do not overlap."""
    not_same_block: tuple[tuple[int, ...], ...] = ()
    not_same_station: tuple[tuple[int, ...], ...] = ()
    ceilings: tuple[Ceiling, ...] = ()
    objective: tuple[Measure, ...] = ()


class Posed(NamedTuple):
    """A problem as an exact solver takes it. Station `k` has the slots from `k * heads`, each for one block."""

    problem: Problem
    least: Size
    first: tuple[int, ...]
    last: tuple[int, ...]
    """The slots that each operation may take, both included."""

    def slots_of(self, op: int) -> range:
        return range(self.first[op], self.last[op] + 1)

    def stations_of(self, op: int) -> range:
        return range(self.first[op] // self.problem.heads, self.last[op] // self.problem.heads + 1)

    def slots_in(self, station: int) -> range:
        return range(station * self.problem.heads, (station + 1) * self.problem.heads)
