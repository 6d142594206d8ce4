"""A plant and its work. Tables, loops, parameters and unit suffixes are gone.

Times are exact, in the shop's unit, and already rounded to its `resolution`. The one exception is an operation's
length, which is rounded last: it depends on `plan` and on the breaks of the resources chosen.
Resources, jobs, operations and places go by their printed names, such as `mill[1]`.
"""

from dataclasses import field
from datetime import datetime
from typing import Literal, TypeAlias

from shoplang.exact import Unit
from shoplang.ir.base import Cap, Exact, Expectation, Rank, Where, node
from shoplang.ir.calendar import Calendar

METRICS = (
    "makespan",
    "tardiness",
    "max_tardiness",
    "late_jobs",
    "earliness",
    "flow_time",
    "waiting",
    "setup_time",
    "work",
    "cost",
    "changes",
)


@node
class Demand:
    """`units * any(options)`: that many different machines, or that many units of one pool.

    The demands of one need never share a machine; their units of one pool add up.
    """

    options: tuple[str, ...]
    units: Exact = 1


Need: TypeAlias = tuple[Demand, ...]


@node
class Distribution:
    """A random time. `parameters` are the arguments as written (for `empirical`, the list); "fixed" has one."""

    kind: Literal["fixed", "uniform", "triangular", "normal", "lognormal", "exponential", "empirical"]
    parameters: tuple[Exact, ...]
    mean: Exact


@node
class Break:
    """Strikes `rate` times per unit of working time."""

    name: str
    rate: Exact
    repair: Distribution
    by: Need = ()
    span: Where


@node
class Resource:
    name: str
    kind: Literal["machine", "vehicle", "pool", "stock"]
    calendar: Calendar
    """A machine's `open` (0 or 1), a pool's `size` (never below 0), or a stock's `level`."""
    ready: Exact = 0
    at: str | None = None
    budget: Exact | None = None
    """Caps the working time of its operations (those inside its holds too) and setup steps, times the units."""
    most: Exact | None = None
    """A stock's `max`."""
    breaks: tuple[Break, ...] = ()
    span: Where


@node
class Amount:
    stock: str
    amount: Exact


@node
class Mode:
    """One way to do an operation, with the keys of the operation, job and shop that it inherits filled in."""

    name: str | None = None
    need: Need = ()
    least: Exact
    most: Exact | None
    """Nominal working time is in `least..most`; `None` is no top. With a distribution, both are its mean."""
    distribution: Distribution | None = None
    breaks: tuple[Break, ...] = ()
    """Its own and its operation's. Those of its machines, held ones included, come on top."""
    pause: bool = False
    cost: Exact = 0
    consumes: tuple[Amount, ...] = ()
    produces: tuple[Amount, ...] = ()
    at: str | None = None
    """As written. Else it is at the first machine of its need that has a place, else at a held one (innermost
    hold first). Vehicles give no place."""
    family: int = 0
    """Modes of one family agree in every property that a setup reads."""
    begun: bool = False
    """When replanning: it is under way, so its length is a fact that no calendar or break changes."""
    span: Where


@node
class Ref:
    """A job, or whichever of its operations of that name is performed."""

    job: str
    op: str | None = None


@node
class Wait:
    least: Exact = 0
    most: Exact | None = None
    span: Where


@node
class Operation:
    name: str
    modes: tuple[Mode, ...]
    route: int | None = None
    """The innermost route that it is on, as an index into its job's `routes`."""
    wait: Wait | None = None
    """Its own, or else its job's."""
    after: tuple[Ref, ...] = ()
    release: Exact = 0
    deadline: Exact | None = None
    start: Exact | None = None
    span: Where
    key_spans: tuple[tuple[str, Where], ...] = ()
    """Where `after`, `release`, `deadline` and `start` were set."""


@node
class Route:
    """Of the routes that share a `choice`, exactly one is taken, if their `parent` route is. It may be empty."""

    name: str
    """As plans print it: `outer/inner` for a route inside another."""
    choice: int
    parent: int | None = None
    span: Where


@node
class Hold:
    """Keeps `need` over those of its job's operations `first..last` (indexes, inclusive) that are performed."""

    need: Need
    first: int
    last: int
    span: Where


@node
class Job:
    """`operations` are in written order, those of all routes included. Whatever the routes, one is performed.

    `holds` are in written order too, so an outer one comes before those inside it.
    """

    name: str
    operations: tuple[Operation, ...]
    order: Literal["chain", "open", "free"] = "chain"
    routes: tuple[Route, ...] = ()
    holds: tuple[Hold, ...] = ()
    release: Exact = 0
    due: Exact | None = None
    deadline: Exact | None = None
    weight: Exact = 1
    after: tuple[Ref, ...] = ()
    skip_cost: Exact | None = None
    """A job that is `after` a skipped job, or has an operation that is, is skipped too, at its own `skip_cost` or
    for nothing."""
    span: Where
    key_spans: tuple[tuple[str, Where], ...] = ()
    """Where `after`, `release`, `due` and `deadline` were set."""


@node
class Step:
    """One step of a changeover. With a `time` of 0 it does not happen."""

    name: str
    need: Need = ()
    time: Exact
    pause: bool = False
    cost: Exact = 0
    limit: int | None = None
    """How often a step of this name may happen on each machine."""
    span: Where


@node
class Changeover:
    steps: tuple[Step, ...] = ()
    forbidden: bool = False


@node
class Setup:
    """What lies between direct neighbours on each of `machines`, by family.

    Rows and columns follow `families`, which has that of every mode that may use or hold these machines.
    `table[prev][next]` indexes `changeovers`; it is `None` for a pair that cannot meet (a family of one operation
    after itself). `first` is the row for the machines' `state`, if they have one.
    """

    machines: tuple[str, ...]
    families: tuple[int, ...]
    changeovers: tuple[Changeover, ...]
    table: tuple[tuple[int | None, ...], ...]
    first: tuple[int, ...] | None = None
    attached: bool = False
    span: Where


@node
class Transport:
    """`loaded[from][to]` has each move that a job can make, and `empty[from][to]` each trip that a vehicle can
    need between two tasks or from its start. Neither has an entry for equal places.

    With a transport, a vehicle has no setup, a job does not move while it holds a vehicle, and an operation that
    uses or holds a vehicle has a place or follows one that has.
    """

    vehicles: tuple[str, ...] = ()
    loaded: dict[str, dict[str, Exact]]
    empty: dict[str, dict[str, Exact]]
    span: Where


@node
class OnRoute:
    """The route, as an index into the job's `routes`, that a rule was written in. The rule applies only there."""

    job: str
    route: int


@node
class Event:
    of: Ref
    edge: Literal["start", "end"]


@node
class TimeRule:
    """`later >= earlier + gap`, where a missing event is time 0. An `==` becomes two of these."""

    later: Event | None
    earlier: Event | None
    gap: Exact
    on: OnRoute | None = None
    only_if: tuple[tuple[Ref, str], ...] = ()
    """When replanning: it applies only if each of these operations uses or holds its machine."""
    span: Where


@node
class SameRule:
    """Those of `operations` that use or hold members of the group have the same ones, or if not `same`, none in
    common."""

    members: tuple[str, ...]
    operations: tuple[Ref, ...]
    same: bool = True
    on: OnRoute | None = None
    span: Where


@node
class SameOrder:
    """There is one order of all jobs that the operations and holds on each of `machines` follow."""

    machines: tuple[str, ...]
    span: Where


@node
class Planning:
    """The `plan` statement."""

    kind: Literal["nominal", "mean", "confidence"] = "mean"
    confidence: Exact | None = None
    span: Where | None = None


@node
class Planned:
    """An operation of an earlier plan that has not begun."""

    job: str
    op: str
    start: Exact
    resources: dict[str, Exact]


@node
class Shop:
    kind: Literal["shop"] = "shop"
    title: str = ""
    unit: Unit = "min"
    start: datetime | None = None
    horizon: Exact | None = None
    resolution: Exact | None = None
    resources: tuple[Resource, ...]
    jobs: tuple[Job, ...]
    setups: tuple[Setup, ...] = ()
    transport: Transport | None = None
    time_rules: tuple[TimeRule, ...] = ()
    same_rules: tuple[SameRule, ...] = ()
    same_orders: tuple[SameOrder, ...] = ()
    caps: tuple[Cap, ...] = ()
    objective: tuple[Rank, ...]
    planning: Planning = field(default_factory=Planning)
    expectations: tuple[Expectation, ...] = ()
    baseline: tuple[Planned, ...] = ()
    """When replanning: what `changes` counts against."""
    settled: dict[str, Exact] = field(default_factory=dict)
    """When replanning: what the past adds to each metric."""
    span: Where
