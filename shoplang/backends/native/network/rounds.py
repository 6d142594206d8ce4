"""The search: a first plan range by range, then rounds of ruin and insertion, accepted as in simulated annealing."""

from math import log

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.delaying import delay_tasks
from shoplang.backends.native.network.insertion import insert, schedule_range
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import put, score, undo
from shoplang.backends.native.network.ruin import ruin
from shoplang.backends.native.network.shortages import first_shortage
from shoplang.backends.native.network.slack import measure_slack
from shoplang.backends.native.network.timing import retime
from shoplang.backends.native.network.window import close_window, open_window, sort_nodes
from shoplang.kernels import entry, inlined, kernel
from shoplang.kernels.chance import below, share

_ANY_SCORE = 1e200
_LAST_PATIENCE = 2000
"""For a range that goes after all else, where only its modes are left to choose."""


@entry
def search(net: Net, iterations: int) -> None:
    """An iteration inserts one range while the first plan is built, and is one round after that."""
    counts = net.counts
    for _ in range(iterations):
        if counts[at.STAGE] == at.STARTING:
            counts[at.STAGE] = at.BUILDING if retime(net) else at.HOPELESS
        if counts[at.STAGE] == at.HOPELESS or (counts[at.STAGE] == at.IMPROVING and not counts[at.TACTICS]):
            return
        if counts[at.STAGE] == at.BUILDING:
            _build(net)
        else:
            _improve(net)


@inlined
def _build(net: Net) -> None:
    counts = net.counts
    counts[at.TRAIL] = 0
    if counts[at.DONE] == counts[at.TODO]:
        sort_nodes(net, counts[at.NODES] // 3)
        put(net, at.CELL, at.SLACKENED, 1)
        _finish(net, _ANY_SCORE)
        _accept(net, True)
        counts[at.STAGE] = at.IMPROVING
        return
    _copy(net, at.TOTAL, at.REFERENCE, counts[at.SCORED])
    _insert_range(net, counts[at.DONE], _ANY_SCORE, True)
    counts[at.DONE] += 1


@inlined
def _improve(net: Net) -> None:
    """A round, in a window if the plan is large. The trail goes back to the last plan that was timed in full."""
    state, counts = net.state, net.counts
    if not counts[at.ROUNDS_LEFT]:
        counts[at.TRAIL] = 0
        if counts[at.WINDOW] and not state[at.CELL, at.OPEN] and share(net.chance) < net.dials[at.WINDOW_SHARE]:
            _copy(net, at.TOTAL, at.WINDOW_TOTAL, counts[at.SCORED])
            open_window(net)
            counts[at.ROUNDS_LEFT] = counts[at.WINDOW_ROUNDS]
    mark, tactic = counts[at.TRAIL], below(net.chance, counts[at.TACTICS])
    for dial in range(at.TACTIC_DIALS):
        net.dials[dial] = net.rates[at.TACTIC + dial, tactic]
    if _round(net):
        focus = counts[at.FOCUS] if counts[at.FOCUS] >= at.FIRST_RANK else at.VIOLATION
        counts[at.CLIMBS] += score(net) > 0 and state[at.TOTAL, focus] > state[at.REFERENCE, focus]
        _accept(net, not counts[at.ROUNDS_LEFT])
    else:
        undo(net, mark)
    if counts[at.ROUNDS_LEFT]:
        counts[at.ROUNDS_LEFT] = counts[at.ROUNDS_LEFT] - 1 if 2 * counts[at.TRAIL] < counts[at.TRAIL_LIMIT] else 0
        if not counts[at.ROUNDS_LEFT]:
            _leave_window(net)


@inlined
def _round(net: Net) -> bool:
    """Whether ruin and insertion give a plan to go on from. While tasks are open, fewer of them is all that counts."""
    state, counts = net.state, net.counts
    was_open, threshold = state[at.CELL, at.OPEN], -net.dials[at.HEAT] * log(share(net.chance))
    ruin(net)
    if not retime(net):
        return False
    is_strict = net.dials[at.STRICT] and not was_open and score(net) <= threshold
    cutoff = threshold if is_strict else _ANY_SCORE
    for index in range(counts[at.TODO]):
        measure_slack(net)
        if not _insert_range(net, index, cutoff, was_open > 0) and not was_open:
            return False
    if not _finish(net, cutoff):
        return False
    if was_open:
        return bool(state[at.CELL, at.OPEN] <= was_open or share(net.chance) < 0.02)
    return not state[at.CELL, at.OPEN] and score(net) <= threshold


@kernel
def _insert_range(net: Net, index: int, cutoff: float, must: bool) -> bool:
    """If it `must` and finds no place near its aim, the range goes after all else."""
    state, counts = net.state, net.counts
    mark, bottom = counts[at.TRAIL], state[at.CELL, at.PENDING]
    first, last = state[at.TODO_FIRST, index], state[at.TODO_LAST, index]
    counts[at.BOTTOM], net.dials[at.BASE] = bottom, score(net)
    for appending in range(1 + must):
        put(net, at.CELL, at.AIM, _time_near(net, state[at.TODO_AIM, index]))
        schedule_range(net, first, last)
        patience = int(net.dials[at.PATIENCE] * (state[at.CELL, at.PENDING] - bottom))
        counts[at.APPENDING] = appending
        inserted = insert(
            net, cutoff, _LAST_PATIENCE if appending else patience, int(patience * net.dials[at.AMBITION])
        )
        counts[at.APPENDING] = 0
        if inserted:
            put(net, at.CELL, at.PENDING, bottom)
            for task in range(last - 1, first - 1, -1):
                if state[at.LANE, net.facts[at.FIRST_SLOT, task]] >= 0:
                    counts[at.LAST_AIM] = state[at.TIME, 2 * task + 1]
            return True
        undo(net, mark)
    return False


@inlined
def _time_near(net: Net, rank: int) -> int:
    """The time that a place in the old order of nodes has come to: that of the last start before it that is placed."""
    if rank < 0:
        return int(net.counts[at.LAST_AIM])
    for earlier in range(min(rank, net.counts[at.HIGH]) - 1, -1, -1):
        node = net.state[at.ORDER, earlier]
        is_start = node < 2 * net.counts[at.TASKS] and not node & 1
        if is_start and net.state[at.LANE, net.facts[at.FIRST_SLOT, node >> 1]] >= 0:
            return int(net.state[at.TIME, node])
    return 0


@kernel
def _finish(net: Net, cutoff: float) -> bool:
    """Place the steps that a ruin left open, close the gaps that insertions left, and delay what gains by it."""
    state, counts = net.state, net.counts
    counts[at.BOTTOM] = 0
    put(net, at.CELL, at.AIM, at.NONE)
    if state[at.CELL, at.PENDING] and not insert(net, cutoff, 8 + 2 * state[at.CELL, at.PENDING], 0):
        return False
    put(net, at.CELL, at.PENDING, 0)
    if state[at.CELL, at.SLACKENED]:
        put(net, at.CELL, at.SLACKENED, 0)
        _compact(net)
    if counts[at.HAS_PULLS] and not state[at.CELL, at.OPEN]:
        delay_tasks(net)
    return True


@inlined
def _compact(net: Net) -> None:
    """Go back to the earliest times, unless that brings shortages that are dear to repair."""
    mark, before = net.counts[at.TRAIL], score(net)
    if not (retime(net) and insert(net, _ANY_SCORE, 32, 0) and score(net) <= before):
        undo(net, mark)


@inlined
def _leave_window(net: Net) -> None:
    """Time the whole plan, and drop the window's work if the rest took it much worse than was estimated."""
    close_window(net)
    _copy(net, at.WINDOW_TOTAL, at.REFERENCE, net.counts[at.SCORED])
    if not (retime(net) and _finish(net, _ANY_SCORE) and score(net) <= 8 * net.dials[at.HEAT]):
        undo(net, 0)
    _accept(net, True)


@kernel
def _accept(net: Net, is_exact: bool) -> None:
    """Go on from this plan, and keep a copy if it is the best that keeps every rule."""
    state, counts = net.state, net.counts
    _copy(net, at.TOTAL, at.REFERENCE, counts[at.SCORED])
    sort_nodes(net, 1)
    if not is_exact or state[at.CELL, at.OPEN] or state[at.TOTAL, at.VIOLATION] or not _is_best(net):
        return
    for node in range(2 * counts[at.TASKS]):
        if state[at.TIME, node] > counts[at.HORIZON]:
            return
    if first_shortage(net)[0] < 0:
        counts[at.FOUND] = 1
        _copy(net, at.TOTAL, at.BEST_TOTAL, counts[at.SCORED])
        _copy(net, at.MODE, at.BEST_MODE, counts[at.TASKS])
        _copy(net, at.TIME, at.BEST_TIME, counts[at.NODES])
        _copy(net, at.NEXT, at.BEST_NEXT, counts[at.SLOTS])


@inlined
def _is_best(net: Net) -> bool:
    for measure in range(at.FIRST_RANK, net.counts[at.SCORED]):
        if net.counts[at.FOUND] and net.state[at.TOTAL, measure] != net.state[at.BEST_TOTAL, measure]:
            return bool(net.state[at.TOTAL, measure] < net.state[at.BEST_TOTAL, measure])
    return not net.counts[at.FOUND]


@inlined
def _copy(net: Net, source: int, target: int, count: int) -> None:
    for index in range(count):
        net.state[target, index] = net.state[source, index]
