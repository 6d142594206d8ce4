"""Keeping nogoods: once a task's mode changes, those that it is tied to follow suit."""

from typing import NamedTuple

from shoplang.backends.native.listing.tables import Draft, Row, Rows, layout
from shoplang.core.model import ABSENT
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import share
from shoplang.kernels.units import inlined, kernel

MENDING = layout("stamp first queued")
"""A task is settled if it lies before the position `first` or is marked with `stamp`; one less marks it as queued."""


class Ties(NamedTuple):
    mending: Row
    nogoods: Rows
    marks: Ints
    queue: Ints


@inlined
def all_picked(cells: Ints, places: Rows, picks: int, picks_end: int) -> bool:
    while picks < picks_end and cells[cells[picks + 1] + places[cells[picks]]["mode"]]:
        picks += 2
    return picks >= picks_end


@kernel
def count_broken(cells: Ints, nogoods: Rows, places: Rows) -> int:
    count = 0
    for index in range(len(nogoods)):
        count += all_picked(cells, places, nogoods[index]["picks"], nogoods[index]["picks_end"])
    return count


@kernel
def broken_by(tasks: Rows, cells: Ints, ties: Ties, places: Rows, task: int, queues: bool) -> tuple[int, int]:
    """How many nogoods on `task` are broken, and how many of those no other task can mend.

    If it `queues`, the tasks that can are queued.
    """
    mending, count, final = ties.mending, 0, 0
    for cell in range(tasks[task]["nogoods"], tasks[task]["nogoods_end"]):
        nogood = ties.nogoods[cells[cell]]
        if all_picked(cells, places, nogood["picks"], nogood["picks_end"]):
            alone = 1
            for pick in range(nogood["picks"], nogood["picks_end"], 2):
                other = cells[pick]
                if (
                    other != task
                    and ties.marks[other] != mending["stamp"]
                    and places[other]["position"] >= mending["first"]
                ):
                    alone = 0
                    if queues and ties.marks[other] != mending["stamp"] - 1:
                        ties.marks[other], ties.queue[mending["queued"]] = mending["stamp"] - 1, other
                        mending["queued"] += 1
            count, final = count + 1, final + alone
    return count, final


@kernel
def follow_suit(
    tasks: Rows, modes: Rows, cells: Ints, ties: Ties, draft: Draft, chance: Ints, first: int, changes: bool
) -> tuple[int, int]:
    """Mend the nogoods of the task at the position `first`, by its mode and by those of later tasks.

    If it `changes`, that task takes another mode at random. Gives the position after the last task that was settled,
    and how many more nogoods are broken.
    """
    mending, places = ties.mending, draft.places
    mending["stamp"], mending["first"], mending["queued"] = mending["stamp"] + 2, first, 0
    task, end, more = draft.order[first], first + 1, 0
    while task >= 0:
        row, place = tasks[task], places[task]
        old = best = place["mode"]
        least, before, after = 1e18, 0, 0
        for cell in range(row["options"] - row["optional"] - 1, row["options_end"]):
            mode = old if cell < row["options"] - row["optional"] else ABSENT if cell < row["options"] else cells[cell]
            place["mode"] = mode
            count, final = broken_by(tasks, cells, ties, places, task, False)
            moved = mode != old and (mode == ABSENT or modes[row["modes"] + mode]["machine"] != place["machine"])
            score = (
                1e6 * final + share(chance) + (1e3 * (mode == old) if changes else 3.0 * count + moved + (mode != old))
            )
            before = count if mode == old else before
            if score < least:
                best, least, after = mode, score, count
        place["mode"], ties.marks[task] = best, mending["stamp"]
        broken_by(tasks, cells, ties, places, task, True)
        end, more, changes = max(end, place["position"] + 1), more + after - before, False
        task = _next_to_settle(tasks, cells, ties, places)
    return end, more


@inlined
def _next_to_settle(tasks: Rows, cells: Ints, ties: Ties, places: Rows) -> int:
    """A queued task that alone can mend a nogood, or else the last that can mend one, or -1."""
    chosen = -1
    for index in range(ties.mending["queued"]):
        task: int = ties.queue[index]
        if ties.marks[task] != ties.mending["stamp"]:
            count, final = broken_by(tasks, cells, ties, places, task, False)
            if final:
                return task
            if count and (chosen < 0 or places[task]["position"] > places[chosen]["position"]):
                chosen = task
    return chosen
