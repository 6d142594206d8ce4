"""Stocks, and the pools that are too large or too changeable to be lanes.

Each is a reservoir: a profile, plus what events have given, less what they have taken, is never below 0. A stock with
a top is two. A shortage is repaired once it shows, by making a taker wait for a giver or for the profile to rise.
A task without a mode gives all that it might, as early as it might, and takes nothing.
"""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.ledger import listed
from shoplang.backends.native.network.offers import cost_of_delay, offer
from shoplang.core.profile import FOREVER
from shoplang.kernels import inlined, kernel
from shoplang.kernels.timeline import next_fit, period_of, segment_at, settles_at

_NEAREST = 4
"""How many takers before a shortage, and givers after it, are tried."""


@kernel
def first_shortage(net: Net) -> tuple[int, int]:
    """The reservoir that runs short first, or `NONE`, and when."""
    worst, soonest = at.NONE, FOREVER
    for reservoir in range(net.counts[at.RESERVOIRS]):
        _sort_events(net, reservoir)
        events = _events(net, reservoir)
        balance = since = 0
        for place in range(events.start, events.stop + 1):
            time, amount = _event(net, place) if place < events.stop else (FOREVER, 0)
            if time > since and -balance > net.facts[at.LOWEST, reservoir]:
                short = _first_below(net, net.facts[at.PROFILE, reservoir], since, time, -balance)
                if short < soonest:
                    worst, soonest = reservoir, short
            since, balance = max(since, time), balance + amount
            if since >= soonest:
                break
    return worst, soonest


@inlined
def _first_below(net: Net, profile: int, since: int, until: int, level: int) -> int:
    """The first time in `[since, until)` at which a profile is below `level`, or `FOREVER`."""
    until = min(until, max(since, settles_at(net.rows, profile)) + period_of(net.rows, profile) + 1)
    while since < until:
        _, change, value = segment_at(net.rows, profile, since)
        if value < level:
            return since
        since = change
    return FOREVER


@inlined
def _events(net: Net, reservoir: int) -> range:
    """Its places in `EVENT`."""
    rows, first = listed(net, at.EVENTS, reservoir), net.facts[at.EVENTS, 0]
    return range(rows.start - first, rows.stop - first)


@inlined
def _event(net: Net, place: int) -> tuple[int, int]:
    """(time, amount given)."""
    row = net.state[at.EVENT, place]
    node = net.rows[row, 0]
    return int(net.state[at.TIME, node]), int(net.numbers[net.rows[row, 1] + net.state[at.MODE, node >> 1]])


@inlined
def _sort_events(net: Net, reservoir: int) -> None:
    state, events = net.state, _events(net, reservoir)
    for last in events:
        row, place = state[at.EVENT, last], last
        time = state[at.TIME, net.rows[row, 0]]
        while place > events.start and state[at.TIME, net.rows[state[at.EVENT, place - 1], 0]] > time:
            state[at.EVENT, place] = state[at.EVENT, place - 1]
            place -= 1
        state[at.EVENT, place] = row


@inlined
def offer_repairs(net: Net, level: int, reservoir: int, time: int) -> None:
    """Choices of (source, target, gap) for an arc that takes a taker away from the shortage at `time`."""
    events, profile = _events(net, reservoir), net.facts[at.PROFILE, reservoir]
    after = events.start
    while after < events.stop and _event(net, after)[0] <= time:
        after += 1
    rise = next_fit(net.rows, profile, time, 1, segment_at(net.rows, profile, time)[2] + 1)
    takers = 0
    for place in range(after - 1, events.start - 1, -1):
        taker = _party(net, reservoir, place, time, -1)
        if taker < 0:
            continue
        if rise < at.MIDDLE:
            origin = 2 * net.counts[at.TASKS] + at.ORIGIN
            offer(net, level, cost_of_delay(net, taker, rise), (origin, taker, rise, at.NONE))
        givers = 0
        for later in range(after, events.stop):
            giver = _party(net, reservoir, later, time, 1)
            if giver >= 0 and (giver != taker + 1 or _may_take_no_time(net, taker >> 1)):
                offer(net, level, cost_of_delay(net, taker, net.state[at.TIME, giver]), (giver, taker, 0, at.NONE))
                givers += 1
                if givers == _NEAREST:
                    break
        takers += 1
        if takers == _NEAREST:
            break


@inlined
def _may_take_no_time(net: Net, task: int) -> bool:
    return not net.facts[at.LEAST, net.facts[at.FIRST_MODE, task] + net.state[at.MODE, task]]


@inlined
def _party(net: Net, reservoir: int, place: int, time: int, sign: int) -> int:
    """The node of an event that takes (`sign` -1) or gives (1), if it bears on a shortage at `time`, or `NONE`."""
    node = net.rows[net.state[at.EVENT, place], 0]
    is_running = net.state[at.TIME, node & -2] <= time < net.state[at.TIME, node | 1]
    bears = sign * _event(net, place)[1] > 0 and (is_running or not net.facts[at.IS_POOL, reservoir])
    return int(node) if bears else at.NONE
