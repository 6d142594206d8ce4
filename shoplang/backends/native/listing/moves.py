"""The moves of the search. Each changes a list from a given position on, and gives the position after its last
change, or 0 if it found nothing to do."""

import math
from typing import NamedTuple

from shoplang.backends.native.listing.nogoods import Ties, follow_suit
from shoplang.backends.native.listing.ordering import shift, unit_of_task
from shoplang.backends.native.listing.tables import NONE, Draft, Row, Rows, Tables, layout
from shoplang.core.model import ABSENT
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import below, share
from shoplang.kernels.units import inlined, kernel

HAND = layout("by_job stamp reach more_broken reroutes", "split_share")
"""A list `by_job` has each job's tasks together, but `split_share` of its moves take only a part of a job.
`reach` is how many positions on a task's rivals are looked for. After a move, `more_broken` is its change to the
number of broken nogoods, and it `reroutes` if tasks may have come or gone."""


class Mover(NamedTuple):
    hand: Row
    draft: Draft
    ties: Ties
    marks: Ints
    spare: Ints
    chance: Ints


@inlined
def far_or_near(chance: Ints, most: int) -> int:
    """One of `1..most`, as likely to be in any octave."""
    return int(math.exp(share(chance) * math.log(most + 1.0)))


@inlined
def other_rung(chance: Ints, mode: Row, rung: int) -> int:
    step = far_or_near(chance, (mode["highest"] - mode["lowest"] + 3) >> 2)
    other: int = min(max(rung + (step if below(chance, 2) else -step), mode["lowest"]), mode["highest"])
    return other


@kernel
def mode_on(modes: Rows, cells: Ints, task: Row, mode: int, machine: int, any_kind: bool, chance: Ints) -> int:
    """One of a task's modes on `machine`, as high on its ladder as `mode` is, or `NONE`."""
    own, count = modes[task["modes"] + mode], task["options_end"] - task["options"]
    first = task["options"] + below(chance, count)
    for cell in range(first, first + count):
        other = modes[task["modes"] + cells[cell if cell < task["options_end"] else cell - count]]
        if other["machine"] == machine and (any_kind or other["kind"] == own["kind"]):
            return int(min(other["lowest"] + mode - own["lowest"], other["highest"]))
    return NONE


@inlined
def unit_end(tasks: Rows, order: Ints, position: int, by_job: bool) -> int:
    """The position after the task, or the job, that is at `position`."""
    unit = unit_of_task(tasks, order[position], by_job)
    while position < len(order) and unit_of_task(tasks, order[position], by_job) == unit:
        position += 1
    return position


@kernel
def move(tables: Tables, mover: Mover, first: int) -> int:
    hand, (order, places), chance = mover.hand, mover.draft, mover.chance
    hand["more_broken"] = hand["reroutes"] = 0
    after = unit_end(tables.tasks, order, first, hand["by_job"] == 1)
    position = first + below(chance, after - first)
    row, place = tables.tasks[order[position]], places[order[position]]
    performed, choices = place["mode"] != ABSENT, row["options_end"] - row["options"] + row["optional"]
    if performed and row["aim"] != NONE and share(chance) < 0.3:
        return _hold(tables.tasks, mover.draft, chance, position)
    if performed:
        mode = tables.modes[row["modes"] + place["mode"]]
        if mode["highest"] > mode["lowest"] and share(chance) < 0.5:
            old, place["mode"] = place["mode"], other_rung(chance, mode, place["mode"])
            return 0 if old == place["mode"] else position + 1
    end, stays = 0, row["leads"] and not hand["by_job"]
    if choices > 1 and (stays or share(chance) < (0.15 if hand["by_job"] else 0.25)):
        old = place["mode"]
        end, hand["more_broken"] = follow_suit(
            tables.tasks, tables.modes, tables.cells, mover.ties, mover.draft, chance, position, True
        )
        hand["reroutes"] = end > position + 1 or old == ABSENT or place["mode"] == ABSENT
        if old == place["mode"] and not hand["reroutes"]:
            end = 0
        elif share(chance) < 0.7:
            return end
    if stays or after == len(order) or (place["mode"] == ABSENT and share(chance) < 0.8):
        return end
    whole = hand["by_job"] == 1 and share(chance) > hand["split_share"]
    if whole:
        position, rival = first, after - 1 + far_or_near(chance, len(order) - after)
    elif choices > 1 and place["mode"] != ABSENT and share(chance) < 0.35:
        rival = after - 1 + far_or_near(chance, min(hand["reach"], len(order) - after))
        if _trade_machines(tables, mover, order[position], order[rival]) and below(chance, 2):
            return max(end, rival + 1)
    else:
        rival = _rival(tables.tasks, tables.modes, mover, position)
    return max(end, _reorder(tables.tasks, tables.cells, mover, position, rival, whole))


@inlined
def _hold(tasks: Rows, draft: Draft, chance: Ints, position: int) -> int:
    """Let a task go at once, move it a little, or move it so that it or one that it pushes meets its aim."""
    task = draft.order[position]
    place, roll = draft.places[task], share(chance)
    if roll < 0.15:
        hold = 0
    elif roll < 0.45:
        step = far_or_near(chance, min(2 * (place["end"] - place["start"]) + 2, 2**30))
        hold = place["start"] + (step if below(chance, 2) else -step)
    else:
        for later in range(position + 1, min(position + 200, len(draft.order)) if roll < 0.7 else 0):
            other = draft.order[later]
            if draft.places[other]["cause"] == task and tasks[other]["aim"] != NONE:
                task = other
                if below(chance, 3) == 0:
                    break
        hold = place["start"] + off_aim(tasks[task], draft.places[task])
    idle = hold == place["hold"] or (max(hold, place["hold"]) < place["start"])
    place["hold"] = hold
    return 0 if idle else position + 1


@inlined
def off_aim(task: Row, place: Row) -> int:
    """How much later a task would meet its aim."""
    ticks: int = task["aim"] - (place["end"] if task["aims_end"] else place["start"])
    return ticks


@inlined
def _rival(tasks: Rows, modes: Rows, mover: Mover, first: int) -> int:
    """The position of a later task that is worth changing places with: on the same machine, of the same family there,
    held up by the task at `first`, or only near it."""
    (order, places), chance = mover.draft, mover.chance
    task, roll = order[first], share(chance)
    place, left = places[task], len(order) - first - 1
    rival = first + far_or_near(chance, min(mover.hand["reach"], left))
    if place["mode"] == ABSENT or roll < 0.08:
        return rival
    family = modes[tasks[task]["modes"] + place["mode"]]["family"]
    passes = 1 if roll < 0.45 else far_or_near(chance, 8 if roll < 0.9 else 64)
    by_family = family != NONE and below(chance, 4) == 0
    for position in range(first + 1, first + 1 + min(passes * mover.hand["reach"], left)):
        row, other = tasks[order[position]], places[order[position]]
        if other["machine"] == place["machine"] and other["mode"] != ABSENT:
            rival = position
            passes -= not by_family or modes[row["modes"] + other["mode"]]["family"] == family
            if passes == 0:
                break
        elif roll < 0.25 and other["cause"] == task and row["job"] != tasks[task]["job"]:
            return position
    return rival


@inlined
def _trade_machines(tables: Tables, mover: Mover, task: int, other: int) -> bool:
    """Bring `other` to the machine of `task`, and perhaps send `task` the opposite way."""
    one, two = mover.draft.places[task], mover.draft.places[other]
    if two["mode"] == ABSENT or one["machine"] == two["machine"]:
        return False
    come = mode_on(tables.modes, tables.cells, tables.tasks[other], two["mode"], one["machine"], False, mover.chance)
    if come == NONE:
        return False
    go = mode_on(tables.modes, tables.cells, tables.tasks[task], one["mode"], two["machine"], False, mover.chance)
    two["mode"] = come
    if go == NONE or below(mover.chance, 3) == 0:
        return False
    one["mode"] = go
    return True


@inlined
def _reorder(tasks: Rows, cells: Ints, mover: Mover, first: int, rival: int, by_job: bool) -> int:
    """Put the rival before the first task, or the first task after the rival, or both: whole jobs, if `by_job`."""
    hand, (order, places), chance = mover.hand, mover.draft, mover.chance
    task, other, roll = order[first], order[rival], share(chance)
    last = unit_end(tasks, order, rival, by_job) - 1
    if tasks[task]["aim"] != NONE and tasks[other]["aim"] != NONE and below(chance, 4):
        places[task]["hold"], places[other]["hold"] = places[other]["hold"], places[task]["hold"]
    for hoists in range(1 if roll < 0.6 else 0, -1 if roll > 0.4 else 0, -1):
        chosen = other if hoists else task
        since, until = (last, first) if hoists else (places[task]["position"], last)
        if since == until:
            break
        hand["stamp"] += 1
        mover.marks[unit_of_task(tasks, chosen, by_job)] = hand["stamp"]
        if below(chance, 3 if by_job else 5) == 0:
            _mark_run(tasks, mover, since, until, by_job)
        shift(tasks, cells, mover.draft, mover.marks, mover.spare, hand["stamp"], since, until, by_job)
    return last + 1


@inlined
def _mark_run(tasks: Rows, mover: Mover, since: int, until: int, by_job: bool) -> None:
    """Mark the next few jobs, or the next few tasks on the same machine, to move a batch as one."""
    (order, places), stamp = mover.draft, mover.hand["stamp"]
    step, count = 1 if until > since else -1, far_or_near(mover.chance, 8)
    for position in range(since + step, until, step):
        unit = unit_of_task(tasks, order[position], by_job)
        if count == 0 or unit == unit_of_task(tasks, order[until], by_job):
            break
        alike = by_job or places[order[position]]["machine"] == places[order[since]]["machine"]
        if alike and mover.marks[unit] != stamp:
            mover.marks[unit] = stamp
            count -= 1
