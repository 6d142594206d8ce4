"""A first plan in O(n log n): whenever a machine is free, it takes the most urgent task that waits for it."""

from math import inf

from shoplang.backends.native.graph.records import NEVER, Floor, Graph, Plan, Row, Rows, Rule, signed
from shoplang.kernels import entry, inlined, kernel
from shoplang.kernels.arrays import Ints


@entry
def dispatch(graph: Graph, floor: Floor, keys: Ints, rule: Rule, plan: Plan) -> None:
    """Write a plan. `keys` are the part of the rule that is known beforehand, and `graph` is only read.

    One heap holds the events: a task that comes, and a machine that is free.
    """
    heap, count, nothing = floor.heap, len(graph.order), len(floor.heap) - 1
    events, placed = nothing, 0
    for task in range(count):
        if not floor.waiting[task]:
            events = _announce(graph, heap, events, task)
    while events != nothing:
        node, now = events, heap[events]["key"] >> 1
        events = _rest(heap, node)
        if node < count:
            plan.modes[node] = _pick_mode(graph, floor, rule, node, now)
            events = _join_queue(graph.modes[plan.modes[node]], floor, events, node, keys[node], now)
            continue
        station = floor.stations[node]
        task = _pick_task(graph, floor, rule, station)
        if task == nothing:
            station["busy"], station["backlog"] = 0, now
            continue
        mode = graph.modes[plan.modes[task]]
        end = max(now + graph.setups[station["row"] + mode["column"]], mode["release"]) + mode["time"]
        station["row"], plan.order[placed] = mode["row"], task
        placed += 1
        events = _pass_on(graph, floor, _push(heap, events, node, 2 * end + 1), task, end)


@inlined
def _join_queue(mode: Row, floor: Floor, events: int, task: int, key: int, now: int) -> int:
    """The task waits for its machine, and wakes it if it is idle. Gives the events."""
    station = floor.stations[mode["machine"]]
    queue = station["first_queue"] + mode["column"]
    floor.queues[queue] = _push(floor.heap, floor.queues[queue], task, key)
    if station["busy"]:
        return events
    station["busy"] = 1
    return _push(floor.heap, events, signed(mode["machine"]), 2 * now + 1)


@inlined
def _pick_mode(graph: Graph, floor: Floor, rule: Rule, task: int, now: int) -> int:
    best, least, best_end = 0, inf, 0
    for number in range(graph.places[task]["first_mode"], graph.places[task]["last_mode"]):
        mode = graph.modes[number]
        station = floor.stations[mode["machine"]]
        time = graph.setups[station["backlog_row"] + mode["column"]] + mode["time"]
        end = max(now, mode["release"], station["backlog"]) + time
        if end + rule.thrift * time < least:
            best, least, best_end = number, end + rule.thrift * time, end
    station = floor.stations[graph.modes[best]["machine"]]
    station["backlog"], station["backlog_row"] = best_end, graph.modes[best]["row"]
    return best


@inlined
def _pick_task(graph: Graph, floor: Floor, rule: Rule, station: Row) -> int:
    """Take the first task of the queue where its key and setup are least, or else give the node for no task."""
    heap, queues = floor.heap, floor.queues[station["first_queue"] : station["last_queue"]]
    best, least = 0, inf
    for column in range(len(queues)):
        key = heap[queues[column]]["key"] + rule.setup * graph.setups[station["row"] + column]
        if key < least and queues[column] != len(heap) - 1:
            best, least = column, key
    task: int = queues[best]
    if least < inf:
        queues[best] = _rest(heap, task)
    return task


@inlined
def _pass_on(graph: Graph, floor: Floor, events: int, task: int, end: int) -> int:
    """Until a task is announced, its key is the latest time that a lag has given it."""
    node = graph.tails[task]
    later, gap, more = signed(node["link"]), node["gap"], node["more"]
    while later < len(graph.order):
        floor.heap[later]["key"] = max(floor.heap[later]["key"], end + gap)
        floor.waiting[later] -= 1
        if not floor.waiting[later]:
            events = _announce(graph, floor.heap, events, later)
        if not more:
            break
        arc = graph.arcs[more]
        later, gap, more = signed(arc["link"]), arc["gap"], arc["more"]
    return events


@inlined
def _announce(graph: Graph, heap: Rows, events: int, task: int) -> int:
    """Even keys for tasks and odd ones for machines let a machine choose among all that come at one time."""
    release = NEVER
    for number in range(graph.places[task]["first_mode"], graph.places[task]["last_mode"]):
        release = min(release, graph.modes[number]["release"])
    return _push(heap, events, task, 2 * max(release, heap[task]["key"]))


@inlined
def _push(heap: Rows, top: int, node: int, key: int) -> int:
    heap[node]["key"] = key
    heap[node]["left"] = heap[node]["right"] = len(heap) - 1
    return _merge(heap, top, node)


@inlined
def _rest(heap: Rows, top: int) -> int:
    return _merge(heap, signed(heap[top]["left"]), signed(heap[top]["right"]))


@kernel
def _merge(heap: Rows, one: int, other: int) -> int:
    """The top of two skew heaps made one. The empty heap has the greatest key."""
    nothing = len(heap) - 1
    if heap[other]["key"] < heap[one]["key"]:
        one, other = other, one
    top = one
    while other != nothing:
        node = heap[one]
        one, node["right"] = signed(node["right"]), node["left"]
        if heap[other]["key"] < heap[one]["key"]:
            one, other = other, one
        node["left"] = one
    return top
