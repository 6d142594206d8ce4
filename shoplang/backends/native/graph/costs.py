"""The objective of a timed graph."""

from shoplang.backends.native.graph.records import Costs, Graph
from shoplang.backends.native.graph.timing import setup_cell
from shoplang.kernels import entry, inlined, kernel


@entry
def assess(graph: Graph, costs: Costs) -> None:
    """Work out every rank's `value` from nothing."""
    for rank in range(len(costs.ranks)):
        total = 0
        for task in graph.order:
            total += costs.mode_charges[rank, graph.places[task]["mode"]]
            total += costs.setup_charges[rank, setup_cell(graph.places, graph.heads[task]["neighbour"], task)]
        costs.ranks[rank]["charges"] = total
    try_out(graph, costs)
    for row in costs.ranks:
        row["value"] = row["trial"]


@kernel
def try_out(graph: Graph, costs: Costs) -> None:
    """Set each job's `end`, and the `trial` value of each rank."""
    makespan = worst = overrun = 0
    for job in costs.jobs:
        end = 0
        for task in costs.lasts[job["first"] : job["last"]]:
            end = max(end, graph.heads[task]["reach"])
        job["end"] = end
        makespan, worst = max(makespan, end), max(worst, end - job["due"])
    for deadline in costs.deadlines:
        overrun += max(0, graph.heads[deadline["task"]]["reach"] - deadline["time"])
    costs.ranks[0]["trial"] = costs.ranks[0]["charges"] + overrun + max(0, makespan - costs.horizon)
    for rank in range(1, len(costs.ranks)):
        row, terms = costs.ranks[rank], costs.terms[rank]
        total = row["charges"] + row["makespan"] * makespan + row["max_tardiness"] * worst
        for index in range(len(terms)):
            job, term = costs.jobs[index], terms[index]
            tardiness = max(0, job["end"] - job["due"])
            total += term["completion"] * job["end"] + term["tardiness"] * tardiness + term["late"] * (tardiness > 0)
        row["trial"] = total


@inlined
def charge(graph: Graph, costs: Costs, task: int, sign: int) -> None:
    """Add what it costs to have the task where it is, or with a `sign` of -1 take that away."""
    places, earlier, later = graph.places, graph.heads[task]["neighbour"], graph.tails[task]["neighbour"]
    into, out, past = (
        setup_cell(places, earlier, task),
        setup_cell(places, task, later),
        setup_cell(places, earlier, later),
    )
    for rank in range(len(costs.ranks)):
        cells = costs.setup_charges[rank]
        amount = costs.mode_charges[rank, places[task]["mode"]] + cells[into] + cells[out] - cells[past]
        costs.ranks[rank]["charges"] += sign * amount
