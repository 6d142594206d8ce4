"""Core in the making: exact times, names for indexes, and conditions that outlive the splitting of modes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from shoplang.core.model import Kind
from shoplang.diagnostics import Span
from shoplang.exact import Num
from shoplang.ir import shop as ir
from shoplang.lowering.calendars import Hours
from shoplang.lowering.needs import Needs, Uses


class Label(NamedTuple):
    """What a neighbour on a machine sees of one end of a task."""

    family: int | None = None
    place: str | None = None


class Option(NamedTuple):
    """A mode in the making."""

    least: Num = 0
    most: Num | None = 0
    uses: Uses = ()
    tag: int = 0
    """Which mode of the operation this is, or which alternative of a decision."""
    enter: Label = Label()
    leave: Label = Label()
    pause: bool = False
    consumes: tuple[ir.Amount, ...] = ()
    produces: tuple[ir.Amount, ...] = ()
    held: Uses = ()
    """The resources held around it, as far as they bear on it."""
    within: tuple[int, ...] = ()
    """The tags of the options that those holds are in, innermost first."""
    carried: bool = False
    """It has no place of its own, and is wherever its job is."""
    calendar: int | None = None
    step: ir.Step | None = None
    risk: int = 0
    """Under `plan confidence`, its part of the draft's `risk_budget`."""


@dataclass(slots=True, eq=False)
class Work:
    """A task in the making."""

    name: str
    kind: Kind
    job: "JobDraft"
    options: list[Option]
    span: Span
    optional: bool = False
    release: Num = 0
    deadline: Num | None = None
    pinned: bool = False
    covers: range = range(0)
    """The positions in its job of its operation, or of those that a hold spans."""
    lead: tuple["Work", ...] = ()
    """The tasks that Core lists just before it."""
    move: "Work | None" = None
    index: int = -1

    def having(self, test: Callable[[Option], bool]) -> "Case":
        return Case(self, test)

    def tagged(self, tag: int) -> "Case":
        return Case(self, lambda option: option.tag == tag)

    @property
    def present(self) -> "Case":
        return Case(self, lambda _: True)

    @property
    def absent(self) -> "Case":
        return ~self.present

    def with_lead(self) -> Iterator["Work"]:
        for work in self.lead:
            yield from work.with_lead()
        yield self


class Case(NamedTuple):
    """`work` is in an option that passes `test`, or, if `or_absent`, is not performed."""

    work: Work
    test: Callable[[Option], bool]
    or_absent: bool = False

    def __invert__(self) -> "Case":
        return Case(self.work, lambda option: not self.test(option), not self.or_absent)


When: TypeAlias = tuple[Case, ...]


class Link(NamedTuple):
    """A lag in the making."""

    before: Work
    after: Work
    span: Span
    gap: Num = 0
    from_end: bool = True
    to_end: bool = False
    when: When = ()


class Change(NamedTuple):
    """A changeover in the making. `slots` are as Core's `steps`; `steps` are those that happen."""

    gap: Num = 0
    steps: tuple[ir.Step, ...] = ()
    slots: tuple[frozenset[int], ...] = ()


@dataclass(eq=False)
class Succession:
    """A sequence in the making. `family_of` gives a label's row and column."""

    machine: ir.Resource
    family_of: Callable[[Label], int]
    changes: list[Change]
    first: tuple[int, ...]
    table: tuple[tuple[int, ...], ...]
    span: Span
    steps: dict[Work, tuple[Work, ...]] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class JobDraft:
    source: ir.Job
    operations: list[Work] = field(default_factory=list)
    holds: list[Work] = field(default_factory=list)
    decisions: list[Work] = field(default_factory=list)
    """Those that Core lists first in the job."""
    performed: Case | None = None
    """`None` for a job that cannot be skipped."""
    on_route: dict[int, Case] = field(default_factory=dict)
    origin: Work | None = None

    def works(self) -> Iterator[Work]:
        yield from self.decisions
        for work in self.operations:
            yield from work.with_lead() if work.lead else (work,)

    def decision(self, name: str, alternatives: range | list[int], span: Span) -> Work:
        options = [Option(tag=tag) for tag in alternatives]
        return Work(f"{self.source.name}: {name}", Kind.DECISION, self, options, span, pinned=True)

    def time_zero(self) -> Work:
        if self.origin is None:
            self.origin = self.decision("time 0", range(1), self.source.span)
            self.decisions.append(self.origin)
        return self.origin


class Draft:
    def __init__(self, shop: ir.Shop) -> None:
        self.shop = shop
        self.resources = {resource.name: resource for resource in shop.resources}
        self.needs = Needs(self.resources)
        self.hours = Hours(self.resources)
        self.jobs = {job.name: JobDraft(job) for job in shop.jobs}
        self.links: list[Link] = []
        self.nogoods: list[tuple[When, Span]] = []
        self.successions: list[Succession] = []
        self.risk_budget = 0
        self.restricted = False
        """Whether some plans were left out, so that a proof about Core is none about the model."""
        self.works: list[Work] = []
        """All tasks in Core's order, once frozen."""

    def operations(self) -> Iterator[tuple[Work, ir.Operation]]:
        for job in self.jobs.values():
            yield from zip(job.operations, job.source.operations, strict=True)

    def forbid(self, *cases: Case, span: Span) -> None:
        self.nogoods.append((cases, span))

    def perform_only(self, work: Work, case: Case | None) -> None:
        """Perform `work` exactly when `case` holds. `None` always holds."""
        if case is not None:
            work.optional = True
            self.forbid(case, work.absent, span=work.span)
            self.forbid(~case, work.present, span=work.span)

    def users(self, machines: set[str]) -> dict[str, list[Work]]:
        """The operations, holds and moves that may use each of `machines`."""
        found: dict[str, list[Work]] = {name: [] for name in machines}
        for job in self.jobs.values():
            for work in job.works():
                for name in machines.intersection(name for option in work.options for name, _ in option.uses):
                    found[name].append(work)
        return found


def span_of(owner: ir.Job | ir.Operation, key: str) -> Span:
    """Where `key` was set."""
    return next((span for name, span in owner.key_spans if name == key), owner.span)
