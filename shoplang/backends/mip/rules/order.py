"""Which task comes before which: known from lags and windows where possible, and else a variable."""

import heapq
from typing import TypeAlias

from shoplang.backends.mip.linear.program import Linear, is_number, once
from shoplang.backends.mip.rules.tasks import Mip, is_on, performed, precedes, shortest, time_of

Point: TypeAlias = tuple[str, str]
"""A task, and "start" or "finish"."""


@once
def forward_lags(mip: Mip) -> dict[Point, list[tuple[Point, int]]]:
    """From each point, the points that never come earlier, with the least time to them."""
    lags: dict[Point, list[tuple[Point, int]]] = {}
    for task in mip.data.tasks:
        lags[task, "start"], lags[task, "finish"] = [((task, "finish"), shortest(mip, task))], []
    for lag in mip.data.lags:
        if lag.gap >= 0 and not lag.when:
            lags[lag.before, lag.sides[0]].append(((lag.after, lag.sides[1]), lag.gap))
    return lags


@once
def distances(mip: Mip, task: str, side: str) -> dict[Point, int]:
    """A least time from this point to each that lags put behind it, if both tasks are performed."""
    tasks, found, waiting = mip.data.tasks, {(task, side): 0}, [(0, (task, side))]
    while waiting:
        _, point = heapq.heappop(waiting)
        for later, gap in forward_lags(mip)[point]:
            if point[0] in (task, later[0]) or not tasks[point[0]].optional:
                if later not in found:
                    heapq.heappush(waiting, (getattr(tasks[later[0]], later[1])[0], later))
                found[later] = max(found.get(later, 0), found[point] + gap)
    return found


@once
def known_order(mip: Mip, first: str, second: str) -> bool | None:
    """Whether `first` finishes by the start of `second` if both are performed. `None` if the plan decides."""
    finish, start = mip.data.tasks[first].finish, mip.data.tasks[second].start
    if finish[1] <= start[0] or (second, "start") in distances(mip, first, "finish"):
        return True
    if finish[0] > start[1] or distances(mip, second, "start").get((first, "finish"), 0) > 0:
        return False
    return None


@once
def sure_machines(mip: Mip, task: str) -> set[str]:
    """The machines that the task uses whatever the plan."""
    named = {resource for mode in mip.data.tasks[task].modes for resource in mode.uses}
    return {name for name in named.intersection(mip.data.machines) if is_number(is_on(mip, task, name), 1)}


def take_turns(mip: Mip, one: str, other: str) -> bool:
    """Whether, in every plan, exactly one of the two finishes by the start of the other."""
    return shortest(mip, one) + shortest(mip, other) > 0 and bool(sure_machines(mip, one) & sure_machines(mip, other))


@once
def ahead(mip: Mip, first: str, second: str) -> Linear:
    """If this is 1 and both are performed, `first` finishes by the start of `second`."""
    known, reverse = known_order(mip, first, second), known_order(mip, second, first)
    if known is not None:
        return int(known)
    if take_turns(mip, first, second) and (reverse is not None or first > second):
        order = 1 - ahead(mip, second, first)
    else:
        order = mip.binary("ahead", (first, second))
    mip.require("in_order", [precedes(time_of(mip, first, "finish"), time_of(mip, second, "start"), [order])])
    return order


def both_in_order(mip: Mip, first: str, second: str) -> list[Linear]:
    """Conditions under which `first` finishes by the start of `second`."""
    order = ahead(mip, first, second)
    return [performed(mip, first), performed(mip, second)] if is_number(order, 1) else [order]
