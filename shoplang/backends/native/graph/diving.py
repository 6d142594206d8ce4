"""Depth-first dispatching: a plan that ends by a target, where the machines have next to no time to stand idle.

There a wrong choice soon leaves some machine without work, so few steps have to be taken back. A choice that gets no
further within a budget of steps is given up, which reaches an earlier mistake sooner than trying all that follows it.
"""

from shoplang.backends.native.graph.records import NEVER, Dive, Graph, Row, Rows, signed
from shoplang.backends.native.graph.timing import arrival
from shoplang.kernels import entry, inlined, kernel


@entry
def descend(graph: Graph, dive: Dive, steps: int) -> int:
    """Place or take back up to that many tasks, and give the number of steps.

    It stops when all are placed, and when it has gone back to the start, or by `range` from its `record`.
    In `graph`, a task's tail is its longest path by lags alone.
    """
    count, state = len(graph.order), dive.state[0]
    if not state["deepest"]:
        for task in range(count):
            if not dive.waiting[task]:
                _enlist(graph, dive, task)
        state["deepest"] = 1
    for step in range(1, steps + 1):
        state["stalled"] += 1
        if state["stalled"] <= state["budget"] and _go_on(graph, dive):
            depth, state["tried"] = state["depth"], count
            if depth > state["reached"]:
                state["reached"], state["stalled"] = depth, 0
            if depth > state["record"]:
                state["record"] = state["fork"] = depth
                state["deepest"] = max(state["deepest"], depth)
            if depth == count:
                return step
        elif state["depth"] <= max(0, state["record"] - state["range"]):
            state["spent"] = 1
            return step
        else:
            state["tried"] = _take_back(graph, dive)
            if state["depth"] < state["fork"]:
                state["fork"], state["reached"], state["stalled"] = state["depth"], state["depth"], 0
    return steps


@inlined
def _go_on(graph: Graph, dive: Dive) -> bool:
    """Start a task on the machine that can start first, unless the target is lost."""
    state, machine, now = dive.state[0], 0, _least(dive.soonest)
    if now > _least(dive.latest):
        return False
    while dive.soonest[machine] != now:
        machine += 1
    task = _next_choice(graph, dive, len(graph.order) + machine, now, state["tried"])
    if task >= len(graph.order) or now + graph.tails[task]["reach"] > state["target"]:
        return False
    _place(graph, dive, task, now)
    return True


@inlined
def _least(values: Rows) -> int:
    least = NEVER
    for index in range(len(values)):
        least = min(least, values[index])
    return least


@inlined
def _next_choice(graph: Graph, dive: Dive, ring: int, now: int, tried: int) -> int:
    """The most promising task that waits at `now` and has not been tried, or else `ring`."""
    best, task = ring, signed(dive.rings[ring]["right"])
    while task != ring:
        is_open = graph.heads[task]["ready"] <= now and (tried == len(graph.order) or _leads(graph, tried, task))
        if is_open and (best == ring or _leads(graph, task, best)):
            best = task
        task = signed(dive.rings[task]["right"])
    return best


@inlined
def _leads(graph: Graph, task: int, other: int) -> bool:
    """The last to come is tried first: one that was passed over, and did no harm, may well wait on."""
    later = graph.heads[task]["ready"] - graph.heads[other]["ready"]
    return bool((later or graph.tails[task]["reach"] - graph.tails[other]["reach"] or other - task) > 0)


@inlined
def _place(graph: Graph, dive: Dive, task: int, now: int) -> None:
    state, ring, time = dive.state[0], signed(graph.modes[task]["machine"]), graph.modes[task]["time"]
    graph.order[state["depth"]] = task
    state["depth"] += 1
    dive.rings[task]["key"] = dive.rings[ring]["key"]
    dive.rings[ring]["key"] = graph.heads[task]["reach"] = now + time
    dive.latest[ring - len(graph.order)] += time
    _delist(graph, dive, task)
    _tell_followers(graph, graph.tails[task], dive, -1)


@inlined
def _take_back(graph: Graph, dive: Dive) -> int:
    dive.state[0]["depth"] -= 1
    task = signed(graph.order[dive.state[0]["depth"]])
    ring = signed(graph.modes[task]["machine"])
    _tell_followers(graph, graph.tails[task], dive, 1)
    dive.rings[ring]["key"] = dive.rings[task]["key"]
    dive.latest[ring - len(graph.order)] -= graph.modes[task]["time"]
    _enlist(graph, dive, task)
    return task


@inlined
def _tell_followers(graph: Graph, node: Row, dive: Dive, change: int) -> None:
    later, more = signed(node["link"]), node["more"]
    while later < len(graph.order):
        if not dive.waiting[later]:
            _delist(graph, dive, later)
        dive.waiting[later] += change
        if not dive.waiting[later]:
            _enlist(graph, dive, later)
        if not more:
            break
        later, more = signed(graph.arcs[more]["link"]), graph.arcs[more]["more"]


@inlined
def _enlist(graph: Graph, dive: Dive, task: int) -> None:
    rings, mode, head = dive.rings, graph.modes[task], graph.heads[task]
    ring = signed(mode["machine"])
    head["ready"] = max(mode["release"], arrival(graph.heads, graph.arcs, head))
    rings[task]["left"], rings[task]["right"] = ring, rings[ring]["right"]
    rings[rings[ring]["right"]]["left"] = task
    rings[ring]["right"] = task
    dive.soonest[ring - len(graph.order)] = _soonest(graph.heads, rings, ring)


@inlined
def _delist(graph: Graph, dive: Dive, task: int) -> None:
    rings, node, ring = dive.rings, dive.rings[task], signed(graph.modes[task]["machine"])
    rings[node["left"]]["right"], rings[node["right"]]["left"] = node["right"], node["left"]
    dive.soonest[ring - len(graph.order)] = _soonest(graph.heads, rings, ring)


@kernel
def _soonest(heads: Rows, rings: Rows, ring: int) -> int:
    first, task = NEVER, signed(rings[ring]["right"])
    while task != ring:
        first, task = min(first, heads[task]["ready"]), signed(rings[task]["right"])
    free: int = rings[ring]["key"]
    return max(first, free)
