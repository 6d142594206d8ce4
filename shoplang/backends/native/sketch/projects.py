"""A plain project that resembles a model: pools at their usual size, no deadlines and no closed hours."""

from collections import Counter
from dataclasses import replace

from shoplang.core.model import Core, Kind, Measure, Task
from shoplang.core.profile import FOREVER, Profile, constant


def plain_project(core: Core) -> Core | None:
    if not _wants_an_early_end(core) or core.nogoods or core.sequences or core.shared_orders or core.caps:
        return None
    if any(task.kind is not Kind.OPERATION or task.optional or not task.modes for task in core.tasks):
        return None
    tasks, ticks = tuple(map(_plain, core.tasks)), sum(task.modes[0].least for task in core.tasks)
    pools = tuple(each._replace(capacity=each.capacity and _usual(each.capacity, ticks)) for each in core.resources)
    return replace(core, horizon=FOREVER, tasks=tasks, resources=pools, objective=(Measure(makespan=1),), calendars=())


def _wants_an_early_end(core: Core) -> bool:
    """For a lone job, being on time comes to the same as a short makespan."""
    measure = core.objective[0]
    on_time = measure.max_tardiness or any(any(term._replace(earliness=0)) for term in measure.jobs.values())
    return bool(measure.makespan or (on_time and len(core.jobs) == 1))


def _plain(task: Task) -> Task:
    modes = (mode._replace(most=mode.least, release=0, calendar=None, pause=False) for mode in task.modes)
    return task._replace(modes=tuple(modes), deadline=None, pinned=False)


def _usual(capacity: Profile, until: int) -> Profile:
    """The size that it has for longest while it is open."""
    lengths: Counter[int] = Counter()
    seen = min(until, capacity.settles_at + capacity.period) if capacity.period else until
    for since, to, size in capacity.segments(0, seen):
        lengths[size] += to - since if 0 < size < FOREVER else 0
    return constant(max(lengths, key=lengths.__getitem__, default=0))
