"""Earliest times, by longest paths."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.arcs import dequeue, enqueue, wake
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import listed, set_time
from shoplang.backends.native.network.open_hours import fit
from shoplang.core.profile import FOREVER
from shoplang.kernels import inlined, kernel

_MOST_LAPS = 120
"""Times that chase each other round a cycle may still come to rest if a calendar moves them on each lap."""


@kernel
def propagate(net: Net) -> bool:
    """Delay nodes until all arcs and calendars are kept. Fails if they cannot be, or if that costs over `ROOM`."""
    state, counts = net.state, net.counts
    high, beyond = counts[at.HIGH], 2 * counts[at.TASKS] + at.BEYOND
    counts[at.LAPS] = 0
    holds = True
    while counts[at.WAITING]:
        node = dequeue(net)
        holds = holds and counts[at.TRAIL] < counts[at.TRAIL_LIMIT]
        if holds and counts[at.HAS_CALENDARS] and node < 2 * counts[at.TASKS]:
            holds = _keep_calendar(net, node)
        arc = state[at.FIRST_OUT, node]
        while holds and arc >= 0:
            target, time = state[at.TARGET, arc], state[at.TIME, node] + state[at.GAP, arc]
            if state[at.RANK, target] >= high:
                target, time = beyond, time - state[at.LATEST, target] + at.MIDDLE
            if time > state[at.TIME, target]:
                holds = _delay(net, node, target, time, 0)
            arc = state[at.NEXT_OUT, arc]
    counts[at.STAMP] += 1
    return holds


@inlined
def _delay(net: Net, parent: int, node: int, time: int, jumped: int) -> bool:
    state = net.state
    depth = state[at.DEPTH, parent] + 1
    if (time - state[at.LATEST, node]) * net.rates[at.SLOPE, node] > net.dials[at.ROOM]:
        return False
    if depth > net.counts[at.NODES] + 8 * _MOST_LAPS * net.counts[at.HAS_CALENDARS]:
        return False
    if state[at.WATCHED, node] == net.counts[at.STAMP] and _closes_cycle(net, parent, node, jumped):
        return False
    if state[at.SAVED, node] == net.counts[at.STAMP] and not len(listed(net, at.TERMS, node)):
        state[at.TIME, node] = time
    else:
        set_time(net, node, time)
        state[at.SAVED, node] = net.counts[at.STAMP]
    state[at.PARENT, node], state[at.DEPTH, node], state[at.JUMPED, node] = parent, depth, jumped
    enqueue(net, node, 1)
    return True


@inlined
def _closes_cycle(net: Net, parent: int, node: int, jumped: int) -> bool:
    """Whether `node` is being delayed by its own delay. A new cycle has a new arc, so only their targets ask."""
    for _ in range(net.state[at.DEPTH, parent] + 1):
        if parent == node:
            net.counts[at.LAPS] += 1
            return not jumped or net.counts[at.LAPS] > _MOST_LAPS
        jumped |= net.state[at.JUMPED, parent]
        parent = net.state[at.PARENT, parent]
        if parent < 0:
            break
    return False


@kernel
def _keep_calendar(net: Net, node: int) -> bool:
    state, task = net.state, node >> 1
    mode = net.facts[at.FIRST_MODE, task] + state[at.MODE, task]
    if net.facts[at.CALENDAR, mode] < 0:
        return True
    start, end = fit(net, mode, state[at.TIME, 2 * task], state[at.TIME, 2 * task + 1])
    if end >= at.MIDDLE:
        return False
    own, other = (end, start) if node & 1 else (start, end)
    if own > state[at.TIME, node]:
        set_time(net, node, own)
        state[at.JUMPED, node] = 1
    if other <= state[at.TIME, node ^ 1] or state[at.RANK, node ^ 1] >= net.counts[at.HIGH]:
        return True
    return _delay(net, node, node ^ 1, other, 1)


@inlined
def floor_of(net: Net, node: int) -> int:
    """The time of a node without any arc."""
    if node >= 2 * net.counts[at.TASKS]:
        return int(net.state[at.RELEASE, node])
    release = net.facts[at.MODE_RELEASE, net.facts[at.FIRST_MODE, node >> 1] + net.state[at.MODE, node >> 1]]
    return at.NEVER if release < 0 else int(max(release, net.state[at.RELEASE, node]))


@kernel
def retime(net: Net) -> bool:
    """Give the nodes of the window their earliest times again, after arcs were removed."""
    state, counts = net.state, net.counts
    low, beyond = counts[at.LOW], 2 * counts[at.TASKS] + at.BEYOND
    while counts[at.WAITING]:
        dequeue(net)
    for rank in range(low - 1, counts[at.HIGH]):
        node = beyond if rank < low else state[at.ORDER, rank]
        time, arc = floor_of(net, node), state[at.FIRST_IN, node] if low else at.NONE
        while arc >= 0:
            source = state[at.SOURCE, arc]
            if state[at.RANK, source] < low:
                time = max(time, state[at.TIME, source] + state[at.GAP, arc])
            arc = state[at.NEXT_IN, arc]
        if time != state[at.TIME, node]:
            set_time(net, node, time)
        if time >= 0:
            wake(net, node)
    net.dials[at.ROOM] = float(FOREVER) ** 2
    return propagate(net)
