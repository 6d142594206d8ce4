"""A plan bound to its model: each row becomes a task that knows the part of the model it carries out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import TypeAlias

from shoplang.diagnostics import Span
from shoplang.exact import SECONDS, Num, show
from shoplang.ir.calendar import Calendar
from shoplang.ir.shop import Changeover, Hold, Job, Mode, Operation, Ref, Resource, Setup, Shop, Step
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, SetupRow

Stretch: TypeAlias = tuple[Num, Num]


@dataclass(slots=True, eq=False)
class Task:
    """Whatever takes time. `resources` has only those that the model knows; `span` is where the model asks for it."""

    start: Num
    end: Num
    resources: dict[str, Num]
    span: Span


@dataclass(slots=True, eq=False)
class Run(Task):
    """An operation as it is performed. `index` is its position in its job."""

    row: OperationRow
    index: int
    operation: Operation
    mode: Mode
    holds: tuple["Kept", ...] = ()
    """Those that it lies in, the innermost first."""
    pauses: tuple[Stretch, ...] = ()
    place: str | None = None
    """Where its job is meanwhile."""
    previous: "Run | None" = None
    move: "Move | None" = None

    @property
    def engaged(self) -> dict[str, Num]:
        """Its own resources and the held ones."""
        if not self.holds:
            return self.resources
        units = dict(self.resources)
        for kept in self.holds:
            for name, held in kept.resources.items():
                units[name] = units.get(name, 0) + held
        return units

    def __str__(self) -> str:
        return f"`{self.row.job}.{self.row.op}`"


@dataclass(slots=True, eq=False)
class Kept(Task):
    """A hold as it is performed, around the runs `inside`."""

    row: HoldRow
    hold: Hold
    inside: list[Run]

    def __str__(self) -> str:
        return f"the hold from {self.inside[0]}"


@dataclass(slots=True, eq=False)
class Move(Task):
    row: MoveRow
    origin: str
    destination: str

    def __str__(self) -> str:
        return f"the move to `{self.row.job}.{self.row.op}`"


@dataclass(slots=True, eq=False)
class StepRun(Task):
    """A setup step as it is performed. Its `resources` are its crew and its machine."""

    row: SetupRow
    step: Step
    pauses: tuple[Stretch, ...] = ()

    def __str__(self) -> str:
        return f"setup step `{self.row.step}` on `{self.row.machine}` before `{self.row.job}.{self.row.op}`"


Turn: TypeAlias = Run | Kept | Move


@dataclass(slots=True, eq=False)
class Succession:
    """Direct neighbours on a machine with a setup, and what lies between them. `before` is `None` at the start."""

    machine: str
    setup: Setup
    before: Run | Kept | None
    after: Run | Kept
    changeover: Changeover
    steps: list[StepRun]
    missing: list[Step]
    spare: list[SetupRow]


@dataclass(slots=True, eq=False)
class Performed:
    """A job that the plan performs, with its runs in written order and the routes that they lie on."""

    job: Job
    runs: list[Run]
    routes: set[int]
    start: Num
    end: Num
    _by_name: dict[str, Run] = field(default_factory=dict)

    def run(self, name: str) -> Run | None:
        if not self._by_name:
            self._by_name = {run.operation.name: run for run in self.runs}
        return self._by_name.get(name)

    def __str__(self) -> str:
        return f"job `{self.job.name}`"


class Schedule:
    """All that the rules read."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.resources: dict[str, Resource] = {r.name: r for r in shop.resources if r.kind != "stock"}
        self.closing: dict[str, Calendar] = {
            name: resource.calendar for name, resource in self.resources.items() if min(resource.calendar.values) <= 0
        }
        """The calendars of the resources that are ever closed."""
        self.breaking = {name for name, resource in self.resources.items() if resource.breaks}
        self.jobs: dict[str, Performed] = {}
        self.skipped: dict[str, Job] = {}
        self.runs: list[Run] = []
        self.holds: list[Kept] = []
        self.moves: list[Move] = []
        self.steps: list[StepRun] = []
        self.turns: dict[str, list[Turn]] = {}
        """For each machine and vehicle, its operations, holds and moves in order."""
        self.successions: list[Succession] = []
        self.metrics: dict[str, Num] = {}

    def tasks(self) -> list[Task]:
        return [*self.runs, *self.holds, *self.moves, *self.steps]

    def known(self, resources: dict[str, Num]) -> dict[str, Num]:
        """Those of a row's resources that the model has."""
        if resources.keys() <= self.resources.keys():
            return resources
        return {name: units for name, units in resources.items() if name in self.resources}

    def find(self, ref: Ref) -> Performed | Run | None:
        """The job or operation that `ref` names, if it is performed."""
        performed = self.jobs.get(ref.job)
        return performed if performed is None or ref.op is None else performed.run(ref.op)

    def length(self, length: Num) -> str:
        return f"{show(length)} {self.shop.unit}"

    def when(self, time: Num) -> str:
        """A time for a message, with its date if the shop has dates."""
        if self.shop.start is not None:
            with suppress(OverflowError):
                date = self.shop.start + timedelta(seconds=round(time * SECONDS[self.shop.unit]))
                return f"{show(time)} ({date:%a %Y-%m-%d %H:%M})"
        return show(time)


def working_time(task: Run | StepRun) -> Num:
    elapsed = task.end - task.start
    return elapsed - sum(end - start for start, end in task.pauses) if task.pauses else elapsed


def first_run(turn: Run | Kept) -> Run:
    return turn if isinstance(turn, Run) else turn.inside[0]


def last_run(turn: Run | Kept) -> Run:
    return turn if isinstance(turn, Run) else turn.inside[-1]


def listed(things: Sequence[object], most: int = 5) -> str:
    """`a, b and c`, cut short if there are many."""
    words = [str(thing) for thing in things[:most]]
    if len(things) > most:
        words.append(f"{len(things) - most} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
