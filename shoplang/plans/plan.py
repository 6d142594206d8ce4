"""A plan in the plant's own terms. Times are exact, in the shop's unit; fields mirror the JSON of `solve`."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num
from shoplang.ir.model import Json

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]


class OperationRow(NamedTuple):
    job: str
    op: str
    route: str | None
    mode: str | int | None
    """Its name, or else its position from 1. Only a plan that a person edited leaves it out."""
    resources: dict[str, Num]
    """Held ones are left out."""
    start: Num
    end: Num
    pauses: tuple[tuple[Num, Num], ...] = ()


class SetupRow(NamedTuple):
    """One step on `machine`, before the operation `op` of `job` (or before the hold that starts with it)."""

    machine: str
    step: str
    job: str
    op: str
    resources: dict[str, Num]
    """Its crew: the machine is left out."""
    start: Num
    end: Num
    pauses: tuple[tuple[Num, Num], ...] = ()


class MoveRow(NamedTuple):
    """The move that takes `job` to its operation `op`. JSON calls its places `from` and `to`."""

    job: str
    op: str
    vehicle: str | None
    origin: str
    destination: str
    start: Num
    end: Num


class HoldRow(NamedTuple):
    """A hold whose first operation is `op`."""

    job: str
    op: str
    resources: dict[str, Num]
    start: Num
    end: Num


class Replan(NamedTuple):
    """What a plan that started from another one needs, to be checked without it."""

    source: str | None = None
    actuals: str | None = None
    freeze: Num | None = None
    begun: tuple[tuple[str, str], ...] = ()
    """(job, operation) of each row that is a fact."""
    earlier: tuple[OperationRow, ...] = ()
    """What the other plan had for the work that had not begun."""
    earlier_holds: tuple[HoldRow, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The result of solving. With status `infeasible` or `unknown` it has no rows, and `objective` is `None`."""

    status: Status = "feasible"
    backend: str = ""
    seconds: float = 0.0
    unit: str = "min"
    tick: Num = 1
    start: datetime | None = None
    now: Num | None = None
    params: dict[str, Json] = field(default_factory=dict)
    durations: str | None = None
    data: str | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    objective: tuple[Num, ...] | None = None
    bound: tuple[Num | None, ...] = ()
    metrics: dict[str, Num] = field(default_factory=dict)
    operations: tuple[OperationRow, ...] = field(default=(), repr=False)
    setups: tuple[SetupRow, ...] = field(default=(), repr=False)
    moves: tuple[MoveRow, ...] = field(default=(), repr=False)
    holds: tuple[HoldRow, ...] = field(default=(), repr=False)
    skipped: tuple[str, ...] = ()
    replan: Replan | None = field(default=None, repr=False)
    stations: tuple[tuple[tuple[str, ...], ...], ...] | None = field(default=None, repr=False)
    """For a line: its stations, their blocks, their operations."""
