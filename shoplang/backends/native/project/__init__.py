"""Projects: the shortest makespan for tasks that share pools of constant size, and draw on stocks that get no more.

A genetic search over task lists after Debels and Vanhoucke (2007). Children of left-justified schedules are scheduled
backwards and the other way round, so forward-backward improvement costs no extra pass. A task inherits its
mode with its place, after Van Peteghem and Vanhoucke (2010).
"""

from functools import partial

from shoplang.backends.native.engine import Starter
from shoplang.backends.native.project.packing import pack
from shoplang.backends.native.project.search import ProjectSearch
from shoplang.core.model import Core, Job, Kind, Measure, Mode, Resource, Solution, Task
from shoplang.core.profile import constant
from shoplang.diagnostics import Span


def prepare(core: Core, method: str | None) -> Starter | None:
    packed = pack(core) if method in (None, "genetic") else None
    return None if packed is None else partial(ProjectSearch, *packed, core.horizon)


def warm() -> None:
    span = Span("warm")
    tasks = (Task("task", Kind.OPERATION, 0, (Mode(1, 1, ((0, 1),)),), span),) * 2
    jobs, pools = (Job("job", range(2), (0, 1)),), (Resource("pool", constant(1), span),)
    starter = prepare(Core("", "min", 1, 2, tasks, jobs, pools, (Measure(makespan=1),), span), None)
    assert starter is not None
    search = starter(0, 0)
    search.advance(1, 0.0)
    search.best()
    search.adopt(Solution((0, 0), (0, 1), (1, 2)))
