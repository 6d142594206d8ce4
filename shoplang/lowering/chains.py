"""The order of a job's operations, and the waits between them."""

from collections.abc import Callable

from shoplang.exact import Num
from shoplang.ir import shop as ir
from shoplang.ir.calendar import Calendar
from shoplang.lowering.draft import Draft, JobDraft, Link, Option, When, Work
from shoplang.lowering.neighbours import previous


def order_operations(draft: Draft) -> None:
    for job in draft.jobs.values():
        if job.source.order == "chain":
            _chain(draft, job)
        elif job.source.order == "open" and len(job.operations) > 1:
            _one_at_a_time(draft, job)


def _chain(draft: Draft, job: JobDraft) -> None:
    for work, op in zip(job.operations, job.source.operations, strict=True):
        if work.move:
            draft.links.append(Link(work.move, work, op.span))
        for earlier, when in previous(work):
            if earlier is not None:
                draft.links.append(Link(earlier, work.move or work, op.span))
                if op.wait:
                    _wait(draft, earlier, work, op.wait, when)


def _wait(draft: Draft, earlier: Work, work: Work, wait: ir.Wait, when: When) -> None:
    """The time between two operations, less that of the move, is within the wait."""
    places = {option.leave.place for option in earlier.options}
    moves = work.move.options if work.move else ()
    travels = sorted({option.least for option in moves if option.enter.place in places}) or [0]
    for travel in travels:
        case = (*when, work.move.having(_lasts(travel))) if work.move and len(travels) > 1 else when
        if wait.least:
            draft.links.append(Link(earlier, work, wait.span, wait.least + travel, when=case))
        if wait.most is not None:
            draft.links.append(Link(work, earlier, wait.span, -wait.most - travel, False, True, case))


def _lasts(time: Num) -> Callable[[Option], bool]:
    return lambda option: option.least == time


def _one_at_a_time(draft: Draft, job: JobDraft) -> None:
    """The job itself is a machine that all its operations use."""
    name = f"job {job.source.name}"
    draft.resources[name] = ir.Resource(name=name, kind="machine", calendar=Calendar(values=(1,)), span=job.source.span)
    for work in job.operations:
        work.options = [option._replace(uses=(*option.uses, (name, 1))) for option in work.options]
