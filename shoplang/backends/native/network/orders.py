"""The order in which a first plan takes the jobs. A dispatch rule sees a whole job as one task."""

from collections import Counter, defaultdict
from math import inf

import numpy as np

from shoplang.backends.native.listing.rules import LOOK_AHEAD, RULES, Facts
from shoplang.core.model import FORBIDDEN, Core, Job, Kind, Mode, Visit
from shoplang.core.profile import FOREVER


def by_urgency(core: Core) -> list[int]:
    """Jobs with pinned tasks first, then by deadline or due date, then by release."""

    def urgency(index: int) -> tuple[bool, float, int]:
        job = core.jobs[index]
        tasks = [core.tasks[task] for task in job.tasks]
        limits = [time for time in (job.due, *(task.deadline for task in tasks)) if time is not None]
        return not any(task.pinned and task.release for task in tasks), min(limits, default=inf), job.release

    return sorted(range(len(core.jobs)), key=urgency)


def by_rule(core: Core, rule: str) -> list[int]:
    """Ties go to the job that is released first."""
    jobs = core.jobs
    length = np.array([sum(mode.least for mode in _shortest_modes(core, job)) for job in jobs], float)
    due = np.array([FOREVER if job.due is None else job.due for job in jobs], float)
    facts = Facts(length, np.zeros_like(length), due, np.array([max(job.weight, 1e-9) for job in jobs]))
    keys = RULES[rule](facts).tolist()
    order = sorted(range(len(jobs)), key=lambda index: (keys[index], jobs[index].release))
    return _by_apparent_cost(core, facts) if rule == "atc" and (due < FOREVER).any() and length.any() else order


def by_changeovers(core: Core) -> list[int]:
    """Each time the job with the least changeover time after those so far, and of those the most urgent."""
    alike: dict[tuple[Visit, ...], list[int]] = defaultdict(list)
    for index in by_urgency(core):
        alike[tuple(visit for mode in _shortest_modes(core, core.jobs[index]) for visit in mode.visits)].append(index)
    rows = [sequence.first for sequence in core.sequences]

    def time_for(visits: tuple[Visit, ...]) -> float:
        changeovers = ((core.sequences[sequence], rows[sequence][enter]) for sequence, enter, _ in visits)
        return sum(inf if number == FORBIDDEN else each.changeovers[number].gap for each, number in changeovers)

    order = []
    while alike:
        visits = min(alike, key=time_for)
        order += alike.pop(visits)
        for sequence, _, leave in visits:
            rows[sequence] = core.sequences[sequence].table[leave]
    return order


def _shortest_modes(core: Core, job: Job) -> list[Mode]:
    tasks = (core.tasks[task] for task in job.tasks)
    own = (task for task in tasks if task.modes and task.kind in (Kind.OPERATION, Kind.HOLD))
    return [min(task.modes, key=lambda mode: mode.least) for task in own]


def _by_apparent_cost(core: Core, facts: Facts) -> list[int]:
    """A job's key grows with its slack, and the clock goes on as fast as the busiest resource works off the jobs."""
    loads: Counter[int] = Counter()
    for mode in (mode for job in core.jobs for mode in _shortest_modes(core, job)):
        loads.update({resource: mode.least for resource, _ in mode.uses})
    pace = max(loads.values(), default=0) / facts.length.sum()
    keys, now, order = RULES["atc"](facts), 0.0, []
    for _ in core.jobs:
        slack = np.maximum(0, facts.due - facts.length - now)
        order.append(int(np.argmin(keys + slack / (LOOK_AHEAD * facts.length.mean()))))
        keys[order[-1]], now = inf, now + pace * facts.length[order[-1]]
    return order
