"""Jobs and machines that can trade places, and rules that keep only one of the mirror images."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from shoplang.core.model import ABSENT, Core, Kind, Lag, Mode, Nogood, Pick, Solution


class Twins(NamedTuple):
    """Jobs that no rule or measure tells apart."""

    jobs: list[int]
    lead: int
    """The position, in each job, of a task that is always performed. The jobs are put in the order of its start."""


class Symmetry:
    """Any solution of the Core can be renamed into one of `broken`, with the same value of every measure."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.jobs = _twin_jobs(core)
        self._modes_on = _modes_by_machine(core)
        self.machines = _twin_machines(core, self._modes_on)
        """Groups of machines that no rule or measure tells apart."""
        lags = tuple(lag for twins in self.jobs for lag in self._in_order(twins))
        nogoods = tuple(nogood for group in self.machines for nogood in self._first_come_first(group))
        self.broken = replace(core, lags=core.lags + lags, nogoods=core.nogoods + nogoods) if lags or nogoods else core

    def renamed(self, solution: Solution) -> Solution:
        """The mirror image of `solution` that `broken` keeps."""
        if self.jobs:
            solution = self._sort_jobs(solution)
        for group in self.machines:
            solution = self._sort_machines(solution, group)
        return solution

    def _in_order(self, twins: Twins) -> Iterator[Lag]:
        """Twin jobs start in the order of their numbers: one after the other, if they start on one machine."""
        leads = [self.core.jobs[job].tasks[twins.lead] for job in twins.jobs]
        task = self.core.tasks[leads[0]]
        shared = set.intersection(*({resource for resource, _ in mode.uses} for mode in task.modes))
        one_machine = any(self.core.resources[resource].capacity is None for resource in shared)
        return (Lag(before, after, task.span, from_end=one_machine) for before, after in pairwise(leads))

    def _first_come_first(self, group: list[int]) -> Iterator[Nogood]:
        """The first task that may use twin machines takes the first of them, the second one of the first two, ..."""
        for count, task in enumerate(list(self._modes_on[group[0]])[: len(group) - 1], start=1):
            later = frozenset(mode for machine in group[count:] for mode in self._modes_on[machine][task])
            yield Nogood((Pick(task, later),), self.core.tasks[task].span)

    def _sort_jobs(self, solution: Solution) -> Solution:
        jobs, source = self.core.jobs, list(range(len(self.core.tasks)))
        for twins in self.jobs:
            leads = {job: jobs[job].tasks[twins.lead] for job in twins.jobs}
            in_time = sorted((solution.starts[task], solution.ends[task], job) for job, task in leads.items())
            for job, (_, _, other) in zip(twins.jobs, in_time, strict=True):
                source[jobs[job].tasks.start : jobs[job].tasks.stop] = jobs[other].tasks
        target = {old: new for new, old in enumerate(source)}
        modes, starts, ends = ([values[task] for task in source] for values in solution[:3])
        return Solution(modes, starts, ends, [[target[task] for task in order] for order in solution.orders])

    def _sort_machines(self, solution: Solution, group: list[int]) -> Solution:
        modes, orders = list(solution.modes), list(solution.orders)
        renamed: dict[int, int] = {}
        for task in self._modes_on[group[0]]:
            old = next((machine for machine in group if modes[task] in self._modes_on[machine][task]), None)
            if old is not None:
                if old not in renamed:
                    renamed[old] = group[len(renamed)]
                modes[task] = self._modes_on[renamed[old]][task][self._modes_on[old][task].index(modes[task])]
        sequences = {each.resource: index for index, each in enumerate(self.core.sequences) if each.resource in group}
        old_machine = {new: old for old, new in renamed.items()}
        for machine, index in sequences.items():
            orders[index] = solution.orders[sequences[old_machine[machine]]] if machine in old_machine else []
        return solution._replace(modes=modes, orders=orders)


def _alike(members: Iterable[tuple[int, Hashable]]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for member, traits in members:
        groups[traits].append(member)
    return [group for group in groups.values() if len(group) > 1]


def _twin_jobs(core: Core) -> list[Twins]:
    outlines = ((index, (job.due, *(core.tasks[t].modes for t in job.tasks))) for index, job in enumerate(core.jobs))
    rules = _rules_by_job(core, {job for group in _alike(outlines) for job in group})
    twins = []
    for group in _alike((job, (_job_traits(core, job), frozenset(own))) for job, own in rules.items()):
        tasks = [core.tasks[task] for task in core.jobs[group[0]].tasks]
        busy = (n for n, task in enumerate(tasks) if not task.optional and any(mode.uses for mode in task.modes))
        if (lead := next(busy, None)) is not None:
            twins.append(Twins(sorted(group), lead))
    return twins


def _job_traits(core: Core, index: int) -> Hashable:
    job, measures = core.jobs[index], core.measures
    traits: list[Hashable] = [job.due, tuple(task - job.tasks.start for task in job.last)]
    traits += [measure.jobs.get(index) for measure in measures]
    for number in job.tasks:
        task = core.tasks[number]
        traits.append((task.kind, task.modes, task.optional, task.release, task.deadline, task.pinned))
        traits += [
            (m.modes.get(number), m.work.get(number), m.elapsed.get(number), m.stays.get(number)) for m in measures
        ]
        traits += [tuple(step - number for step in each.steps.get(number, ())) for each in core.sequences if each.steps]
    return tuple(traits)


def _rules_by_job(core: Core, jobs: set[int]) -> dict[int, list[Hashable]]:
    """The lags and nogoods that name each of `jobs`: its own tasks by position, and those of others by index.

    So two jobs that one rule names both never have the same rules.
    """
    rules: dict[int, list[Hashable]] = {job: [] for job in jobs}

    def add(tasks: list[int], rest: Hashable) -> None:
        for job in jobs.intersection(core.tasks[task].job for task in tasks):
            own = core.jobs[job].tasks
            rules[job].append((tuple(task - own.start if task in own else ~task for task in tasks), rest))

    for lag in core.lags if jobs else ():
        shape = (lag.gap, lag.from_end, lag.to_end, *(pick.modes for pick in lag.when))
        add([lag.before, lag.after, *(pick.task for pick in lag.when)], shape)
    for nogood in core.nogoods if jobs else ():
        add([pick.task for pick in nogood.picks], tuple(pick.modes for pick in nogood.picks))
    return rules


def _modes_by_machine(core: Core) -> dict[int, dict[int, list[int]]]:
    """machine -> task -> modes, for the machines that neither a setup step nor a task without a choice uses."""
    modes_on: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    special = {index for index, resource in enumerate(core.resources) if resource.capacity is not None}
    for index, task in enumerate(core.tasks):
        for number, mode in enumerate(task.modes):
            for resource, _ in mode.uses:
                if task.kind is Kind.STEP or len(task.modes) == 1:
                    special.add(resource)
                elif resource not in special:
                    modes_on[resource][index].append(number)
    return {machine: tasks for machine, tasks in modes_on.items() if machine not in special}


def _twin_machines(core: Core, modes_on: dict[int, dict[int, list[int]]]) -> list[list[int]]:
    """A mode's traits name its other resources, so no mode uses two machines of one group."""
    measures, picked = core.measures, _picked_sets(core) if modes_on else {}
    sequences = {sequence.resource: index for index, sequence in enumerate(core.sequences)}

    def mode_traits(machine: int, task: int, number: int) -> Hashable:
        amounts = tuple(part[task][number] for m in measures for part in (m.modes, m.work) if task in part)
        mode = _without(core.tasks[task].modes[number], machine, sequences.get(machine))
        return task, mode, amounts, tuple(number in modes for modes in picked.get(task, ()))

    def traits(machine: int) -> Hashable:
        own: list[Hashable] = [machine in shared.machines for shared in core.shared_orders]
        if (index := sequences.get(machine)) is not None:
            each = core.sequences[index]
            own += [each.ready, each.changeovers, each.first, each.table, tuple(each.steps.items())]
            own += [measure.changeovers.get(index) for measure in measures]
        return *own, *(mode_traits(machine, task, n) for task, modes in modes_on[machine].items() for n in modes)

    outlines = ((machine, tuple(tasks)) for machine, tasks in modes_on.items())
    return _alike((machine, traits(machine)) for group in _alike(outlines) for machine in sorted(group))


def _without(mode: Mode, machine: int, sequence: int | None) -> Hashable:
    uses = frozenset(use for use in mode.uses if use[0] != machine)
    visits = frozenset(
        visit._replace(sequence=ABSENT) if visit.sequence == sequence else visit for visit in mode.visits
    )
    return mode._replace(uses=(), visits=()), uses, visits


def _picked_sets(core: Core) -> dict[int, list[frozenset[int]]]:
    """For each task, the sets of its modes that some rule or measure names."""
    picks = {pick for lag in core.lags for pick in lag.when} | {p for nogood in core.nogoods for p in nogood.picks}
    picks |= {Pick(task, stay.modes) for measure in core.measures for task, stay in measure.stays.items()}
    picked: dict[int, list[frozenset[int]]] = defaultdict(list)
    for task, modes in picks:
        picked[task].append(modes)
    return picked
