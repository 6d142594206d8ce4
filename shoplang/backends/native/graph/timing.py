"""Heads and tails: the longest paths to and from each task."""

from shoplang.backends.native.graph.records import Graph, Plan, Row, Rows, signed
from shoplang.kernels import entry, inlined, kernel


@inlined
def arrival(side: Rows, arcs: Rows, node: Row) -> int:
    """The longest path that comes to the node by a lag."""
    longest: int = side[node["link"]]["reach"] + node["gap"]
    more = node["more"]
    while more:
        arc = arcs[more]
        longest = max(longest, side[arc["link"]]["reach"] + arc["gap"])
        more = arc["more"]
    return longest


@inlined
def retime(side: Rows, arcs: Rows, task: int) -> int:
    node = side[task]
    ready = max(node["release"], arrival(side, arcs, node))
    reach: int = max(ready, side[node["neighbour"]]["reach"] + node["setup"]) + node["time"]
    node["ready"], node["reach"] = ready, reach
    return reach


@kernel
def retime_around(graph: Graph, first: int, last: int) -> None:
    """After a change within the ranks `first..last`, only later heads and earlier tails in the window can differ.

    This also finds the longest path through the window, and a task on it.
    """
    heads, tails, arcs, order, window = graph.heads, graph.tails, graph.arcs, graph.order, graph.window[0]
    longest, critical = -1, 0
    for task in order[first : last + 1]:
        retime(heads, arcs, task)
    for task in order[last + 1 : window["high"]]:
        length = retime(heads, arcs, task) + tails[task]["reach"] - heads[task]["time"]
        if length > longest:
            longest, critical = length, task
    for task in order[window["low"] : last + 1][::-1]:
        length = retime(tails, arcs, task) + heads[task]["reach"] - heads[task]["time"]
        if length > longest:
            longest, critical = length, task
    window["longest"], window["critical"] = longest, critical


@inlined
def setup_cell(places: Rows, earlier: int, later: int) -> int:
    cell: int = places[earlier]["row"] + places[later]["column"]
    return cell


@inlined
def _join(graph: Graph, earlier: int, later: int) -> None:
    head, tail = graph.heads[later], graph.tails[earlier]
    head["neighbour"], tail["neighbour"] = earlier, later
    head["setup"] = tail["setup"] = graph.setups[setup_cell(graph.places, earlier, later)]


@inlined
def machine_of(graph: Graph, node: int) -> Row:
    return graph.machines[node - len(graph.order)]


@kernel
def take_off(graph: Graph, task: int) -> None:
    before = graph.heads[task]["neighbour"]
    machine = machine_of(graph, graph.places[task]["machine"])
    if machine["finger"] == task:
        machine["finger"] = before
    _join(graph, before, graph.tails[task]["neighbour"])


@kernel
def put_on(graph: Graph, task: int, number: int, after: int) -> None:
    """Put a task that is on no machine behind the node `after`, in the mode `number`."""
    mode, place, head = graph.modes[number], graph.places[task], graph.heads[task]
    place["mode"], place["machine"], place["row"], place["column"] = (
        number,
        mode["machine"],
        mode["row"],
        mode["column"],
    )
    head["time"] = graph.tails[task]["time"] = mode["time"]
    head["release"] = mode["release"]
    _join(graph, task, graph.tails[after]["neighbour"])
    _join(graph, after, task)


@entry
def load(graph: Graph, plan: Plan, low: int, high: int) -> None:
    """Make the window's tasks as in `plan`, then move the window to `low..high - 1`, which starts no earlier."""
    window, order = graph.window[0], graph.order
    for rank in range(window["low"], window["high"]):
        take_off(graph, signed(order[rank]))
    for machine in graph.machines:
        machine["finger"] = machine["anchor"]
    for rank in range(window["low"], window["high"]):
        task = order[rank] = plan.order[rank]
        graph.places[task]["rank"] = rank
        machine = machine_of(graph, graph.modes[plan.modes[task]]["machine"])
        put_on(graph, signed(task), signed(plan.modes[task]), signed(machine["finger"]))
        machine["finger"] = task
    retime_around(graph, window["low"], window["high"] - 1)
    if low != window["low"] or high != window["high"]:
        for task in order[window["low"] : low]:
            machine_of(graph, graph.places[task]["machine"])["anchor"] = task
        for machine in graph.machines:
            machine["finger"] = machine["anchor"]
        window["low"], window["high"] = low, high
        retime_around(graph, low, high - 1)


@kernel
def keep(graph: Graph, plan: Plan) -> None:
    """Write the window into `plan`."""
    for rank in range(graph.window[0]["low"], graph.window[0]["high"]):
        task = plan.order[rank] = graph.order[rank]
        plan.modes[task] = graph.places[task]["mode"]


@entry
def time_lags(side: Rows, arcs: Rows, order: Rows) -> None:
    """Re-time one side of the tasks in that order."""
    for task in order:
        retime(side, arcs, task)
