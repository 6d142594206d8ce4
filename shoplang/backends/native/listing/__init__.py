"""The general engine: lists of tasks with modes, decoded by serial schedule generation, for any objective.

It takes every model whose lags run forwards. It also has the dispatch rules, and the baselines `setups` and `beam`.
"""

from dataclasses import replace
from functools import partial

from shoplang.backends.native.engine import Starter
from shoplang.backends.native.listing.beam import MOST_TASKS
from shoplang.backends.native.listing.permutations import anneal_permutation, permutation_of
from shoplang.backends.native.listing.problem import problem_of
from shoplang.backends.native.listing.rules import RULES
from shoplang.backends.native.listing.search import ListSearch
from shoplang.core.model import Core, Job, Kind, Measure, Mode, Resource, Task
from shoplang.diagnostics import Span
from shoplang.kernels.arrays import filled
from shoplang.kernels.chance import generator

METHODS = (None, "local", *RULES, "setups", "beam")


def prepare(core: Core, method: str | None) -> Starter | None:
    if method not in METHODS:
        return None
    problem = problem_of(_changeovers_first(core) if method == "setups" else core)
    if problem is None or (method == "beam" and len(problem.order) > MOST_TASKS):
        return None
    return partial(ListSearch, problem, method)


def warm() -> None:
    span = Span("", 1, 1)
    task = Task("task", Kind.OPERATION, 0, (Mode(1, 1, ((0, 1),)),), span)
    jobs, resources = (Job("job", range(1), (0,)),), (Resource("machine", None, span),)
    core = Core("", "min", 1, 1, (task,), jobs, resources, (Measure(makespan=1),), span)
    problem = problem_of(core)
    assert problem is not None
    for method in ("local", "beam"):
        ListSearch(problem, method, 0, 0).advance(len(RULES) + 1, 0.0)
    anneal_permutation(permutation_of(problem, filled(1), generator(0)), 0, 0.0)


def _changeovers_first(core: Core) -> Core:
    gaps = {index: tuple(each.gap for each in sequence.changeovers) for index, sequence in enumerate(core.sequences)}
    return replace(core, objective=(Measure(changeovers=gaps), *core.objective))
