"""The shape of the data: a shop as plain tables, under the user's names. Times are whole ticks."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

NOTHING: Mapping[Any, Any] = {}

Pick: TypeAlias = tuple[str, tuple[int | None, ...]]
"""True if the task is in one of these modes, which count from 0. `None` stands for not being performed."""


class Mode(NamedTuple):
    """One way to perform a task. It works for `takes`, or up to `stretch` longer, while its `calendar` is open."""

    takes: int
    stretch: int = 0
    uses: Mapping[str, int] = NOTHING
    release: int = 0
    calendar: str | None = None
    pause: bool = False
    visits: Mapping[str, tuple[int, int]] = NOTHING
    """By machine with changeovers: the family that it needs, and the one that it leaves behind."""
    consumes: Mapping[str, int] = NOTHING
    produces: Mapping[str, int] = NOTHING


class Task(NamedTuple):
    """`start` and `finish` are windows, from the earliest time to the latest. Every big M comes from them."""

    start: tuple[int, int]
    finish: tuple[int, int]
    modes: Sequence[Mode]
    optional: bool = False
    kind: str = "operation"


class Job(NamedTuple):
    """It ends with the latest of `last` that is performed, and is skipped if none is."""

    last: Sequence[str]
    due: int | None = None


class Lag(NamedTuple):
    """The start (or finish) of `after` is `gap` or more behind the finish (or start) of `before`."""

    before: str
    after: str
    gap: int = 0
    sides: tuple[str, str] = ("finish", "start")
    when: Sequence[Pick] = ()


class Changeover(NamedTuple):
    """The least time between two neighbours, and the modes that each of the later one's setup steps may have."""

    gap: int = 0
    steps: Sequence[tuple[int | None, ...]] = ()


class Changeovers(NamedTuple):
    """What lies between the tasks of one machine. If `direct`, it matters which task comes directly after which."""

    ready: int
    kinds: Sequence[Changeover]
    table: Mapping[int | None, Mapping[int, int]]
    """The family left behind (`None` at first) -> the family needed -> a position in `kinds`, unless forbidden."""
    direct: bool = False
    steps: Mapping[str, Sequence[str]] = NOTHING


class Stock(NamedTuple):
    """`changes` are the (time, amount) that come and go whatever the plan, from a level of 0."""

    changes: Sequence[tuple[int, int]]
    most: int | None = None


class Measure(NamedTuple):
    """`constant` plus `terms`, each with its factors. Times `scale`, it is in the user's units."""

    terms: Mapping[str, Any]
    constant: int = 0
    scale: int | Fraction = 1


class Shop(NamedTuple):
    title: str
    unit: str
    tick: int | Fraction
    tasks: Mapping[str, Task]
    jobs: Mapping[str, Job]
    objective: Sequence[Measure]
    lags: Sequence[Lag] = ()
    never_together: Sequence[Sequence[Pick]] = ()
    machines: Sequence[str] = ()
    pools: Mapping[str, Sequence[tuple[int, int]]] = NOTHING
    """Each (time, size) holds until the next."""
    by_tick: Mapping[str, Sequence[tuple[int, int]]] = NOTHING
    """Further machines and pools, whose use is counted tick by tick."""
    changeovers: Mapping[str, Changeovers] = NOTHING
    shared_orders: Sequence[Mapping[str, Mapping[str, Sequence[str]]]] = ()
    """Each is: machine -> job -> its tasks there."""
    calendars: Mapping[str, Sequence[tuple[int, int]]] = NOTHING
    """The stretches in which each is open."""
    stocks: Mapping[str, Stock] = NOTHING
    caps: Mapping[str, tuple[Measure, int]] = NOTHING
    whole_times: bool = False
    """Whether times must be integer variables. Unless a cap adds up several, the best ones are whole anyway."""
