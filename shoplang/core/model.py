"""Core's primitives. Every number is whole, times are ticks, and things refer to each other by index.

Each docstring states the whole rule: a back end that keeps these keeps the model.
"""

from collections.abc import Mapping
from collections.abc import Sequence as Items
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from shoplang.core.profile import Profile
from shoplang.diagnostics import Span
from shoplang.exact import Num

ABSENT = -1
"""The mode of a task that is not performed."""

FORBIDDEN = -1
"""In a sequence's table: this succession is not allowed."""


class Kind(Enum):
    """What a task stands for. No rule depends on it, but a search may."""

    OPERATION = "operation"
    MOVE = "move"
    """Lies before an operation. Where the job need not travel, it has a mode of length 0 that uses nothing."""
    HOLD = "hold"
    """Has no top to its length. Lags tie its ends to those of the operations inside."""
    STEP = "step"
    """A setup step. A `Sequence` says whether it is performed, and in which modes."""
    DECISION = "decision"
    """Uses nothing, and is pinned to time 0. Its mode picks a route, or whether to skip a job. One with a single
    mode is the origin that lags to fixed times refer to."""


class Visit(NamedTuple):
    """A mode's part in a sequence: the family that it needs at its start, and the one it leaves behind."""

    sequence: int
    enter: int
    leave: int


class Mode(NamedTuple):
    """One way to perform a task.

    Its work is in `least..most` (`None`: no top), and it starts at `release` or later.
    Without `pause`, work is `end - start`, and `calendar`, if any, is open all along.
    With `pause`, work is the open time of `calendar` in `[start, end)`, whose first and last ticks are open.
    A mode with a calendar has `least >= 1`, and one with `pause` has a calendar.
    """

    least: int
    most: int | None
    uses: tuple[tuple[int, int], ...] = ()
    """(resource, units), each resource once, kept from start to end, pauses included."""
    release: int = 0
    calendar: int | None = None
    pause: bool = False
    visits: tuple[Visit, ...] = ()
    consumes: tuple[tuple[int, int], ...] = ()
    """(stock, amount), taken at its start."""
    produces: tuple[tuple[int, int], ...] = ()
    """(stock, amount), given at its end."""


class Task(NamedTuple):
    """Performed in exactly one of its modes, or, if `optional`, perhaps in none.

    If performed, it starts at `release` or later (exactly then, if `pinned`), and ends by `deadline` and by the
    horizon. A task may have no modes at all.
    """

    name: str
    kind: Kind
    job: int
    modes: tuple[Mode, ...]
    span: Span
    optional: bool = False
    release: int = 0
    deadline: int | None = None
    pinned: bool = False


class Pick(NamedTuple):
    """True if `task` is in one of `modes`, which may include `ABSENT`."""

    task: int
    modes: frozenset[int]


class Nogood(NamedTuple):
    """Not all of `picks` are true. Routes, skips, `same`, and the places of moves come down to these."""

    picks: tuple[Pick, ...]
    span: Span


class Lag(NamedTuple):
    """If both tasks are performed and all of `when` are true, `after` comes `gap` or more behind `before`.

    It runs from the end of `before` (its start, if not `from_end`) to the start of `after` (its end, if `to_end`).
    A longest wait is a lag backwards, with a gap of 0 or less. The two tasks may be one.
    """

    before: int
    after: int
    span: Span
    gap: int = 0
    from_end: bool = True
    to_end: bool = False
    when: tuple[Pick, ...] = ()


class Resource(NamedTuple):
    """A machine (`capacity` is `None`) or a pool.

    Of two tasks on a machine, one ends before or as the other starts, even if its length is 0.
    At each tick, the units of a pool in use are at most its capacity; a task of length 0 uses none.
    Closed hours are in the modes' calendars, not here. Paused and held work does not count against a closed pool,
    so its capacity is `FOREVER` then.
    """

    name: str
    capacity: Profile | None
    span: Span


class Changeover(NamedTuple):
    """What lies between two neighbours in a sequence."""

    gap: int = 0
    """The least time between them. With `steps`, it is the sum of their work, and so implied by them."""
    steps: tuple[frozenset[int], ...] = ()
    """For each of the later task's step tasks, the modes that it may have: `{ABSENT}` if it does not happen."""


class Sequence(NamedTuple):
    """The order of the tasks that visit one machine, where direct neighbours matter: setups and empty trips.

    If `b` comes directly after `a`, the changeover is `table[a's leave][b's enter]`. Before the first task it is
    `first[b's enter]`, and `ready` stands for the end of `a`. The changeover is not `FORBIDDEN`; `b` starts `gap` or
    more after the end of `a`; and each task in `steps[b]` is in a mode that the changeover allows, and starts no
    earlier than the end of `a`. The step tasks of a task that does not visit are absent.

    Lags keep the steps in order and before `b`, and their modes use the machine. Every mode that uses the machine
    visits, except those of step tasks. A machine has at most one sequence.
    """

    resource: int
    ready: int
    changeovers: tuple[Changeover, ...]
    first: tuple[int, ...]
    table: tuple[tuple[int, ...], ...]
    steps: Mapping[int, tuple[int, ...]]
    """Empty where a changeover is only a gap. Else each task that may visit has the same number of step tasks, and
    those in one position share their modes."""
    span: Span


class SharedOrder(NamedTuple):
    """There is one order of all jobs such that, on each of `machines`, the tasks of an earlier job end before or as
    those of a later job start. Step tasks do not count."""

    machines: tuple[int, ...]
    span: Span


class Stock(NamedTuple):
    """At all times, the horizon and beyond included, `level` plus all produced less all consumed so far is in
    `0..most`. The changes of one instant count together."""

    name: str
    level: Profile
    most: int | None
    span: Span


class Job(NamedTuple):
    """Its end is the latest end of those of `last` that are performed. If none is, the job is skipped."""

    name: str
    tasks: range
    """All its tasks. A decision comes before what it governs; a hold, a move and steps before their operation."""
    last: tuple[int, ...]
    release: int = 0
    """For dispatch rules: its tasks have it too."""
    due: int | None = None
    weight: float = 1.0
    """For dispatch rules: measures have it in their factors."""
    skippable: bool = False


class JobTerm(NamedTuple):
    """Factors, none negative, on a job that is not skipped and ends at C."""

    completion: int = 0
    """On C."""
    tardiness: int = 0
    """On max(0, C - due)."""
    earliness: int = 0
    """On max(0, due - C)."""
    late: int = 0
    """On 1 if C > due."""


class Stay(NamedTuple):
    """Adds `amount` if the task is performed, unless it starts at `start` in one of `modes`."""

    amount: int
    start: int
    modes: frozenset[int]


@dataclass(frozen=True)
class Measure:
    """A whole number that a solution gives: the sum of all the parts below. It is never negative.

    Times `scale`, it is the value in the user's units. Tasks that are absent add nothing.
    """

    scale: Num = 1
    constant: int = 0
    makespan: int = 0
    """A factor on the latest end of any job (0 if all are skipped)."""
    max_tardiness: int = 0
    """A factor on the largest max(0, C - due)."""
    jobs: Mapping[int, JobTerm] = field(default_factory=dict)
    modes: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """By task, an amount for each of its modes. It may be negative."""
    work: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """By task, a factor on its work for each of its modes. Only tasks with a window are here."""
    elapsed: Mapping[int, int] = field(default_factory=dict)
    """By task, a negative factor on `end - start`: such time is not waiting. Only tasks that may pause or have a
    window are here."""
    changeovers: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """By sequence, an amount for each time that each of its changeovers happens."""
    stays: Mapping[int, Stay] = field(default_factory=dict)

    @property
    def is_makespan(self) -> bool:
        others = self.max_tardiness or self.jobs or self.modes or self.work or self.elapsed
        return self.makespan > 0 and not (others or self.changeovers or self.stays)


class Cap(NamedTuple):
    """`measure <= most`: a cap on a metric, a budget, a step's limit, or the confidence of the plan."""

    name: str
    measure: Measure
    most: int
    span: Span


@dataclass(frozen=True, eq=False)
class Core:
    title: str
    unit: str
    tick: Num
    """One tick, in the shop's unit."""
    horizon: int
    """All tasks end by then. Unless the model set a lower one, it is proved to cut off no optimum and no last
    feasible plan. With repeating calendars that proof makes it far too large to unroll."""
    tasks: tuple[Task, ...]
    jobs: tuple[Job, ...]
    resources: tuple[Resource, ...]
    objective: tuple[Measure, ...]
    """Minimised rank by rank."""
    span: Span
    lags: tuple[Lag, ...] = ()
    nogoods: tuple[Nogood, ...] = ()
    calendars: tuple[Profile, ...] = ()
    """1 while open and 0 while closed."""
    sequences: tuple[Sequence, ...] = ()
    shared_orders: tuple[SharedOrder, ...] = ()
    stocks: tuple[Stock, ...] = ()
    caps: tuple[Cap, ...] = ()

    @property
    def measures(self) -> tuple[Measure, ...]:
        """Those of the objective and of the caps."""
        return (*self.objective, *(cap.measure for cap in self.caps))


class Solution(NamedTuple):
    """A mode, a start and an end for each task, as plain integers. The times of an absent task mean nothing."""

    modes: Items[int]
    starts: Items[int]
    ends: Items[int]
    orders: Items[Items[int]] = ()
    """For each sequence, the tasks that visit it, in order. Times alone leave tasks of length 0 unordered."""
