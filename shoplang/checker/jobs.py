"""The rules of jobs and their operations: skipping, time windows, order, waits and holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import TypeVar

from shoplang.checker.schedule import Performed, Run, Schedule, Task
from shoplang.diagnostics import Diagnostic, Span
from shoplang.ir.shop import Job, Operation, Ref

T = TypeVar("T", bound=Task)


def _key_span(owner: Job | Operation, key: str) -> Span:
    return dict(owner.key_spans).get(key, owner.span)


def _subjects(schedule: Schedule) -> Iterator[tuple[Performed | Run, Job | Operation]]:
    """Jobs and operations, which share `release`, `deadline` and `after`."""
    yield from ((performed, performed.job) for performed in schedule.jobs.values())
    for run in schedule.runs:
        operation = run.operation
        if operation.release or operation.after or operation.deadline is not None:
            yield run, operation


def _predecessors(job: Job) -> Iterator[tuple[Ref, Job | Operation]]:
    owners: tuple[Job | Operation, ...] = (job, *job.operations)
    return ((ref, owner) for owner in owners for ref in owner.after)


def skipped_jobs_may_be(schedule: Schedule) -> Iterator[Diagnostic]:
    """A job is left out only if it has a `skip_cost`, or comes after one that is rightly left out."""
    followers = defaultdict(list)
    for job in schedule.skipped.values():
        for ref, _ in _predecessors(job):
            followers[ref.job].append(job.name)
    waiting = [name for name, job in schedule.skipped.items() if job.skip_cost is not None]
    excused = set(waiting)
    while waiting:
        newly = set(followers[waiting.pop()]) - excused
        excused |= newly
        waiting.extend(newly)
    for name, job in schedule.skipped.items():
        if name not in excused:
            yield Diagnostic(f"the plan skips job `{name}`, which has no `skip_cost`", job.span)


def followers_are_skipped(schedule: Schedule) -> Iterator[Diagnostic]:
    """All that comes `after` a skipped job is skipped with it."""
    if not schedule.skipped:
        return
    for performed in schedule.jobs.values():
        for ref, owner in _predecessors(performed.job):
            if ref.job in schedule.skipped:
                message = f"{performed} is performed, but it comes after job `{ref.job}`, which is skipped"
                yield Diagnostic(message, _key_span(owner, "after"))
                break


def releases_are_kept(schedule: Schedule) -> Iterator[Diagnostic]:
    """Nothing starts before its `release`."""
    for subject, owner in _subjects(schedule):
        if owner.release and subject.start < owner.release:
            start, release = schedule.when(subject.start), schedule.when(owner.release)
            message = f"{subject} starts at {start}, before its release at {release}"
            yield Diagnostic(message, _key_span(owner, "release"))


def deadlines_are_kept(schedule: Schedule) -> Iterator[Diagnostic]:
    """Nothing ends after its `deadline`."""
    for subject, owner in _subjects(schedule):
        if owner.deadline is not None and subject.end > owner.deadline:
            end, deadline = schedule.when(subject.end), schedule.when(owner.deadline)
            message = f"{subject} ends at {end}, after its deadline at {deadline}"
            yield Diagnostic(message, _key_span(owner, "deadline"))


def pinned_starts_are_kept(schedule: Schedule) -> Iterator[Diagnostic]:
    """An operation with a `start` starts then."""
    for run in schedule.runs:
        pinned = run.operation.start
        if pinned is not None and run.start != pinned:
            message = f"{run} starts at {schedule.when(run.start)}, but is pinned to {schedule.when(pinned)}"
            yield Diagnostic(message, _key_span(run.operation, "start"))


def too_soon(schedule: Schedule, later: Performed | Task, earlier: Performed | Task, span: Span) -> Diagnostic:
    start, end = schedule.when(later.start), schedule.when(earlier.end)
    return Diagnostic(f"{later} starts at {start}, before {earlier} ends at {end}", span)


def predecessors_end_first(schedule: Schedule) -> Iterator[Diagnostic]:
    """A job or an operation starts when all that it comes `after` has ended."""
    for subject, owner in _subjects(schedule):
        for ref in owner.after:
            earlier = schedule.find(ref)
            if earlier is not None and subject.start < earlier.end:
                yield too_soon(schedule, subject, earlier, _key_span(owner, "after"))


def chains_keep_their_order(schedule: Schedule) -> Iterator[Diagnostic]:
    """Under `order: chain`, operations run as written."""
    for run in schedule.runs:
        if run.previous is not None and run.start < run.previous.end:
            yield too_soon(schedule, run, run.previous, run.operation.span)


def overlaps(tasks: Iterable[T]) -> Iterator[tuple[T, T]]:
    """(earlier, later) for each task that starts while another runs. A length of 0 may touch, but not fall inside."""
    running: T | None = None
    for task in sorted(tasks, key=attrgetter("start", "end")):
        if running is not None and task.start < running.end:
            yield running, task
        if running is None or task.end > running.end:
            running = task


def open_jobs_do_one_thing(schedule: Schedule) -> Iterator[Diagnostic]:
    """Under `order: open`, operations run one at a time."""
    for performed in schedule.jobs.values():
        if performed.job.order == "open":
            for earlier, later in overlaps(performed.runs):
                message = f"{performed} is in {earlier} and {later} at once, at {schedule.when(later.start)}"
                yield Diagnostic(message, performed.job.span)


def waits_are_kept(schedule: Schedule) -> Iterator[Diagnostic]:
    """The idle time before an operation, travel excluded, lies within its `wait`."""
    for run in schedule.runs:
        wait = run.operation.wait
        if wait is None or run.previous is None:
            continue
        idle = run.start - run.previous.end - (run.move.end - run.move.start if run.move else 0)
        if max(idle, 0) < wait.least:
            bound = f"must wait at least {schedule.length(wait.least)}"
        elif wait.most is not None and idle > wait.most:
            bound = f"may wait at most {schedule.length(wait.most)}"
        else:
            continue
        yield Diagnostic(f"{run} waits {schedule.length(idle)} after {run.previous}, but {bound}", wait.span)


def holds_span_their_operations(schedule: Schedule) -> Iterator[Diagnostic]:
    """A hold lasts from the start of the first operation inside it to the end of the last."""
    for kept in schedule.holds:
        start, end = kept.inside[0].start, kept.inside[-1].end
        if (kept.start, kept.end) != (start, end):
            given = f"from {schedule.when(kept.start)} to {schedule.when(kept.end)}"
            wanted = f"from {schedule.when(start)} to {schedule.when(end)}"
            yield Diagnostic(f"{kept} lasts {given}, but its operations run {wanted}", kept.span)
