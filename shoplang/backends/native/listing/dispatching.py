"""Non-delay dispatching: whenever a resource is free, it takes the best task in its queue that can start.

A rule is a key for each mode; the least goes first. Before the time `urgent`, a key is higher by `fade` for each tick
left, as the logarithm of an apparent tardiness cost is. So each queue is two heaps, and no key is ever computed anew.
"""

from typing import NamedTuple

from shoplang.backends.native.listing.decoding import decode, lagged, try_out
from shoplang.backends.native.listing.heaps import pop, push
from shoplang.backends.native.listing.tables import (
    BROKEN,
    BY_MODE,
    MACHINE,
    NONE,
    STOCK,
    Books,
    Draft,
    Row,
    Rows,
    Tables,
    layout,
)
from shoplang.core.model import ABSENT
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Ints
from shoplang.kernels.units import entry, inlined, kernel

CLERK = layout("placed now by_arrival by_changeover forced", "fade")
QUEUE = layout("wake busy")
RANKING = layout("urgent", "key")
MOST_LOOKED_AT = 256

FREE, SPENDS, BREAKS = range(3)
"""How a task strains the rules if it comes next: not at all, by a changeover that a cap counts, or by breaking one."""

_MOST_BLOCKED = 32
ARRIVAL = -1e300
"""The key of a task's arrival, which comes before all else at its time."""
_STRAIN = 1e15


class Desk(NamedTuple):
    clerk: Row
    queues: Rows
    heaps: Rows
    """For each queue, those of its urgent and its other tasks; and last, that of the events."""
    entries: Rows
    rankings: Rows
    """By row of the modes."""
    waiting: Ints
    """For each task, how many of those before it are not placed."""
    looked_at: Rows


@entry
def dispatch(tables: Tables, books: Books, draft: Draft, desk: Desk, iterations: int) -> None:
    """Place that many more tasks. Those not yet placed have the position `FOREVER`."""
    goal = desk.clerk["placed"] + iterations
    while desk.clerk["placed"] < goal:
        _take_event(tables, books, draft, desk)


@inlined
def _take_event(tables: Tables, books: Books, draft: Draft, desk: Desk) -> None:
    """With no event left, all that is queued breaks a rule, and the queues take turns to be forced."""
    clerk, forced = desk.clerk, desk.heaps[-1]["size"] == 0
    if forced:
        clerk["forced"] = (clerk["forced"] + 1) % len(desk.queues)
    time, item, mode = (clerk["now"], clerk["forced"], 0) if forced else pop(desk.entries, desk.heaps[-1])
    clerk["now"], task = max(clerk["now"], time), NONE
    if mode == NONE:
        task = _arrive(tables, draft.places, desk, item)
    elif forced or time == desk.queues[item]["wake"]:
        task = _serve(tables, books, draft.places, desk, item, forced)
    if task != NONE:
        position = clerk["placed"]
        draft.order[position], draft.places[task]["position"] = task, position
        decode(tables, books, draft, position, position + 1, False)
        clerk["placed"] += 1
        _release(tables, books.heads, draft.places, desk, task)


@kernel
def strain_of(tables: Tables, measures: Rows, row: Row, place: Row) -> int:
    """For a task that has just been tried out."""
    strain, changeover = BREAKS if place["end"] >= FOREVER else FREE, tables.changeovers[place["changeover"]]
    for index in range(changeover["charges"], changeover["charges_end"]):
        charge = tables.charges[index]
        measure = measures[charge["measure"]]
        if measure["counts"]:
            over = charge["measure"] == BROKEN or measure["total"] + charge["amount"] > measure["limit"]
            strain = max(strain, BREAKS if over else SPENDS)
    for index in range(row["charges"], row["charges_end"]):
        charge = tables.charges[index]
        measure = measures[charge["measure"]]
        if measure["counts"] and charge["basis"] == BY_MODE:
            amount = tables.cells[charge["by_mode"] + place["mode"]]
            strain = BREAKS if amount > 0 and measure["total"] + amount > measure["limit"] else strain
    return strain


@inlined
def _arrive(tables: Tables, places: Rows, desk: Desk, task: int) -> int:
    """Queue a task at each resource that it may use. Gives the task if it is to be placed without queueing."""
    row = tables.tasks[task]
    if row["leads"] or places[task]["mode"] == ABSENT:
        return task
    kind = tables.modes[row["modes"] + places[task]["mode"]]["kind"]
    for cell in range(row["options"], row["options_end"]):
        at = row["modes"] + tables.cells[cell]
        if tables.modes[at]["kind"] == kind:
            if desk.clerk["by_arrival"] and row["latest_start"] == FOREVER:
                desk.rankings[at]["key"] = desk.clerk["now"]
            _queue(desk, tables.modes[at]["machine"], task, at)
            _wake(desk, tables.modes[at]["machine"], desk.clerk["now"])
    return NONE


@kernel
def _queue(desk: Desk, queue: int, task: int, at: int) -> None:
    ranking = desk.rankings[at]
    if ranking["urgent"] <= desk.clerk["now"]:
        push(desk.entries, desk.heaps[2 * queue], 0, ranking["key"], task, at)
    else:
        key = ranking["key"] + desk.clerk["fade"] * ranking["urgent"]
        push(desk.entries, desk.heaps[2 * queue + 1], 0, key, task, at)


@kernel
def _top(desk: Desk, queue: int) -> tuple[int, float]:
    """The heap with the best task of a queue (`NONE` if it is empty), and that task's key."""
    urgent, other, now = desk.heaps[2 * queue], desk.heaps[2 * queue + 1], desk.clerk["now"]
    while other["size"] and desk.rankings[desk.entries[other["first"]]["mode"]]["urgent"] <= now:
        _, task, at = pop(desk.entries, other)
        push(desk.entries, urgent, 0, desk.rankings[at]["key"], task, at)
    heap, key = NONE, 1e300
    if other["size"]:
        heap, key = 2 * queue + 1, desk.entries[other["first"]]["key"] - desk.clerk["fade"] * now
    if urgent["size"] and desk.entries[urgent["first"]]["key"] <= key:
        heap, key = 2 * queue, desk.entries[urgent["first"]]["key"]
    return heap, key


@kernel
def _wake(desk: Desk, queue: int, time: int) -> None:
    """Have a queue served at `time`, or once it is free. At one time, the queue with the best task goes first."""
    state = desk.queues[queue]
    time = max(time, state["busy"])
    heap, key = _top(desk, queue)
    if heap != NONE and time <= state["wake"] and time < FOREVER:
        state["wake"] = time
        push(desk.entries, desk.heaps[-1], time, key, queue, 0)


@inlined
def _serve(tables: Tables, books: Books, places: Rows, desk: Desk, queue: int, forced: bool) -> int:
    """The task that a queue starts now, in its mode, or `NONE`. If `forced`, one that breaks a rule will do."""
    now, wake, count, blocked = desk.clerk["now"], FOREVER, 0, 0
    desk.queues[queue]["wake"] = FOREVER
    if desk.queues[queue]["busy"] > now and not forced:
        _wake(desk, queue, now)
        return NONE
    chosen, chosen_mode, least = NONE, NONE, 1e300
    while count < MOST_LOOKED_AT and blocked < _MOST_BLOCKED and least > 0:
        heap, _ = _top(desk, queue)
        if heap == NONE:
            break
        _, task, at = pop(desk.entries, desk.heaps[heap])
        if places[task]["position"] != FOREVER:
            continue
        desk.looked_at[count]["item"], desk.looked_at[count]["mode"] = task, at
        count += 1
        begin, strain = _offer(tables, books, places, task, at)
        if forced or (strain != BREAKS and begin <= now):
            gap = tables.changeovers[places[task]["changeover"]]["gap"] * desk.clerk["by_changeover"]
            score = _STRAIN * (strain + (places[task]["end"] >= FOREVER)) + gap
            if score < least:
                chosen, chosen_mode, least = task, at, score
        elif strain != BREAKS:
            wake, blocked = min(wake, begin), blocked + 1
    for index in range(count):
        if desk.looked_at[index]["item"] != chosen:
            _queue(desk, queue, desk.looked_at[index]["item"], desk.looked_at[index]["mode"])
    if chosen != NONE:
        _take_quickest(tables, books, places, desk, chosen, chosen_mode)
    _wake(desk, queue, wake if chosen == NONE else now)
    return chosen


@inlined
def _take_quickest(tables: Tables, books: Books, places: Rows, desk: Desk, task: int, best: int) -> None:
    """Of the modes in which a task can start now with no more strain, give it the one that ends first."""
    row, place, now = tables.tasks[task], places[task], desk.clerk["now"]
    if row["options_end"] - row["options"] > 1:
        _, least_strain = _offer(tables, books, places, task, best)
        least_end, kind = place["end"], tables.modes[best]["kind"]
        for cell in range(row["options"], row["options_end"]):
            at = row["modes"] + tables.cells[cell]
            mode = tables.modes[at]
            if at != best and mode["kind"] == kind and desk.queues[mode["machine"]]["busy"] <= now:
                begin, strain = _offer(tables, books, places, task, at)
                if begin <= now and strain <= least_strain and place["end"] < least_end:
                    best, least_strain, least_end = at, strain, place["end"]
    place["mode"] = best - row["modes"]


@kernel
def _offer(tables: Tables, books: Books, places: Rows, task: int, at: int) -> tuple[int, int]:
    """When a task's changeover could begin in the mode of row `at`, and its strain. A machine waits for a crew."""
    row, place, mode = tables.tasks[task], places[task], tables.modes[at]
    place["mode"] = at - row["modes"]
    try_out(tables, books, places, task)
    begin = place["start"] - tables.changeovers[place["changeover"]]["gap"]
    if mode["stepped"] and begin < place["start"]:
        begin = max(books.slots[books.heads[mode["machine"]]["end"] - 1]["end"], mode["release"])
    return begin, strain_of(tables, books.measures, row, place)


@inlined
def _release(tables: Tables, heads: Rows, places: Rows, desk: Desk, task: int) -> None:
    """A task is placed: its machine is busy, stocks may have changed, and tasks after it may be on their way."""
    row, place = tables.tasks[task], places[task]
    if place["mode"] != ABSENT:
        mode = tables.modes[row["modes"] + place["mode"]]
        if mode["machine"] < len(heads) and heads[mode["machine"]]["kind"] == MACHINE and not row["leads"]:
            desk.queues[mode["machine"]]["busy"] = place["end"]
        if mode["uses"] < mode["uses_end"] and heads[tables.uses[mode["uses_end"] - 1]["resource"]]["kind"] == STOCK:
            for queue in range(len(desk.queues)):
                if desk.queues[queue]["wake"] == FOREVER:
                    _wake(desk, queue, desk.clerk["now"])
    for cell in range(row["later"], row["later_end"]):
        later = tables.cells[cell]
        desk.waiting[later] -= 1
        if desk.waiting[later] == 0:
            time = NONE if tables.tasks[later]["leads"] else lagged(tables, places, later)[0]
            push(desk.entries, desk.heaps[-1], time, ARRIVAL, later, NONE)
