"""A line to design: operations go into blocks, and blocks into stations. Times are exact, in the model's unit."""

from dataclasses import field
from typing import Literal

from shoplang.exact import Unit
from shoplang.ir.base import Cap, Exact, Expectation, Rank, Where, node

LINE_METRICS = ("cost", "stations", "blocks", "cycle")


@node
class LineOperation:
    """It has `takes`, or `stroke` and `feed`, or all three."""

    name: str
    takes: Exact = 0
    stroke: Exact = 0
    feed: Exact | None = None
    after: tuple[str, ...] = ()
    loads: dict[str, Exact] = field(default_factory=dict)
    """Those of its properties that `block_limit` or `station_limit` names."""
    span: Where


@node
class Grouping:
    """`operations` share one block or station, or if not `together`, do not all share one."""

    level: Literal["block", "station"]
    together: bool
    operations: tuple[str, ...]
    span: Where


@node
class Line:
    kind: Literal["line"] = "line"
    title: str = ""
    unit: Unit = "min"
    name: str
    cycle: Exact | None = None
    stations: int | None = None
    blocks: int | None = None
    """The most in one station."""
    station_time: Exact = 0
    block_time: Exact = 0
    station_cost: Exact = 1
    block_cost: Exact = 0
    block_size: int | None = None
    block_limit: dict[str, Exact] = field(default_factory=dict)
    station_limit: dict[str, Exact] = field(default_factory=dict)
    operations: tuple[LineOperation, ...]
    groupings: tuple[Grouping, ...] = ()
    caps: tuple[Cap, ...] = ()
    objective: tuple[Rank, ...]
    expectations: tuple[Expectation, ...] = ()
    span: Where
