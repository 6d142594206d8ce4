"""Simulated annealing over lists, in sweeps.

A cursor runs along the list, and the books are saved there, so a move costs only what lies after it. Most moves cost
far less. A task's pull is the energy of its ending a tick later, with all that it holds up. From the pulls, the
first few tasks after a move give a lower bound on its rise (a convex function lies above its tangent), and that is
held against a threshold drawn beforehand. A move whose effects die out is judged there, and the rest is not decoded.
"""

import math
from typing import NamedTuple

from shoplang.backends.native.listing import bookings, ledger
from shoplang.backends.native.listing.decoding import decode, finish
from shoplang.backends.native.listing.moves import Mover, move, off_aim, unit_end
from shoplang.backends.native.listing.nogoods import broken_by, count_broken, follow_suit
from shoplang.backends.native.listing.ordering import copy_draft, sort_by_time
from shoplang.backends.native.listing.tables import FIRST_RANK, NONE, Books, Draft, Row, Rows, Tables, layout
from shoplang.core.model import ABSENT
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Floats, Ints, copy
from shoplang.kernels.chance import below, share
from shoplang.kernels.units import entry, inlined, kernel

STATE = layout(
    "cursor broken found style best_style order_is picks_modes mends longest_gap",
    "temperature allowance blind_share credit drift",
)
"""`broken` counts the kept list's broken nogoods. With an `allowance`, pulls are not trusted, and a move is given up
once it has spent that much over the threshold.
Where the bound can mislead, `blind_share` as much work again goes into moves that are decoded without it. A move dies
out once tasks start `longest_gap` after all that it changed, and `drift` is the rise of those taken on that alone."""
KEPT, TO_SORT, TO_KEEP = range(3)
"""`order_is`: whether the draft is the kept list, or a new one that is to be sorted by time or taken as it is."""

_FIRST_STRETCH = 6
_SHORT_REST = 24


class Walk(NamedTuple):
    state: Row
    mover: Mover
    kept: Draft
    best: Draft
    value: Ints
    """The objective of `best`, once one is `found`."""
    saved: Books
    pulls: Floats
    keys: Ints


@entry
def anneal(tables: Tables, books: Books, walk: Walk, iterations: int) -> None:
    """Take up the draft if it is new, and try that many moves."""
    while iterations or walk.state["order_is"] != KEPT:
        if walk.state["cursor"] == len(walk.kept.order) or walk.state["order_is"] != KEPT:
            _begin_sweep(tables, books, walk)
        else:
            _try_move(tables, books, walk)
            iterations -= 1


@inlined
def _try_move(tables: Tables, books: Books, walk: Walk) -> None:
    state, hand, draft, chance = walk.state, walk.mover.hand, walk.mover.draft, walk.mover.chance
    cursor = state["cursor"]
    end = move(tables, walk.mover, cursor)
    if end and hand["by_job"] and _is_mirror_image(tables.tasks, draft, walk.kept, cursor, end):
        copy_draft(walk.kept, draft, cursor, end)
    elif end:
        threshold = -state["temperature"] * math.log(share(chance))
        reached, rise = _decode_while_hopeful(tables, books, walk, end, threshold)
        if reached == len(draft.order):
            finish(tables.timelines, books, state["broken"] + hand["more_broken"])
            rise = ledger.rise(books.measures) - state["drift"]
        if rise > threshold:
            copy_draft(walk.kept, draft, cursor, reached)
        elif reached == len(draft.order):
            state["broken"] += hand["more_broken"]
            _keep(books, walk, cursor)
        else:
            state["drift"] += rise
            _take_over(draft, walk.kept, cursor, reached)
        bookings.mirror(walk.saved, books)
    if not end or below(chance, 2):
        state["cursor"] = _next_stop(tables.tasks, walk, cursor)
        decode(tables, books, draft, cursor, state["cursor"], False)
        bookings.mirror(books, walk.saved)


@inlined
def _is_mirror_image(tasks: Rows, draft: Draft, kept: Draft, first: int, end: int) -> bool:
    """Whether a move has only put twins in each other's places."""
    for position in range(first, end):
        task, old = draft.order[position], kept.order[position]
        place, was = draft.places[task], kept.places[old]
        if tasks[task]["twin"] != tasks[old]["twin"] or place["mode"] != was["mode"] or place["hold"] != was["hold"]:
            return False
    return True


@inlined
def _begin_sweep(tables: Tables, books: Books, walk: Walk) -> None:
    """Set the prices, and decode the list anew in the order of its starts, unless that makes it worse."""
    state, mover, draft = walk.state, walk.mover, walk.mover.draft
    count, new = len(draft.order), state["order_is"] != KEPT
    if new:
        for position in range(count if state["mends"] else 0):
            if broken_by(tables.tasks, tables.cells, mover.ties, draft.places, draft.order[position], False)[0]:
                follow_suit(tables.tasks, tables.modes, tables.cells, mover.ties, draft, mover.chance, position, False)
        state["broken"] = count_broken(tables.cells, mover.ties.nogoods, draft.places)
    else:
        ledger.reprice(books.measures)
        _loosen_holds(tables.tasks, draft, below(mover.chance, 2) == 0)
    if state["order_is"] != TO_KEEP and not mover.hand["by_job"]:
        sort_by_time(tables, draft, walk.keys, mover.spare)
    for attempt in range(2):
        bookings.clear(books)
        decode(tables, books, draft, 0, count, new and state["picks_modes"] == 1)
        finish(tables.timelines, books, state["broken"])
        if new or attempt or ledger.rise(books.measures) <= state["drift"] + state["temperature"]:
            break
        copy_draft(walk.kept, draft, 0, count)
    _keep(books, walk, 0)
    bookings.clear(books)
    bookings.mirror(books, walk.saved)
    state["cursor"], state["order_is"] = 0, KEPT


@inlined
def _decode_while_hopeful(tables: Tables, books: Books, walk: Walk, end: int, threshold: float) -> tuple[int, float]:
    """Decode a moved list from the cursor. Gives the position reached and, if that is not the last, the rise."""
    state, hand, draft = walk.state, walk.mover.hand, walk.mover.draft
    count, reached, stretch = len(draft.order), state["cursor"], _FIRST_STRETCH
    blind = state["credit"] > 0
    picks = state["picks_modes"] == 1 and below(walk.mover.chance, 8) > 0
    end = count if hand["reroutes"] else _past_neighbours(tables.tasks, tables.modes, walk, end)
    rise = pulled = 0.0
    touched = -FOREVER
    while True:
        end = end if end + _FIRST_STRETCH < count else count
        decode(tables, books, draft, reached, end, picks)
        first, reached = reached, end
        if reached == count:
            break
        more, more_pulled, until = _compare(draft, walk.kept.places, walk.pulls, first, reached)
        rise, pulled, touched = rise + more, pulled + more_pulled, max(touched, until)
        if not blind and rise + (0.0 if state["allowance"] else pulled) > threshold + state["allowance"]:
            rise = math.inf
            break
        calm_from = 0 if state["allowance"] else walk.kept.places[draft.order[reached]]["calm"]
        if touched + state["longest_gap"] < calm_from and reached + _SHORT_REST < count:
            break
        end, stretch = end + stretch, stretch + (stretch >> 1)
    if not hand["reroutes"]:
        state["credit"] += (reached - state["cursor"]) * (-1.0 if blind else state["blind_share"])
    return int(reached), rise


@inlined
def _past_neighbours(tasks: Rows, modes: Rows, walk: Walk, end: int) -> int:
    """The position after the next task on each machine that a task has left, or that has changeovers: the pulls
    know nothing of what those gain."""
    order, places = walk.mover.draft
    last = end
    for moved in (walk.kept.order[walk.state["cursor"]], walk.kept.order[end - 1]):
        place, old = places[moved], walk.kept.places[moved]
        if walk.mover.hand["by_job"] or place["mode"] == ABSENT:
            continue
        mode = modes[tasks[moved]["modes"] + place["mode"]]
        if mode["family"] != NONE or mode["machine"] != old["machine"]:
            for position in range(end, min(end + walk.mover.hand["reach"], len(order))):
                if places[order[position]]["machine"] == old["machine"]:
                    last = max(last, position + 1)
                    break
    return last


@inlined
def _compare(draft: Draft, kept: Rows, pulls: Floats, first: int, end: int) -> tuple[float, float, int]:
    """For some positions: how much more they spend, how much more the tasks that they hold up will at the least, and
    the last time that has changed."""
    rise = pulled = 0.0
    touched = -FOREVER
    for position in range(first, end):
        task = draft.order[position]
        new, old = draft.places[task], kept[task]
        inherited = draft.places[old["cause"]]["end"] - kept[old["cause"]]["end"]
        rise += new["spent"] - old["spent"]
        pulled += (pulls[task] - old["slope"]) * (new["end"] - old["end"]) - pulls[task] * inherited
        if new["end"] != old["end"] or new["mode"] != old["mode"]:
            touched = max(touched, new["end"], old["end"])
    return rise, pulled, touched


@inlined
def _next_stop(tasks: Rows, walk: Walk, cursor: int) -> int:
    """The next job, or the next task. Tasks that hold nothing up are mostly passed by."""
    order, by_job = walk.kept.order, walk.mover.hand["by_job"] == 1
    cursor = unit_end(tasks, order, cursor, by_job)
    while not by_job and cursor < len(order) and walk.pulls[order[cursor]] == 0:
        row = tasks[order[cursor]]
        if share(walk.mover.chance) < (0.7 if row["leads"] and row["options_end"] - row["options"] > 1 else 0.3):
            break
        cursor += 1
    return cursor


@kernel
def _loosen_holds(tasks: Rows, draft: Draft, drops: bool) -> None:
    """A hold that does not bind is dropped, so that a block moves with its head, or else drawn up to its task."""
    for position in range(len(draft.order)):
        row, place = tasks[draft.order[position]], draft.places[draft.order[position]]
        if row["aim"] != NONE and place["cause"] != NONE:
            place["hold"] = 0 if drops else place["start"] + min(0, off_aim(row, place))


@kernel
def _keep(books: Books, walk: Walk, first: int) -> None:
    """Stand on the draft, which differs from the kept list from `first` on."""
    draft, pulls, measures = walk.mover.draft, walk.pulls, books.measures
    count = len(draft.order)
    _take_over(draft, walk.kept, first, count)
    ledger.keep_totals(measures)
    walk.state["drift"] = 0.0
    for position in range(first, count):
        pulls[draft.order[position]] = draft.places[draft.order[position]]["slope"]
    on_makespan, on_tardiness = ledger.peak_weights(measures)
    pulls[books.peaks["last_task"]] += on_makespan
    pulls[books.peaks["latest_task"]] += on_tardiness
    for position in range(count - 1, first, -1):
        pulls[draft.places[draft.order[position]]["cause"]] += pulls[draft.order[position]]
    if _is_best(measures, walk.value, walk.state["found"]) and ledger.within_limits(measures, len(walk.value)):
        copy(draft.order, walk.best.order)
        copy(draft.places, walk.best.places)
        for rank in range(len(walk.value)):
            walk.value[rank] = measures[FIRST_RANK + rank]["kept"]
        walk.state["found"], walk.state["best_style"] = 1, walk.state["style"]


@kernel
def _take_over(draft: Draft, kept: Draft, first: int, end: int) -> None:
    calm = kept.places[kept.order[end]]["calm"] if end < len(kept.order) else FOREVER
    for position in range(end - 1, first - 1, -1):
        task = kept.order[position] = draft.order[position]
        kept.places[task] = draft.places[task]
        place = kept.places[task]
        calm = place["calm"] = calm if place["mode"] == ABSENT else min(calm, place["start"])


@inlined
def _is_best(measures: Rows, value: Ints, found: int) -> bool:
    for rank in range(len(value) if found else 0):
        if measures[FIRST_RANK + rank]["kept"] != value[rank]:
            return bool(measures[FIRST_RANK + rank]["kept"] < value[rank])
    return not found
