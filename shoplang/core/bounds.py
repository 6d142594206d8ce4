"""Lower bounds that need no solver.

They rest on two facts of lowering. No task ends after its job does. And a measure is a sum of metrics, so it is still
not negative without its makespan and its due-date terms.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

from shoplang.core.fitting import after_work
from shoplang.core.loads import Load, least_changeovers, loads_of
from shoplang.core.model import ABSENT, Core, JobTerm, Measure, Visit
from shoplang.core.profile import FOREVER
from shoplang.core.relaxations import Piece, finishes, parallel_finish, preemptive_finish, weighted_finishes
from shoplang.core.windows import Precedences

_MOST_PAIRS = 2_000_000
"""Changeovers are left out where more pairs of families than this would have to be compared."""

_NO_TERM = JobTerm()


def quick_bounds(core: Core) -> tuple[int, ...]:
    """For each rank, a value that no solution goes below."""
    return tuple(map(Bounds(core).lower, core.objective))


class Bounds:
    """What paths and loads prove about the measures of one Core."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.graph = Precedences(core)

    def lower(self, measure: Measure) -> int:
        """A value that the measure does not go below."""
        flow = self._flow_part(measure) + self._queueing(measure, due_dates=False)
        total = max(0, flow) + self._due_part(measure) + self._queueing(measure, due_dates=True)
        if measure.makespan:
            total += measure.makespan * self.makespan
        if measure.max_tardiness:
            total += measure.max_tardiness * self._max_tardiness
        return total

    @property
    def rule_out_every_plan(self) -> bool:
        """Whether a deadline, the horizon or a cap is out of reach."""
        core = self.core
        ends = zip(core.tasks, self.graph.heads.ends, self.graph.certain, strict=True)
        if any(certain and task.deadline is not None and end > task.deadline for task, end, certain in ends):
            return True
        return self.makespan > core.horizon or any(self.lower(cap.measure) > cap.most for cap in core.caps)

    def floors(self, measure: Measure) -> "Floors":
        return Floors(self, measure, self._flow_part(measure), self._due_part(measure))

    @cached_property
    def loads(self) -> list[Load]:
        return loads_of(self.graph)

    @cached_property
    def job_ends(self) -> list[int | None]:
        """The earliest end of each job; `None` for one that may be skipped."""
        ends, certain = self.graph.heads.ends, self.graph.certain
        earliest: list[int | None] = []
        for job in self.core.jobs:
            sure = max((ends[task] for task in job.tasks if certain[task]), default=0)
            first = min((ends[task] for task in job.last), default=0)
            performed = any(certain[task] for task in job.last) or (job.last and not job.skippable)
            earliest.append(max(sure, first) if performed else None)
        return earliest

    @cached_property
    def makespan(self) -> int:
        heads, tails = self.graph.heads.starts, self.graph.tails([0] * len(self.core.tasks)).ends
        best = max((end for end in self.job_ends if end is not None), default=0)
        for load in self.loads:
            pieces = [Piece(heads[task], work, tails[task]) for task, work in load.work.items()]
            best = max(best, preemptive_finish(pieces, load.width), self._open_hours_finish(load, pieces))
            if load.width > 1 and all(work == self.graph.least[task] for task, work in load.work.items()):
                best = max(best, parallel_finish(pieces, load.width))
        for index, sequence in enumerate(self.core.sequences):
            if tasks := list(self._sure_visits[index]):
                gaps = self._changeovers(index, tuple(changeover.gap for changeover in sequence.changeovers))
                work = sum(self.graph.least[task] for task in tasks)
                best = max(best, min(heads[task] for task in tasks) + gaps + work + min(tails[task] for task in tasks))
        return best

    def _open_hours_finish(self, load: Load, pieces: list[Piece]) -> int:
        """Work that all obeys one calendar needs that much open time."""
        modes = self.graph.modes
        calendars = {mode.calendar for task in load.work for mode in modes[task]} if self.core.calendars else {None}
        calendar = calendars.pop()
        if calendars or calendar is None:
            return 0
        work = max(1, sum(piece.work for piece in pieces) // load.width)
        end = after_work(self.core.calendars[calendar], min(piece.head for piece in pieces), work)
        return end + min(piece.tail for piece in pieces)

    @cached_property
    def _job_tails(self) -> list[int]:
        return self.graph.tails([0] * len(self.core.tasks), within_jobs=True).ends

    @cached_property
    def _max_tardiness(self) -> int:
        jobs, tasks, heads = self.core.jobs, self.core.tasks, self.graph.heads.starts
        pairs = zip(jobs, self.job_ends, strict=True)
        best = max([0, *(end - job.due for job, end in pairs if end is not None and job.due is not None)])
        for load in self.loads:
            dues = ((task, work, jobs[tasks[task].job].due) for task, work in load.work.items())
            pieces = [Piece(heads[t], work, self._job_tails[t] - due) for t, work, due in dues if due is not None]
            best = max(best, preemptive_finish(pieces, load.width))
        return best

    def _flow_part(self, measure: Measure) -> int:
        """The least of all terms that look at neither due dates nor the makespan, each taken alone."""
        total = measure.constant
        total += sum(term.completion * (self.job_ends[job] or 0) for job, term in measure.jobs.items())
        for task in {*measure.modes, *measure.work, *measure.elapsed}:
            total += min((self._least_amount(measure, task, mode) for mode in self.graph.choices[task]), default=0)
        return total + sum(self._changeovers(index, amounts) for index, amounts in measure.changeovers.items())

    def _least_amount(self, measure: Measure, task: int, number: int) -> int:
        if number == ABSENT:
            return 0
        mode = self.core.tasks[task].modes[number]
        amount = measure.modes[task][number] if task in measure.modes else 0
        most = FOREVER if mode.most is None else mode.most
        if task in measure.work:
            amount += min(measure.work[task][number] * work for work in (mode.least, most))
        return amount + measure.elapsed.get(task, 0) * (FOREVER if mode.pause else most)

    def _due_part(self, measure: Measure) -> int:
        return sum(due_cost(term, self.core.jobs[job].due, self.job_ends[job]) for job, term in measure.jobs.items())

    @cached_property
    def _sure_visits(self) -> list[dict[int, int | None]]:
        """For each sequence, the tasks that are sure to visit it, each with its family if that is sure too."""
        sure: list[dict[int, int | None]] = [{} for _ in self.core.sequences]
        for task, modes in enumerate(self.graph.modes):
            for first in modes[0].visits if modes and self.graph.certain[task] else ():
                enters = [visit.enter for mode in modes for visit in mode.visits if visit.sequence == first.sequence]
                if len(enters) == len(modes):
                    sure[first.sequence][task] = first.enter if len(set(enters)) == 1 else None
        return sure

    @cached_property
    def _visits(self) -> dict[int, set[Visit]]:
        visits: dict[int, set[Visit]] = defaultdict(set)
        for visit in (visit for modes in self.graph.modes for mode in modes for visit in mode.visits):
            visits[visit.sequence].add(visit)
        return visits

    def _changeovers(self, index: int, amounts: tuple[int, ...]) -> int:
        sure = Counter(enter for enter in self._sure_visits[index].values() if enter is not None)
        if len(sure) * len(self._visits[index]) * len(self.core.sequences) > _MOST_PAIRS:
            return 0
        return least_changeovers(self.core.sequences[index], amounts, sure, self._visits[index])

    def _queueing(self, measure: Measure, *, due_dates: bool) -> int:
        """What jobs must lose by waiting for each other, in tardiness or else in completion. A job counts once."""
        weights = {job: term.tardiness if due_dates else term.completion for job, term in measure.jobs.items()}
        weights = {job: weight for job, weight in weights.items() if weight}
        if not weights:
            return 0
        loss = self._tardiness_loss if due_dates else self._completion_loss
        queues = [(pieces, load.width) for load in self.loads if (pieces := self._pieces_by_job(load, weights))]
        total, counted = 0, set[int]()
        for pieces, width in sorted(queues, key=lambda queue: -loss(queue[0], weights, queue[1])):
            rest = {job: piece for job, piece in pieces.items() if job not in counted}
            if rest and (lost := loss(rest, weights, width)) > 0:
                total += lost
                counted.update(rest)
        return total

    def _pieces_by_job(self, load: Load, weights: dict[int, int]) -> dict[int, Piece]:
        pieces: dict[int, Piece] = {}
        for task, work in load.work.items():
            job, head, tail = self.core.tasks[task].job, self.graph.heads.starts[task], self._job_tails[task]
            if job in weights:
                known = pieces.get(job, Piece(head, 0, tail))
                pieces[job] = Piece(min(head, known.head), work + known.work, min(tail, known.tail))
        return pieces

    def _completion_loss(self, pieces: dict[int, Piece], weights: dict[int, int], width: int) -> int:
        alone = sum(weights[job] * (self.job_ends[job] or 0) for job in pieces)
        return weighted_finishes([(piece, weights[job]) for job, piece in pieces.items()], width) - alone

    def _tardiness_loss(self, pieces: dict[int, Piece], weights: dict[int, int], width: int) -> int:
        dues = {job: due for job in pieces if (due := self.core.jobs[job].due) is not None}
        alone = sum(weights[job] * max(0, (self.job_ends[job] or 0) - due) for job, due in dues.items())
        shifted = [(pieces[job]._replace(tail=pieces[job].tail - due), weights[job]) for job, due in dues.items()]
        return max(_tardiness_bounds(shifted, width), default=0) - alone


def _tardiness_bounds(pieces: list[tuple[Piece, int]], width: int) -> Iterator[int]:
    """Given pieces whose tails are less their due dates: the shortest work against the earliest due dates, and the
    weighted lateness of the most urgent pieces."""
    if not pieces:
        return
    pieces = sorted(pieces, key=lambda pair: -pair[0].tail)
    ends = finishes(sorted(piece.work for piece, _ in pieces), min(piece.head for piece, _ in pieces), width)
    late = sum(max(0, end + piece.tail) for end, (piece, _) in zip(ends, pieces, strict=True))
    yield late * min(weight for _, weight in pieces)
    for quarters in (1, 2, 3, 4):
        yield weighted_finishes(pieces[: max(1, len(pieces) * quarters // 4)], width)


def due_cost(term: JobTerm, due: int | None, end: int | None) -> int:
    """The least that a job's due date costs if it ends at `end` or later."""
    return 0 if due is None or end is None or end <= due else term.tardiness * (end - due) + term.late


class Floors:
    """The least that a measure can be if one job ends late. This ties a value to a horizon."""

    def __init__(self, bounds: Bounds, measure: Measure, flow: int, due: int) -> None:
        self._bounds, self._measure, self._flow, self._due = bounds, measure, flow, due

    def at(self, job: int, end: int) -> int:
        """If the job ends at `end` or later."""
        measure, due, earliest = self._measure, self._bounds.core.jobs[job].due, self._bounds.job_ends[job]
        term = measure.jobs.get(job, _NO_TERM)
        total = max(0, self._flow + term.completion * (end - (earliest or 0))) + measure.makespan * end
        total += self._due - due_cost(term, due, earliest) + due_cost(term, due, end)
        return total + (0 if due is None else measure.max_tardiness * max(0, end - due))

    def latest_end(self, job: int, most: int) -> int:
        """The latest that the job can end, within the horizon, if the measure is at most `most`."""
        low, high = 0, self._bounds.core.horizon
        if self.at(job, high) <= most:
            return high
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self.at(job, middle) <= most else (low, middle - 1)
        return low
