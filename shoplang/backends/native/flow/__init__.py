"""Permutation flow shops, with releases and setups, by iterated greedy search (Ruiz and Stützle 2007).

The makespan of every position for a job comes from one pass (Taillard 1990). Other objectives re-time from the
position on.
"""

from dataclasses import replace
from functools import partial

from shoplang.backends.native.engine import Starter
from shoplang.backends.native.flow.packing import has_one_route, pack
from shoplang.backends.native.flow.search import FlowSearch
from shoplang.core.model import Core, Job, Kind, Measure, Mode, Resource, SharedOrder, Task
from shoplang.core.profile import FOREVER
from shoplang.diagnostics import Span


def prepare(core: Core, method: str | None) -> Starter | None:
    packed = pack(core) if method is None else None
    return None if packed is None else partial(FlowSearch, core, *packed)


def in_one_order(core: Core) -> Starter | None:
    """A search for the first rank alone, with one order on all machines, and without deadlines or a horizon."""
    width = len(core.jobs[0].tasks) if core.jobs else 0
    if width < 2 or len(core.tasks) != width * len(core.jobs) or not has_one_route(core):
        return None
    tasks = tuple(task._replace(deadline=None) for task in core.tasks)
    order = SharedOrder(tuple(range(len(core.resources))), core.span)
    plain = replace(core, horizon=FOREVER, tasks=tasks, objective=core.objective[:1], shared_orders=(order,))
    return prepare(plain, None)


def warm() -> None:
    span = Span("warm")
    tasks = tuple(Task("task", Kind.OPERATION, job, (Mode(1, 1, ((0, 1),)),), span) for job in range(2))
    jobs = tuple(Job("job", range(job, job + 1), (job,)) for job in range(2))
    starter = prepare(
        Core("", "min", 1, 2, tasks, jobs, (Resource("m", None, span),), (Measure(makespan=1),), span), None
    )
    assert starter is not None
    search = starter(0, 0)
    search.advance(3, 0.0)
    search.adopt(search.best())
