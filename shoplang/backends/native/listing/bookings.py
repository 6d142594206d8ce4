"""When machines, pools and stocks have room, and booking them.

A machine's slots and the levels of a pool or stock are in order of time, after a first row that never changes.
"""

from shoplang.backends.native.listing.tables import FORBIDDEN_ROW, MACHINE, NONE, PLAIN_ROW, Books, Row, Rows
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Ints
from shoplang.kernels.timeline import Timelines, next_fit, period_of, segment_at, settles_at
from shoplang.kernels.units import inlined, kernel


@kernel
def clear(books: Books) -> None:
    for index in range(len(books.heads)):
        head = books.heads[index]
        head["end"] = head["dirty"] = head["first"] + 1
    for index in range(len(books.measures)):
        books.measures[index]["total"] = books.measures[index]["constant"]
    books.peaks["makespan"] = books.peaks["max_tardiness"] = 0
    books.peaks["last_task"] = books.peaks["latest_task"] = NONE


@kernel
def mirror(source: Books, target: Books) -> None:
    """Make `target` the same as `source`, at a cost of what has changed in either since they last were."""
    for index in range(len(source.heads)):
        head, other = source.heads[index], target.heads[index]
        for row in range(min(head["dirty"], other["dirty"]), head["end"]):
            if head["kind"] == MACHINE:
                target.slots[row] = source.slots[row]
            else:
                target.levels[row] = source.levels[row]
        head["dirty"] = other["dirty"] = other["end"] = head["end"]
    for index in range(len(source.measures)):
        target.measures[index]["total"] = source.measures[index]["total"]
    peaks, copy = source.peaks, target.peaks
    copy["makespan"], copy["max_tardiness"] = peaks["makespan"], peaks["max_tardiness"]
    copy["last_task"], copy["latest_task"] = peaks["last_task"], peaks["latest_task"]


@inlined
def changeover_of(cells: Ints, head: Row, leave: int, enter: int) -> int:
    row: int = PLAIN_ROW if enter == NONE else cells[head["table"] + leave * head["families"] + enter]
    return row


@kernel
def idle_stretch(changeovers: Rows, cells: Ints, head: Row, slots: Rows, use: Row, start: int, length: int) -> int:
    """The first slot after which the machine has room for the task, from `start` on, and for both its changeovers."""
    low: int = head["first"]
    high = last = head["end"] - 1
    while low < high:
        middle = (low + high) >> 1
        if slots[middle + 1]["start"] < start + length:
            low = middle + 1
        else:
            high = middle
    for row in range(low, last):
        before, after = slots[row], slots[row + 1]
        if after["start"] - before["end"] >= length:
            into = changeover_of(cells, head, before["leave"], use["enter"])
            out = changeover_of(cells, head, use["leave"], after["enter"])
            begin = max(start, before["end"] + changeovers[into]["gap"])
            # Tasks of length 0 at one instant stay in the order of the list.
            fits = begin + length + changeovers[out]["gap"] <= after["start"] and begin < after["end"]
            if fits and into != FORBIDDEN_ROW and out != FORBIDDEN_ROW:
                return row
    return int(last)


@inlined
def book_slot(head: Row, slots: Rows, use: Row, start: int, end: int, task: int) -> None:
    """Book the machine after the slot that was `found`."""
    row = head["found"] + 1
    for later in range(head["end"], row, -1):
        slots[later] = slots[later - 1]
    head["end"] += 1
    head["dirty"] = min(head["dirty"], row)
    slot = slots[row]
    slot["start"], slot["end"], slot["task"], slot["enter"] = start, end, task, use["enter"]
    slot["leave"] = slots[row - 1]["leave"] if use["enter"] == NONE else use["leave"]


@kernel
def pool_room(timelines: Timelines, head: Row, levels: Rows, start: int, length: int, units: int) -> tuple[int, int]:
    """The first time from `start` on with room for `units` for `length` ticks, and the task whose end makes it."""
    row, time, cause = _level_at(head, levels, start), start, NONE
    while time < start + length:
        until = levels[row + 1]["time"] if row + 1 < head["end"] else FOREVER
        change, size = _size_at(timelines, head, time)
        needed = levels[row]["used"] + units
        if needed > size:
            if until == FOREVER:
                varies = head["profile"] != NONE
                return (next_fit(timelines, head["profile"], time, length, needed) if varies else FOREVER), NONE
            start, cause = min(until, change), levels[row + 1]["task"]
        time = min(until, change)
        row += until <= change
    return start, cause


@kernel
def stock_trouble(timelines: Timelines, head: Row, levels: Rows, since: int, taken: int) -> tuple[int, int]:
    """With `taken` more gone for good at `since`: when the stock is last out of bounds, and how often it is.

    Taking is not blamed for an overflow, nor giving for a shortage.
    """
    repeats = max(since, levels[head["end"] - 1]["time"])
    period = 0
    if head["profile"] != NONE:
        repeats, period = max(repeats, settles_at(timelines, head["profile"])), period_of(timelines, head["profile"])
    row, time, until_then, count = _level_at(head, levels, since), since, since, 0
    while time <= repeats + period:
        until = levels[row + 1]["time"] if row + 1 < head["end"] else FOREVER
        change, size = _size_at(timelines, head, time)
        left = size - levels[row]["used"] - taken
        time = min(until, change)
        if (left < 0 and taken >= 0) or (left > head["most"] and taken <= 0):
            until_then, count = FOREVER if time > repeats else time, count + 1
        row += until <= change
    return until_then, count


@kernel
def stock_room(timelines: Timelines, head: Row, levels: Rows, use: Row, start: int, length: int) -> tuple[int, int]:
    """A start, no earlier than `start`, before which the stock cannot bear what the task takes and gives."""
    if use["units"] and use["given"]:
        later, cause = pool_room(timelines, head, levels, start, length, use["units"])
        if later > start:
            return later, cause
    if use["units"] == use["given"]:
        return start, NONE
    lead = length if use["given"] else 0
    time, _ = stock_trouble(timelines, head, levels, start + lead, use["units"] - use["given"])
    if time >= FOREVER:
        return FOREVER, NONE
    return time - lead, levels[_level_at(head, levels, time)]["task"]


@kernel
def book_level(head: Row, levels: Rows, start: int, end: int, units: int, task: int) -> None:
    """Add `units` to what is used from `start` to `end`. Neighbours that come out equal are joined."""
    if start >= end or units == 0:
        return
    first = _split(head, levels, start, task)
    last = head["end"] if end == FOREVER else _split(head, levels, end, task)
    for row in range(first, last):
        levels[row]["used"] += units
    head["dirty"] = min(head["dirty"], first)
    if last < head["end"]:
        _join(head, levels, last)
    _join(head, levels, first)


@inlined
def _size_at(timelines: Timelines, head: Row, time: int) -> tuple[int, int]:
    """When it next changes, and what it is."""
    if head["profile"] == NONE:
        return FOREVER, head["capacity"]
    _, change, size = segment_at(timelines, head["profile"], time)
    return change, size


@inlined
def _level_at(head: Row, levels: Rows, time: int) -> int:
    """Most tasks go near the end, so the search gallops back from there."""
    high: int = head["end"] - 1
    low, stride = high, 1
    while levels[low]["time"] > time:
        high, low, stride = low - 1, max(head["first"], low - stride), 2 * stride
    while low < high:
        middle = (low + high + 1) >> 1
        if levels[middle]["time"] <= time:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def _split(head: Row, levels: Rows, time: int, task: int) -> int:
    row = _level_at(head, levels, time)
    if levels[row]["time"] == time:
        return row
    for later in range(head["end"], row, -1):
        levels[later] = levels[later - 1]
    head["end"] += 1
    levels[row + 1]["time"], levels[row + 1]["task"] = time, task
    return row + 1


@inlined
def _join(head: Row, levels: Rows, row: int) -> None:
    if levels[row]["used"] == levels[row - 1]["used"]:
        head["end"] -= 1
        for later in range(row, head["end"]):
            levels[later] = levels[later + 1]
