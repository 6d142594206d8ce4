"""Moving one task, and mending the topological order around it."""

from shoplang.backends.native.graph.records import Graph, Rows, signed
from shoplang.backends.native.graph.timing import machine_of, put_on, take_off
from shoplang.kernels import inlined, kernel

CYCLE = -1


@inlined
def is_free(graph: Graph, node: int) -> bool:
    """Whether the node is a task in the window."""
    return bool(graph.window[0]["low"] <= graph.places[node]["rank"] < graph.window[0]["high"])


@kernel
def move(graph: Graph, task: int, mode: int, after: int) -> tuple[int, int]:
    """Put the task behind the node `after`, and give the first and last ranks that changed. Nothing is re-timed.

    A move that would close a cycle is not made, and gives `CYCLE`.
    """
    places = graph.places
    rank, old_mode, old_after = signed(places[task]["rank"]), places[task]["mode"], graph.heads[task]["neighbour"]
    take_off(graph, task)
    put_on(graph, task, mode, after)
    before = graph.tails[task]["neighbour"]
    if is_free(graph, after) and places[after]["rank"] > rank:
        side, goal, step = graph.heads, signed(places[after]["rank"]), 1
    elif is_free(graph, before) and places[before]["rank"] < rank:
        side, goal, step = graph.tails, signed(places[before]["rank"]), -1
    else:
        return rank, rank
    if _carry(graph, side, rank, goal, step):
        return min(rank, goal), max(rank, goal)
    take_off(graph, task)
    put_on(graph, task, signed(old_mode), signed(old_after))
    return CYCLE, CYCLE


@inlined
def _carry(graph: Graph, side: Rows, start: int, goal: int, step: int) -> bool:
    """Carry the task at rank `start` past the one at `goal` with all that hang on it, unless that is one of them."""
    places, order, carried = graph.places, graph.order, graph.spare
    carried[0], count = order[start], 1
    places[order[start]]["marked"] = 1
    for rank in range(start + step, goal + step, step):
        if _hangs_on_marked(graph, side, order[rank]):
            places[order[rank]]["marked"] = 1
            carried[count] = order[rank]
            count += 1
    possible, free = not places[order[goal]]["marked"], start
    if possible:
        for rank in range(start + step, goal + step, step):
            task = order[rank]
            if not places[task]["marked"]:
                order[free], places[task]["rank"] = task, free
                free += step
    for task in carried[:count]:
        places[task]["marked"] = 0
        if possible:
            order[free], places[task]["rank"] = task, free
            free += step
    return possible


@inlined
def _hangs_on_marked(graph: Graph, side: Rows, task: int) -> bool:
    node, places = side[task], graph.places
    marked, more = places[node["link"]]["marked"] | places[node["neighbour"]]["marked"], node["more"]
    while more:
        marked |= places[graph.arcs[more]["link"]]["marked"]
        more = graph.arcs[more]["more"]
    return bool(marked)


@inlined
def last_done_by(graph: Graph, machine_node: int, time: int) -> int:
    """The machine's last node that ends by `time`, as far as the window goes."""
    heads, tails, machine = graph.heads, graph.tails, machine_of(graph, machine_node)
    node: int = machine["finger"]
    while heads[node]["reach"] > time and is_free(graph, node):
        node = heads[node]["neighbour"]
    while heads[tails[node]["neighbour"]]["reach"] <= time and is_free(graph, tails[node]["neighbour"]):
        node = tails[node]["neighbour"]
    machine["finger"] = node
    return node
