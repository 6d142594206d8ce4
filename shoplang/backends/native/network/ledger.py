"""Changes that can be undone, and the measures that follow them."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.kernels import inlined, kernel
from shoplang.kernels.timeline import open_before


@inlined
def put(net: Net, field: int, index: int, value: int) -> None:
    trail, top = net.trail, net.counts[at.TRAIL]
    trail[top, 0], trail[top, 1], trail[top, 2] = field, index, net.state[field, index]
    net.state[field, index] = value
    net.counts[at.TRAIL] = top + 1


@kernel
def undo(net: Net, mark: int) -> None:
    """Take back all that was put since the trail was `mark` long."""
    trail = net.trail
    for top in range(net.counts[at.TRAIL] - 1, mark - 1, -1):
        net.state[trail[top, 0], trail[top, 1]] = trail[top, 2]
    net.counts[at.TRAIL] = mark


@inlined
def listed(net: Net, field: int, index: int) -> range:
    """The rows of a list."""
    return range(net.facts[field, index], net.facts[field, index + 1])


@inlined
def excess_of(net: Net, measure: int, amount: int) -> int:
    """What the violation gains if `amount` is added to a measure."""
    total, cap = net.state[at.TOTAL, measure], net.facts[at.CAP, measure]
    return int((max(total + amount, cap) - max(total, cap)) * net.facts[at.SEVERITY, measure])


@inlined
def charge(net: Net, measure: int, amount: int) -> None:
    if amount:
        excess = excess_of(net, measure, amount)
        put(net, at.TOTAL, measure, net.state[at.TOTAL, measure] + amount)
        if excess:
            put(net, at.TOTAL, at.VIOLATION, net.state[at.TOTAL, at.VIOLATION] + excess)


@inlined
def price(net: Net, measure: int, amount: int) -> float:
    """What charging `amount` would add to the score."""
    weights = net.rates[at.WEIGHT]
    return float(weights[measure] * amount + weights[at.VIOLATION] * excess_of(net, measure, amount))


@inlined
def score(net: Net) -> float:
    """How much worse the plan is than the last one accepted. Differences stay exact where totals would not."""
    total = 0.0
    for measure in range(net.counts[at.SCORED]):
        total += net.rates[at.WEIGHT, measure] * (net.state[at.TOTAL, measure] - net.state[at.REFERENCE, measure])
    return total


@inlined
def set_time(net: Net, node: int, time: int) -> None:
    if net.facts[at.TERMS, node] < net.facts[at.TERMS, node + 1]:
        reprice(net, node, net.state[at.TIME, node], time)
    put(net, at.TIME, node, time)


@kernel
def reprice(net: Net, node: int, old: int, new: int) -> None:
    """Charge the terms of a node for a change of its time."""
    rows, task = net.rows, node >> 1
    mode = net.state[at.MODE, task]
    for row in listed(net, at.TERMS, node):
        reading, pivot = rows[row, 1], rows[row, 3]
        since, until = old, new
        if reading == at.WORKED and net.facts[at.PAUSE, net.facts[at.FIRST_MODE, task] + mode]:
            calendar = net.facts[at.CALENDAR, net.facts[at.FIRST_MODE, task] + mode]
            since = old if old < 0 else open_before(net.rows, calendar, old)
            until = new if new < 0 else open_before(net.rows, calendar, new)
        change = _read(reading, pivot, until) - _read(reading, pivot, since)
        charge(net, rows[row, 0], net.numbers[rows[row, 2] + mode] * change)


@inlined
def _read(reading: int, pivot: int, time: int) -> int:
    if time < 0:
        return 0
    if reading == at.BELOW:
        return max(0, pivot - time)
    if reading == at.PAST:
        return 1 if time > pivot else 0
    if reading == at.AT:
        return 1 if time == pivot else 0
    return max(0, time - pivot)
