"""Operations become tasks, with one option for each mode and each way to meet its need."""

from collections.abc import Iterable

from shoplang.core.model import Kind
from shoplang.diagnostics import ShopError, Span
from shoplang.exact import Num
from shoplang.ir import shop as ir
from shoplang.lowering.draft import Draft, JobDraft, Label, Link, Option, Work, span_of
from shoplang.lowering.needs import Uses


def add_operations(draft: Draft) -> None:
    for job in draft.jobs.values():
        job.operations = [_work(draft, job, position) for position in range(len(job.source.operations))]


def start_no_earlier(draft: Draft, work: Work, time: Num, span: Span) -> None:
    if time <= work.release:
        return
    if work.pinned:
        draft.links.append(Link(work.job.time_zero(), work, span, time))
    else:
        work.release = time


def end_no_later(work: Work, time: Num | None) -> None:
    if time is not None and (work.deadline is None or time < work.deadline):
        work.deadline = time


def place_of(draft: Draft, uses: Iterable[tuple[str, Num]]) -> str | None:
    """The place of the first machine that has one. Without a transport, places mean nothing."""
    if draft.shop.transport is None:
        return None
    resources = (draft.resources[name] for name, _ in uses)
    return next((resource.at for resource in resources if resource.kind == "machine" and resource.at is not None), None)


def _work(draft: Draft, job: JobDraft, position: int) -> Work:
    source, op = job.source, job.source.operations[position]
    options = [
        _option(draft, mode, tag, uses)
        for tag, mode in enumerate(op.modes)
        for uses in draft.needs.ways(mode.need, mode.span)
    ]
    work = Work(f"{source.name}.{op.name}", Kind.OPERATION, job, options, op.span, covers=range(position, position + 1))
    if not options:
        hint = "the parts of a need take different machines, and their units of one pool add up"
        raise ShopError(f"no choice of resources meets the need of `{work.name}`", op.span, hint)
    if op.start is not None:
        work.release, work.pinned = op.start, True
    if source.release or op.release:
        start_no_earlier(draft, work, source.release, span_of(source, "release"))
        start_no_earlier(draft, work, op.release, span_of(op, "release"))
    work.deadline = source.deadline
    end_no_later(work, op.deadline)
    return work


def _option(draft: Draft, mode: ir.Mode, tag: int, uses: Uses) -> Option:
    place = mode.at if draft.shop.transport and mode.at is not None else place_of(draft, uses)
    label = Label(mode.family, place)
    return Option(mode.least, mode.most, uses, tag, label, label, mode.pause, mode.consumes, mode.produces)
