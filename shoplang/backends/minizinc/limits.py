"""Refusing a model that is too large to flatten, or whose numbers pass the solver's integers."""

from collections.abc import Iterator
from typing import NamedTuple

from shoplang.backends.exact.ranges import require_integers
from shoplang.backends.exact.structure import flows_of
from shoplang.backends.exact.unroll import segment_count
from shoplang.backends.minizinc.data import Layout
from shoplang.backends.minizinc.data.resources import changes_of, critical_changes
from shoplang.backends.minizinc.data.sequences import stops_of
from shoplang.backends.minizinc.dzn import Data, largest_in
from shoplang.diagnostics import Span, UnsupportedError

MOST_SIZE = 600_000
"""Constraints. MiniZinc needs gigabytes and minutes to flatten more."""


class _Part(NamedTuple):
    size: int
    name: str
    span: Span


def require_size(layout: Layout, solver: str) -> None:
    parts = [*_task_parts(layout), *_resource_parts(layout), *_order_parts(layout), *_stock_parts(layout)]
    if (size := sum(part.size for part in parts)) > MOST_SIZE:
        largest = max(parts, key=lambda part: part.size)
        message = (
            f"for {solver} this model has about {size:,} constraints, and the limit is {MOST_SIZE:,}; "
            f"{largest.size:,} of them are for {largest.name}"
        )
        hint = "use `--backend auto`, or plan fewer jobs or a shorter `horizon` at a time"
        raise UnsupportedError(message, largest.span, hint)


def require_numbers(layout: Layout, data: Data, largest: int, solver: str) -> None:
    """Times, the partial sums of measures, the sums over a pool or a stock, and every number in the data."""
    core = layout.core
    require_integers(core, layout.windows, largest, solver)
    parts = [_Part(max(map(largest_in, data.values())), "a due date, a weight or an amount", core.span)]
    for index, users in layout.pools.items():
        units = sum(sum(set(own.values())) for own in users.values())
        parts.append(_Part(units, f"the use of `{core.resources[index].name}`", core.resources[index].span))
    for stock, flows in zip(core.stocks, flows_of(core), strict=True):
        amounts = sum(abs(change.amount) for change in changes_of(layout, stock, flows))
        parts.append(_Part(amounts, f"the changes of `{stock.name}`", stock.span))
    for size, name, span in parts:
        if size > largest:
            message = f"in whole numbers, {name} can reach {size:,}, but {solver} counts only to {largest:,}"
            raise UnsupportedError(message, span, "use larger units and fewer decimals, or `--backend cpsat`")


def _task_parts(layout: Layout) -> Iterator[_Part]:
    core, windows = layout.core, layout.windows
    yield _Part(sum(map(len, layout.options)) + len(core.lags) + len(core.nogoods), "operations", core.span)
    closures = [segment_count(calendar, core.horizon) // 2 for calendar in core.calendars]
    size = 0
    for task, start, end in zip(core.tasks, windows.earliest_start, windows.latest_end, strict=True):
        duties = {(mode.calendar, mode.pause) for mode in task.modes if mode.calendar is not None}
        met = sum(closures[calendar] * (3 if pause else 1) for calendar, pause in duties)
        size += met * (end - start) // max(1, core.horizon)
    yield _Part(size + sum(closures), "the closed hours of calendars", core.span)


def _resource_parts(layout: Layout) -> Iterator[_Part]:
    """A global constraint counts for a quarter of the pairs that it keeps apart."""
    for index, users in layout.machines.items():
        rigid = sum(layout.is_rigid(task, modes) for task, modes in users.items())
        resource = layout.core.resources[index]
        size = (len(users) ** 2 - rigid**2) // 2 + rigid**2 // 8
        yield _Part(size, f"the {len(users):,} tasks of `{resource.name}`", resource.span)
    for index, users in layout.pools.items():
        resource = layout.core.resources[index]
        dips = segment_count(resource.capacity, layout.core.horizon) if resource.capacity else 0
        yield _Part(len(users) + dips, f"the {len(users):,} tasks of `{resource.name}`", resource.span)


def _order_parts(layout: Layout) -> Iterator[_Part]:
    core = layout.core
    for index, (sequence, stops) in enumerate(zip(core.sequences, stops_of(layout), strict=True)):
        size = len(stops) ** 2 // (1 if index in layout.tours else 2)
        yield _Part(size, f"the changeovers of `{core.resources[sequence.resource].name}`", sequence.span)
    for shared in core.shared_orders:
        yield _Part(sum(len(layout.users[each]) ** 2 // 2 for each in shared.machines), "a shared order", shared.span)


def _stock_parts(layout: Layout) -> Iterator[_Part]:
    for stock, flows in zip(layout.core.stocks, flows_of(layout.core), strict=True):
        changes = changes_of(layout, stock, flows)
        yield _Part(len(changes) * (1 + len(critical_changes(stock, changes))), f"the stock `{stock.name}`", stock.span)
