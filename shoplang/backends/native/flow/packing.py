"""Recognising a permutation flow shop in Core, and its arrays."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shoplang.core.model import FORBIDDEN, Core, Sequence
from shoplang.kernels.arrays import Ints, filled, ints

_MOST_SETUP_CELLS = 20_000_000
_MOST_JOBS = 2000


class Flow(NamedTuple):
    """Jobs by stages. The job after the last stands for the start and the end of an order."""

    time: Ints
    release: Ints
    setup: Ints
    """By previous job, next job and stage. Empty where there are none."""
    due: Ints
    factors: Ints
    """By job, on its end, its tardiness and its being late."""
    on_makespan: int
    on_max_tardiness: int
    only_makespan: bool


def pack(core: Core) -> tuple[Flow, list[int]] | None:
    """The arrays, and the stage of each sequence."""
    stages = _stages(core)
    if stages is None or not _is_regular(core):
        return None
    count, measure = len(core.jobs), core.objective[0]
    shape = (count, len(stages))
    time = ints(task.modes[0].least for task in core.tasks).reshape(shape)
    release = ints(max(task.release, task.modes[0].release) for task in core.tasks).reshape(shape)
    setup = filled((count + 1, count + 1, len(stages)) if core.sequences else (0, 0, 0))
    sequenced = [stages.index(sequence.resource) for sequence in core.sequences]
    for sequence, stage in zip(core.sequences, sequenced, strict=True):
        setup[:, :count, stage] = _gaps(core, sequence, stage)
    longest = int(release.max()) + int(time.sum()) + (int(setup.max(axis=0).sum()) if core.sequences else 0)
    if core.horizon < longest:  # the model sets a horizon of its own, which an order might pass
        return None
    for sequence, stage in zip(core.sequences, sequenced, strict=True):
        setup[count, :count, stage] += sequence.ready
    due = ints(2**61 if job.due is None else job.due for job in core.jobs)
    factors = filled((count, 3))
    for job, term in measure.jobs.items():
        factors[job] = term.completion, term.tardiness, term.late
    flow = Flow(time, release, setup, due, factors, measure.makespan, measure.max_tardiness, measure.is_makespan)
    return flow, sequenced


def has_one_route(core: Core) -> bool:
    """Whether all jobs use the same resources in the same order. In another shop, that shows at once."""
    routes = ([[mode.uses for mode in core.tasks[task].modes] for task in job.tasks] for job in core.jobs)
    first = next(routes)
    return all(route == first for route in routes)


def _stages(core: Core) -> list[int] | None:
    """The machines that every job passes in turn, in one order of the jobs."""
    if core.nogoods or core.stocks or core.caps or core.calendars or not 2 <= len(core.jobs) <= _MOST_JOBS:
        return None
    width = len(core.jobs[0].tasks)
    if width > 1 and not core.shared_orders:
        return None
    for task in core.tasks:
        if len(task.modes) != 1 or task.optional or task.pinned or task.deadline is not None:
            return None
        mode = task.modes[0]
        if mode.least != mode.most or len(mode.uses) != 1 or core.resources[mode.uses[0][0]].capacity:
            return None
    stages = [core.tasks[task].modes[0].uses[0][0] for task in core.jobs[0].tasks]
    if not has_one_route(core) or len(set(stages)) < width:
        return None
    if width > 1 and not any(set(order.machines).issuperset(stages) for order in core.shared_orders):
        return None
    chains = {(*pair, 0, True, False, ()) for job in core.jobs for pair in pairwise(job.tasks)}
    if {(lag.before, lag.after, lag.gap, lag.from_end, lag.to_end, lag.when) for lag in core.lags} != chains:
        return None
    if core.sequences and len(core.tasks) * len(core.jobs) > _MOST_SETUP_CELLS:
        return None
    plain = all(not each.steps and FORBIDDEN not in row for each in core.sequences for row in (each.first, *each.table))
    return stages if plain else None


def _is_regular(core: Core) -> bool:
    """Whether the objective is one sum that depends only on the jobs' ends, and never gains from a later one."""
    measure = core.objective[0]
    others = measure.modes or measure.work or measure.elapsed or measure.changeovers or measure.stays
    return len(core.objective) == 1 and not others and not any(term.earliness for term in measure.jobs.values())


def _gaps(core: Core, sequence: Sequence, stage: int) -> Ints:
    visits = [core.tasks[job.tasks[stage]].modes[0].visits[0] for job in core.jobs]
    rows = np.array([*(sequence.table[visit.leave] for visit in visits), sequence.first])
    gaps: Ints = ints(changeover.gap for changeover in sequence.changeovers)[rows[:, [visit.enter for visit in visits]]]
    return gaps
