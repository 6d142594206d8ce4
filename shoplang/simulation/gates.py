"""Tasks that can only start at one instant, as when two jobs swap machines that they block, start as one gate."""

from typing import NamedTuple

from shoplang.checker.schedule import Run
from shoplang.simulation.network import Arc, Moment, Network, Timed


class Gates(NamedTuple):
    members: list[list[Timed]]
    """In the order that they were planned in."""
    number: dict[Timed, int]
    arcs: list[Arc]
    """Those between gates."""
    ends_with: dict[Timed, Timed]
    """The tasks whose end is the start of a task: their job's next, or their own."""


def gates_of(network: Network) -> Gates:
    instant = (task for task in network.tasks if task.start == task.end and not _is_window(task))
    ends_with = {task: task for task in instant} | network.kept_until
    arcs = []
    for arc in network.arcs:
        onward = ends_with.get(arc.before.task) if arc.before.at_end else None
        # The job's own next task waits for the work to be done, and all else for the job to move on.
        waits_for_work = onward is arc.after and arc.before.task.start < arc.before.task.end
        arcs.append(arc if onward is None or waits_for_work else arc._replace(before=Moment(onward, False)))
    arcs += (Arc(Moment(task, False), onward) for task, onward in network.kept_until.items())
    arcs = [arc for arc in arcs if arc.before.planned <= arc.after.start]  # all are, in a plan that keeps the rules
    members = sorted(_cycles(network.tasks, arcs), key=lambda tasks: tasks[0].start)
    number = {task: gate for gate, tasks in enumerate(members) for task in tasks}
    return Gates(members, number, [arc for arc in arcs if number[arc.before.task] != number[arc.after]], ends_with)


def _is_window(task: Timed) -> bool:
    return isinstance(task, Run) and task.mode.least != task.mode.most


def _cycles(tasks: list[Timed], arcs: list[Arc]) -> list[list[Timed]]:
    """The strongly connected groups. Only arcs within one instant can be on a cycle."""
    numbers = {task: number for number, task in enumerate(tasks)}
    tied = [(numbers[arc.before.task], numbers[arc.after]) for arc in arcs if arc.before.task.start == arc.after.start]
    if not tied:
        return [[task] for task in tasks]
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array(([1] * len(tied), tuple(zip(*tied, strict=True))), shape=(len(tasks), len(tasks)))
    groups: dict[int, list[Timed]] = {}
    for task, label in zip(tasks, connected_components(graph, connection="strong")[1], strict=True):
        groups.setdefault(label, []).append(task)
    return list(groups.values())
