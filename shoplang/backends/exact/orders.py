"""The order of a solution, as lags: whatever keeps them keeps the machines, pools and shared orders too."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from itertools import groupby, pairwise

from shoplang.backends.exact.unroll import capacity_dips
from shoplang.core.model import ABSENT, Core, Kind, Lag, SharedOrder, Solution

FIXED = -1
"""In place of a task: a stretch in which a pool is smaller."""


def performed_on(core: Core, solution: Solution, tasks: Iterable[int]) -> dict[int, dict[int, int]]:
    """resource -> task -> units, for those of `tasks` that are performed."""
    users: dict[int, dict[int, int]] = defaultdict(dict)
    for task in tasks:
        if solution.modes[task] != ABSENT:
            for resource, units in core.tasks[task].modes[solution.modes[task]].uses:
                users[resource][task] = units
    return users


def handovers(core: Core, solution: Solution, resource: int, users: dict[int, int]) -> Iterator[tuple[int, int, int]]:
    """(from, to, time): `to` gets the machine, or units of the pool, that `from` gave up at that time."""
    _, starts, ends, _ = solution
    capacity = core.resources[resource].capacity
    if capacity is None:
        for before, after in pairwise(sorted(users, key=lambda task: (starts[task], ends[task]))):
            yield before, after, ends[before]
        return
    size, dips = capacity_dips(capacity, max(ends[task] for task in users), sum(users.values()))
    spans = [(starts[task], ends[task], task, units) for task, units in users.items() if starts[task] < ends[task]]
    idle = [(0, FIXED, size)]
    for start, end, task, units in sorted([*spans, *((since, to, FIXED, units) for since, to, units in dips)]):
        wanted = units
        while wanted:
            time, giver, free = heappop(idle)
            if free > wanted:
                heappush(idle, (time, giver, free - wanted))
            wanted -= min(free, wanted)
            if task != FIXED:
                yield giver, task, min(time, start)
        heappush(idle, (end, task, units))


def job_spans(core: Core, solution: Solution, shared: SharedOrder) -> Iterator[dict[int, list[int]]]:
    """For each machine of a shared order: job -> its tasks there, first to last."""
    counted = (index for index, task in enumerate(core.tasks) if task.kind is not Kind.STEP)
    users = performed_on(core, solution, counted)
    for machine in shared.machines:
        by_job: dict[int, list[int]] = defaultdict(list)
        for task in sorted(users[machine], key=lambda task: (solution.starts[task], solution.ends[task])):
            by_job[core.tasks[task].job].append(task)
        yield by_job


def job_places(core: Core, solution: Solution, shared: SharedOrder) -> dict[int, int]:
    """The place of each job in one order that the solution keeps on all machines."""
    sorter = TopologicalSorter[int](dict.fromkeys(range(len(core.jobs)), ()))
    for by_job in job_spans(core, solution, shared):
        spans = sorted((solution.starts[tasks[0]], solution.ends[tasks[-1]], job) for job, tasks in by_job.items())
        ties = [[job for _, _, job in tied] for _, tied in groupby(spans, key=lambda span: span[:2])]
        for earlier, later in pairwise(ties):
            for job in later:
                sorter.add(job, *earlier)
    return {job: place for place, job in enumerate(sorter.static_order())}


def shared_order_lags(core: Core, solution: Solution, shared: SharedOrder) -> Iterator[Lag]:
    places = job_places(core, solution, shared)
    for by_job in job_spans(core, solution, shared):
        tasks = [task for job in sorted(by_job, key=places.__getitem__) for task in by_job[job]]
        yield from (Lag(before, after, shared.span) for before, after in pairwise(tasks))
