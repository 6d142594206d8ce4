"""What the parts of a remainder are built from, and what they leave for each other."""

from collections import defaultdict
from dataclasses import dataclass, field

from shoplang.checker.schedule import Run, Schedule
from shoplang.diagnostics import Diagnostic, Span
from shoplang.exact import Num
from shoplang.ir.shop import Demand, Mode, Need, Operation, Shop
from shoplang.plans.plan import HoldRow, OperationRow
from shoplang.replanning.facts import Facts, key_of

STAND_IN = "(past)"
"""The name of an operation that stands for a job's past."""


@dataclass
class Context:
    shop: Shop
    facts: Facts
    past: Schedule
    settled: dict[str, Num] = field(default_factory=lambda: defaultdict(int))
    """What each metric of the whole plan has above that of the remainder."""
    rows: list[OperationRow] = field(default_factory=list)
    """Those of the operations that stand for the past."""
    holds: dict[int, str] = field(default_factory=dict)
    """For each hold under way, by the `id` of its row, the operation that it starts with in the remainder."""
    occupied: dict[str, list[tuple[Num, Num]]] = field(default_factory=lambda: defaultdict(list))
    """By resource, (end, units) of what has it now."""
    notes: list[Diagnostic] = field(default_factory=list)

    @property
    def now(self) -> Num:
        return self.facts.now

    def is_running(self, run: Run) -> bool:
        return run.end > self.now or key_of(run.row) in self.facts.stretching

    def is_open(self, hold: HoldRow) -> bool:
        return id(hold) in self.holds

    def warn(self, message: str, span: Span, hint: str | None = None) -> None:
        self.notes.append(Diagnostic(message, span, hint, "warning"))

    def under_way(self, row: OperationRow, like: Mode, latest_end: Num | None) -> Operation:
        """An operation that is a fact: it has the times and resources of `row`, and the rest of `like`."""
        length = row.end - row.start
        mode = Mode(
            need=exactly(row.resources),
            least=length,
            most=None if latest_end is None else latest_end - row.start,
            produces=like.produces,
            at=like.at,
            family=like.family,
            begun=True,
            span=like.span,
        )
        self.rows.append(row._replace(route=None, mode=1, pauses=()))
        self.settled["work"] -= length
        for name, units in row.resources.items():
            self.occupied[name].append((row.end, units))
        return Operation(name=row.op, modes=(mode,), start=row.start, span=like.span)


def exactly(resources: dict[str, Num]) -> Need:
    return tuple(Demand(options=(name,), units=units) for name, units in resources.items())
