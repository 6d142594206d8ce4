"""Job shops and flexible job shops, searched on the disjunctive graph."""

from functools import partial

from shoplang.backends.native.engine import Starter
from shoplang.backends.native.graph.packing import pack
from shoplang.backends.native.graph.search import GraphSearch
from shoplang.core.model import Core, Job, Kind, Measure, Mode, Resource, Task
from shoplang.diagnostics import Span

METHODS = (None, "tabu", "genetic")


def prepare(core: Core, method: str | None) -> Starter | None:
    shop = pack(core) if method in METHODS else None
    if shop is None:
        return None
    return partial(GraphSearch, shop, method)


def warm() -> None:
    span = Span("warm")
    task = Task("task", Kind.OPERATION, 0, (Mode(1, 1, ((0, 1),)),), span)
    jobs, resources = (Job("job", range(1), (0,)),), (Resource("machine", None, span),)
    starter = prepare(Core("", "min", 1, 1, (task,), jobs, resources, (Measure(makespan=1),) * 2, span), None)
    assert starter is not None
    search = starter(0, 0)
    search.advance(50, 0.0)
    search.advance(50, 0.9)
