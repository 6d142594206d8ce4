"""Refusing a model that is too large to build, or whose numbers floats cannot hold."""

from collections.abc import Iterator
from typing import NamedTuple

from shoplang.backends.exact.ranges import require_integers
from shoplang.backends.exact.structure import flows_of, needs_neighbours, users_of, visitors_of
from shoplang.backends.exact.unroll import segment_count
from shoplang.backends.mip.resources import peak_demand
from shoplang.core.model import Core
from shoplang.core.windows import Windows
from shoplang.diagnostics import Span, UnsupportedError

MOST_SIZE = 1_000_000
"""Variables and constraints. Pyomo takes about a gigabyte and half a minute to build this many."""

_MOST_TICKS = 10**9
_LARGEST_SUM = 2**52


class _Part(NamedTuple):
    size: int
    name: str
    span: Span


def require_limits(core: Core, windows: Windows) -> None:
    if core.horizon > _MOST_TICKS:
        message = f"times can reach {core.horizon:,} ticks, but a MIP solver tells only {_MOST_TICKS:,} apart"
        raise UnsupportedError(message, core.span, "set a coarser `resolution`, or use `--backend cpsat`")
    require_integers(core, windows, _LARGEST_SUM, "a MIP solver")
    parts = [*_task_parts(core, windows), *_resource_parts(core), *_sequence_parts(core), *_stock_parts(core)]
    if (size := sum(part.size for part in parts)) > MOST_SIZE:
        largest = max(parts, key=lambda part: part.size)
        message = (
            f"as a MIP this model has about {size:,} variables and constraints, and the limit is {MOST_SIZE:,}; "
            f"{largest.size:,} of them are for {largest.name}"
        )
        hint = "use `--backend auto` or `--backend native`, or plan fewer jobs or a shorter `horizon` at a time"
        raise UnsupportedError(message, largest.span, hint)


def _task_parts(core: Core, windows: Windows) -> Iterator[_Part]:
    modes = sum(3 + len(task.modes) for task in core.tasks)
    yield _Part(modes + len(core.lags) + len(core.nogoods), "operations and their modes", core.span)
    segments = [segment_count(calendar, core.horizon) for calendar in core.calendars]
    stretches = sum(segments)
    for task, start, end in zip(core.tasks, windows.earliest_start, windows.latest_end, strict=True):
        calendars = {mode.calendar for mode in task.modes if mode.calendar is not None}
        stretches += sum(segments[calendar] for calendar in calendars) * (end - start) // max(1, core.horizon)
    yield _Part(stretches, "the open stretches of calendars", core.span)


def _resource_parts(core: Core) -> Iterator[_Part]:
    """A machine orders each pair of its tasks. A pool also has a flow between them, and to each change of its size."""
    stepping = {sequence.resource for sequence in core.sequences if sequence.steps}
    for index, (resource, users) in enumerate(zip(core.resources, users_of(core), strict=True)):
        count = len(users)
        if resource.capacity is None:
            size = 0 if index in stepping else 2 * count * (count - 1)
        elif min(resource.capacity.values) < peak_demand(core, users):
            size = 4 * count * (count + segment_count(resource.capacity, core.horizon))
        else:
            size = 0
        yield _Part(size, f"the {count:,} tasks of `{resource.name}`", resource.span)


def _sequence_parts(core: Core) -> Iterator[_Part]:
    for index, (sequence, visitors) in enumerate(zip(core.sequences, visitors_of(core), strict=True)):
        count, stops = len(visitors), sum(len(set(visits.values())) for visits in visitors.values())
        size = count * stops
        if size <= MOST_SIZE and needs_neighbours(core, index, visitors):
            size = stops**2 + count * (4 * count + sum(map(len, sequence.steps.values())))
        yield _Part(size, f"the changeovers of `{core.resources[sequence.resource].name}`", sequence.span)


def _stock_parts(core: Core) -> Iterator[_Part]:
    for stock, (consumed, produced) in zip(core.stocks, flows_of(core), strict=True):
        changes = segment_count(stock.level, core.horizon)
        pairs = (len(consumed) + changes) * (len(produced) + changes)
        yield _Part(pairs * (4 if stock.most is None else 8), f"the stock `{stock.name}`", stock.span)
