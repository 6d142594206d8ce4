"""What lies between direct neighbours on a machine."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise
from operator import attrgetter

from shoplang.checker.hours import pauses_of
from shoplang.checker.jobs import too_soon
from shoplang.checker.needs import meets
from shoplang.checker.schedule import (
    Kept,
    Move,
    Run,
    Schedule,
    StepRun,
    Succession,
    Task,
    first_run,
    last_run,
    working_time,
)
from shoplang.checker.ties import Price, best_order
from shoplang.diagnostics import Diagnostic
from shoplang.ir.shop import Changeover, Setup, Step
from shoplang.plans.plan import SetupRow

_NOTHING = Changeover()


class _Machine:
    """A machine with a setup, and the plan's steps on it by the job and operation that they lead to."""

    def __init__(self, schedule: Schedule, name: str, setup: Setup, rows: list[SetupRow]) -> None:
        self.schedule, self.name, self.setup = schedule, name, setup
        self.position = {family: position for position, family in enumerate(setup.families)}
        self.rows: dict[tuple[str, str], list[SetupRow]] = defaultdict(list)
        for row in sorted(rows, key=attrgetter("start")):
            self.rows[row.job, row.op].append(row)

    def rows_before(self, turn: Run | Kept) -> list[SetupRow]:
        return self.rows.get((turn.row.job, turn.row.op), [])

    def changeover(self, before: Run | Kept | None, after: Run | Kept) -> Changeover:
        """A mode that does not belong on this machine has none: it is reported as an unmet need."""
        line: tuple[int | None, ...] | None = self.setup.first
        if before is not None:
            position = self.position.get(last_run(before).mode.family)
            line = None if position is None else self.setup.table[position]
        column = self.position.get(first_run(after).mode.family)
        index = None if line is None or column is None else line[column]
        return _NOTHING if index is None else self.setup.changeovers[index]

    def succession(self, before: Run | Kept | None, after: Run | Kept) -> Succession:
        changeover = self.changeover(before, after)
        steps, missing, spare = [], [], list(self.rows_before(after))
        for step in changeover.steps:
            if step.time:
                row = next((row for row in spare if row.step == step.name), None)
                if row is None:
                    missing.append(step)
                else:
                    spare.remove(row)
                    steps.append(self.step_run(row, step))
        return Succession(self.name, self.setup, before, after, changeover, steps, missing, spare)

    def step_run(self, row: SetupRow, step: Step) -> StepRun:
        resources = self.schedule.known(row.resources) | {self.name: 1}
        pauses = pauses_of(self.schedule, resources, row.start, row.end) if step.pause else ()
        return StepRun(row.start, row.end, resources, step.span, row, step, pauses)

    def price(self, before: Run | Kept | None, after: Run | Kept) -> Price:
        found = self.succession(before, after)
        faults = found.changeover.forbidden + len(found.missing) + len(found.spare) + len(_out_of_order(found))
        for run in found.steps:
            faults += working_time(run) != run.step.time or not meets(self.schedule, run.step.need, run.row.resources)
        return faults, sum(run.step.cost for run in found.steps)

    def kind(self, turn: Run | Kept) -> Hashable:
        return turn if self.rows_before(turn) else (first_run(turn).mode.family, last_run(turn).mode.family)


def bind_setups(schedule: Schedule, rows: tuple[SetupRow, ...]) -> Iterator[Diagnostic]:
    """Fill in the schedule's successions and steps, and report the rows that lead to nothing."""
    by_machine = defaultdict(list)
    for row in rows:
        by_machine[row.machine].append(row)
    led_to = set()
    for setup in schedule.shop.setups:
        for name in setup.machines:
            machine = _Machine(schedule, name, setup, by_machine[name])
            turns = [turn for turn in schedule.turns.get(name, ()) if not isinstance(turn, Move)]
            turns = best_order(turns, machine.price, machine.kind)
            schedule.successions += map(machine.succession, [None, *turns], turns)
            led_to |= {(name, turn.row.job, turn.row.op) for turn in turns}
    schedule.steps = [step for succession in schedule.successions for step in succession.steps]
    for row in rows:
        if (row.machine, row.job, row.op) not in led_to:
            step = f"setup step `{row.step}` on `{row.machine}` before `{row.job}.{row.op}`"
            span = schedule.resources.get(row.machine, schedule.shop).span
            yield Diagnostic(f"the plan has {step}, which gets no setup there", span)


def _between(succession: Succession) -> str:
    before = "its first state" if succession.before is None else last_run(succession.before)
    return f"on `{succession.machine}` between {before} and {first_run(succession.after)}"


def successions_are_allowed(schedule: Schedule) -> Iterator[Diagnostic]:
    """No direct neighbours are a pair that the setup forbids."""
    for succession in schedule.successions:
        if succession.changeover.forbidden:
            yield Diagnostic(f"the changeover {_between(succession)} is forbidden", succession.setup.span)


def steps_are_performed(schedule: Schedule) -> Iterator[Diagnostic]:
    """Between neighbours, just those steps happen whose time is above 0."""
    for succession in schedule.successions:
        if succession.changeover.forbidden:
            continue
        for step in succession.missing:
            message = f"the plan lacks setup step `{step.name}` ({schedule.length(step.time)}) {_between(succession)}"
            yield Diagnostic(message, step.span)
        for row in succession.spare:
            message = f"the plan has a needless setup step `{row.step}` {_between(succession)}"
            yield Diagnostic(message, succession.setup.span)


def _out_of_order(succession: Succession) -> list[tuple[Task, Task]]:
    if not succession.steps:
        return []
    tasks: list[Task | None] = [succession.before, *succession.steps, succession.after]
    return [(one, other) for one, other in pairwise(filter(None, tasks)) if other.start < one.end]


def steps_keep_their_order(schedule: Schedule) -> Iterator[Diagnostic]:
    """Steps run as written, after the one neighbour and before the other."""
    for succession in schedule.successions:
        for earlier, later in _out_of_order(succession):
            yield too_soon(schedule, later, earlier, succession.setup.span)


def attached_steps_wait(schedule: Schedule) -> Iterator[Diagnostic]:
    """Under `attached`, no step starts before the job is released, out of its previous operation and moved."""
    for succession in schedule.successions:
        if succession.setup.attached and succession.steps:
            run, step = first_run(succession.after), succession.steps[0]
            performed = schedule.jobs[run.row.job]
            there = max([performed.job.release, *(task.end for task in (run.previous, run.move) if task)])
            if step.start < there:
                arrival = f"{performed} is there only at {schedule.when(there)}"
                message = f"{step} is attached and starts at {schedule.when(step.start)}, but {arrival}"
                yield Diagnostic(message, succession.setup.span)


def steps_keep_their_limit(schedule: Schedule) -> Iterator[Diagnostic]:
    """A step happens at most `limit` times on each machine."""
    counts = Counter((run.row.machine, run.row.step) for run in schedule.steps)
    for run in schedule.steps:
        machine, step = run.row.machine, run.step
        if step.limit is not None and counts[machine, step.name] > step.limit:
            count = counts.pop((machine, step.name))
            message = f"setup step `{step.name}` happens {count} times on `{machine}`, over its limit of {step.limit}"
            yield Diagnostic(message, step.span)
