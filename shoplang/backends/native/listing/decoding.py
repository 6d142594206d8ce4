"""Serial schedule generation: each task of a list in turn starts as early as those before it allow.

A task's setup steps are placed with it. With `times` at 0 a task is only tried out, and nothing is booked.
"""

from shoplang.backends.native.listing import bookings, ledger
from shoplang.backends.native.listing.nogoods import all_picked
from shoplang.backends.native.listing.tables import (
    BROKEN,
    MACHINE,
    NONE,
    PLAIN_ROW,
    POOL,
    STOCK,
    Books,
    Draft,
    Row,
    Rows,
    Tables,
)
from shoplang.core.model import ABSENT
from shoplang.core.profile import FOREVER
from shoplang.kernels.timeline import Timelines, end_of_work, next_fit, next_open, start_of_work
from shoplang.kernels.units import inlined, kernel

_PATIENCE = 400
"""Repeating hours and shifts may never agree. A task that is put off this often, and once for each booking, fails."""


@kernel
def decode(tables: Tables, books: Books, draft: Draft, first: int, end: int, picks_modes: bool) -> None:
    """Place the tasks at these positions. Those before them are booked, and every task knows its position."""
    places = draft.places
    for position in range(first, end):
        task = draft.order[position]
        row, place = tables.tasks[task], places[task]
        if place["mode"] == ABSENT:
            place["start"] = place["end"] = 0
            place["cause"] = place["machine"] = NONE
            place["spent"] = place["slope"] = 0.0
        else:
            if picks_modes and row["options_end"] - row["options"] > 1:
                pick_mode(tables, books, places, task)
            mode = tables.modes[row["modes"] + place["mode"]]
            ready, energy = _set_up(tables, books, places, task, 1) if mode["stepped"] else (0, 0.0)
            place["machine"] = mode["machine"]
            place["spent"] = energy + _settle(tables, books, places, task, task, ready, 1)
        if row["closes"]:
            place["spent"] += _close_job(tables, books, places, tables.jobs[row["job"]], position)


@kernel
def finish(timelines: Timelines, books: Books, broken_nogoods: int) -> None:
    """Add what is known only once all tasks are placed."""
    books.measures[BROKEN]["total"] += broken_nogoods
    for index in range(len(books.heads)):
        if books.heads[index]["kind"] == STOCK:
            _, breaches = bookings.stock_trouble(timelines, books.heads[index], books.levels, 0, 0)
            books.measures[BROKEN]["total"] += breaches
    ledger.charge_peaks(books.measures, books.peaks["makespan"], books.peaks["max_tardiness"])


@kernel
def try_out(tables: Tables, books: Books, places: Rows, task: int) -> float:
    """Time a task as if it came next, and give its energy. It ends at `FOREVER` if it fits nowhere."""
    stepped = tables.modes[tables.tasks[task]["modes"] + places[task]["mode"]]["stepped"]
    ready, energy = _set_up(tables, books, places, task, 0) if stepped else (0, 0.0)
    return energy + _settle_apart(tables, books, places, task, task, ready, 0)


@inlined
def pick_mode(tables: Tables, books: Books, places: Rows, task: int) -> None:
    """Of the modes that no rule tells from its own, take the best by its end and its charges."""
    row, place = tables.tasks[task], places[task]
    own = tables.modes[row["modes"] + place["mode"]]
    kept = best = place["mode"]
    least = 1e300
    for cell in range(row["options"], row["options_end"]):
        option = tables.cells[cell]
        if tables.modes[row["modes"] + option]["kind"] == own["kind"]:
            place["mode"] = kept if own["lowest"] <= option <= own["highest"] else option
            score = try_out(tables, books, places, task) + books.peaks["urgency"] * place["end"]
            if score < least:
                best, least = place["mode"], score
    place["mode"] = best


@inlined
def lagged(tables: Tables, places: Rows, task: int) -> tuple[int, int, int]:
    """The earliest start and end that its release, its hold and its lags allow, and the task that sets them."""
    row = tables.tasks[task]
    start, end, cause = max(row["release"], places[task]["hold"]), 0, NONE
    for index in range(row["lags"], row["lags_end"]):
        lag = tables.lags[index]
        before = places[lag["before"]]
        if before["mode"] != ABSENT and all_picked(tables.cells, places, lag["picks"], lag["picks_end"]):
            time = (before["end"] if lag["from_end"] else before["start"]) + lag["gap"]
            if lag["to_end"]:
                end = max(end, time)
            elif time > start:
                start, cause = time, lag["before"]
    return start, end, cause


@kernel
def in_open_hours(timelines: Timelines, mode: Row, start: int, least_end: int) -> tuple[int, int]:
    """The first start and end, at or after those given, that the mode's calendar allows."""
    calendar, length = mode["calendar"], mode["length"]
    if not mode["pause"]:
        start = next_fit(timelines, calendar, max(start, least_end - length), length, 1)
        return start, start + length
    if least_end > start:
        start = max(start, start_of_work(timelines, calendar, least_end - 1, length) + 1)
    return next_open(timelines, calendar, start), end_of_work(timelines, calendar, start, length)


@kernel
def _set_up(tables: Tables, books: Books, places: Rows, task: int, times: int) -> tuple[int, float]:
    """Place the steps that lead to a task, each with the crew that ends it first. Gives their end and energy."""
    cells, mode = tables.cells, tables.modes[tables.tasks[task]["modes"] + places[task]["mode"]]
    ready, energy = 0, 0.0
    for index in range(mode["uses"], mode["uses_end"]):
        use = tables.uses[index]
        if use["steps"] == NONE:
            continue
        head, time = books.heads[use["resource"]], 0
        leave = books.slots[head["end"] - 1]["leave"]
        changeover = tables.changeovers[bookings.changeover_of(cells, head, leave, use["enter"])]
        for cell in range(changeover["steps"], changeover["steps_end"], 3):
            step, crews, crews_end = cells[use["steps"] + cells[cell]], cells[cell + 1], cells[cell + 2]
            place, best, least = places[step], cells[crews], 1e300
            for crew in range(crews, crews_end if crews_end - crews > 1 else crews):
                place["mode"] = cells[crew]
                score = _settle_apart(tables, books, places, step, task, time, 0)
                score += books.peaks["urgency"] * place["end"]
                if score < least:
                    best, least = cells[crew], score
            place["mode"] = best
            energy += _settle_apart(tables, books, places, step, task, time, times)
            time = place["end"]
        ready = max(ready, time)
    return ready, energy


@kernel
def _settle_apart(tables: Tables, books: Books, places: Rows, task: int, owner: int, ready: int, times: int) -> float:
    """One copy of `_settle` for all its callers but the hottest."""
    return _settle(tables, books, places, task, owner, ready, times)


@inlined
def _settle(tables: Tables, books: Books, places: Rows, task: int, owner: int, ready: int, times: int) -> float:
    """Time and book one task, which is `owner` or a step of it, from `ready` on. Gives its energy."""
    row, place = tables.tasks[task], places[task]
    mode = tables.modes[row["modes"] + place["mode"]]
    earliest, least_end, cause = lagged(tables, places, task)
    if max(ready, mode["release"]) > earliest:
        earliest, cause = max(ready, mode["release"]), owner if ready > mode["release"] else NONE
    start, end, cause = _first_room(tables, books, mode, earliest, least_end, cause)
    if cause != owner:
        places[owner]["cause"] = cause
    place["slope"], place["changeover"] = 0.0, PLAIN_ROW
    if end >= FOREVER:
        place["start"], place["end"] = earliest, earliest + mode["length"] if times else FOREVER
        return ledger.charge(books.measures[BROKEN], 1, times)
    place["start"], place["end"] = start, end
    energy = ledger.charge_task(tables, books.measures, row, place, times)
    for index in range(mode["uses"], mode["uses_end"]):
        use = tables.uses[index]
        head = books.heads[use["resource"]]
        if head["kind"] == MACHINE:
            if use["enter"] != NONE:
                energy += _change_over(tables, books, head, use, place, times)
            if times:
                bookings.book_slot(head, books.slots, use, start, end, owner)
        elif times:
            bookings.book_level(head, books.levels, start, end, use["units"], owner)
            if head["kind"] == STOCK:
                bookings.book_level(head, books.levels, end, FOREVER, use["units"] - use["given"], owner)
    return energy


@inlined
def _first_room(
    tables: Tables, books: Books, mode: Row, start: int, least_end: int, cause: int
) -> tuple[int, int, int]:
    """Go round the mode's resources and its calendar until all agree. Gives the start, the end and their cause."""
    is_open = mode["calendar"] == NONE
    if not mode["pause"]:
        start = max(start, least_end - mode["length"])
    end, index, agreed = start + mode["length"], mode["uses"], 0
    patience = _PATIENCE + len(books.slots) + len(books.levels)
    while end < FOREVER and patience:
        if agreed < mode["uses_end"] - mode["uses"]:
            later, culprit = _room(tables, books, tables.uses[index], start, end - start)
            agreed += 1
            if later > start:
                sure = end - start == mode["length"] and books.heads[tables.uses[index]["resource"]]["kind"] != STOCK
                start, end, cause, agreed = later, later + mode["length"], culprit, 1 if sure else 0
                is_open, patience = mode["calendar"] == NONE, patience - 1
            index = index + 1 if index + 1 < mode["uses_end"] else mode["uses"]
        elif is_open:
            return start, end, cause
        else:
            later, until = in_open_hours(tables.timelines, mode, start, least_end)
            start, end, agreed, is_open = later, until, agreed if until == end else 0, True
    return FOREVER, FOREVER, NONE


@inlined
def _room(tables: Tables, books: Books, use: Row, start: int, length: int) -> tuple[int, int]:
    """The time before which one resource has no room, and the task that is in the way."""
    head = books.heads[use["resource"]]
    if head["kind"] == POOL:
        return bookings.pool_room(tables.timelines, head, books.levels, start, length, use["units"])
    if head["kind"] == STOCK:
        return bookings.stock_room(tables.timelines, head, books.levels, use, start, length)
    found = head["end"] - 1
    if head["fills"] and books.slots[found]["start"] >= start + length:
        found = bookings.idle_stretch(tables.changeovers, tables.cells, head, books.slots, use, start, length)
    head["found"] = found
    slot = books.slots[found]
    if use["enter"] == NONE or head["stepped"]:
        return slot["end"], slot["task"]
    changeover = bookings.changeover_of(tables.cells, head, slot["leave"], use["enter"])
    return slot["end"] + tables.changeovers[changeover]["gap"], slot["task"]


@inlined
def _change_over(tables: Tables, books: Books, head: Row, use: Row, place: Row, times: int) -> float:
    """Charge the changeover to a task. In an idle stretch, the changeover to the next task is another one too."""
    cells, charges, changeovers, measures = tables.cells, tables.charges, tables.changeovers, books.measures
    leave = books.slots[head["found"]]["leave"]
    place["changeover"] = bookings.changeover_of(cells, head, leave, use["enter"])
    energy = ledger.charge_changeover(charges, measures, changeovers[place["changeover"]], times)
    if head["found"] + 1 < head["end"]:
        enter = books.slots[head["found"] + 1]["enter"]
        old = bookings.changeover_of(cells, head, leave, enter)
        new = bookings.changeover_of(cells, head, use["leave"], enter)
        energy += ledger.charge_changeover(charges, measures, changeovers[new], times)
        energy -= ledger.charge_changeover(charges, measures, changeovers[old], -times)
    return energy


@inlined
def _close_job(tables: Tables, books: Books, places: Rows, job: Row, position: int) -> float:
    """Charge a job, if all the tasks that may end it are placed and one of them is performed."""
    last = NONE
    for cell in range(job["last"], job["last_end"]):
        place = places[tables.cells[cell]]
        if place["position"] > position:
            return 0.0
        if place["mode"] != ABSENT and (last == NONE or place["end"] > places[last]["end"]):
            last = tables.cells[cell]
    if last == NONE:
        return 0.0
    peaks, end = books.peaks, places[last]["end"]
    if end > peaks["makespan"]:
        peaks["makespan"], peaks["last_task"] = end, last
    if end - job["due"] > peaks["max_tardiness"]:
        peaks["max_tardiness"], peaks["latest_task"] = end - job["due"], last
    return ledger.charge_job(tables.terms, books.measures, job, places[last], 1)
