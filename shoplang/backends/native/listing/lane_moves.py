"""Annealing the lanes of a shop whose jobs are one task each. A move re-times one or two lanes, from where it is made
until nothing changes, and nothing else."""

import math
from typing import NamedTuple

from shoplang.backends.native.listing import ledger
from shoplang.backends.native.listing.lane_costs import Yard, run_cost, soft_excess
from shoplang.backends.native.listing.moves import far_or_near, mode_on, other_rung
from shoplang.backends.native.listing.nogoods import Ties, broken_by
from shoplang.backends.native.listing.tables import BROKEN, NONE, Row, Rows, Tables, layout
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import below, share
from shoplang.kernels.units import entry, inlined, kernel

LANE = layout("first end")
"""The rows of a machine's items, after one that stands for its first state."""
EDIT = layout("lane first end new new_end")
"""The rows from `first` to `end` give way to those from `new` to `new_end`, which lie after all lanes."""
TURN = layout("booked moves_left period ranks feasible waits makespan max_tardiness", "temperature learning")
"""Prices are set anew each `period` moves, by the share `learning` of what the excess adds to them."""


class Lanes(NamedTuple):
    turn: Row
    lanes: Rows
    edits: Rows
    tasks: Ints
    places: Rows
    """The mode and the machine of each task."""
    shown: Rows
    """The last timing that kept all limits, if any did."""
    ties: Ties
    chance: Ints


@entry
def anneal_lanes(tables: Tables, yard: Yard, lanes: Lanes, iterations: int) -> None:
    for _ in range(iterations):
        if lanes.turn["moves_left"] == 0:
            _take_stock(tables, yard, lanes)
        lanes.turn["moves_left"] -= 1
        _try_move(tables, yard, lanes)


@inlined
def _try_move(tables: Tables, yard: Yard, lanes: Lanes) -> None:
    """The penalties are convex, so prices at the margin give a lower bound, which few moves get past."""
    count, edits = _propose(tables, yard, lanes), lanes.edits
    threshold, bound = -lanes.turn["temperature"] * math.log(share(lanes.chance)), 0.0
    for index in range(count):
        edit = edits[index]
        tail_end = lanes.lanes[edit["lane"]]["end"]
        energy, more = run_cost(tables, yard, edit["new"], edit["new_end"], edit["end"], tail_end, 0)
        edit["end"] += more
        edit["new_end"] += more
        bound += energy
        for row in range(edit["first"], edit["end"]):
            bound -= yard.items[row]["energy"]
    if count and bound <= threshold:
        if _exchange(tables, yard, lanes, count, 1) + ledger.rise(yard.measures) <= threshold:
            ledger.keep_totals(yard.measures)
            for index in range(count):
                _apply(yard.items, lanes.lanes[edits[index]["lane"]], edits[index])
        else:
            _exchange(tables, yard, lanes, count, -1)


@inlined
def _exchange(tables: Tables, yard: Yard, lanes: Lanes, count: int, times: int) -> float:
    """Book the new items in place of the old, or take that back. Gives the change to crews and peaks."""
    energy = 0.0
    for index in range(2 * count):
        edit, new = lanes.edits[index >> 1], index & 1
        first, end = (edit["new"], edit["new_end"]) if new else (edit["first"], edit["end"])
        energy += run_cost(tables, yard, first, end, 0, 0, times if new else -times)[0]
        for row in range(first, end if (times > 0) == (new == 1) else first):
            item = yard.items[row]
            place = lanes.places[item["task"]]
            if place["mode"] != item["mode"]:
                before = broken_by(tables.tasks, tables.cells, lanes.ties, lanes.places, item["task"], False)[0]
                place["mode"], place["machine"] = item["mode"], edit["lane"]
                after = broken_by(tables.tasks, tables.cells, lanes.ties, lanes.places, item["task"], False)[0]
                yard.measures[BROKEN]["total"] += after - before
    return energy


@kernel
def _apply(items: Rows, lane: Row, edit: Row) -> None:
    """A hold that does not bind is dropped, so that a block moves with its head."""
    grown = edit["new_end"] - edit["new"] - edit["end"] + edit["first"]
    for index in range(lane["end"] - edit["end"] if grown else 0):
        row = lane["end"] - 1 - index if grown > 0 else edit["end"] + index
        items[row + grown] = items[row]
    lane["end"] += grown
    for row in range(edit["first"], edit["end"] + grown):
        items[row] = items[edit["new"] + row - edit["first"]]
        if items[row]["begin"] == items[row - 1]["end"]:
            items[row]["hold"] = 0


@inlined
def _propose(tables: Tables, yard: Yard, lanes: Lanes) -> int:
    """Write one or two edits, and give their number. Most moves exchange two short runs, of which one may be empty."""
    chance, items = lanes.chance, yard.items
    task = lanes.tasks[below(chance, len(lanes.tasks))]
    row, own, roll = tables.tasks[task], lanes.places[task]["machine"], share(chance)
    first = lanes.lanes[own]["first"]
    while items[first]["task"] != task:
        first += 1
    mode = tables.modes[row["modes"] + items[first]["mode"]]
    climbs = mode["highest"] > mode["lowest"] and below(chance, 3) == 0
    if climbs or roll < (0.25 if lanes.turn["waits"] else 0.01):
        return _adjust(tables, items, lanes, first, climbs)
    option = tables.cells[row["options"] + below(chance, row["options_end"] - row["options"])]
    other = own if roll > 0.75 else tables.modes[row["modes"] + option]["machine"]
    end = min(first + (1 if below(chance, 3) else far_or_near(chance, 6)), lanes.lanes[own]["end"])
    target = _near(items, lanes.lanes[other], items[first]["start"], chance)
    target_end = min(target + (far_or_near(chance, 3) if below(chance, 2) else 0), lanes.lanes[other]["end"])
    one, two = lanes.edits[0], lanes.edits[1]
    if other != own:
        _open(items, one, own, first, end)
        _open(items, two, other, target, target_end)
        fits = _extend(tables, items, lanes, two, first, end, target_end)
        return 2 if fits and _extend(tables, items, lanes, one, target, target_end, end) else 0
    if target < first:
        first, end, target, target_end = target, target_end, first, end
    if end > target or (end == target and (first == end or target == target_end)):
        return 0
    _open(items, one, own, first, target_end)
    _extend(tables, items, lanes, one, target, target_end, end)
    _extend(tables, items, lanes, one, end, target, NONE)
    _extend(tables, items, lanes, one, first, end, target_end)
    return 1


@inlined
def _adjust(tables: Tables, items: Rows, lanes: Lanes, at: int, climbs: bool) -> int:
    """Change an item's rung, its mode or its hold, and leave it where it is in its lane."""
    chance, edit = lanes.chance, lanes.edits[0]
    row, lane = tables.tasks[items[at]["task"]], lanes.places[items[at]["task"]]["machine"]
    _open(items, edit, lane, at, at + 1)
    items[edit["new"]] = items[at]
    item = items[edit["new"]]
    edit["new_end"] += 1
    if climbs:
        item["mode"] = other_rung(chance, tables.modes[row["modes"] + item["mode"]], item["mode"])
    elif not lanes.turn["waits"] or below(chance, 16) == 0:
        item["mode"] = mode_on(tables.modes, tables.cells, row, item["mode"], lane, True, chance)
    elif below(chance, 4) == 0:
        item["hold"] = _hold_for(
            tables.tasks,
            tables.jobs,
            item,
            items[at + 1]["begin"] if at + 1 < lanes.lanes[lane]["end"] else FOREVER,
            chance,
        )
    else:
        step = int((item["end"] - item["begin"] + 1) * 4.0 * share(chance) ** 3) + 1
        item["hold"] = item["start"] + (step if below(chance, 2) else -step)
    return int(item["mode"] != items[at]["mode"] or item["hold"] != items[at]["hold"])


@inlined
def _near(items: Rows, lane: Row, time: int, chance: Ints) -> int:
    """A row of a lane, or its end, most likely one near `time`."""
    row: int = lane["first"]
    high = lane["end"]
    while row < high:
        middle = (row + high) >> 1
        row, high = (middle + 1, high) if items[middle]["start"] < time else (row, middle)
    step = far_or_near(chance, lane["end"] - lane["first"] + 1) - 1
    return int(min(max(row + (step + 1 if below(chance, 2) else -step) - below(chance, 2), lane["first"]), lane["end"]))


@inlined
def _open(items: Rows, edit: Row, lane: int, first: int, end: int) -> None:
    edit["lane"], edit["first"], edit["end"], edit["new_end"] = lane, first, end, edit["new"]
    items[edit["new"] - 1] = items[first - 1]


@kernel
def _extend(tables: Tables, items: Rows, lanes: Lanes, edit: Row, first: int, end: int, before: int) -> bool:
    """Append copies of some items to an edit, if they can all use its machine. Unless that is `NONE`, they have moved
    to stand before the row `before`, and get new holds."""
    lane, chance, head = edit["lane"], lanes.chance, edit["new_end"]
    for row in range(first, end):
        items[edit["new_end"]] = items[row]
        item = items[edit["new_end"]]
        edit["new_end"] += 1
        if lanes.places[item["task"]]["machine"] != lane:
            item["mode"] = mode_on(
                tables.modes, tables.cells, tables.tasks[item["task"]], item["mode"], lane, True, chance
            )
            if item["mode"] == NONE:
                return False
        if before != NONE:
            item["hold"] = 0
    if before != NONE and first < end and lanes.turn["waits"]:
        room_ends = items[before]["begin"] if before < lanes.lanes[lane]["end"] else FOREVER
        items[head]["hold"] = _hold_for(
            tables.tasks, tables.jobs, items[head], room_ends - items[end - 1]["end"] + items[first]["end"], chance
        )
    return True


@inlined
def _hold_for(tasks: Rows, jobs: Rows, item: Row, room_ends: int, chance: Ints) -> int:
    """No hold, or one at the item's old start, at its aim or due date, or as late as there is room."""
    task, roll, length = tasks[item["task"]], below(chance, 8), item["end"] - item["start"]
    aim = jobs[task["job"]]["due"] - length if task["aims_end"] or task["aim"] == NONE else task["aim"]
    hold = 0 if roll < 2 else item["start"] if roll < 4 else aim if roll < 7 else FOREVER
    hold = min(hold, room_ends - length) if below(chance, 4) else hold
    return int(hold if hold < FOREVER // 2 else item["start"])


@kernel
def _take_stock(tables: Tables, yard: Yard, lanes: Lanes) -> None:
    """Show the timing if it keeps all limits, set all prices anew, and price each item at them."""
    turn, measures = lanes.turn, yard.measures
    for times in range(0 if turn["booked"] else 1, -1, -1):
        if not times:
            makespan, max_tardiness = _peaks(tables.tasks, tables.jobs, yard, lanes.lanes)
            ledger.charge_peaks(measures, makespan - turn["makespan"], max_tardiness - turn["max_tardiness"])
            turn["makespan"], turn["max_tardiness"] = makespan, max_tardiness
            ledger.keep_totals(measures)
            _reprice(yard, turn["learning"])
        for index in range(len(lanes.lanes)):
            run_cost(tables, yard, lanes.lanes[index]["first"], lanes.lanes[index]["end"], 0, 0, times)
    feasible = ledger.within_limits(measures, turn["ranks"])
    turn["booked"], turn["moves_left"], turn["feasible"] = 1, turn["period"], feasible or turn["feasible"] == 1
    for index in range(len(lanes.lanes) if feasible or not turn["feasible"] else 0):
        _show(tables.tasks, tables.jobs, yard.items, lanes.lanes[index], lanes.shown, turn["makespan"])


@inlined
def _peaks(tasks: Rows, jobs: Rows, yard: Yard, lanes: Rows) -> tuple[int, int]:
    """The makespan and the largest tardiness. Their smooth forms are scaled so that their slopes add up to 1."""
    peaks, makespan, max_tardiness = yard.peaks, 0, 0
    ends = lates = 0.0
    for scaling in range(2):
        for index in range(len(lanes)):
            for row in range(lanes[index]["first"], lanes[index]["end"]):
                end = yard.items[row]["end"]
                lateness = end - jobs[tasks[yard.items[row]["task"]]["job"]]["due"]
                makespan, max_tardiness = max(makespan, end), max(max_tardiness, lateness)
                if scaling:
                    ends += soft_excess(peaks, end - makespan)
                    lates += soft_excess(peaks, lateness - max_tardiness)
    on_makespan, on_tardiness = ledger.peak_weights(yard.measures)
    lates += soft_excess(peaks, -max_tardiness)
    peaks["makespan"], peaks["on_makespan"] = makespan, on_makespan * peaks["softness"] / ends
    peaks["max_tardiness"], peaks["on_max_tardiness"] = max_tardiness, on_tardiness * peaks["softness"] / lates
    return makespan, max_tardiness


@inlined
def _reprice(yard: Yard, learning: float) -> None:
    ledger.reprice(yard.measures)
    for index in range(len(yard.crews)):
        crew = yard.crews[index]
        for row in range(crew["first"], crew["first"] + crew["count"]):
            bucket = yard.buckets[row]
            bucket["price"] = max(0.0, bucket["price"] + learning * crew["stiffness"] * bucket["excess"])


@inlined
def _show(tasks: Rows, jobs: Rows, items: Rows, lane: Row, shown: Rows, makespan: int) -> None:
    """Each task is shown as late as it could be at no cost, so that in a list it yields crews to the urgent."""
    latest_end = makespan
    for row in range(lane["end"] - 1, lane["first"] - 1, -1):
        item = items[row]
        task, place = tasks[item["task"]], shown[item["task"]]
        latest_end = min(latest_end, jobs[task["job"]]["due"], task["deadline"])
        slack = 0 if item["slope"] or task["aim"] != NONE else max(0, latest_end - item["end"])
        slack = min(slack, task["latest_start"] - item["start"]) if slack else 0
        place["mode"], place["start"], place["end"] = item["mode"], item["start"] + slack, item["end"] + slack
        place["changeover"], place["hold"] = item["changeover"], 0 if task["aim"] == NONE else item["hold"]
        latest_end = item["begin"] + slack
