"""Rearranging a list so that each task stays after those that its lags put before it."""

from shoplang.backends.native.listing.tables import Draft, Rows, Tables
from shoplang.core.model import ABSENT
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Ints
from shoplang.kernels.units import inlined, kernel


@kernel
def copy_draft(source: Draft, target: Draft, first: int, end: int) -> None:
    """Copy some positions, which hold the same tasks in both."""
    for position in range(first, end):
        task = target.order[position] = source.order[position]
        target.places[task] = source.places[task]


@inlined
def unit_of_task(tasks: Rows, task: int, by_job: bool) -> int:
    """What moves as one: the task, or its job."""
    unit: int = tasks[task]["job"] if by_job else task
    return unit


@kernel
def shift(
    tasks: Rows, cells: Ints, draft: Draft, marks: Ints, spare: Ints, stamp: int, since: int, until: int, by_job: bool
) -> None:
    """Of the positions from `since` to `until`, which may run backwards, move those marked with `stamp` to the side of
    `until`. They drag along what must stay on that side of them."""
    order = draft.order
    step, moving, target = 1 if until > since else -1, 0, since
    for position in range(since, until + step, step):
        task = order[position]
        row = tasks[task]
        if marks[unit_of_task(tasks, task, by_job)] == stamp:
            first, end = (row["later"], row["later_end"]) if step > 0 else (row["earlier"], row["earlier_end"])
            for cell in range(first, end):
                marks[unit_of_task(tasks, cells[cell], by_job)] = stamp
            spare[moving] = task
            moving += 1
        else:
            _put(draft, task, target)
            target += step
    for index in range(moving):
        _put(draft, spare[index], target + index * step)


@kernel
def sort_by_time(tables: Tables, draft: Draft, keys: Ints, spare: Ints) -> None:
    """Put a list in the order of its starts, so that tasks that compete are near each other."""
    key = 0
    for position in range(len(draft.order)):
        task = draft.order[position]
        row, place = tables.tasks[task], draft.places[task]
        if row["leads"] or (place["mode"] == ABSENT and row["earlier"] < row["earlier_end"]):
            key = -FOREVER
        elif place["mode"] != ABSENT:
            key = 2 * place["start"] + (place["end"] > place["start"])
            if tables.modes[row["modes"] + place["mode"]]["stepped"]:
                key -= tables.changeovers[place["changeover"]]["gap"]
        for cell in range(row["earlier"], row["earlier_end"]):
            key = max(key, keys[tables.cells[cell]])
        keys[task] = key
    _merge_sort(draft.order, keys, spare)
    for position in range(len(draft.order)):
        draft.places[draft.order[position]]["position"] = position


@inlined
def _put(draft: Draft, task: int, position: int) -> None:
    draft.order[position] = task
    draft.places[task]["position"] = position


@kernel
def _merge_sort(items: Ints, keys: Ints, spare: Ints) -> None:
    """Stable, and quick on items that are nearly in order."""
    width = 1
    while width < len(items):
        for first in range(0, len(items) - width, 2 * width):
            right, end = first + width, min(first + 2 * width, len(items))
            if keys[items[right - 1]] <= keys[items[right]]:
                continue
            for index in range(width):
                spare[index] = items[first + index]
            left = 0
            while left < width:
                target = left + right - width
                if right < end and keys[items[right]] < keys[spare[left]]:
                    items[target] = items[right]
                    right += 1
                else:
                    items[target] = spare[left]
                    left += 1
        width *= 2
