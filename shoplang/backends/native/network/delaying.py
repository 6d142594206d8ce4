"""Leaving the earliest times where that pays: earliness, time that is not waiting, and starts that should stay."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.arcs import wake
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import listed, score, set_time, undo
from shoplang.backends.native.network.shortages import first_shortage
from shoplang.backends.native.network.timing import propagate
from shoplang.kernels import inlined, kernel

_PASSES = 3
_FEW_NODES = 80
"""Up to here it is cheap to look past a first tick that gains nothing."""


@inlined
def delay_tasks(net: Net) -> None:
    """Push each node that may gain by it, the last first, with all that has to move along."""
    state, counts = net.state, net.counts
    net.dials[at.ROOM] = float(at.MIDDLE) ** 2
    for _ in range(_PASSES):
        before = score(net)
        for rank in range(counts[at.HIGH] - 1, counts[at.LOW] - 1, -1):
            node = state[at.ORDER, rank]
            for row in listed(net, at.PULLS, node):
                if state[at.TIME, node] >= 0:
                    _pull(net, node, net.rows[row, 0], net.rows[row, 1])
        if score(net) >= before:
            break


@inlined
def _pull(net: Net, node: int, goal: int, at_once: int) -> None:
    """Move towards `goal`, or the end of the plan, in the longest strides whose last tick still gains."""
    state = net.state
    if goal < 0:
        goal = state[at.TIME, 2 * net.counts[at.TASKS] + at.MAKESPAN]
    stride = goal - state[at.TIME, node] if at_once or net.counts[at.NODES] <= _FEW_NODES else 1
    is_probe = stride == 1
    while 0 < stride <= goal - state[at.TIME, node]:
        mark, time, before = net.counts[at.TRAIL], state[at.TIME, node] + stride, score(net)
        gains = at_once or _push(net, node, time - 1)
        nearly = before if at_once or state[at.TIME, node] >= time else score(net)
        if gains and _push(net, node, time) and score(net) < min(before, nearly) and first_shortage(net)[0] < 0:
            stride = min(goal - state[at.TIME, node], goal if is_probe else stride >> 1 or 1)
        else:
            undo(net, mark)
            stride = 0 if at_once else stride >> 1
        is_probe = False


@kernel
def _push(net: Net, node: int, time: int) -> bool:
    if time <= net.state[at.TIME, node]:
        return True
    set_time(net, node, time)
    wake(net, node)
    return propagate(net)
