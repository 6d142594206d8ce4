"""A measure as a sum of variables."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from shoplang.backends.cpsat.calendars import Works
from shoplang.backends.cpsat.linear import Linear, Literal, counted, fixed, total
from shoplang.backends.cpsat.sequences import Tours
from shoplang.backends.cpsat.variables import Variables
from shoplang.core.model import JobTerm, Measure, Stay


class Measures:
    """Measures share the variables for the ends of jobs. A term may lie above its true value, but never below."""

    def __init__(self, variables: Variables, works: Works, tours: Tours) -> None:
        self.variables, self.writer, self.jobs = variables, variables.writer, variables.core.jobs
        self.works, self.tours = works, tours
        self._ends: dict[int, tuple[Linear, Literal]] = {}
        self._overruns: dict[tuple[int, int], Linear] = {}

    def sum_of(self, measure: Measure) -> Linear:
        variables = self.variables
        parts = [fixed(measure.constant)]
        if measure.makespan:
            parts.append(self._makespan.times(measure.makespan))
        if measure.max_tardiness:
            parts.append(self._max_tardiness.times(measure.max_tardiness))
        parts += (part for job, term in measure.jobs.items() for part in self._job_terms(job, term))
        parts += (variables.amount(task, dict(enumerate(amounts))) for task, amounts in measure.modes.items())
        parts += (part for task, factors in measure.work.items() for part in self._work(task, factors))
        parts += (self._elapsed(task).times(factor) for task, factor in measure.elapsed.items())
        for sequence, amounts in measure.changeovers.items():
            parts += (counted(arc.taken, amounts[arc.changeover]) for arc in self.tours.get(sequence, ()))
        parts += (self._change(task, stay) for task, stay in measure.stays.items())
        return total(parts)

    def _end(self, job: int) -> tuple[Linear, Literal]:
        """The job's end, or 0 if it is skipped, and whether it is performed."""
        if job not in self._ends:
            last = [self.variables.tasks[task] for task in self.jobs[job].last]
            ends = [self.writer.only_if(task.end, task.present) for task in last]
            self._ends[job] = self.writer.maximum(ends or [fixed(0)]), self.writer.any_of([t.present for t in last])
        return self._ends[job]

    @cached_property
    def _makespan(self) -> Linear:
        makespan = self.writer.maximum([self._end(job)[0] for job in range(len(self.jobs))] or [fixed(0)])
        for resource, users in self.variables.users.items():
            if self.variables.core.resources[resource].capacity is None:
                self._fit_load(users, makespan)
        return makespan

    def _fit_load(self, users: dict[int, dict[int, int]], makespan: Linear) -> None:
        """Implied: all the work that is put on a machine fits before the makespan."""
        variables, tasks = self.variables, self.variables.core.tasks
        works = ({mode: tasks[task].modes[mode].least for mode in modes} for task, modes in users.items())
        load = total(map(variables.amount, users, works))
        if load.terms:
            self.writer.at_most(load, makespan)

    @cached_property
    def _max_tardiness(self) -> Linear:
        late = (self._overrun(job, 1) for job in range(len(self.jobs)) if self.jobs[job].due is not None)
        return self.writer.maximum([fixed(0), *late])

    def _overrun(self, job: int, sign: int) -> Linear:
        """The job's tardiness, or with a sign of -1 its earliness."""
        if (job, sign) not in self._overruns:
            end, performed = self._end(job)
            lateness = end.minus(counted(performed, self.jobs[job].due or 0))
            self._overruns[job, sign] = self.writer.maximum([fixed(0), lateness.times(sign)])
        return self._overruns[job, sign]

    def _job_terms(self, job: int, term: JobTerm) -> Iterator[Linear]:
        writer, due = self.writer, self.jobs[job].due
        end, performed = self._end(job)
        if term.completion:
            yield end.times(term.completion)
        if due is not None and term.tardiness:
            yield self._overrun(job, 1).times(term.tardiness)
        if due is not None and term.earliness:
            yield self._overrun(job, -1).times(term.earliness)
        if due is not None and term.late:
            late = writer.boolean(writer.holds(performed) and writer.hint_of(end) > due)
            writer.at_most(end, fixed(due), ~late, performed)
            yield counted(late, term.late)

    def _work(self, task: int, factors: tuple[int, ...]) -> Iterator[Linear]:
        alike: dict[tuple[Linear, int], list[int]] = defaultdict(list)
        for number, mode, _ in self.variables.modes(task):
            work = fixed(mode.least) if mode.least == mode.most else self.variables.tasks[task].length
            alike[self.works.get((task, number), work), factors[number]].append(number)
        for (work, factor), numbers in alike.items():
            if factor:
                yield self.writer.only_if(work, self.variables.pick(task, numbers)).times(factor)

    def _elapsed(self, task: int) -> Linear:
        own = self.variables.tasks[task]
        return self.writer.only_if(own.length, own.present)

    def _change(self, task: int, stay: Stay) -> Linear:
        writer, own = self.writer, self.variables.tasks[task]
        same_mode = self.variables.pick(task, stay.modes)
        stays = writer.boolean(writer.holds(same_mode) and writer.hint_of(own.start) == stay.start)
        writer.clause([~stays, same_mode])
        writer.equal(own.start, fixed(stay.start), stays)
        return counted(own.present, stay.amount).minus(counted(stays, stay.amount))
