"""The past: what an earlier plan had begun by now, as corrected by the actuals."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from shoplang.checker.binding import bind
from shoplang.checker.hours import pauses_of
from shoplang.checker.lengths import planned_window
from shoplang.checker.routes import route_name
from shoplang.checker.schedule import Run, Schedule, Stretch
from shoplang.diagnostics import Diagnostic, ShopError
from shoplang.exact import Num
from shoplang.ir.shop import Need, Shop
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow
from shoplang.replanning.actuals import Actual
from shoplang.replanning.calendars import work_from
from shoplang.replanning.sanity import Sanity

Key: TypeAlias = tuple[str, str]
"""A job and one of its operations."""


@dataclass
class Facts:
    """`rows` has all that has begun. A row that ends after `now` is under way."""

    now: Num
    rows: Plan
    stretching: dict[Key, Num | None] = field(default_factory=dict)
    """Work under way in a window may go on past the end of its row, up to this time."""
    notes: list[Diagnostic] = field(default_factory=list)


def key_of(row: OperationRow | SetupRow | MoveRow | HoldRow) -> Key:
    return row.job, row.op


def working_time(row: OperationRow | SetupRow) -> Num:
    return row.end - row.start - sum(to - since for since, to in row.pauses)


def facts_of(plan: Plan, now: Num) -> Facts:
    """The past of a plan that was made at `now`."""
    begun = set(plan.replan.begun) if plan.replan else {key_of(row) for row in plan.operations if row.start < now}
    rows = Plan(
        operations=tuple(row for row in plan.operations if key_of(row) in begun),
        setups=tuple(row for row in plan.setups if row.start < now or key_of(row) in begun),
        moves=tuple(row for row in plan.moves if row.start < now or key_of(row) in begun),
        holds=tuple(row for row in plan.holds if key_of(row) in begun),
    )
    return Facts(now, rows)


def gather(shop: Shop, earlier: Plan, now: Num, actuals: dict[Key, Actual]) -> Facts:
    return _Gatherer(shop, earlier, now, actuals).facts()


class _Gatherer:
    def __init__(self, shop: Shop, earlier: Plan, now: Num, actuals: dict[Key, Actual]) -> None:
        self.shop, self.earlier, self.now, self.actuals = shop, earlier, now, actuals
        self.jobs = {job.name: job for job in shop.jobs}
        self.planned = {key_of(row): row for row in earlier.operations}
        self.holds: dict[Key, list[HoldRow]] = defaultdict(list)
        for hold in earlier.holds:
            self.holds[key_of(hold)].append(hold)
        self.result = Facts(now, Plan())

    def facts(self) -> Facts:
        rows = [row for row in self.earlier.operations if row.start < self.now and key_of(row) not in self.actuals]
        rows += (self._reported(key, actual) for key, actual in self.actuals.items() if actual.start is not None)
        schedule, _ = bind(self.shop, Plan(operations=tuple(rows), holds=self._holds_of(rows)))
        timed = {run: self._timed(schedule, run) for run in schedule.runs}
        sanity = Sanity(schedule, timed, self.now, self.actuals)
        self.result.notes += sanity.notes()
        for run in sanity.not_begun:
            del timed[run]
            self.result.stretching.pop(key_of(run.row), None)
        operations = tuple(timed.values())
        ends = {run: row.end for run, row in timed.items()}
        holds = (
            kept.row._replace(start=timed[kept.inside[0]].start, end=max(ends.get(run, 0) for run in kept.inside))
            for kept in schedule.holds
            if kept.inside[0] in timed
        )
        past = Plan(operations=operations, holds=tuple(holds))
        self.result.rows = replace(past, setups=tuple(self._setups(past)), moves=tuple(self._moves(past)))
        return self.result

    def _reported(self, key: Key, actual: Actual) -> OperationRow:
        """Its end is a first guess. Reported resources that belong to a hold go to the hold."""
        planned, resources = self.planned.get(key), dict(actual.resources)
        job = self.jobs[key[0]]
        for hold in job.holds:
            if any(op.name == key[1] for op in job.operations[hold.first : hold.last + 1]):
                held = {name: resources.pop(name) for each in hold.need for name in each.options if name in resources}
                if held and job.operations[hold.first].name == key[1]:
                    others = [row for row in self.holds[key] if not _serves(row, hold.need)]
                    self.holds[key] = [*others, HoldRow(*key, held, 0, 0)]
        start = actual.start or 0
        if planned is not None and resources in ({}, planned.resources):
            row = planned._replace(start=start, end=start + working_time(planned), pauses=())
        else:
            row = OperationRow(*key, None, None, resources or self._only_resources(key, actual), start, start)
        return row if actual.end is None else row._replace(end=actual.end)

    def _only_resources(self, key: Key, actual: Actual) -> dict[str, Num]:
        needs = {mode.need for op in self.jobs[key[0]].operations if op.name == key[1] for mode in op.modes}
        if len(needs) > 1 or any(len(demand.options) > 1 for need in needs for demand in need):
            message = f"`{'.'.join(key)}` is not in the earlier plan, so it is not known what it runs on"
            raise ShopError(message, actual.span, "fill in its `resources`")
        return {demand.options[0]: demand.units for demand in needs.pop()}

    def _holds_of(self, rows: list[OperationRow]) -> tuple[HoldRow, ...]:
        return tuple(hold for row in rows for hold in self.holds.get(key_of(row), ()))

    def _timed(self, schedule: Schedule, run: Run) -> OperationRow:
        """The run's row with its mode and its end. Work under way pauses whenever one of its resources is closed."""
        key, now, modes = key_of(run.row), self.now, run.operation.modes
        actual, route = self.actuals.get(key), route_name(self.jobs[key[0]], run.operation)
        row = run.row._replace(route=route, mode=run.mode.name or modes.index(run.mode) + 1)
        least, most = planned_window(schedule, run)
        is_window = run.mode.least != run.mode.most
        if actual.end is not None if actual else row.end < now or (row.end == now and not is_window):
            return row._replace(pauses=run.pauses) if actual else row
        calendars = [schedule.closing[name] for name in run.engaged if name in schedule.closing]
        stated = tuple((since, min(to, now)) for since, to in row.pauses if since < now)
        pauses = pauses_of(schedule, run.engaged, row.start, now) if run.mode.pause else stated
        done = working_time(row._replace(end=now, pauses=pauses))
        # A table states no pauses. They were read from the calendars as they are now, which may have closed since.
        wanted = least if is_window else max(working_time(row), least if run.mode.pause or row.end == row.start else 0)
        left = actual.remaining if actual and actual.remaining is not None else max(0, wanted - done)
        if actual and actual.remaining is None and not left and not is_window:
            message = f"{run} has had its planned time and no end is reported, so it is taken to end now"
            self._warn(message, actual, "fill in its `end` or `remaining`")
        ahead = work_from(calendars, now, left)
        if ahead is None:
            hint = "report it without a start to begin it again, or give the closure an end"
            raise ShopError(f"{run} is under way, but its resources never open long enough", run.span, hint)
        if is_window:
            top = None if most is None or most < done + left else work_from(calendars, now, most - done)
            self.result.stretching[key] = top and top[0]
            if most is not None and most < done + left:
                self._warn(f"{run} overruns the top of its window", actual, None)
        return row._replace(end=ahead[0], pauses=_joined(pauses, ahead[1]))

    def _moves(self, past: Plan) -> Iterator[MoveRow]:
        """A move happened if its operation has begun, or if it was due and the job was free to go."""
        begun = {key_of(row): row for row in past.operations}
        free: dict[str, Num] = {}
        for row in past.operations:
            free[row.job] = max(row.end, free.get(row.job, row.end))
        for move in self.earlier.moves:
            if led_to := begun.get(key_of(move)):
                early = max(0, move.end - led_to.start)
                yield move._replace(start=move.start - early, end=move.end - early)
            elif free.get(move.job, self.now) <= move.start < self.now and self._is_next(move, begun):
                yield move

    def _is_next(self, move: MoveRow, begun: dict[Key, OperationRow]) -> bool:
        rows = (self.planned.get((move.job, op.name)) for op in self.jobs[move.job].operations)
        waiting = next((row for row in rows if row and key_of(row) not in begun), None)
        return waiting is not None and waiting.op == move.op

    def _setups(self, past: Plan) -> Iterator[SetupRow]:
        """A step happened if it was due, and its machine was free or its operation has begun there."""
        users: list[OperationRow | HoldRow] = [*past.operations, *past.holds]
        begun = {key_of(row) for row in past.operations}
        on = {(key_of(row), name) for row in users for name in row.resources}
        free: dict[str, Num] = {}
        for row in users:
            free.update((name, max(row.end, free.get(name, row.end))) for name in row.resources)
        awaited: dict[str, Key] = {}
        for step in sorted(
            (step for step in self.earlier.setups if step.start < self.now), key=lambda step: step.start
        ):
            if (key_of(step), step.machine) in on:
                yield step._replace(end=min(step.end, self.now))
                continue
            is_due = key_of(step) not in begun and free.get(step.machine, step.start) <= step.start
            if is_due and awaited.setdefault(step.machine, key_of(step)) == key_of(step):
                yield step

    def _warn(self, message: str, actual: Actual | None, hint: str | None) -> None:
        self.result.notes.append(Diagnostic(message, actual and actual.span, hint, "warning"))


def _serves(row: HoldRow, need: Need) -> bool:
    return any(name in demand.options for demand in need for name in row.resources)


def _joined(past: tuple[Stretch, ...], ahead: tuple[Stretch, ...]) -> tuple[Stretch, ...]:
    if past and ahead and past[-1][1] == ahead[0][0]:
        return (*past[:-1], (past[-1][0], ahead[0][1]), *ahead[1:])
    return past + ahead
