"""Diving for the bound in a large shop where most machines are bottlenecks. Local search gets nowhere near it there."""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from shoplang.backends.native.graph import diving, records
from shoplang.backends.native.graph.packing import Shop
from shoplang.backends.native.graph.records import NEVER, Dive, Plan
from shoplang.backends.native.graph.walker import Walker
from shoplang.kernels.arrays import Ints, filled

_FEWEST_TASKS = 1000
_STEPS_PER_ITERATION = 20
_BUDGET = 100
_RANGE = 10
"""A round goes back by up to this many tasks for each machine. The next from there has more budget and range."""
_PATIENCE = 200
"""A dive ends after this many steps without getting deeper, for each task that it has placed or has in its range."""


def dive(walker: Walker) -> Iterator[None]:
    """Look for a plan that is no longer than the largest load. In a shop with time to spare, it returns at once."""
    shop, count = walker.shop, walker.count
    loads = _even_loads(shop)
    if loads is None:
        return
    graph, own, usual_range = deepcopy(shop.graph), empty_floor(shop, loads), _RANGE * len(loads)
    graph.tails["time"][:count] = graph.modes["time"]
    shop.along_lags(graph.tails, shop.by_lags[::-1].copy())
    state = own.state[0]
    stalled, hardest = 0, -NEVER
    while state["depth"] < count and stalled < _PATIENCE * (state["deepest"] + min(count, usual_range)):
        deepest = state["deepest"]
        if deepest > hardest + usual_range:
            state["budget"], state["range"] = _BUDGET, usual_range
        steps = diving.descend(graph, own, int(_STEPS_PER_ITERATION * walker.allowed))
        stalled = stalled + steps if state["deepest"] == deepest else 0
        if state["depth"] == count:
            walker.judge(Plan(graph.order, np.arange(count, dtype=np.uint32)))
        elif state["spent"]:
            if state["budget"] > _PATIENCE * count:
                return
            state["record"] = state["fork"] = state["reached"] = state["depth"]
            state["spent"], state["stalled"], state["tried"] = 0, 0, count
            hardest, state["budget"], state["range"] = state["deepest"], 2 * state["budget"], 3 * state["range"] // 2
        yield from walker.spend(1 + steps // _STEPS_PER_ITERATION)


def _even_loads(shop: Shop) -> Ints | None:
    """The machines' loads, if they are fixed, and half of them are within one task of the largest."""
    modes, count = shop.graph.modes, len(shop.graph.order)
    if shop.free_length != 0 or count < _FEWEST_TASKS or len(modes) > count or shop.core.sequences:
        return None
    loads = filled(len(shop.graph.machines))
    np.add.at(loads, modes["machine"] - count, modes["time"])
    return loads if np.median(loads.max() - loads) < modes["time"].mean() else None


def empty_floor(shop: Shop, loads: Ints) -> Dive:
    count, target = len(shop.graph.order), loads.max()
    state, rings = np.zeros(1, records.DEPTH), np.zeros(count + len(loads), records.QUEUED)
    state["target"], state["tried"] = target, count
    rings["left"] = rings["right"] = np.arange(len(rings))
    return Dive(state, shop.lags_into.copy(), rings, filled(len(loads), NEVER), target - loads)
