"""Simulated annealing for objectives that are no single longest path.

A move is drawn from the critical path of a job that costs something, and is valued exactly, by re-timing from its rank.
"""

from math import log

from shoplang.backends.native.graph.costs import charge, try_out
from shoplang.backends.native.graph.moves import CYCLE, is_free, last_done_by, move
from shoplang.backends.native.graph.paths import trace
from shoplang.backends.native.graph.records import Costs, Graph, Plan, Walk, signed
from shoplang.backends.native.graph.timing import arrival, keep, retime
from shoplang.kernels import entry, inlined, kernel
from shoplang.kernels.chance import below, share

_TRIES_PER_PATH = 4
_FURTHER = 0.4
"""The chance that a task goes one more place."""


@entry
def anneal(graph: Graph, costs: Costs, walk: Walk, best: Plan, steps: int, roaming: float) -> None:
    """Try that many moves. The ranks' weights hold the temperature, and their records go with `best`.

    A share `roaming` of the moves is of any task, critical or not.
    """
    tries = length = culprits = 0
    changed = True
    for _ in range(steps):
        if changed:
            culprits, tries, changed = _find_culprits(graph, costs, walk), 0, False
        if not culprits or share(walk.chance) < roaming:
            task = below(walk.chance, len(graph.order))
        else:
            if tries % _TRIES_PER_PATH == 0:
                length = _waiting_tasks(graph, walk, walk.culprits[below(walk.chance, culprits)])
            task, tries = signed(walk.path[below(walk.chance, length)]), tries + 1
        task, mode, after = _draw(graph, walk, task)
        if after != task and _attempt(graph, costs, walk, task, mode, after):
            changed = True
            if _is_record(costs):
                keep(graph, best)


@inlined
def _find_culprits(graph: Graph, costs: Costs, walk: Walk) -> int:
    """List the tasks whose earlier end would gain something, and give their number."""
    try_out(graph, costs)
    count = makespan = worst = 0
    for job in costs.jobs:
        makespan, worst = max(makespan, job["end"]), max(worst, job["end"] - job["due"])
    for index in range(len(costs.jobs)):
        job = costs.jobs[index]
        lateness, gain = job["end"] - job["due"], signed(job["end"] > costs.horizon)
        for rank in range(1, len(costs.ranks)):
            row, term = costs.ranks[rank], costs.terms[rank, index]
            if row["weight"]:
                gain += term["completion"] + row["makespan"] * (job["end"] == makespan)
                gain += (lateness > 0) * (term["tardiness"] + term["late"] + row["max_tardiness"] * (lateness == worst))
        for at in range(job["first"], job["last"]):
            walk.culprits[count] = costs.lasts[at]
            count += gain > 0 and graph.heads[costs.lasts[at]]["reach"] == job["end"]
    for deadline in costs.deadlines:
        walk.culprits[count] = deadline["task"]
        count += graph.heads[deadline["task"]]["reach"] > deadline["time"]
    return count


@inlined
def _waiting_tasks(graph: Graph, walk: Walk, culprit: int) -> int:
    """List the tasks of a critical path to the culprit that a move may help, or else itself. Gives their number."""
    path, count = walk.path, 0
    last = trace(graph, graph.heads, culprit, path, signed(0), signed(1), walk.chance)
    for at in range(last + 1):
        task = path[at]
        waits = at < last and graph.heads[task]["neighbour"] == path[at + 1]
        if waits or graph.places[task]["last_mode"] - graph.places[task]["first_mode"] > 1:
            path[count] = task
            count += 1
    return max(1, count)


@inlined
def _draw(graph: Graph, walk: Walk, task: int) -> tuple[int, int, int]:
    """A task, its mode and the node to put it behind: the task in another mode, or earlier, or the one before it later.

    The task behind itself means no move.
    """
    heads, tails, place, chance = graph.heads, graph.tails, graph.places[task], walk.chance
    modes = place["last_mode"] - place["first_mode"]
    if modes > 1 and below(chance, 2):
        mode = place["first_mode"] + below(chance, modes - 1)
        mode += mode >= place["mode"]
        arrives = arrival(heads, graph.arcs, heads[task])
        time = arrives + int(share(chance) * (heads[task]["reach"] - arrives))
        after = signed(last_done_by(graph, graph.modes[mode]["machine"], time))
        return task, mode, signed(heads[task]["neighbour"]) if after == task else after
    earlier = signed(heads[task]["neighbour"])
    if not is_free(graph, earlier):
        return task, signed(0), task
    if below(chance, 2):
        after = signed(heads[earlier]["neighbour"])
        while is_free(graph, after) and share(chance) < _FURTHER:
            after = signed(heads[after]["neighbour"])
        return task, signed(place["mode"]), after
    after = task
    while is_free(graph, tails[after]["neighbour"]) and share(chance) < _FURTHER:
        after = signed(tails[after]["neighbour"])
    return earlier, signed(graph.places[earlier]["mode"]), after


@inlined
def _attempt(graph: Graph, costs: Costs, walk: Walk, task: int, mode: int, after: int) -> bool:
    """Make the move, and take it back unless Metropolis's rule accepts it."""
    heads, order = graph.heads, graph.order
    old_mode, old_after = signed(graph.places[task]["mode"]), signed(heads[task]["neighbour"])
    first = _charged_move(graph, costs, task, mode, after)
    if first == CYCLE:
        return False
    for later in order[first:]:
        walk.ends[later] = heads[later]["reach"]
        retime(heads, graph.arcs, later)
    try_out(graph, costs)
    loss = 0.0
    for row in costs.ranks:
        loss += row["weight"] * (row["trial"] - row["value"])
    if loss <= 0 or loss < -log(share(walk.chance)):
        for row in costs.ranks:
            row["value"] = row["trial"]
        return True
    for later in order[first:]:
        heads[later]["reach"] = walk.ends[later]
    _charged_move(graph, costs, task, old_mode, old_after)
    return False


@kernel
def _charged_move(graph: Graph, costs: Costs, task: int, mode: int, after: int) -> int:
    charge(graph, costs, task, signed(-1))
    first, _ = move(graph, task, mode, after)
    charge(graph, costs, task, signed(1))
    return first


@inlined
def _is_record(costs: Costs) -> bool:
    """Whether the plan is the best yet, rank by rank. If so, its values become the records."""
    lead = 0
    for row in costs.ranks:
        lead = lead or row["record"] - row["value"]
    if lead > 0:
        for row in costs.ranks:
            row["record"] = row["value"]
    return lead > 0
