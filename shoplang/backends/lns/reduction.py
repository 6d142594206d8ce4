"""A small Core that holds only the tasks of a scope. Any solution of it fits back into the whole plan."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise
from typing import TypeVar

from shoplang.backends.exact.orders import FIXED, handovers, performed_on
from shoplang.backends.exact.posing import pose
from shoplang.backends.exact.problem import Problem
from shoplang.backends.lns.scope import Scope
from shoplang.core.evaluate import value_of, visit_of
from shoplang.core.model import (
    ABSENT,
    Cap,
    Core,
    Job,
    JobTerm,
    Kind,
    Lag,
    Measure,
    Mode,
    Nogood,
    Pick,
    Sequence,
    Solution,
    Task,
)
from shoplang.core.profile import constant

T = TypeVar("T")


class Reduction:
    """Tasks and jobs are numbered anew. Modes, resources and sequences keep their numbers."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.whole, self.solution = scope, scope.core, scope.solution
        self.number = {task: number for number, task in enumerate(scope.tasks)}
        by_job = groupby(scope.tasks, key=lambda task: self.whole.tasks[task].job)
        own_tasks = {job: [self.number[task] for task in tasks] for job, tasks in by_job}
        self.job_number = {job: number for number, job in enumerate(own_tasks)}
        self._on_run = {sequence: set(scope.visitors(sequence)) for sequence in scope.runs}
        modes, starts, ends = ([values[task] for task in scope.tasks] for values in self.solution[:3])
        runs = (scope.visitors(index) if index in scope.runs else [] for index in range(len(self.whole.sequences)))
        self.hint = Solution(modes, starts, ends, [[self.number[task] for task in run] for run in runs])
        self.core = self._with_measures(
            replace(
                self.whole,
                horizon=max([scope.to, *(end for mode, end in zip(modes, ends, strict=True) if mode != ABSENT)]),
                tasks=tuple(map(self._task, scope.tasks)),
                jobs=tuple(self._job(job, tasks) for job, tasks in own_tasks.items()),
                lags=(*self._lags(), *self._kept_order()),
                nogoods=(*self._nogoods(), *self._kept_modes()),
                sequences=tuple(map(self._sequence, range(len(self.whole.sequences)))),
                stocks=tuple(
                    stock if index in scope.stocks else stock._replace(level=constant(0), most=None)
                    for index, stock in enumerate(self.whole.stocks)
                ),
            )
        )

    def improve(self, rank: int, lower: int) -> Problem:
        """Lower one rank, with those before it no worse."""
        return self._problem(self.core, self.core.objective[rank], rank, lower)

    def compress(self) -> Problem:
        """End each job's movable work early, with no rank worse. That makes room where a measure sees no gain yet."""
        core, number = self.core, self.number
        operations = (task for task in sorted(self.scope.movable) if self.whole.tasks[task].kind is Kind.OPERATION)
        by_job = groupby(operations, key=lambda task: self.whole.tasks[task].job)
        parts = [Job("", range(0), tuple(number[task] for task in tasks)) for _, tasks in by_job]
        measure = Measure(jobs={len(core.jobs) + part: JobTerm(completion=1) for part in range(len(parts))})
        return self._problem(replace(core, jobs=(*core.jobs, *parts)), measure, len(core.objective), 0)

    @property
    def holds_last_end(self) -> bool:
        """Whether the plan's last task can move, so that its makespan can."""
        ends = self.solution.ends
        last = max(self.scope.layout.job_ends.values(), default=0)
        return any(ends[task] == last for task in self.scope.movable)

    def merged(self, part: Solution) -> Solution:
        modes, starts, ends = (list(values) for values in self.solution[:3])
        for task in self.scope.movable:
            modes[task], starts[task], ends[task] = (values[self.number[task]] for values in part[:3])
        orders = list(self.solution.orders)
        for sequence, run in self.scope.runs.items():
            order, middle = orders[sequence], (self.scope.tasks[task] for task in part.orders[sequence])
            orders[sequence] = [*order[: run.start], *middle, *order[run.stop :]]
        return Solution(modes, starts, ends, orders)

    def _problem(self, core: Core, measure: Measure, kept_ranks: int, lower: int) -> Problem:
        pairs = zip(core.objective[:kept_ranks], self.scope.layout.values, strict=False)
        caps = (*core.caps, *(Cap("the objective", earlier, value, core.span) for earlier, value in pairs))
        problem = pose(
            replace(core, objective=(measure,), caps=caps), [core.horizon] * len(core.jobs), lower, self.hint
        )
        for task, number in self.number.items():
            if task not in self.scope.movable and self.hint.modes[number] != ABSENT:
                problem.windows.earliest_end[number] = self.hint.ends[number]
        return problem

    def _task(self, index: int) -> Task:
        task, (modes, starts, ends, _) = self.whole.tasks[index], self.solution
        job = self.job_number[task.job]
        if index in self.scope.movable:
            return task._replace(job=job) if task.kind is Kind.DECISION else self._confined(task, job)
        if modes[index] == ABSENT:
            return task._replace(job=job)
        own = list(task.modes)
        own[modes[index]] = self._in_scope(index, own[modes[index]])
        return task._replace(job=job, modes=tuple(own), release=starts[index], deadline=ends[index], pinned=True)

    def _in_scope(self, task: int, mode: Mode) -> Mode:
        """A pinned task's mode, without the sequences and stocks of which only a part is here."""
        if not (mode.visits or mode.consumes or mode.produces):
            return mode
        return mode._replace(
            visits=tuple(visit for visit in mode.visits if task in self._on_run.get(visit.sequence, ())),
            consumes=tuple(change for change in mode.consumes if change[0] in self.scope.stocks),
            produces=tuple(change for change in mode.produces if change[0] in self.scope.stocks),
        )

    def _confined(self, task: Task, job: int) -> Task:
        since, to = self.scope.since, self.scope.to
        deadline = to if task.deadline is None else min(to, task.deadline)
        if task.pinned and task.release < since:
            return task._replace(job=job, deadline=-1)
        return task._replace(job=job, release=max(since, task.release), deadline=deadline)

    def _job(self, index: int, tasks: list[int]) -> Job:
        """A job whose end is not all here counts as skipped: its part of each measure is constant."""
        job = self.whole.jobs[index]
        last = tuple(self.number[task] for task in job.last) if all(task in self.number for task in job.last) else ()
        return job._replace(tasks=range(tasks[0], tasks[-1] + 1), last=last)

    def _picks(self, picks: Iterable[Pick]) -> tuple[Pick, ...] | None:
        """Those that are still open; `None` if one is false."""
        free, modes = self.scope.free, self.solution.modes
        if any(task not in free and modes[task] not in chosen for task, chosen in picks):
            return None
        return tuple(Pick(self.number[task], chosen) for task, chosen in picks if task in free)

    def _lags(self) -> Iterator[Lag]:
        for lag in self.scope.lags:
            if (when := self._picks(lag.when)) is not None:
                yield lag._replace(before=self.number[lag.before], after=self.number[lag.after], when=when)

    def _nogoods(self) -> Iterator[Nogood]:
        for index in sorted({index for task in self.scope.free for index in self.scope.ties.nogoods[task]}):
            nogood = self.whole.nogoods[index]
            if picks := self._picks(nogood.picks):
                yield Nogood(picks, nogood.span)

    def _kept_modes(self) -> Iterator[Nogood]:
        for index, number in self.number.items():
            task = self.whole.tasks[index]
            if len(task.modes) > 1 or task.optional:
                others = frozenset(range(ABSENT, len(task.modes))).difference(self.scope.modes_of(index))
                yield Nogood((Pick(number, others),), task.span)

    def _kept_order(self) -> Iterator[Lag]:
        """Tasks that are not free keep their order on machines, and elastic ones hand on the same units of a pool."""
        scope, whole = self.scope, self.whole
        pairs = [pair for run in scope.runs for pair in pairwise(t for t in scope.visitors(run) if t not in scope.free)]
        for resource, users in performed_on(
            whole, self.solution, (t for t in scope.tasks if t not in scope.free)
        ).items():
            if whole.resources[resource].capacity is not None:
                users = {task: units for task, units in users.items() if task in scope.elastic}
            if not scope.elastic.isdisjoint(users):
                pairs += [handover[:2] for handover in handovers(whole, self.solution, resource, users)]
        return (Lag(self.number[a], self.number[b], whole.span) for a, b in dict.fromkeys(pairs) if a != FIXED)

    def _sequence(self, index: int) -> Sequence:
        """The visitor before the run stands in for the machine's first state."""
        sequence, number = self.whole.sequences[index], self.number
        if index not in self.scope.runs:
            return sequence._replace(steps={})
        steps = {number[task]: tuple(number[step] for step in own) for task, own in self.scope.steps_on(index).items()}
        first = self.scope.runs[index].start
        if not first:
            return sequence._replace(steps=steps)
        before = self.solution.orders[index][first - 1]
        row = sequence.table[visit_of(self.whole, self.solution, before, index).leave]
        return sequence._replace(steps=steps, ready=self.solution.ends[before], first=row)

    def _with_measures(self, core: Core) -> Core:
        """Each measure has the value that it has on the whole plan: what is left out goes into its constant."""
        measures = []
        for measure, value in zip(self.whole.measures, self.scope.layout.values, strict=True):
            part = replace(
                measure,
                constant=0,
                jobs={new: measure.jobs[job] for job, new in self.job_number.items() if job in measure.jobs},
                modes=self._of_movable(measure.modes),
                work=self._of_movable(measure.work),
                elapsed=self._of_movable(measure.elapsed),
                changeovers={
                    index: measure.changeovers[index] for index in self.scope.runs if index in measure.changeovers
                },
                stays=self._of_movable(measure.stays),
            )
            measures.append(replace(part, constant=value - value_of(core, part, self.hint)))
        ranks = len(core.objective)
        caps = tuple(cap._replace(measure=measure) for cap, measure in zip(core.caps, measures[ranks:], strict=True))
        return replace(core, objective=tuple(measures[:ranks]), caps=caps)

    def _of_movable(self, by_task: Mapping[int, T]) -> dict[int, T]:
        movable = self.scope.movable
        return {new: by_task[task] for task, new in self.number.items() if task in movable and task in by_task}
