"""A hold becomes a task that starts and ends with the operations inside."""

from collections.abc import Callable, Iterator
from itertools import product

from shoplang.core.model import Kind
from shoplang.ir import shop as ir
from shoplang.lowering.draft import Draft, JobDraft, Label, Link, Option, When, Work
from shoplang.lowering.needs import Uses
from shoplang.lowering.neighbours import outermost
from shoplang.lowering.operations import place_of


def add_holds(draft: Draft) -> None:
    bearing = _bearing_on_operations(draft)
    for job in draft.jobs.values():
        for hold in job.source.holds:
            job.holds.append(_add_hold(draft, job, hold))
        for work in reversed(job.holds):  # inner holds first: an operation takes its place from the nearest
            _pass_on(draft, work, bearing)


def label_ends(draft: Draft) -> None:
    """To its neighbours on a machine, a hold starts as its first operation and ends as its last."""
    ordered = {name for setup in draft.shop.setups for name in setup.machines}
    if draft.shop.transport:
        ordered.update(name for name, resource in draft.resources.items() if resource.kind == "vehicle")
    for hold in (hold for job in draft.jobs.values() for hold in job.holds):
        if any(name in ordered for option in hold.options for name, _ in option.uses):
            enters = _tie_labels(draft, hold, hold.covers, lambda option: option.enter)
            leaves = _tie_labels(draft, hold, hold.covers[::-1], lambda option: option.leave)
            hold.options = [
                option._replace(enter=enter, leave=leave)
                for option, enter, leave in product(hold.options, enters, leaves)
            ]


def first_operations(work: Work) -> Iterator[tuple[Work, When]]:
    """Each operation that a hold (or an operation) can start with, and when it does."""
    return outermost(work.job, work.covers)


def _add_hold(draft: Draft, job: JobDraft, hold: ir.Hold) -> Work:
    covers = range(hold.first, hold.last + 1)
    inside = [job.operations[position] for position in covers]
    options = [Option(0, None, uses) for uses in draft.needs.ways(hold.need, hold.span)]
    work = Work(f"hold from {inside[0].name}", Kind.HOLD, job, options, hold.span, covers=covers)
    inside[0].lead += (work,)
    work.optional = all(op.optional for op in inside)
    if work.optional:
        draft.forbid(work.present, *(op.absent for op in inside), span=hold.span)
        for op in inside:
            draft.forbid(op.present, work.absent, span=hold.span)
    for op, when in outermost(job, covers):
        draft.links.append(Link(work, op, hold.span, from_end=False))
        draft.links.append(Link(op, work, hold.span, from_end=False, when=when))
    for op, when in outermost(job, covers[::-1]):
        draft.links.append(Link(op, work, hold.span, to_end=True))
        draft.links.append(Link(work, op, hold.span, to_end=True, when=when))
    return work


def _bearing_on_operations(draft: Draft) -> set[str]:
    """The resources for which it matters to an operation whether they are held around it."""
    names = {name for rule in draft.shop.same_rules for name in rule.members} | set(draft.hours.closing)
    names.update(name for rule in draft.shop.time_rules for _, name in rule.only_if)
    for name, resource in draft.resources.items():
        if resource.breaks or resource.budget is not None or place_of(draft, [(name, 1)]) is not None:
            names.add(name)
    return names


def _pass_on(draft: Draft, hold: Work, bearing: set[str]) -> None:
    """Split the options of the operations inside by what is held, and tie them to the hold's."""

    def relevant(option: Option) -> Uses:
        return tuple(use for use in option.uses if use[0] in bearing)

    kinds = list(dict.fromkeys(map(relevant, hold.options)))
    if kinds == [()]:
        return
    hold.options = [option._replace(tag=kinds.index(relevant(option))) for option in hold.options]
    for position in hold.covers:
        op = hold.job.operations[position]
        depth = len(op.options[0].within) if op.options else 0
        op.options = [_inside(draft, option, held, tag) for option in op.options for tag, held in enumerate(kinds)]
        for tag in range(len(kinds)):
            draft.forbid(hold.tagged(tag), op.having(_within_another(depth, tag)), span=hold.span)


def _inside(draft: Draft, option: Option, held: Uses, tag: int) -> Option:
    label = option.enter if option.enter.place is not None else option.enter._replace(place=place_of(draft, held))
    return option._replace(held=option.held + held, within=(*option.within, tag), enter=label, leave=label)


def _within_another(depth: int, tag: int) -> Callable[[Option], bool]:
    return lambda option: option.within[depth] != tag


def _tie_labels(draft: Draft, hold: Work, positions: range, label_of: Callable[[Option], Label]) -> list[Label]:
    def labelled(label: Label, same: bool) -> Callable[[Option], bool]:
        return lambda option: (label_of(option) == label) == same

    labels: dict[Label, None] = {}
    for op, when in outermost(hold.job, positions):
        for label in dict.fromkeys(map(label_of, op.options)):
            labels[label] = None
            draft.forbid(*when, op.having(labelled(label, True)), hold.having(labelled(label, False)), span=hold.span)
    return list(labels)
