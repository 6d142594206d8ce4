"""Adding and removing arcs, and the queue of nodes whose arcs may no longer hold."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import put
from shoplang.kernels import inlined, kernel


@kernel
def tie(net: Net, source: int, target: int, gap: int, tag: int) -> int:
    """Add an arc, which the next propagation makes true."""
    state = net.state
    arc = state[at.CELL, at.FREE_ARC]
    put(net, at.CELL, at.FREE_ARC, state[at.NEXT_OUT, arc])
    put(net, at.SOURCE, arc, source)
    put(net, at.TARGET, arc, target)
    put(net, at.GAP, arc, gap)
    put(net, at.TAG, arc, tag)
    put(net, at.NEXT_OUT, arc, state[at.FIRST_OUT, source])
    put(net, at.NEXT_IN, arc, state[at.FIRST_IN, target])
    put(net, at.FIRST_OUT, source, arc)
    put(net, at.FIRST_IN, target, arc)
    state[at.WATCHED, target] = net.counts[at.STAMP]
    if state[at.TIME, source] + gap > state[at.TIME, target] or state[at.RANK, target] >= net.counts[at.HIGH]:
        wake(net, source)
    return int(arc)


@kernel
def untie(net: Net, arc: int) -> None:
    state = net.state
    for side in range(2):
        field, index = at.FIRST_OUT + side, state[at.SOURCE + side, arc]
        while state[field, index] != arc:
            field, index = at.NEXT_OUT + side, state[field, index]
        put(net, field, index, state[at.NEXT_OUT + side, arc])
    if state[at.TAG, arc] == at.REPAIR:
        put(net, at.CELL, at.SPARE_ARCS, state[at.CELL, at.SPARE_ARCS] + 1)
    put(net, at.NEXT_OUT, arc, state[at.CELL, at.FREE_ARC])
    put(net, at.CELL, at.FREE_ARC, arc)


@inlined
def wake(net: Net, node: int) -> None:
    """Have the next propagation start from `node`, unless it lies past the window."""
    if net.state[at.RANK, node] < net.counts[at.HIGH]:
        net.state[at.PARENT, node], net.state[at.DEPTH, node] = at.NONE, 0
        enqueue(net, node, 1)


@inlined
def enqueue(net: Net, node: int, direction: int) -> None:
    """A node goes first if it is before the first in the `direction` of time, which saves going over others twice."""
    state, counts = net.state, net.counts
    if state[at.QUEUED, node]:
        return
    front, waiting, size = counts[at.FRONT], counts[at.WAITING], counts[at.NODES]
    if waiting and direction * (state[at.RANK, node] - state[at.RANK, state[at.QUEUE, front]]) < 0:
        place = counts[at.FRONT] = front - 1 if front else size - 1
    else:
        place = front + waiting if front + waiting < size else front + waiting - size
    state[at.QUEUE, place], state[at.QUEUED, node] = node, 1
    counts[at.WAITING] = waiting + 1


@inlined
def dequeue(net: Net) -> int:
    counts = net.counts
    front = counts[at.FRONT]
    node = net.state[at.QUEUE, front]
    net.state[at.QUEUED, node] = 0
    counts[at.FRONT] = front + 1 if front + 1 < counts[at.NODES] else 0
    counts[at.WAITING] -= 1
    return int(node)
