"""What a step of the search looks up, so that it need not scan the model."""

from collections import defaultdict
from functools import cached_property

from shoplang.backends.exact.orders import performed_on
from shoplang.backends.exact.structure import flows_of
from shoplang.core.evaluate import end_of, value_of
from shoplang.core.model import ABSENT, Core, Kind, Solution


class Ties:
    """The rules that name each task."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.lags: list[list[int]] = [[] for _ in core.tasks]
        self.nogoods: list[list[int]] = [[] for _ in core.tasks]
        for index, lag in enumerate(core.lags):
            for task in (lag.before, lag.after, *(pick.task for pick in lag.when)):
                self.lags[task].append(index)
        for index, nogood in enumerate(core.nogoods):
            for pick in nogood.picks:
                self.nogoods[pick.task].append(index)
        self.stock_users = [{*consumed, *produced} for consumed, produced in flows_of(core)]


class Layout:
    """One solution, by time and by resource."""

    def __init__(self, core: Core, solution: Solution) -> None:
        self.core, self.solution = core, solution
        performed = (task for task, mode in enumerate(solution.modes) if mode != ABSENT)
        self.by_start = sorted(performed, key=solution.starts.__getitem__)
        self.work = [task for task in self.by_start if core.tasks[task].kind in (Kind.OPERATION, Kind.MOVE)]
        """The tasks that neighbourhoods are counted in, by start."""
        self.users = performed_on(core, solution, self.by_start)
        """resource -> its tasks, by start."""

    @cached_property
    def values(self) -> list[int]:
        """Of all the Core's measures."""
        return [value_of(self.core, measure, self.solution) for measure in self.core.measures]

    @cached_property
    def job_ends(self) -> dict[int, int]:
        ends = (end_of(job, self.solution) for job in self.core.jobs)
        return {job: end for job, end in enumerate(ends) if end is not None}

    @cached_property
    def may_pull_back(self) -> bool:
        """Whether a task that shifts may have to take earlier tasks of its job along."""
        return any(lag.to_end or lag.gap < 0 for lag in self.core.lags)

    @cached_property
    def work_by_job(self) -> dict[int, list[int]]:
        tasks: dict[int, list[int]] = defaultdict(list)
        for task in self.work:
            tasks[self.core.tasks[task].job].append(task)
        return tasks

    def resources_of(self, task: int) -> list[int]:
        mode = self.solution.modes[task]
        return [] if mode == ABSENT else [resource for resource, _ in self.core.tasks[task].modes[mode].uses]

    def machines_of(self, task: int) -> list[int]:
        return [resource for resource in self.resources_of(task) if self.core.resources[resource].capacity is None]
