"""Inserting tasks: a depth-first search over their choices, with a bound and limited patience."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.arcs import tie
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import listed, put, score, undo
from shoplang.backends.native.network.offers import offer_modes
from shoplang.backends.native.network.placing import enter_lane, postpone, set_mode
from shoplang.backends.native.network.shortages import first_shortage, offer_repairs
from shoplang.backends.native.network.slack import share_slack
from shoplang.backends.native.network.timing import propagate
from shoplang.kernels import inlined, kernel

_GAIN = 1e-9
"""The least by which a second insertion has to beat the first."""


@kernel
def schedule_range(net: Net, first: int, last: int) -> None:
    """Put the open tasks of a range on the agenda, in order.

    All that a decision governs is declared performed or not right after it, so that its lags bound what follows.
    """
    state, facts = net.state, net.facts
    for with_decisions in range(2):
        governed_until = last
        for task in range(last - 1, first - 1, -1):
            is_open = state[at.MODE, task] < at.OUT and facts[at.OWNER, task] < 0
            comes_first = facts[at.ROLE, task] == at.DECISION or not net.dials[at.DECIDE_FIRST]
            if is_open and comes_first == with_decisions:
                postpone(net, facts[at.FIRST_SLOT, task])
            if with_decisions and (task == first or facts[at.ROLE, task - 1] == at.DECISION):
                for serving in range(1, -1, -1):
                    for other in range(governed_until - 1, task - 1, -1):
                        is_open = state[at.MODE, other] == at.UNSET and facts[at.OWNER, other] < 0
                        if is_open and (facts[at.ROLE, other] == at.SERVING) == serving:
                            postpone(net, -1 - other)
                governed_until = task


@kernel
def insert(net: Net, cutoff: float, patience: int, ambition: int) -> bool:
    """Work off the agenda down to `BOTTOM`, and repair all shortages, for a score of at most `cutoff`.

    It keeps the best way that it finds before `ambition` choices have failed, or else the first before `patience`
    have. The first place in a lane matters most and is the hardest to estimate, so the search goes back
    there whenever a share of the patience is spent.
    """
    state, counts = net.state, net.counts
    began, size = counts[at.TRAIL], state[at.CELL, at.PENDING] - counts[at.BOTTOM]
    level = root = failures = 0
    found, quota = at.NONE, 2 + int(patience * net.dials[at.QUOTA])
    next_jump, is_new = quota, True
    while level >= 0 and failures <= patience:
        net.dials[at.ROOM] = cutoff - net.dials[at.BASE]
        if is_new:
            root = level if state[at.CELL, at.AIM] >= 0 else root
            if not _open_level(net, level):
                found, cutoff = level, score(net) - _GAIN
                failures, patience = failures + 1 + (size >> 1), min(patience, ambition)
                if failures > patience or not level:
                    return True
                _remember_path(net, level)
            elif not state[at.OFFERED, level]:
                failures += 1
        is_new = False
        if failures >= next_jump and level > root:
            level, next_jump = root, failures + quota
        if state[at.TRIED, level] == state[at.OFFERED, level]:
            level -= 1
            continue
        undo(net, state[at.MARK, level])
        state[at.TRIED, level] += 1
        is_new = _take(net, level, state[at.TRIED, level] - 1) and score(net) <= cutoff
        level, failures = level + is_new, failures + (not is_new)
    undo(net, began)
    net.dials[at.ROOM] = float(at.MIDDLE) ** 2
    for level in range(found):
        if not _take(net, level, at.WIDTH):
            undo(net, began)
            return False
    return found >= 0


@inlined
def _remember_path(net: Net, levels: int) -> None:
    for level in range(levels):
        for part in range(4):
            net.choices[level, at.WIDTH, part] = net.choices[level, net.state[at.TRIED, level] - 1, part]


@inlined
def _next_place(net: Net) -> int:
    """The place in the agenda of the top item that is still to do, or one under `BOTTOM`."""
    state, facts = net.state, net.facts
    place = state[at.CELL, at.PENDING] - 1
    while place >= net.counts[at.BOTTOM]:
        item = state[at.AGENDA, place]
        task = -1 - item if item < 0 else facts[at.TASK, item]
        if state[at.MODE, task] == (at.UNSET if item < 0 else at.GHOST) or item > facts[at.FIRST_SLOT, task]:
            break
        place -= 1
    return int(place)


@inlined
def _open_level(net: Net, level: int) -> bool:
    """List the choices for what is to do next, and tell whether there is anything."""
    state, counts = net.state, net.counts
    state[at.MARK, level], state[at.OFFERED, level], state[at.TRIED, level] = counts[at.TRAIL], 0, 0
    if level + 1 == counts[at.LEVELS] or counts[at.TRAIL] >= counts[at.TRAIL_LIMIT]:
        return True
    place = _next_place(net)
    if place >= counts[at.BOTTOM]:
        offer_modes(net, level, state[at.AGENDA, place])
        return True
    reservoir, time = first_shortage(net)
    if reservoir >= 0 and state[at.CELL, at.SPARE_ARCS]:
        offer_repairs(net, level, reservoir, time)
    return reservoir >= 0


@kernel
def _take(net: Net, level: int, rank: int) -> bool:
    """Carry out a choice of the level, and tell whether the times can follow."""
    state, facts, choice = net.state, net.facts, net.choices[level, rank]
    place = _next_place(net)
    if place < net.counts[at.BOTTOM]:
        put(net, at.CELL, at.SPARE_ARCS, state[at.CELL, at.SPARE_ARCS] - 1)
        tie(net, choice[0], choice[1], choice[2], at.REPAIR)
        return propagate(net)
    item, mode, lane = state[at.AGENDA, place], choice[0], choice[1]
    task = -1 - item if item < 0 else facts[at.TASK, item]
    put(net, at.CELL, at.PENDING, place)
    if mode != state[at.MODE, task]:
        set_mode(net, task, mode)
        _follow_mode(net, task, mode)
    if lane == at.INSTANT:
        tie(net, 2 * task + 1, 2 * task, 0, at.LOOSE)
    elif lane >= 0:
        put(net, at.CELL, at.AIM, at.NONE)
        enter_lane(net, item, lane, choice[2], choice[3])
    holds = propagate(net)
    if holds and lane >= 0 and net.dials[at.FORESIGHT] and state[at.NEXT, item] != lane:
        share_slack(net, task, facts[at.TASK, state[at.NEXT, item]])
    return holds


@inlined
def _follow_mode(net: Net, task: int, mode: int) -> None:
    """A step comes after the last task on its machine. A mode has a length, and lanes after its first."""
    state, facts = net.state, net.facts
    if mode == at.GHOST and facts[at.OWNER, task] >= 0:
        lane, previous = state[at.LANE, state[at.SERVED, task]], state[at.PREVIOUS, state[at.SERVED, task]]
        ready = facts[at.READY, lane] if previous == lane else 0
        tie(net, 2 * facts[at.TASK, previous] + 1, 2 * task, ready, at.LOOSE)
    if mode < at.FIRST_REAL:
        return
    ghost, way = facts[at.FIRST_MODE, task] + at.GHOST, facts[at.FIRST_MODE, task] + mode
    if facts[at.LEAST, way] > facts[at.LEAST, ghost]:
        tie(net, 2 * task, 2 * task + 1, facts[at.LEAST, way], at.LOOSE)
    if facts[at.MOST, way] < facts[at.MOST, ghost] and not facts[at.PAUSE, way]:
        tie(net, 2 * task + 1, 2 * task, -facts[at.MOST, way], at.LOOSE)
    for use in range(len(listed(net, at.USES, way)) - 1, 0, -1):
        postpone(net, facts[at.FIRST_SLOT, task] + use)
