"""Critical paths."""

from shoplang.backends.native.graph.moves import is_free
from shoplang.backends.native.graph.records import Graph, Rows, signed
from shoplang.kernels import inlined, kernel
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import below


@inlined
def is_tight(side: Rows, task: int) -> bool:
    """Whether the task waits for its machine on that side."""
    node = side[task]
    return bool(side[node["neighbour"]]["reach"] + node["setup"] + node["time"] == node["reach"])


@kernel
def trace(graph: Graph, side: Rows, task: int, path: Rows, at: int, step: int, chance: Ints) -> int:
    """Write a longest path from the task to that side's edge of the window, from `path[at]` on. Gives its last index.

    Where there are several, chance picks.
    """
    while True:
        path[at] = task
        node = side[task]
        start, cause, causes = node["reach"] - node["time"], node["neighbour"], signed(is_tight(side, task))
        link, gap, more = node["link"], node["gap"], node["more"]
        while True:
            if side[link]["reach"] + gap == start:
                causes += 1
                if causes == 1 or below(chance, causes) == 0:
                    cause = link
            if not more:
                break
            arc = graph.arcs[more]
            link, gap, more = arc["link"], arc["gap"], arc["more"]
        if not causes or not is_free(graph, cause):
            return at
        task, at = cause, at + step
