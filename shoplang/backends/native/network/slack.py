"""How late each node can be before the score rises, and how steeply it does then.

Arcs that are added later only make that worse, so it bounds the score until one is removed.
"""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.arcs import dequeue, enqueue
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import listed, put
from shoplang.core.profile import FOREVER
from shoplang.kernels import inlined, kernel


@kernel
def measure_slack(net: Net) -> None:
    """For all nodes of the window, by longest paths backwards from those that have terms."""
    state, rates, counts = net.state, net.rates, net.counts
    low, high, beyond = counts[at.LOW], counts[at.HIGH], 2 * counts[at.TASKS] + at.BEYOND
    load, shift = 0.0, state[at.TIME, beyond] - at.MIDDLE
    for rank in range(high, low - 1, -1):
        node = beyond if rank == high else state[at.ORDER, rank]
        load += _own_slack(net, node)
        rates[at.LOAD, node] = load
        arc = state[at.FIRST_OUT, node] if high + 1 < counts[at.NODES] else at.NONE
        while arc >= 0:
            time = state[at.LATEST, state[at.TARGET, arc]] - state[at.GAP, arc] + shift
            if state[at.RANK, state[at.TARGET, arc]] >= high and time < state[at.LATEST, node]:
                state[at.LATEST, node], rates[at.SLOPE, node] = time, rates[at.SLOPE, beyond]
            arc = state[at.NEXT_OUT, arc]
        if rank < high:
            enqueue(net, node, -1)
    while counts[at.WAITING]:
        node = dequeue(net)
        arc = state[at.FIRST_IN, node] if state[at.LATEST, node] < FOREVER else at.NONE
        while arc >= 0:
            source, time = state[at.SOURCE, arc], state[at.LATEST, node] - state[at.GAP, arc]
            if time < state[at.LATEST, source] and low <= state[at.RANK, source] < high:
                state[at.LATEST, source] = max(time, state[at.TIME, source])
                rates[at.SLOPE, source] = rates[at.SLOPE, node]
                if time >= state[at.TIME, source]:
                    enqueue(net, source, -1)
            arc = state[at.NEXT_IN, arc]


@inlined
def share_slack(net: Net, task: int, following: int) -> None:
    """A task that now comes before another has no more slack than that one, and no more have the tasks of its job that
    would drag it along."""
    state, facts = net.state, net.facts
    job = facts[at.JOB, task]
    first, last = 2 * facts[at.FIRST_TASK, job], 2 * facts[at.FIRST_TASK, job + 1]
    enqueue(net, 2 * following, -1)
    while net.counts[at.WAITING]:
        node = dequeue(net)
        arc = state[at.FIRST_IN, node]
        while arc >= 0:
            source, time = state[at.SOURCE, arc], state[at.LATEST, node] - state[at.GAP, arc]
            is_tighter = first <= source < last and time < state[at.LATEST, source]
            is_sound = net.rates[at.SLOPE, node] >= net.rates[at.SLOPE, source]
            if is_tighter and is_sound and net.counts[at.TRAIL] < net.counts[at.TRAIL_LIMIT]:
                put(net, at.LATEST, source, time)
                enqueue(net, source, -1)
            arc = state[at.NEXT_IN, arc]


@inlined
def _own_slack(net: Net, node: int) -> float:
    """The slack by a node's own terms, in the measures that lead the score. Gives the rise for one tick more."""
    rows, time = net.rows, net.state[at.TIME, node]
    latest, slope, load = FOREVER, 0.0, 0.0
    for row in listed(net, at.TERMS, node):
        measure, reading, pivot = rows[row, 0], rows[row, 1], rows[row, 3]
        if time < 0 or measure > net.counts[at.FOCUS] or measure == at.COMPACTNESS:
            continue
        rate = net.rates[at.WEIGHT, measure] * net.numbers[rows[row, 2] + net.state[at.MODE, node >> 1]]
        if reading == at.PAST and time <= pivot:
            load += rate / net.dials[at.USUAL_LENGTH]
            if pivot < latest:
                latest, slope = pivot, 0.0
        elif reading == at.ABOVE:
            load += rate if time > pivot else 0.0
            if max(time, pivot) < latest:
                latest, slope = max(time, pivot), 0.0
            slope += rate if max(time, pivot) == latest else 0.0
    net.state[at.LATEST, node], net.rates[at.SLOPE, node] = latest, slope
    return load
