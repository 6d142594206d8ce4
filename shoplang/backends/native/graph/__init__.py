"""Job shops and flexible job shops, searched on the disjunctive graph.

It takes tasks of fixed length on one machine or none, lags that run forwards, releases, deadlines, setups that are
only gaps, and objectives that never gain from a later end. A makespan or a largest tardiness is a longest path, which
tabu search shortens. Other objectives are annealed. Either runs inside a small population.
"""

from copy import deepcopy
from functools import partial
from itertools import product

from shoplang.backends.native.engine import Starter
from shoplang.backends.native.graph import diving
from shoplang.backends.native.graph.dives import empty_floor
from shoplang.backends.native.graph.packing import is_longest_path, pack
from shoplang.backends.native.graph.search import GraphSearch
from shoplang.backends.native.listing.precedence import in_order
from shoplang.core.model import Core, Job, Kind, Measure, Mode, Resource, Task
from shoplang.diagnostics import Span
from shoplang.kernels.arrays import filled

_MOST_TASKS_TO_ANNEAL = 1200
_MOST_MODES_TO_ANNEAL = 1.5
"""For each task, on average."""


def prepare(core: Core, method: str | None) -> Starter | None:
    wanted = (
        _suits(core)
        if method is None
        else method == "genetic" or (method == "tabu" and is_longest_path(core.objective[0]))
    )
    shop = pack(core) if wanted else None
    return None if shop is None else partial(GraphSearch, shop, method)


def warm() -> None:
    span = Span("warm")
    task = Task("task", Kind.OPERATION, 0, (Mode(1, 1, ((0, 1),)),), span)
    jobs, resources = (Job("job", range(1), (0,)),), (Resource("machine", None, span),)
    starter = prepare(Core("", "min", 1, 1, (task,), jobs, resources, (Measure(makespan=1),) * 2, span), "genetic")
    assert starter is not None
    search = starter(0, 0)
    assert isinstance(search, GraphSearch)
    diving.descend(deepcopy(search.shop.graph), empty_floor(search.shop, filled(1, 1)), 1)
    for progress in 0.0, 0.9, 0.9:
        search.advance(50, progress)


def _suits(core: Core) -> bool:
    """A search over lists does better on jobs of one task, and on sums over jobs in a shop that is large, flexible,
    or has all its work flow one way."""
    count = len(core.tasks)
    if count <= len(core.jobs):
        return False
    if is_longest_path(core.objective[0]):
        return True
    is_rigid = sum(len(task.modes) for task in core.tasks) <= _MOST_MODES_TO_ANNEAL * count
    return count <= _MOST_TASKS_TO_ANNEAL and is_rigid and not _flows_one_way(core)


def _flows_one_way(core: Core) -> bool:
    """Whether the machines can be put in an order that no lag goes against."""
    machines = [{machine for mode in task.modes for machine, _ in mode.uses} for task in core.tasks]
    later: list[list[int]] = [[] for _ in core.resources]
    for one, other in {pair for lag in core.lags for pair in product(machines[lag.before], machines[lag.after])}:
        later[one].append(other)
    return in_order(later, range(len(later))) is not None
