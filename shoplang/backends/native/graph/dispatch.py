"""A first plan in O(n log n): whenever a machine is free, it takes the most urgent task that waits for it."""

from numpy import int64

from shoplang.backends.native.graph.records import NEVER, Floor, Graph, Plan, Rows
from shoplang.kernels import entry, inlined, kernel
from shoplang.kernels.arrays import Ints


@entry
def dispatch(graph: Graph, floor: Floor, keys: Ints, ageing: float, thrift: float, plan: Plan) -> None:
    """Write a plan. A task's key in its queue is `keys[task]` plus `ageing` times the time at which it came.

    One heap holds the events: a task that comes, and a machine that is free. `graph` is only read.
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
            plan.modes[node] = _pick_mode(graph, floor, node, now, thrift)
            machine = int64(graph.modes[plan.modes[node]]["machine"])
            floor.queues[machine] = _push(heap, floor.queues[machine], node, keys[node] + int(ageing * now))
            if not floor.busy[machine]:
                floor.busy[machine] = 1
                events = _push(heap, events, machine, 2 * now + 1)
        elif floor.queues[node] == nothing:
            floor.busy[node] = 0
        else:
            task = plan.order[placed] = floor.queues[node]
            placed += 1
            floor.queues[node] = _rest(heap, task)
            mode = graph.modes[plan.modes[task]]
            end = max(now, mode["release"]) + mode["time"]
            events = _pass_on(graph, floor, _push(heap, events, node, 2 * end + 1), task, end)


@inlined
def _pick_mode(graph: Graph, floor: Floor, task: int, now: int, thrift: float) -> int:
    """The mode that would end first behind the backlog of its machine, with `thrift` times its time added."""
    best, least, best_end = 0, float(NEVER), 0
    for number in range(graph.places[task]["first_mode"], graph.places[task]["last_mode"]):
        mode = graph.modes[number]
        end = max(now, mode["release"], floor.backlog[mode["machine"]]) + mode["time"]
        if end + thrift * mode["time"] < least:
            best, least, best_end = number, end + thrift * mode["time"], end
    floor.backlog[graph.modes[best]["machine"]] = best_end
    return best


@inlined
def _pass_on(graph: Graph, floor: Floor, events: int, task: int, end: int) -> int:
    """Until a task is announced, its key is the latest time that a lag has given it."""
    node = graph.tails[task]
    later, gap, more = int64(node["link"]), node["gap"], node["more"]
    while later < len(graph.order):
        floor.heap[later]["key"] = max(floor.heap[later]["key"], end + gap)
        floor.waiting[later] -= 1
        if not floor.waiting[later]:
            events = _announce(graph, floor.heap, events, later)
        if not more:
            break
        arc = graph.arcs[more]
        later, gap, more = int64(arc["link"]), arc["gap"], arc["more"]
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
    return _merge(heap, int64(heap[top]["left"]), int64(heap[top]["right"]))


@kernel
def _merge(heap: Rows, one: int, other: int) -> int:
    """The top of two skew heaps made one. The empty heap has the greatest key."""
    nothing = len(heap) - 1
    if heap[other]["key"] < heap[one]["key"]:
        one, other = other, one
    top = one
    while other != nothing:
        node = heap[one]
        one, node["right"] = int64(node["right"]), node["left"]
        if heap[other]["key"] < heap[one]["key"]:
            one, other = other, one
        node["left"] = one
    return top
