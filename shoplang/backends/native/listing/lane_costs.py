"""What a run of tasks on one machine costs, if crews are not waited for but paid for.

Each crew's time is cut into buckets. A bucket's price rises with its load, and follows its excess over time, as the
multiplier of an augmented Lagrangian does. So a task takes a crew's scarce hours only if it gains more than others.
"""

import math
from typing import NamedTuple

from shoplang.backends.native.listing import ledger
from shoplang.backends.native.listing.bookings import changeover_of
from shoplang.backends.native.listing.decoding import in_open_hours
from shoplang.backends.native.listing.tables import BROKEN, NONE, Row, Rows, Tables, layout
from shoplang.core.profile import FOREVER
from shoplang.kernels.timeline import Timelines
from shoplang.kernels.units import inlined, kernel

ITEM = layout("task mode hold begin start end changeover leave", "slope energy")
"""A task in a lane. Its changeover runs from `begin`, and it starts at `hold` or later. `energy` is by the prices
of when it was last timed."""
CREW = layout("first count shift", "stiffness")
"""Its buckets are `1 << shift` ticks long. `stiffness` is the rise of a price for each tick of excess."""
BUCKET = layout("", "excess price")
SOFT_PEAKS = layout("", "softness makespan on_makespan max_tardiness on_max_tardiness")
"""A largest value is smoothed to a sum of exponentials, which each job adds to."""

_STEEPEST = 40.0


class Yard(NamedTuple):
    heads: Rows
    measures: Rows
    items: Rows
    crews: Rows
    buckets: Rows
    peaks: Row


@kernel
def run_cost(
    tables: Tables, yard: Yard, first: int, end: int, tail: int, tail_end: int, times: int
) -> tuple[float, int]:
    """Time the items from `first` to `end`, each after the row before it. Then append copies of those from `tail` on,
    until one comes out as it was. Gives their energy, and how many were appended.

    With `times` other than 0 they are booked, and the energy is only the change to crews and peaks.
    """
    items, energy, row = yard.items, 0.0, first
    while row < end + tail_end - tail:
        item = items[row]
        if row >= end:
            items[row] = items[tail + row - end]
        charged, loaded = _item_cost(tables, yard, items[row - 1], item, times)
        if row >= end:
            old = items[tail + row - end]
            if item["begin"] == old["begin"] and item["changeover"] == old["changeover"]:
                break
        item["energy"] = item["energy"] if times else charged + loaded
        energy += loaded if times else charged + loaded
        row += 1
    return energy, row - end


@inlined
def _item_cost(tables: Tables, yard: Yard, before: Row, item: Row, times: int) -> tuple[float, float]:
    """Time an item. Gives the energy of its charges, and that of its crews and peaks."""
    task = tables.tasks[item["task"]]
    mode = tables.modes[task["modes"] + item["mode"]]
    use = tables.uses[mode["uses"]]
    item["changeover"] = changeover_of(tables.cells, yard.heads[mode["machine"]], before["leave"], use["enter"])
    changeover, item["slope"] = tables.changeovers[item["changeover"]], 0.0
    earliest = max(item["hold"], task["release"], mode["release"])
    item["begin"], item["leave"] = max(before["end"], earliest - changeover["gap"]), use["leave"]
    charged = ledger.charge_changeover(tables.charges, yard.measures, changeover, times)
    time, loaded = item["begin"] + (0 if mode["stepped"] else changeover["gap"]), 0.0
    for cell in range(changeover["steps"], changeover["steps_end"] + 1, 3):
        row, number = task, item["mode"]
        if cell < changeover["steps_end"]:
            row = tables.tasks[tables.cells[use["steps"] + tables.cells[cell]]]
            number = _crew_for(tables, row, item["task"], time, tables.cells[cell + 1], tables.cells[cell + 2])
            time = max(time, row["release"])
        else:
            time = max(time, earliest)
        way = tables.modes[row["modes"] + number]
        start = max(time, way["release"])
        start, time = _in_hours(tables.timelines, way, start)
        if time >= FOREVER:
            start, time = item["begin"], item["begin"] + way["length"]
            charged += ledger.charge(yard.measures[BROKEN], 1, times)
        own, item["mode"], item["start"], item["end"] = item["mode"], number, start, time
        charged += ledger.charge_task(tables, yard.measures, row, item, times)
        item["mode"] = own
        for index in range(way["uses"] + 1, way["uses_end"]):
            crew = tables.uses[index]
            loaded += _load(yard.crews[crew["resource"]], yard.buckets, start, time, crew["units"], times)
    job = tables.jobs[task["job"]]
    charged += ledger.charge_job(tables.terms, yard.measures, job, item, times)
    return charged, loaded + (times or 1) * _peak_cost(yard.peaks, time, job["due"])


@inlined
def _in_hours(timelines: Timelines, mode: Row, start: int) -> tuple[int, int]:
    if mode["calendar"] == NONE:
        return start, start + mode["length"]
    return in_open_hours(timelines, mode, start, start)


@inlined
def _crew_for(tables: Tables, step: Row, owner: int, time: int, first: int, end: int) -> int:
    """The mode of a step that ends first. Ties go by the owner's number, which spreads the work."""
    best: int = tables.cells[first]
    least = FOREVER
    for turn in range(end - first if end - first > 1 else 0):
        number = tables.cells[first + (owner + turn) % (end - first)]
        _, ends = _in_hours(tables.timelines, tables.modes[step["modes"] + number], time)
        if ends < least:
            best, least = number, ends
    return best


@inlined
def _load(crew: Row, buckets: Rows, start: int, end: int, units: int, times: int) -> float:
    """The price of a crew's time at the margin or, if it is booked, the whole change to the penalty."""
    energy, index, stiffness = 0.0, start >> crew["shift"], crew["stiffness"]
    while start < end and index < crew["count"]:
        bucket, until = buckets[crew["first"] + index], min(end, (index + 1) << crew["shift"])
        work, price = units * (until - start), bucket["price"] + stiffness * bucket["excess"]
        if times:
            bucket["excess"] += times * work
            after, price = max(price + stiffness * times * work, 0.0), max(price, 0.0)
            energy += (after - price) * (after + price) / (2 * stiffness)
        else:
            energy += max(price, 0.0) * work
        start, index = until, index + 1
    return energy


@inlined
def _peak_cost(peaks: Row, end: int, due: int) -> float:
    energy = 0.0
    if peaks["on_makespan"]:
        energy += peaks["on_makespan"] * soft_excess(peaks, end - peaks["makespan"])
    if peaks["on_max_tardiness"]:
        energy += peaks["on_max_tardiness"] * soft_excess(peaks, end - due - peaks["max_tardiness"])
    return energy


@inlined
def soft_excess(peaks: Row, ticks: float) -> float:
    return math.exp(min(max(ticks / peaks["softness"], -_STEEPEST), _STEEPEST))
