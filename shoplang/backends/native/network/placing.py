"""Giving a task a mode and places in lanes, and taking them away. None of this propagates."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.arcs import tie, untie, wake
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import charge, listed, put, reprice
from shoplang.backends.native.network.timing import floor_of
from shoplang.kernels import inlined, kernel


@inlined
def holds(net: Net, condition: int, apart_from: int) -> bool:
    """Whether all picks of a condition are true, leaving out that of one task."""
    for row in listed(net, at.PICKS, condition):
        task = net.rows[row, 0]
        if task != apart_from and not net.numbers[net.rows[row, 1] + net.state[at.MODE, task]]:
            return False
    return True


@inlined
def postpone(net: Net, item: int) -> None:
    """Put an item on top of the agenda."""
    pending = net.state[at.CELL, at.PENDING]
    put(net, at.AGENDA, pending, item)
    put(net, at.CELL, at.PENDING, pending + 1)


@kernel
def set_mode(net: Net, task: int, mode: int) -> None:
    """Change a task's mode, and with it its charges, its earliest times and the lags that depend on it."""
    state, rows = net.state, net.rows
    old = state[at.MODE, task]
    for row in listed(net, at.CHARGES, task):
        charge(net, rows[row, 0], net.numbers[rows[row, 1] + mode] - net.numbers[rows[row, 1] + old])
    for node in range(2 * task, 2 * task + 2):
        if len(listed(net, at.TERMS, node)):
            reprice(net, node, state[at.TIME, node], at.NEVER)
    put(net, at.MODE, task, mode)
    if (mode < at.OUT) != (old < at.OUT):
        put(net, at.CELL, at.OPEN, state[at.CELL, at.OPEN] + (1 if mode < at.OUT else -1))
    has_calendar = net.facts[at.CALENDAR, net.facts[at.FIRST_MODE, task] + mode] >= 0
    for node in range(2 * task, 2 * task + 2):
        floor = floor_of(net, node)
        if floor < 0 or floor > state[at.TIME, node] or has_calendar:
            put(net, at.TIME, node, floor if floor < 0 else max(floor, state[at.TIME, node]))
            state[at.WATCHED, node] = net.counts[at.STAMP]
            wake(net, node)
        if len(listed(net, at.TERMS, node)):
            reprice(net, node, at.NEVER, state[at.TIME, node])
    for row in listed(net, at.LAGS, task):
        condition = rows[row, 0]
        arc = state[at.ARC, condition]
        if holds(net, condition, at.NONE) == (arc >= 0):
            continue
        if arc >= 0:
            untie(net, arc)
        arc = at.NONE if arc >= 0 else tie(net, rows[row, 1], rows[row, 2], rows[row, 3], condition)
        put(net, at.ARC, condition, arc)


@inlined
def changeover_of(net: Net, lane: int, leave: int, enter: int) -> int:
    return int(net.numbers[net.facts[at.TABLE, lane] + leave * net.facts[at.FAMILIES, lane] + enter])


@inlined
def gap_after(net: Net, lane: int, slot: int, changeover: int) -> int:
    """The least time from the end of a slot's task to the next start in the lane."""
    gap = net.numbers[net.facts[at.GAPS, lane] + changeover]
    return int(gap + net.facts[at.READY, lane] if slot == lane else gap)


@kernel
def _link(net: Net, lane: int, slot: int, following: int, sign: int) -> int:
    """Make two slots neighbours (`sign` 1), or end that (-1). Gives the gap between them."""
    state, facts = net.state, net.facts
    if sign > 0:
        put(net, at.NEXT, slot, following)
        put(net, at.PREVIOUS, following, slot)
    if following == lane:
        return 0
    changeover = changeover_of(net, lane, state[at.LEAVE, slot], state[at.ENTER, following])
    for row in listed(net, at.LANE_CHARGES, lane):
        charge(net, net.rows[row, 0], sign * net.numbers[net.rows[row, 1] + changeover])
    gap, start = gap_after(net, lane, slot, changeover), 2 * facts[at.TASK, following]
    if slot == lane and not gap:
        return 0
    if sign > 0:
        tie(net, 2 * facts[at.TASK, slot] + 1, start, gap, at.NEIGHBOUR - lane)
    else:
        arc = state[at.FIRST_IN, start]
        while state[at.TAG, arc] != at.NEIGHBOUR - lane:
            arc = state[at.NEXT_IN, arc]
        untie(net, arc)
    return gap


@inlined
def enter_lane(net: Net, slot: int, lane: int, previous: int, turn: int) -> None:
    """Put a slot after `previous`. Its job takes `turn` in the lane's shared order, unless it has one."""
    state, facts = net.state, net.facts
    following, task = state[at.NEXT, previous], facts[at.TASK, slot]
    mode = facts[at.FIRST_MODE, task] + state[at.MODE, task]
    use = facts[at.USES, mode] + slot - facts[at.FIRST_SLOT, task]
    put(net, at.LANE, slot, lane)
    put(net, at.ENTER, slot, net.rows[use, 2])
    put(net, at.LEAVE, slot, net.rows[use, 3])
    before = _link(net, lane, previous, following, -1)
    if _link(net, lane, previous, slot, 1) + facts[at.LEAST, mode] + _link(net, lane, slot, following, 1) < before:
        put(net, at.CELL, at.SLACKENED, 1)
    if facts[at.SHARED, lane] >= 0:
        _count_visit(net, facts[at.SHARED, lane], facts[at.JOB, task], turn, 1)
    if facts[at.STEP_COUNT, lane]:
        _reset_steps(net, following, at.UNSET)
        _reset_steps(net, slot, at.UNSET)


@kernel
def _count_visit(net: Net, order: int, job: int, turn: int, change: int) -> None:
    """A job has a turn in a shared order while it has a slot in one of its lanes."""
    state, first = net.state, order * net.counts[at.JOBS]
    visits = state[at.VISITS, first + job]
    put(net, at.VISITS, first + job, visits + change)
    if visits and visits + change:
        return
    if change < 0:
        turn = state[at.TURN, first + job]
    for other in range(first, first + net.counts[at.JOBS]):
        if state[at.TURN, other] >= turn:
            put(net, at.TURN, other, state[at.TURN, other] + change)
    put(net, at.TURN, first + job, turn if change > 0 else at.NONE)
    put(net, at.CELL, at.RANKED + order, state[at.CELL, at.RANKED + order] + change)


@kernel
def _reset_steps(net: Net, slot: int, mode: int) -> None:
    """Take out the steps that lead to a slot. If `mode` leaves them open, they go on the agenda."""
    state, facts = net.state, net.facts
    task = facts[at.TASK, slot]
    for row in range(facts[at.STEPS, task + 1] - 1, facts[at.STEPS, task] - 1, -1):
        step = net.rows[row, 0]
        if net.rows[row, 1] != state[at.LANE, slot]:
            continue
        if state[at.MODE, step] >= at.FIRST_REAL:
            put(net, at.CELL, at.SLACKENED, 1)
        _unplace(net, step, mode)
        if mode == at.UNSET:
            put(net, at.SERVED, step, slot)
            postpone(net, facts[at.FIRST_SLOT, step])
            postpone(net, -1 - step)


@kernel
def _unplace(net: Net, task: int, mode: int) -> None:
    state, facts = net.state, net.facts
    for slot in range(facts[at.FIRST_SLOT, task], facts[at.FIRST_SLOT, task + 1]):
        lane, previous, following = state[at.LANE, slot], state[at.PREVIOUS, slot], state[at.NEXT, slot]
        if lane < 0:
            continue
        _link(net, lane, previous, slot, -1)
        _link(net, lane, slot, following, -1)
        _link(net, lane, previous, following, 1)
        put(net, at.LANE, slot, at.NO_LANE)
        if facts[at.SHARED, lane] >= 0:
            _count_visit(net, facts[at.SHARED, lane], facts[at.JOB, task], at.NONE, -1)
    for end in range(4):
        side = end & 1
        arc = state[at.FIRST_OUT + side, 2 * task + (end >> 1)]
        while arc >= 0:
            following = state[at.NEXT_OUT + side, arc]
            if state[at.TAG, arc] < 0:
                untie(net, arc)
            arc = following
    set_mode(net, task, mode)


@inlined
def take_out(net: Net, task: int, mode: int) -> None:
    """Remove a task and its steps from all lanes, and leave it in `mode`. The steps after it are open again."""
    for slot in range(net.facts[at.FIRST_SLOT, task], net.facts[at.FIRST_SLOT, task + 1]):
        lane = net.state[at.LANE, slot]
        if lane >= 0 and net.facts[at.STEP_COUNT, lane]:
            _reset_steps(net, slot, at.OUT)
            _reset_steps(net, net.state[at.NEXT, slot], at.UNSET)
    _unplace(net, task, mode)
