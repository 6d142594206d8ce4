"""Which routes a job takes. A plan shows them only by the operations that it performs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from shoplang.checker.schedule import Performed, Schedule, listed
from shoplang.diagnostics import Diagnostic
from shoplang.ir.shop import Job, Operation


def route_name(job: Job, operation: Operation) -> str | None:
    return None if operation.route is None else job.routes[operation.route].name


def routes_to(job: Job, operations: Iterable[Operation]) -> set[int]:
    """The routes that `operations` lie on, outer ones included."""
    taken: set[int] = set()
    for operation in operations:
        route = operation.route
        while route is not None and route not in taken:
            taken.add(route)
            route = job.routes[route].parent
    return taken


def _choices(job: Job, parents: Collection[int | None]) -> list[list[int]]:
    """The routes of each `choose` that stands directly in one of `parents`."""
    choices = defaultdict(list)
    for index, route in enumerate(job.routes):
        if route.parent in parents:
            choices[route.choice].append(index)
    return list(choices.values())


def _may_be_empty(job: Job, route: int, barred: Collection[int]) -> bool:
    if route in barred or any(operation.route == route for operation in job.operations):
        return False
    return all(any(_may_be_empty(job, inner, barred) for inner in choice) for choice in _choices(job, [route]))


def unmade_choices(performed: Performed, barred: Collection[int] = ()) -> list[list[int]]:
    """The choices where the job shows no route, and has no empty one outside `barred` to have taken."""
    return [
        choice
        for choice in _choices(performed.job, {None, *performed.routes})
        if not any(route in performed.routes or _may_be_empty(performed.job, route, barred) for route in choice)
    ]


def one_route_is_taken(schedule: Schedule) -> Iterator[Diagnostic]:
    """Each `choose` that a job comes to performs exactly one route."""
    for performed in schedule.jobs.values():
        routes = performed.job.routes
        if not routes:
            continue
        for choice in _choices(performed.job, {None, *performed.routes}):
            taken = [f"`{routes[route].name}`" for route in choice if route in performed.routes]
            if len(taken) > 1:
                message = f"{performed} takes the routes {listed(taken)}, but must choose one"
                yield Diagnostic(message, routes[choice[0]].span)
        for choice in unmade_choices(performed):
            names = listed([f"`{routes[route].name}`" for route in choice])
            yield Diagnostic(f"{performed} takes none of the routes {names}", routes[choice[0]].span)


def operations_are_performed(schedule: Schedule) -> Iterator[Diagnostic]:
    """A job performs all its operations, but for those on routes that it does not take."""
    for performed in schedule.jobs.values():
        if len(performed.runs) == len(performed.job.operations):
            continue
        present = {run.index for run in performed.runs}
        for index, operation in enumerate(performed.job.operations):
            if index not in present and (operation.route is None or operation.route in performed.routes):
                yield Diagnostic(f"the plan lacks `{performed.job.name}.{operation.name}`", operation.span)
