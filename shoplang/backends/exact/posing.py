"""From a Core to the Problem that a solver is given."""

from dataclasses import replace

from shoplang.backends.exact.horizons import GROWTH, Horizons
from shoplang.backends.exact.problem import Export, Problem
from shoplang.backends.exact.ranges import upper_bound
from shoplang.core.bounds import Bounds
from shoplang.core.evaluate import value_of
from shoplang.core.model import ABSENT, Core, Nogood, Pick, Solution
from shoplang.core.windows import Precedences, Windows


def pose(core: Core, job_ends: list[int], lower: int, hint: Solution | None) -> Problem:
    """The problem of the first measure of `core`, if jobs end by `job_ends` and no worse than `hint` is wanted."""
    graph = Precedences(core)
    windows = graph.windows(job_ends)
    nogoods = []
    for index, task in enumerate(core.tasks):
        if windows.is_empty(index):
            nogoods.append(Nogood((Pick(index, frozenset(range(len(task.modes)))),), task.span))
            for limits in windows:
                limits[index] = 0
    if nogoods:
        core = replace(core, nogoods=(*core.nogoods, *nogoods))
    if hint is None:
        upper = upper_bound(core, windows, core.objective[0])
        return Problem(core, windows, min(lower, upper), upper)
    return Problem(core, windows, lower, value_of(core, core.objective[0], hint), _within(windows, hint))


def problem_for_export(core: Core) -> Export:
    """The whole model, under a horizon that is proved safe if one can be written out."""
    bounds = Bounds(core)
    horizons = Horizons(bounds)
    job_ends = horizons.job_ends(core.caps)
    needed = max(job_ends, default=0)
    horizon = horizons.working(needed, 0, None)
    if needed <= GROWTH * horizon and horizons.can_unroll(needed):
        horizon = needed
    problem = pose(replace(core, horizon=horizon), job_ends, bounds.lower(core.objective[0]), None)
    return Export(problem, horizon == needed)


def _within(windows: Windows, solution: Solution) -> Solution:
    """The same solution, with the times of its absent tasks in their windows."""
    modes, starts, ends, orders = solution
    starts = [windows.earliest_start[task] if mode == ABSENT else starts[task] for task, mode in enumerate(modes)]
    ends = [windows.earliest_end[task] if mode == ABSENT else ends[task] for task, mode in enumerate(modes)]
    return Solution(modes, starts, ends, orders)
