"""Which tasks to free. Each kind gives about `size` operations and moves."""

from collections.abc import Callable, Iterable
from random import Random

from shoplang.backends.lns.layout import Layout
from shoplang.core.model import ABSENT, Kind

_ALL_ELASTIC = 800
"""All tasks from the first free one on may shift if they are no more than this. Else only some near the free ones."""
_FEWEST_ELASTIC = 150

Neighbourhood = Callable[[Layout, int, Random], list[int]]


def time_window(layout: Layout, size: int, random: Random) -> list[int]:
    """Tasks that start one after another."""
    return _stretch(layout.work, size, random)


def some_machines(layout: Layout, size: int, random: Random) -> list[int]:
    """A stretch of time on a few machines that could do each other's work, or else on any few."""
    if not layout.work:
        return []
    core, seed = layout.core, random.choice(layout.work)
    others = [resource for mode in core.tasks[seed].modes for resource, _ in mode.uses]
    others = random.sample(others, len(others)) + random.sample(list(layout.users), len(layout.users))
    count, tasks = random.randint(1, 3), set[int]()
    for number, resource in enumerate(dict.fromkeys([*layout.resources_of(seed), *others])):
        if number >= count and len(tasks) >= size:
            break
        tasks.update(task for task in layout.users.get(resource, ()) if core.tasks[task].kind is not Kind.STEP)
    return _stretch(sorted(tasks, key=lambda task: (layout.solution.starts[task], task)), size, random)


def any_jobs(layout: Layout, size: int, random: Random) -> list[int]:
    """Whole jobs, skipped ones too, from anywhere in the plan."""
    jobs = range(len(layout.core.jobs))
    return _whole_jobs(layout, random.sample(jobs, min(size, len(jobs))), size, random)


def near_jobs(layout: Layout, size: int, random: Random) -> list[int]:
    """Whole jobs that run at about the same time."""
    near = _stretch(layout.work, 3 * size, random)
    jobs = list(dict.fromkeys(layout.core.tasks[task].job for task in near))
    return _whole_jobs(layout, random.sample(jobs, len(jobs)), size, random)


NEIGHBOURHOODS: tuple[Neighbourhood, ...] = (time_window, some_machines, any_jobs, near_jobs)


def with_choices(layout: Layout, tasks: Iterable[int]) -> set[int]:
    """The tasks, and what their modes are tied to: moves around them, and their jobs' decisions, holds and other
    routes."""
    core, modes, free = layout.core, layout.solution.modes, set(tasks)
    for job in {core.tasks[task].job for task in free}:
        own = [task for task in core.jobs[job].tasks if core.tasks[task].kind is not Kind.STEP]
        chosen = [position for position, task in enumerate(own) if task in free and len(core.tasks[task].modes) > 1]
        around = (task for position in chosen for task in own[max(0, position - 1) : position + 2])
        free.update([task for task in around if core.tasks[task].kind is Kind.MOVE])
        free.update(t for t in own if modes[t] == ABSENT or core.tasks[t].kind in (Kind.DECISION, Kind.HOLD))
    return free


def elastic_around(layout: Layout, free: set[int]) -> set[int]:
    """The tasks that keep their modes and their order, but may shift to make room or to take it up."""
    core, (modes, starts, ends, _) = layout.core, layout.solution
    first = min((starts[task] for task in free if layout.resources_of(task)), default=0)
    unfinished = {job for job, end in layout.job_ends.items() if end >= first} if layout.may_pull_back else set()
    rest = [task for task in layout.by_start if ends[task] >= first or core.tasks[task].job in unfinished]
    if len(rest) <= _ALL_ELASTIC:
        return set(rest) - free
    wanted, reached, edge = len(free) + max(_FEWEST_ELASTIC, 2 * len(free)), set(free), free
    while edge and len(reached) < wanted:
        near = {task for job in {core.tasks[task].job for task in edge} for task in core.jobs[job].tasks}
        near.update(
            task for machine in {m for t in edge for m in layout.machines_of(t)} for task in layout.users[machine]
        )
        later = sorted(
            (starts[task], task) for task in near - reached if modes[task] != ABSENT and starts[task] >= first
        )
        edge = {task for _, task in later[: wanted - len(reached)]}
        reached |= edge
    return reached - free


def _stretch(tasks: list[int], size: int, random: Random) -> list[int]:
    """The two ends are as likely to be covered as the middle."""
    first = max(0, min(len(tasks) - size, random.randint(-size // 2, max(0, len(tasks) - size // 2))))
    return tasks[first : first + size]


def _whole_jobs(layout: Layout, jobs: list[int], size: int, random: Random) -> list[int]:
    """Of a job that is too large to be free at once, such as a project, a random part."""
    tasks: list[int] = []
    for job in jobs:
        own = layout.work_by_job.get(job) or list(layout.core.jobs[job].tasks)
        tasks += own if len(own) <= 2 * size else random.sample(own, size)
        if len(tasks) >= size:
            break
    return tasks
