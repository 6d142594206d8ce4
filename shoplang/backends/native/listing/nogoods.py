"""Keeping nogoods: once a task's mode changes, the tasks after it in the list follow suit."""

from shoplang.backends.native.listing.tables import Draft, Rows, Tables
from shoplang.core.model import ABSENT
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import share
from shoplang.kernels.units import inlined, kernel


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
def broken_by(tasks: Rows, cells: Ints, nogoods: Rows, places: Rows, task: int) -> tuple[int, int, int]:
    """Of the nogoods on `task`: how many are broken, how many of those no later task is in, and the last position
    of a task in any of them."""
    count = final = 0
    position: int = places[task]["position"]
    reach = position
    for cell in range(tasks[task]["nogoods"], tasks[task]["nogoods_end"]):
        nogood = nogoods[cells[cell]]
        if all_picked(cells, places, nogood["picks"], nogood["picks_end"]):
            last = position
            for pick in range(nogood["picks"], nogood["picks_end"], 2):
                last = max(last, places[cells[pick]]["position"])
            count, final, reach = count + 1, final + (last == position), max(reach, last)
    return count, final, reach


@kernel
def follow_suit(
    tables: Tables, nogoods: Rows, draft: Draft, chance: Ints, first: int, end: int, changes: bool
) -> tuple[int, int]:
    """Mend the nogoods of the positions from `first` to `end`, and any later ones that this breaks.

    If it `changes`, the first task takes another mode at random. Gives the position after the last one looked at,
    and how many more nogoods are broken.
    """
    tasks, cells, places = tables.tasks, tables.cells, draft.places
    position, more = first, 0
    while position < end:
        task = draft.order[position]
        row, place, forced = tasks[task], places[task], changes and position == first
        position += 1
        if not forced and row["nogoods"] == row["nogoods_end"]:
            continue
        before, _, reach = broken_by(tasks, cells, nogoods, places, task)
        if forced or before:
            old = best = place["mode"]
            least = 1e18
            for cell in range(row["options"] - row["optional"], row["options_end"]):
                mode = ABSENT if cell < row["options"] else cells[cell]
                place["mode"] = mode
                count, final, _ = broken_by(tasks, cells, nogoods, places, task)
                moved = mode == ABSENT or tables.modes[row["modes"] + mode]["machine"] != place["machine"]
                score = 1e6 * final + share(chance) + (1e3 * (mode == old) if forced else 2.0 * count + moved)
                if score < least:
                    best, least = mode, score
            place["mode"] = best
            after, _, reach = broken_by(tasks, cells, nogoods, places, task)
            more += after - before
        end = max(end, reach + 1)
    return end, more
