"""Solving from an earlier plan."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from shoplang import solving
from shoplang.checker import complete, require_same_model
from shoplang.diagnostics import InternalError, ShopError, UsageError
from shoplang.exact import SECONDS, Num, divide, round_up, simplest
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.moments import read_length, read_moment
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, Replan, SetupRow
from shoplang.replanning.actuals import read_actuals
from shoplang.replanning.facts import Facts, gather, key_of
from shoplang.replanning.remainder import Remainder, with_baseline
from shoplang.reports.usage import moment
from shoplang.tables import Clock
from shoplang.verifying import verify

Row = TypeVar("Row", OperationRow, SetupRow, MoveRow, HoldRow)


@dataclass(frozen=True)
class Start:
    """Where a run starts from. Times are in the shop's unit."""

    plan: Plan
    source: str | None = None
    now: Num | None = None
    freeze: Num | None = None
    actuals: object = None
    """A `Path`, or rows as `load` takes them."""

    def __post_init__(self) -> None:
        if self.now is None and (self.freeze is not None or self.actuals is not None):
            raise UsageError("`--freeze` and `--actuals` need to know what time it is", hint="add `--now`")
        if min(self.now or 0, self.freeze or 0) < 0:
            raise UsageError("`--now` and `--freeze` cannot be below 0", hint="time 0 is the shop's `start`")


def start_of(
    model: Model, plan: Plan | None, source: Path | None, now: object, freeze: object, actuals: object
) -> Start:
    """`now` and `freeze` are as the user gave them: texts, numbers, dates or `None`."""
    return Start(
        plan or Plan(unit=model.ir.unit),
        None if source is None else str(source),
        None if now is None else read_moment(model, now, "--now"),
        None if freeze is None else read_length(model, freeze, "--freeze"),
        actuals,
    )


def replan(
    model: Model,
    options: solving.Options,
    start: Start,
    started: float | None = None,
    watch: solving.Watcher | None = None,
) -> Plan:
    shop = model.ir
    if not isinstance(shop, Shop):
        if start.now is not None:
            raise ShopError("a line has no clock, so `--now` means nothing", shop.span, "use `--from` alone")
        return solving.solve(model, options, started=started, watch=watch, first=start.plan)
    earlier = _earlier_plan(shop, start)
    if start.now is None and earlier.now is None:
        record = Replan(start.source, earlier=earlier.operations, earlier_holds=earlier.holds)
        whole = replace(model, ir=with_baseline(shop, record))
        return replace(solving.solve(whole, options, started=started, watch=watch, first=earlier), replan=record)
    clock = time.thread_time()
    remainder, record = _remainder(shop, start, earlier)
    options = options.leaving(2 * (time.thread_time() - clock))  # the last check builds the remainder again
    left = replace(model, ir=remainder.shop, warnings=(*model.warnings, *remainder.notes))
    plan = solving.solve(left, options, started=started, watch=watch, first=remainder.cut(earlier))
    plan = replace(remainder.join(plan) if plan.objective is not None else plan, now=remainder.facts.now, replan=record)
    if plan.objective is not None and (faults := verify(model, plan).faults):
        raise InternalError(faults[:5])
    return plan


def left_to_plan(model: Model, start: Start) -> Model:
    """The model of what has not happened by `start.now`."""
    if not isinstance(model.ir, Shop):
        return model
    return replace(model, ir=_remainder(model.ir, start, _earlier_plan(model.ir, start))[0].shop)


def _earlier_plan(shop: Shop, start: Start) -> Plan:
    if start.plan.operations or start.source:
        require_same_model(shop, start.plan)
    plan = _on_clock_of(shop, start.plan)
    filled = complete(shop, plan).operations  # its pauses stay those of the calendars that it was made under
    return replace(
        plan,
        operations=tuple(new._replace(pauses=old.pauses) for new, old in zip(filled, plan.operations, strict=True)),
    )


def _remainder(shop: Shop, start: Start, earlier: Plan) -> tuple[Remainder, Replan]:
    """Without a new `now`, a plan that was made at some time keeps that past."""
    now = round_up(max(0, earlier.now or 0) if start.now is None else start.now, shop.resolution)
    if earlier.now is not None and now < earlier.now:
        message = f"`--now` is before {moment(shop, earlier.now)}, when the earlier plan was made"
        raise UsageError(message, hint="give a later time, or start from the plan before that one")
    facts = gather(shop, earlier, now, {} if start.actuals is None else read_actuals(start.actuals, shop, now))
    record = _record(start, earlier, facts)
    return Remainder(shop, facts, record), record


def _record(start: Start, earlier: Plan, facts: Facts) -> Replan:
    begun = dict.fromkeys(map(key_of, facts.rows.operations))
    return Replan(
        start.source,
        str(start.actuals) if isinstance(start.actuals, Path) else None,
        start.freeze,
        tuple(begun),
        tuple(row for row in earlier.operations if key_of(row) not in begun),
        tuple(row for row in earlier.holds if key_of(row) not in begun),
    )


def _on_clock_of(shop: Shop, plan: Plan) -> Plan:
    """The plan in the shop's unit, with its times counted from the shop's `start`."""
    scale = divide(SECONDS[plan.unit], SECONDS[shop.unit])
    shift = Clock(shop.unit).elapsed(plan.start - shop.start) if plan.start and shop.start else 0
    if scale == 1 and not shift:
        return plan

    def moved(when: Num) -> Num:
        return simplest(when * scale + shift)

    def timed(row: Row) -> Row:
        if isinstance(row, OperationRow | SetupRow):
            row = row._replace(pauses=tuple((moved(since), moved(to)) for since, to in row.pauses))
        return row._replace(start=moved(row.start), end=moved(row.end))

    return replace(
        plan,
        unit=shop.unit,
        start=shop.start,
        now=None if plan.now is None else moved(plan.now),
        operations=tuple(map(timed, plan.operations)),
        setups=tuple(map(timed, plan.setups)),
        moves=tuple(map(timed, plan.moves)),
        holds=tuple(map(timed, plan.holds)),
    )
