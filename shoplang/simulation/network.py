"""What must come before what in a run, and the limits that a run may break."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from shoplang.checker.schedule import Kept, Move, Performed, Run, Schedule, StepRun, first_run, last_run
from shoplang.exact import Num
from shoplang.ir.shop import Event, Ref

Timed: TypeAlias = Run | Move | StepRun


class Moment(NamedTuple):
    task: Timed
    at_end: bool

    @property
    def planned(self) -> Num:
        return self.task.end if self.at_end else self.task.start


class Arc(NamedTuple):
    before: Moment
    after: Timed
    gap: Num = 0


class Limit(NamedTuple):
    """`later - earlier <= most`, where `None` is time 0."""

    kind: str
    later: Moment | None
    earlier: Moment | None
    most: Num


class Network:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.tasks: list[Timed] = [*schedule.runs, *schedule.moves, *schedule.steps]
        self.earliest: dict[Timed, Num] = defaultdict(int)
        self.arcs: list[Arc] = []
        self.limits: list[Limit] = []
        self.kept_until: dict[Timed, Timed] = {}
        """An operation with a window keeps its resources until its job moves on, if the job cannot wait."""
        for performed in schedule.jobs.values():
            self._add_job(performed)
        self._add_machines()
        self._add_shared_orders()
        self._add_time_rules()

    def _not_before(self, task: Timed, time: Num) -> None:
        self.earliest[task] = max(self.earliest[task], time)

    def _follow(self, before: Timed, after: Timed, gap: Num = 0) -> None:
        self.arcs.append(Arc(Moment(before, True), after, gap))

    def _add_job(self, performed: Performed) -> None:
        job = performed.job
        for run in performed.runs:
            op = run.operation
            self._not_before(run, max(job.release, op.release, op.start or 0))
            for ref in op.after + (job.after if run.previous is None else ()):
                for earlier in self._runs_of(ref, at_end=True):
                    self._follow(earlier, run)
            deadlines = [time for time in (op.deadline, job.deadline, self.schedule.shop.horizon) if time is not None]
            if deadlines:
                self.limits.append(Limit("deadlines", Moment(run, True), None, min(deadlines)))
            if run.previous is not None:
                self._add_succession(run.previous, run)
        if job.order == "open":
            for earlier, later in pairwise(sorted(performed.runs, key=lambda run: (run.start, run.end))):
                self._follow(earlier, later)

    def _add_succession(self, earlier: Run, run: Run) -> None:
        wait, travel = run.operation.wait, run.move.end - run.move.start if run.move else 0
        self._follow(earlier, run.move or run)
        if run.move:
            self._follow(run.move, run)
        if wait and wait.least:
            self._follow(earlier, run, wait.least + travel)
        if wait and wait.most is not None:
            self.limits.append(Limit("windows", Moment(run, False), Moment(earlier, True), wait.most + travel))
            if earlier.mode.least != earlier.mode.most and (run.move or run).start == earlier.end and not wait.least:
                self.kept_until[earlier] = run.move or run

    def _runs_of(self, ref: Ref, at_end: bool) -> list[Run]:
        found = self.schedule.find(ref)
        if isinstance(found, Performed):
            return [found.runs[-at_end]] if found.job.order == "chain" else found.runs
        return [found] if found else []

    def _add_machines(self) -> None:
        """Each machine keeps its order, setup steps included. A vehicle makes its empty trips."""
        schedule, transport = self.schedule, self.schedule.shop.transport
        turns: dict[str, list[Timed | Kept]] = {name: list(each) for name, each in schedule.turns.items()}
        for step in schedule.steps:
            for name in step.resources.keys() & turns.keys():
                turns[name].append(step)
        for succession in schedule.successions:
            if succession.setup.attached and succession.steps:
                run, step = first_run(succession.after), succession.steps[0]
                self._not_before(step, schedule.jobs[run.row.job].job.release)
                if arrival := run.move or run.previous:
                    self._follow(arrival, step)
        for name, own in turns.items():
            machine, previous = schedule.resources[name], None
            place = machine.at
            for turn in sorted(own, key=lambda turn: (turn.start, turn.end)):
                first, last = (first_run(turn), last_run(turn)) if isinstance(turn, Kept) else (turn, turn)
                trip: Num = 0
                if transport and machine.kind == "vehicle" and not isinstance(turn, StepRun):
                    origin, end = _places(turn)
                    trip, place = transport.empty.get(place or "", {}).get(origin or "", 0), end
                if previous is None:
                    self._not_before(first, min(first.start, machine.ready + trip))
                else:
                    self._follow(previous, first, min(trip, first.start - previous.end))
                previous = last

    def _add_shared_orders(self) -> None:
        """Stocks, and pools that are kept while a job waits, are taken in planned order. Else a run could lock up."""
        takers: dict[str, list[Timed]] = defaultdict(list)
        for task in self.tasks:
            for name in task.resources:
                takers[name].append(task)
        for kept in self.schedule.holds:
            for name in kept.resources:
                takers[name].append(kept.inside[0])
        ordered = {name for task in (*self.schedule.holds, *self.kept_until) for name in task.resources}
        for run in self.schedule.runs:
            for taken in run.mode.consumes:
                ordered.add(taken.stock)
                takers[taken.stock].append(run)
        for name in sorted(ordered - self.schedule.turns.keys()):
            queue = sorted(takers[name], key=lambda task: (task.start, task.end))
            self.arcs += (Arc(Moment(earlier, False), later) for earlier, later in pairwise(queue))
            first_at = {task.start: task for task in reversed(queue)}
            for leaving, onward in self.kept_until.items():
                if isinstance(leaving, Run) and name in leaving.engaged and onward.start in first_at:
                    self.arcs.append(Arc(Moment(onward, False), first_at[onward.start]))

    def _add_time_rules(self) -> None:
        """A rule that delays a start is kept. One that looks back can only be watched."""
        for rule in self.schedule.shop.time_rules:
            if rule.on and (
                rule.on.job not in self.schedule.jobs or rule.on.route not in self.schedule.jobs[rule.on.job].routes
            ):
                continue
            for earlier in self._moments(rule.earlier):
                for later in self._moments(rule.later):
                    self.limits.append(Limit("rules", earlier, later, -rule.gap))
                    if later is None or later.at_end:
                        continue
                    if earlier is None:
                        self._not_before(later.task, rule.gap)
                    elif rule.gap >= 0 and earlier.task is not later.task:
                        self.arcs.append(Arc(earlier, later.task, rule.gap))

    def _moments(self, event: Event | None) -> Iterator[Moment | None]:
        """The moment of an event. For a job, it is that of the operation that was planned first or last."""
        if event is None:
            yield None
        elif moments := [Moment(run, event.edge == "end") for run in self._runs_of(event.of, event.edge == "end")]:
            yield (max if event.edge == "end" else min)(moments, key=lambda moment: moment.planned)


def _places(turn: Run | Kept | Move) -> tuple[str | None, str | None]:
    return (turn.origin, turn.destination) if isinstance(turn, Move) else (first_run(turn).place, last_run(turn).place)
