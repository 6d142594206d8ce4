"""Tabu search for the shortest longest path through the window."""

from shoplang.backends.native.graph.moves import CYCLE, move
from shoplang.backends.native.graph.neighbours import ban_slot, weigh_block, weigh_modes
from shoplang.backends.native.graph.paths import trace
from shoplang.backends.native.graph.records import NEVER, Graph, Plan, Tabu, signed
from shoplang.backends.native.graph.timing import keep, retime_around
from shoplang.kernels import entry, inlined
from shoplang.kernels.chance import below


@entry
def search(graph: Graph, tabu: Tabu, best: Plan, steps: int) -> int:
    """Take up to that many steps, until patience runs out or the record is short enough, and give their number.

    Each record goes into `best`.
    """
    choice, window = tabu.choice[0], graph.window[0]
    for step in range(steps):
        choice["now"] += 1
        choice["stalled"] += 1
        _choose(graph, tabu)
        if choice["ties"] or choice["banned"]:
            _make(graph, tabu, choice["task"], choice["mode"], choice["after"])
        else:
            choice["stalled"] += choice["patience"] // 4  # another critical path may still have a move
        if window["longest"] < choice["record"]:
            choice["record"], choice["stalled"] = window["longest"], 0
            keep(graph, best)
        if choice["stalled"] >= choice["patience"] or choice["record"] <= choice["enough"]:
            choice["stalled"] = choice["patience"]
            return step + 1
    return steps


@inlined
def _choose(graph: Graph, tabu: Tabu) -> None:
    choice, path, critical, middle = tabu.choice[0], tabu.path, graph.window[0]["critical"], len(graph.order)
    choice["score"], choice["ties"], choice["banned"] = NEVER, 0, 0
    first = start = trace(graph, graph.heads, critical, path, middle, signed(-1), tabu.chance)
    last = trace(graph, graph.tails, critical, path, middle, signed(1), tabu.chance)
    for at in range(first, last + 1):
        if at == last or graph.tails[path[at]]["neighbour"] != path[at + 1]:
            if start < at:
                weigh_block(graph, tabu, signed(path[start]), signed(path[at]))
            start = at + 1
    if len(graph.modes) > len(graph.order):
        for task in path[first : last + 1]:
            weigh_modes(graph, tabu, signed(task))


@inlined
def _make(graph: Graph, tabu: Tabu, task: int, mode: int, after: int) -> None:
    """Make the move, and ban its undoing."""
    choice, places = tabu.choice[0], graph.places
    until = choice["now"] + choice["tenure"] + below(tabu.chance, choice["spread"])
    if mode != places[task]["mode"]:
        tabu.mode_bans[places[task]["mode"]] = until
    else:
        onward = after < len(graph.order) and places[after]["rank"] > places[task]["rank"]
        far = graph.tails if onward else graph.heads
        passed, stop = far[task]["neighbour"], signed(far[after]["neighbour"]) if onward else after
        while passed != stop:
            tabu.bans[ban_slot(tabu.bans, task, passed, not onward)] = until
            passed = far[passed]["neighbour"]
    first, last = move(graph, task, mode, after)
    if first != CYCLE:
        retime_around(graph, first, last)
