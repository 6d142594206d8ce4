"""Nodes in order of time, and the window of them that a large plan is worked on in.

Nodes before the window are never moved earlier. Those past it are not moved at all: one node, `BEYOND`, stands for how
far they would have to move, and the plan is timed in full when the window closes.
"""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import set_time, undo
from shoplang.backends.native.network.slack import measure_slack
from shoplang.backends.native.network.timing import retime
from shoplang.core.profile import FOREVER
from shoplang.kernels import inlined, kernel
from shoplang.kernels.chance import below


@kernel
def sort_nodes(net: Net, stride: int) -> None:
    """Shell's sort of the window, from `stride` down. With 1 it is quick on nodes that are nearly in order."""
    state, low, high = net.state, net.counts[at.LOW], net.counts[at.HIGH]
    for rank in range(low, high):
        state[at.KEY, state[at.ORDER, rank]] = _key(net, state[at.ORDER, rank])
    while stride:
        for last in range(low + stride, high):
            node, rank = state[at.ORDER, last], last
            while rank - stride >= low:
                other = state[at.ORDER, rank - stride]
                if (state[at.KEY, other], other) < (state[at.KEY, node], node):
                    break
                state[at.ORDER, rank], rank = other, rank - stride
            state[at.ORDER, rank] = node
        stride = 1 if stride == 2 else stride // 3
    for rank in range(low, high):
        state[at.RANK, state[at.ORDER, rank]] = rank


@inlined
def _key(net: Net, node: int) -> int:
    """Of one instant, ends come before starts. Choices, and tasks that are not performed, go with their job."""
    state, facts, task_nodes = net.state, net.facts, 2 * net.counts[at.TASKS]
    time = state[at.TIME, node]
    if node >= task_nodes + at.JOB_ENDS:
        return int(2 * (time if time >= 0 else facts[at.USUAL_TIME, node - task_nodes - at.JOB_ENDS]) + 1)
    if node >= task_nodes:
        return at.NONE if node <= task_nodes + at.ORIGIN else FOREVER
    task, job = node >> 1, facts[at.JOB, node >> 1]
    if _is_timed(net, task):
        return int(2 * time + (time < state[at.TIME, node | 1]))
    for other in range(task + 1, facts[at.FIRST_TASK, job + 1]):
        if _is_timed(net, other):
            return int(2 * state[at.TIME, 2 * other])
    end = state[at.TIME, task_nodes + at.JOB_ENDS + job]
    return int(2 * (end if end >= 0 else facts[at.USUAL_TIME, job]))


@inlined
def _is_timed(net: Net, task: int) -> bool:
    return bool(net.state[at.TIME, 2 * task] >= 0 and net.facts[at.ROLE, task] != at.DECISION)


@inlined
def open_window(net: Net) -> None:
    """Pick a window, and weigh a move of all that lies past it by the jobs there that it would make dearer."""
    state, counts, rates = net.state, net.counts, net.rates
    measure_slack(net)
    size, nodes = counts[at.WINDOW], counts[at.HIGH]
    low = min(max(0, below(net.chance, nodes) - size // 2), nodes - size)
    counts[at.LOW], counts[at.HIGH] = low, low + size
    steepest = 0.0
    for rank in range(low + size, min(nodes, low + 2 * size)):
        steepest = max(steepest, rates[at.SLOPE, state[at.ORDER, rank]])
    load = rates[at.LOAD, state[at.ORDER, low + size]] if low + size < nodes else 0.0
    beyond, mark = 2 * counts[at.TASKS] + at.BEYOND, counts[at.TRAIL]
    duration = (state[at.KEY, state[at.ORDER, min(low + size, nodes - 3)]] - state[at.KEY, state[at.ORDER, low]]) >> 1
    state[at.RELEASE, beyond] = at.MIDDLE - duration
    retime(net)
    time = state[at.TIME, beyond]
    undo(net, mark)
    set_time(net, beyond, min(time, at.MIDDLE))
    pull = load if time >= at.MIDDLE else 0.0  # what has slack to the window gains nothing from more
    rates[at.WEIGHT, at.PULL_BEYOND], rates[at.WEIGHT, at.PUSH_BEYOND] = pull, max(steepest, load) - pull
    state[at.REFERENCE, at.PULL_BEYOND] = state[at.TOTAL, at.PULL_BEYOND]


@inlined
def close_window(net: Net) -> None:
    counts = net.counts
    counts[at.LOW], counts[at.HIGH] = 0, counts[at.NODES] - 1
    net.rates[at.WEIGHT, at.PULL_BEYOND] = net.rates[at.WEIGHT, at.PUSH_BEYOND] = 0.0
    net.state[at.RELEASE, 2 * counts[at.TASKS] + at.BEYOND] = at.MIDDLE
