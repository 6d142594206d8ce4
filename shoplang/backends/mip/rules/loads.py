"""Bounds on the makespan from the work that resources must do. They only tighten the relaxation."""

from collections.abc import Iterator

from shoplang.backends.mip.linear.program import Row, once
from shoplang.backends.mip.rules.machines import sure_users
from shoplang.backends.mip.rules.measures import last_end
from shoplang.backends.mip.rules.order import ahead, distances
from shoplang.backends.mip.rules.sequences import all_arcs, direct_machines, stops
from shoplang.backends.mip.rules.tasks import Mip, shortest, time_of, users, work_in


@once
def tails(mip: Mip) -> dict[str, int]:
    """For each task that lags keep within the makespan, a least time from its finish to there."""
    closing = {task for job in mip.data.jobs.values() for task in job.last}
    found = {}
    for task in mip.data.tasks:
        reached = [
            distance
            for (other, side), distance in distances(mip, task, "finish").items()
            if side == "finish" and other in closing and (other == task or not mip.data.tasks[other].optional)
        ]
        if reached:
            found[task] = max(reached)
    return found


def fit_loads(mip: Mip) -> Iterator[Row]:
    """All the work of a resource fits between the earliest start and the shortest tail of its tasks."""
    sizes = dict.fromkeys(mip.data.machines, 1)
    sizes |= {name: max(size for _, size in steps) for name, steps in {**mip.data.pools, **mip.data.by_tick}.items()}
    for resource, size in sizes.items():
        needs = {task: units for task, units in users(mip, resource).items() if task in tails(mip)}
        if len(needs) > 1:
            margins = min(mip.data.tasks[task].start[0] for task in needs) + min(tails(mip)[task] for task in needs)
            load = sum(units * work_in(mip, task, mode) for task in needs for mode, units in needs[task].items())
            yield load <= size * (last_end(mip) - min(margins, last_end(mip).lb))


def leave_time_for_those_behind(mip: Mip) -> Iterator[Row]:
    """The makespan leaves time for all the work that is behind a task on its machine."""
    for machine in mip.data.machines:
        tasks = [task for task in sure_users(mip, machine) if task in tails(mip)]
        for task in tasks if len(tasks) > 2 else ():
            work = sum(shortest(mip, other) * ahead(mip, task, other) for other in tasks if other != task)
            yield last_end(mip) >= time_of(mip, task, "finish") + work + min(tails(mip)[other] for other in tasks)


def fit_changeovers(mip: Mip) -> Iterator[Row]:
    """The work of a machine and the gaps along its path fit into the makespan."""
    for machine in direct_machines(mip):
        data, tasks = mip.data.changeovers[machine], stops(mip, machine)
        if all(task in tails(mip) for task in tasks):
            work = sum(work_in(mip, task, mode) for task in tasks for mode in users(mip, machine)[task])
            gaps = sum(data.kinds[arc.kind].gap * arc.taken for arc in all_arcs(mip, machine))
            yield last_end(mip) >= min(data.ready, last_end(mip).lb) + work + gaps
