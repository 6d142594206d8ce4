"""Which operations of a chain can be first, last or next to each other, whatever routes are taken."""

from collections.abc import Iterable, Iterator

from shoplang.lowering.draft import JobDraft, When, Work
from shoplang.lowering.routes import routes_of


def previous(work: Work) -> Iterator[tuple[Work | None, When]]:
    """Each operation that can come directly before `work` (`None`: it can be first), and when that is so."""
    job, position = work.job, work.covers.start
    if not job.source.routes:
        yield (job.operations[position - 1] if position else None), ()
        return
    own = routes_of(job, position)
    for earlier in range(position - 1, -1, -1):
        routes = routes_of(job, earlier)
        when = _none_of(job, range(earlier + 1, position), own | routes)
        if when is not None:
            yield job.operations[earlier], when
        if routes <= own:
            return
    when = _none_of(job, range(position), own)
    if when is not None:
        yield None, when


def outermost(job: JobDraft, positions: range) -> Iterator[tuple[Work, When]]:
    """Each operation that can be the first performed of `positions`, which may run backwards, and when it is."""
    for count, position in enumerate(positions):
        when = _none_of(job, positions[:count], routes_of(job, position))
        if when is not None:
            yield job.operations[position], when
        if job.source.operations[position].route is None:
            return


def edge_operations(job: JobDraft, at_end: bool) -> list[Work]:
    """The operations of which one gives the job's end, or else its start."""
    operations = job.source.operations
    if job.source.order == "chain":
        positions = range(len(operations))
        return [work for work, _ in outermost(job, positions[::-1] if at_end else positions)]
    certain = {op.name for op in operations if op.route is None}
    pairs = [(ref.op, op.name) for op in operations for ref in op.after if ref.job == job.source.name]
    inner = {first if at_end else second for first, second in pairs if first in certain and second in certain}
    return [work for work, op in zip(job.operations, operations, strict=True) if op.name not in inner]


def _none_of(job: JobDraft, positions: Iterable[int], taken: set[int]) -> When | None:
    """When no operation at `positions` is performed, given the routes `taken`; `None` if that cannot be."""
    routes = job.source.routes
    chosen = {routes[index].choice: index for index in taken}
    if len(chosen) < len(taken):
        return None

    def is_open(route: int) -> bool:
        return chosen.get(routes[route].choice, route) == route

    possible = [position for position in positions if all(map(is_open, routes_of(job, position)))]
    occupied = {job.source.operations[position].route for position in possible}

    def can_be_empty(route: int | None) -> bool:
        inner = [index for index, other in enumerate(routes) if other.parent == route and is_open(index)]
        return route not in occupied and (
            {routes[index].choice for index in inner} == {routes[i].choice for i in inner if can_be_empty(i)}
        )

    return tuple(job.operations[position].absent for position in possible) if can_be_empty(None) else None
