"""What each late job waited for, followed back through the plan, and the resource that holds work up most."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from shoplang.checker.schedule import Run, Schedule, StepRun
from shoplang.exact import Num
from shoplang.plans.plan import Plan
from shoplang.reports.usage import activities_by_resource, load
from shoplang.simulation.network import Arc, Network, Timed

BEGUN = "nothing: it had begun when the plan was made"


class Link(NamedTuple):
    """Why `task` did not start sooner."""

    task: Timed
    reason: str
    resource: str | None = None
    blocker: Timed | None = None


class Bottleneck(NamedTuple):
    resource: str
    load: float
    waited: Num
    """How long operations stood ready while it was the last thing that they lacked."""


class Delays:
    def __init__(self, schedule: Schedule, now: Num | None = None) -> None:
        self.now = now
        self.schedule, self.network = schedule, Network(schedule)
        self.arcs: dict[Timed, list[Arc]] = defaultdict(list)
        for arc in self.network.arcs:
            self.arcs[arc.after].append(arc)
        self.freed: dict[tuple[str, Num], Timed] = {}
        for task in self.network.tasks:
            given = [each.stock for each in task.mode.produces] if isinstance(task, Run) else []
            for name in (*task.resources, *given) if task.start < task.end or given else ():
                self.freed[name, task.end] = task
        self.freed.update(((name, kept.end), kept.inside[-1]) for kept in schedule.holds for name in kept.resources)

    def chain(self, task: Timed | None) -> Iterator[Link]:
        """From `task` back to something that waited for no other work."""
        seen = set()
        while task is not None and task not in seen:
            seen.add(task)
            link = self.link(task)
            yield link
            task = link.blocker

    def link(self, task: Timed) -> Link:
        if isinstance(task, Run) and task.mode.begun:
            return Link(task, BEGUN)
        names = self._needs(task)
        tight = [
            arc.before.task
            for arc in self.arcs[task]
            if arc.before.planned + arc.gap >= task.start and arc.before.at_end
        ]
        for blocker in sorted(tight, key=lambda other: isinstance(other, StepRun) or other.row.job != task.row.job):
            shared = next((name for name in names if name in self._needs(blocker)), None)
            if isinstance(blocker, StepRun) and blocker.row[2:4] == (task.row.job, task.row.op):
                return Link(task, "its setup", blocker.row.machine, blocker)
            if blocker.row.job == task.row.job and not isinstance(blocker, StepRun):
                return Link(task, "its own job", None, blocker)
            return Link(task, f"`{shared}`" if shared else "what it comes after", shared, blocker)
        for name in names:
            if (name, task.start) in self.freed and self.freed[name, task.start] is not task:
                return Link(task, f"`{name}`", name, self.freed[name, task.start])
        latest = max(self.arcs[task], key=lambda arc: arc.before.planned + arc.gap, default=None)
        return self._outside_cause(task, names, latest.before.task if latest else None)

    def bottleneck(self, plan: Plan) -> Bottleneck | None:
        """The resource that work waited for longest, or if nothing waited, the busiest."""
        waited: dict[str, Num] = defaultdict(int)
        for run in self.schedule.runs:
            arrival = run.move or run.previous
            ready = max(self.network.earliest[run], arrival.end if arrival else 0)
            if run.start > ready and (resource := self.link(run).resource):
                waited[resource] += run.start - ready
        end, activities = max((row.end for row in plan.operations), default=0), activities_by_resource(plan)
        found = [
            Bottleneck(name, load(each, activities[name], end), waited[name])
            for name, each in self.schedule.resources.items()
        ]
        return max(found, key=lambda each: (each.waited, each.load), default=None)

    def _needs(self, task: Timed) -> list[str]:
        return (
            [*task.engaged, *(each.stock for each in task.mode.consumes)]
            if isinstance(task, Run)
            else [*task.resources]
        )

    def _outside_cause(self, task: Timed, names: list[str], before: Timed | None) -> Link:
        if task.start == self.now:
            return Link(task, "nothing: it starts as soon as the new plan does")
        resources = {resource.name: resource for resource in self.schedule.shop.resources if resource.name in names}
        for name, resource in resources.items():
            if resource.ready == task.start > 0:
                return Link(task, f"`{name}` to be ready", name)
            since = before.end if before else 0
            changes = (to for _, to, _ in resource.calendar.segments(since))
            if next((to for to in changes if to is None or to >= task.start), None) == task.start:
                what = {"stock": "a delivery of `{}`", "pool": "`{}` to have enough on shift"}.get(
                    resource.kind, "`{}` to open"
                )
                return Link(task, what.format(name), name, before)
        if task.start <= self.network.earliest[task]:
            return Link(task, "its release" if task.start else "nothing: it starts at once")
        if isinstance(task, Run) and any(
            run.previous is task and run.operation.wait for run in self.schedule.jobs[task.row.job].runs
        ):
            return Link(task, "a later operation of its job, which must not wait")
        return Link(task, "nothing that the model asks for: the plan starts it later than it must", None, before)
