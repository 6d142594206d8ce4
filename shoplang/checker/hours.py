"""Calendars: when work may run, and when it pauses."""

from collections.abc import Iterable, Iterator
from itertools import islice

from shoplang.checker.schedule import Move, Run, Schedule, StepRun, Stretch, listed
from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num, show
from shoplang.ir.calendar import Calendar

MOST_SEGMENTS = 200_000
"""How far one task is followed through a calendar, so that an absurd end cannot hang the checker."""


def levels(calendar: Calendar, start: Num, end: Num | None) -> Iterator[tuple[Num, Num]]:
    """(from when, value) within `[start, end)`, up to where the calendar only repeats itself."""
    if calendar.period is not None:
        repeats = max(start, calendar.repeat_from) + calendar.period
        end = repeats if end is None else min(end, repeats)
    for since, _, value in calendar.segments(start):
        if end is not None and since >= end:
            return
        yield since, value


def pauses_of(schedule: Schedule, resources: Iterable[str], start: Num, end: Num) -> tuple[Stretch, ...]:
    """The stretches of `[start, end)` in which any of `resources` is closed."""
    calendars = [schedule.closing[name] for name in resources if name in schedule.closing]
    merged: list[Stretch] = []
    for since, until in sorted(stretch for calendar in calendars for stretch in _closed(calendar, start, end)):
        if merged and since <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], until))
        else:
            merged.append((since, until))
    return tuple(merged)


def _closed(calendar: Calendar, start: Num, end: Num) -> Iterator[Stretch]:
    for since, until, value in islice(calendar.segments(start), MOST_SEGMENTS):
        if since >= end:
            return
        if value <= 0:
            yield since, end if until is None else min(until, end)


def _timed(schedule: Schedule) -> Iterator[tuple[Run | StepRun | Move, dict[str, Num], bool]]:
    """Each task that obeys calendars, the resources whose calendars those are, and whether it may pause."""
    if schedule.closing:
        yield from ((run, run.engaged, run.mode.pause) for run in schedule.runs if not run.mode.begun)
        yield from ((step, step.resources, step.step.pause) for step in schedule.steps)
        yield from ((move, move.resources, False) for move in schedule.moves)


def resources_are_open(schedule: Schedule) -> Iterator[Diagnostic]:
    """Work that cannot pause has all its resources open from start to end. A length of 0 ignores calendars."""
    for task, resources, may_pause in _timed(schedule):
        for name in resources:
            if not may_pause and name in schedule.closing:
                hours = levels(schedule.closing[name], task.start, task.end)
                closed = next((since for since, value in hours if value <= 0), None)
                if closed is not None:
                    message = f"{task} runs at {schedule.when(closed)}, when `{name}` is closed"
                    yield Diagnostic(message, schedule.resources[name].span)


def pauses_lie_inside(schedule: Schedule) -> Iterator[Diagnostic]:
    """Work that may pause starts when all its resources are open, and ends as soon as it is done."""
    for task, resources, _ in _timed(schedule):
        if isinstance(task, Move) or not task.pauses:
            continue
        for verb, time, pause in (("starts", task.start, task.pauses[0]), ("ends", task.end, task.pauses[-1])):
            if time in pause:
                name = next(
                    name for name in resources if any(time in own for own in pauses_of(schedule, [name], *pause))
                )
                message = f"{task} {verb} at {schedule.when(time)}, in the closed hours of `{name}`"
                yield Diagnostic(message, schedule.resources[name].span)


def pauses_are_as_stated(schedule: Schedule) -> Iterator[Diagnostic]:
    """A row that lists pauses lists those that the calendars give."""
    tasks: list[Run | StepRun] = [*schedule.runs, *schedule.steps]
    for task in tasks:
        if task.row.pauses and task.row.pauses != task.pauses:
            stated, real = (
                listed([f"{show(start)}..{show(end)}" for start, end in pauses])
                for pauses in (task.row.pauses, task.pauses)
            )
            truth = f"its calendars pause it over {real}" if real else "it does not pause"
            hint = "pauses follow from the calendars, so a plan may leave them out"
            yield Diagnostic(f"the plan pauses {task} over {stated}, but {truth}", task.span, hint)
