"""The choices for a task, ranked by an estimate that takes no propagation."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import listed, price
from shoplang.backends.native.network.open_hours import fit
from shoplang.backends.native.network.placing import changeover_of, gap_after, holds
from shoplang.kernels import inlined, kernel
from shoplang.kernels.chance import below, share


@kernel
def offer(net: Net, level: int, value: float, choice: tuple[int, int, int, int]) -> None:
    """Rank a choice, with some noise, among the best of its level."""
    choices, values = net.choices, net.rates
    value += net.dials[at.NOISE] * share(net.chance)
    place = net.state[at.OFFERED, level]
    if place < at.WIDTH:
        net.state[at.OFFERED, level] += 1
    elif value < values[at.VALUE, place - 1]:
        place -= 1
    else:
        return
    while place and value < values[at.VALUE, place - 1]:
        values[at.VALUE, place] = values[at.VALUE, place - 1]
        for part in range(4):
            choices[level, place, part] = choices[level, place - 1, part]
        place -= 1
    values[at.VALUE, place] = value
    for part in range(4):
        choices[level, place, part] = choice[part]


@inlined
def cost_of_delay(net: Net, node: int, time: int) -> float:
    """A guess at what the score gains if `node` has to be at `time` or later."""
    now, slope = net.state[at.TIME, node], net.rates[at.SLOPE, node]
    if time <= now:
        return 0.0
    slope += net.dials[at.CROWDING] * max(0.0, net.rates[at.LOAD, node] - slope)
    overrun = max(0, time - max(now, net.state[at.LATEST, node]))
    return float(slope * overrun + net.dials[at.HASTE] * net.dials[at.PACE] * (time - now))


@inlined
def _too_late(net: Net, node: int, time: int) -> bool:
    return bool((time - net.state[at.LATEST, node]) * net.rates[at.SLOPE, node] > net.dials[at.ROOM])


@inlined
def offer_modes(net: Net, level: int, item: int) -> None:
    """The choices for an item of the agenda: whether a task is performed, its mode and first lane, or a later lane."""
    state, facts = net.state, net.facts
    task = -1 - item if item < 0 else facts[at.TASK, item]
    now = state[at.MODE, task]
    first, last = now, now + 1
    if now < at.OUT:
        first, last = (at.GHOST, at.FIRST_REAL) if item < 0 else (at.FIRST_REAL, facts[at.MODES, task])
        _bar_modes(net, task, first, last)
    for mode in range(first, last):
        if mode != now and state[at.BARRED, mode]:
            continue
        wish = state[at.WISH, task]
        value = 0.0 if wish == mode or (mode == at.GHOST and wish > at.OUT) else net.dials[at.LOYALTY]
        for row in listed(net, at.CHARGES, task):
            amounts = net.rows[row, 1]
            value += price(net, net.rows[row, 0], net.numbers[amounts + mode] - net.numbers[amounts + now])
        if item < 0:
            offer(net, level, value, (mode, at.NO_LANE, at.NONE, at.NONE))
        else:
            _offer_lanes(net, level, item, mode, value)


@inlined
def _bar_modes(net: Net, task: int, first: int, last: int) -> None:
    """Mark the modes that complete a nogood, and those of a step that its changeover does not allow."""
    state, facts, numbers = net.state, net.facts, net.numbers
    allowed = at.NONE
    if facts[at.OWNER, task] >= 0:
        slot = state[at.SERVED, task]
        lane = state[at.LANE, slot]
        changeover = changeover_of(net, lane, state[at.LEAVE, state[at.PREVIOUS, slot]], state[at.ENTER, slot])
        place = changeover * facts[at.STEP_COUNT, lane] + facts[at.STEP_PLACE, task]
        allowed = numbers[facts[at.STEP_MASKS, lane] + place]
    for mode in range(first, last):
        state[at.BARRED, mode] = 0 if allowed < 0 else 1 - numbers[allowed + mode]
    for row in listed(net, at.BANS, task):
        if holds(net, net.rows[row, 0], task):
            for mode in range(first, last):
                state[at.BARRED, mode] |= numbers[net.rows[row, 1] + mode]


@inlined
def _offer_lanes(net: Net, level: int, slot: int, mode: int, value: float) -> None:
    """One use of a mode: any lane of a pool will do, and an empty one is as good as the next."""
    state, facts = net.state, net.facts
    task = facts[at.TASK, slot]
    way, first_slot = facts[at.FIRST_MODE, task] + mode, facts[at.FIRST_SLOT, task]
    use = facts[at.USES, way] + slot - first_slot
    head = max(state[at.TIME, 2 * task], facts[at.MODE_RELEASE, way])
    needs_none = use == facts[at.USES, way + 1]
    if needs_none or (facts[at.POOLED, net.rows[use, 0]] and not facts[at.LEAST, way]):
        span = 0 if needs_none else state[at.TIME, 2 * task + 1] - state[at.TIME, 2 * task]
        start, end = _earliest(net, way, head + 4 * span)
        cost = cost_of_delay(net, 2 * task + 1, end) + net.dials[at.PACE] * (start - head)
        offer(net, level, value + cost, (mode, at.NO_LANE if needs_none else at.INSTANT, at.NONE, at.NONE))
        if needs_none:
            return
    met_empty = False
    for lane in range(net.rows[use, 0], net.rows[use, 0] + net.rows[use, 1]):
        is_empty = state[at.NEXT, lane] == lane
        is_free = not (is_empty and met_empty)
        met_empty |= is_empty
        for earlier in range(first_slot, slot):
            is_free &= state[at.LANE, earlier] != lane
        if is_free:
            _offer_places(net, level, task, mode, use, lane, head, value)


@inlined
def _earliest(net: Net, way: int, head: int) -> tuple[int, int]:
    end = head + int(net.facts[at.LEAST, way])
    return (head, end) if net.facts[at.CALENDAR, way] < 0 else fit(net, way, head, end)


@inlined
def _offer_places(net: Net, level: int, task: int, mode: int, use: int, lane: int, head: int, value: float) -> None:
    """A few places in a lane, around the time at which the task can start or is aimed."""
    state, facts, rows = net.state, net.facts, net.rows
    way, start_node, end_node = facts[at.FIRST_MODE, task] + mode, 2 * task, 2 * task + 1
    span = state[at.TIME, end_node] - state[at.TIME, start_node] if facts[at.MOST, way] > facts[at.LEAST, way] else 0
    following, left = _first_place(net, task, lane, head)
    while left > 0 and following >= 0:
        slot, following = following, state[at.NEXT, following]
        slot_end, next_start = 2 * facts[at.TASK, slot] + 1, 2 * facts[at.TASK, following]
        if state[at.RANK, slot_end] >= net.counts[at.HIGH] and slot != lane:
            break
        turn = _turn_between(net, task, lane, slot, following) if facts[at.SHARED, lane] >= 0 else 0
        if turn >= 0:
            left -= 1
            into = changeover_of(net, lane, state[at.LEAVE, slot], rows[use, 2])
            start, end = _earliest(net, way, max(head, state[at.TIME, slot_end] + gap_after(net, lane, slot, into)))
            fits = end < at.MIDDLE and not (_too_late(net, start_node, start) or _too_late(net, end_node, end))
            end = max(end, state[at.TIME, end_node])
            cost = value + max(cost_of_delay(net, start_node, start), cost_of_delay(net, end_node, end))
            onward = direct = into
            if following != lane:
                onward = changeover_of(net, lane, rows[use, 3], state[at.ENTER, following])
                direct = changeover_of(net, lane, state[at.LEAVE, slot], state[at.ENTER, following])
                gap = net.numbers[facts[at.GAPS, lane] + onward]
                fits = fits and not _too_late(net, next_start, end + gap)
                cost += cost_of_delay(net, next_start, max(end, start + span) + gap)
            for row in listed(net, at.LANE_CHARGES, lane):
                amounts = rows[row, 1]
                change = net.numbers[amounts + into] + net.numbers[amounts + onward] - net.numbers[amounts + direct]
                cost += price(net, rows[row, 0], change)
            if fits:
                offer(net, level, cost, (mode, lane, slot, turn))
        if following == lane:
            break


@inlined
def _first_place(net: Net, task: int, lane: int, head: int) -> tuple[int, int]:
    """The first slot that the task may follow, and how many places to look at from there."""
    state, facts = net.state, net.facts
    aim = state[at.CELL, at.AIM]
    time = at.MIDDLE if net.counts[at.APPENDING] else max(head, aim)
    slot = state[at.CURSOR, lane] if state[at.LANE, state[at.CURSOR, lane]] == lane else lane
    while state[at.NEXT, slot] != lane and state[at.TIME, 2 * facts[at.TASK, state[at.NEXT, slot]] + 1] <= time:
        slot = state[at.NEXT, slot]
    order = facts[at.SHARED, lane] * net.counts[at.JOBS]
    turn = at.NONE if order < 0 else state[at.TURN, order + facts[at.JOB, task]]
    reach = int(net.dials[at.REACH])
    back = 0 if net.counts[at.APPENDING] else int(net.dials[at.BACK]) * (2 if aim > head else 1)
    while slot != lane:
        other = facts[at.TASK, slot]
        if state[at.TIME, 2 * other + 1] <= time and state[at.RANK, 2 * other + 1] < net.counts[at.HIGH]:
            later_turn = order >= 0 and state[at.TURN, order + facts[at.JOB, other]] > turn >= 0
            if not back and not later_turn:
                break
            if not later_turn:
                back, reach = back - 1, reach + 1
        slot = state[at.PREVIOUS, slot]
    state[at.CURSOR, lane] = slot
    return int(slot), reach


@inlined
def _turn_between(net: Net, task: int, lane: int, slot: int, following: int) -> int:
    """A turn in the lane's shared order that lets the task's job come between two slots, or `NONE`."""
    state, facts, order = net.state, net.facts, net.facts[at.SHARED, lane]
    first, last_turn = order * net.counts[at.JOBS], state[at.CELL, at.RANKED + order]
    own = state[at.TURN, first + facts[at.JOB, task]]
    lower = at.NONE if slot == lane else state[at.TURN, first + facts[at.JOB, facts[at.TASK, slot]]]
    upper = last_turn if following == lane else state[at.TURN, first + facts[at.JOB, facts[at.TASK, following]]]
    if own >= 0:
        return int(own) if lower <= own <= upper else at.NONE
    if lower == upper:
        return at.NONE
    return int(upper if net.counts[at.APPENDING] else upper - below(net.chance, upper - lower))
