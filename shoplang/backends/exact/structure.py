"""Core turned around, as exact solvers need it: by resource, by stock and by sequence."""

from collections.abc import Sequence as Items
from typing import NamedTuple

from shoplang.core.model import ABSENT, FORBIDDEN, Core, Kind, Sequence, Solution, Visit

_MOST_TRIANGLES = 2_000_000
"""Past this many, the triangle inequality is not tested."""


def users_of(core: Core) -> list[dict[int, dict[int, int]]]:
    """For each resource: task -> mode -> units."""
    users: list[dict[int, dict[int, int]]] = [{} for _ in core.resources]
    for index, task in enumerate(core.tasks):
        for number, mode in enumerate(task.modes):
            for resource, units in mode.uses:
                users[resource].setdefault(index, {})[number] = units
    return users


def visitors_of(core: Core) -> list[dict[int, dict[int, Visit]]]:
    """For each sequence: task -> mode -> visit."""
    visitors: list[dict[int, dict[int, Visit]]] = [{} for _ in core.sequences]
    for index, task in enumerate(core.tasks if core.sequences else ()):
        for number, mode in enumerate(task.modes):
            for visit in mode.visits:
                visitors[visit.sequence].setdefault(index, {})[number] = visit
    return visitors


class Flows(NamedTuple):
    """What tasks do to one stock: task -> mode -> amount."""

    consumed: dict[int, dict[int, int]]
    produced: dict[int, dict[int, int]]


def flows_of(core: Core) -> list[Flows]:
    flows = [Flows({}, {}) for _ in core.stocks]
    for index, task in enumerate(core.tasks if core.stocks else ()):
        for number, mode in enumerate(task.modes):
            for changes, side in ((mode.consumes, 0), (mode.produces, 1)):
                for stock, amount in changes:
                    amounts = flows[stock][side].setdefault(index, {})
                    amounts[number] = amounts.get(number, 0) + amount
    return flows


def ordered_users_of(core: Core, users: dict[int, dict[int, int]]) -> dict[int, dict[int, int]]:
    """Those of a machine's users that a shared order applies to."""
    return {task: modes for task, modes in users.items() if core.tasks[task].kind is not Kind.STEP}


def gap_between(sequence: Sequence, leave: int | None, enter: int) -> int | None:
    """The least time from family `leave` (`None`: the machine's first state) to `enter`, or `None` if forbidden."""
    changeover = (sequence.first if leave is None else sequence.table[leave])[enter]
    return None if changeover == FORBIDDEN else sequence.changeovers[changeover].gap


def needs_neighbours(core: Core, index: int, visitors: dict[int, dict[int, Visit]]) -> bool:
    """Whether a model of this sequence must know which task comes directly after which.

    If not, it is enough that each visitor starts `gap_between(None, enter)` or more after `ready`, and that for any
    two visitors, neighbours or not, one starts `gap_between(leave, enter)` or more after the other's end. Then nothing
    is forbidden or counted, there are no steps, and no visitor has length 0 unless all gaps are the same.
    """
    sequence = core.sequences[index]
    if any(sequence.steps.values()) or any(any(measure.changeovers.get(index, ())) for measure in core.measures):
        return True
    shortest: dict[Visit, int] = {}
    for task, visits in visitors.items():
        for mode, visit in visits.items():
            least = core.tasks[task].modes[mode].least
            shortest[visit] = min(least, shortest.get(visit, least))
    enters = sorted({visit.enter for visit in shortest})
    rows = {leave: [gap_between(sequence, leave, e) for e in enters] for leave in {None, *(v.leave for v in shortest)}}
    gaps = {leave: [gap for gap in row if gap is not None] for leave, row in rows.items()}
    if any(len(row) < len(enters) for row in gaps.values()):
        return True
    if 0 in shortest.values() and len({gap for row in gaps.values() for gap in row}) > 1:
        return True
    return not _obeys_triangle(gaps, enters, shortest)


def _obeys_triangle(gaps: dict[int | None, list[int]], enters: list[int], shortest: dict[Visit, int]) -> bool:
    """No way from one family to another is quicker through a third task."""
    column = {enter: position for position, enter in enumerate(enters)}
    longest = max((max(row, default=0) for row in gaps.values()), default=0)
    detours = [(visit, least) for visit, least in shortest.items() if least < longest]
    if len(gaps) * len(detours) * len(enters) > _MOST_TRIANGLES:
        return False
    return all(
        direct <= row[column[visit.enter]] + least + onward
        for row in gaps.values()
        for visit, least in detours
        for direct, onward in zip(row, gaps[visit.leave], strict=True)
    )


def uniform_gap(sequence: Sequence, visitors: dict[int, dict[int, Visit]]) -> int | None:
    """The gap between any two visitors, if it is always the same. That before the first may differ."""
    visits = {visit for modes in visitors.values() for visit in modes.values()}
    enters, leaves = {visit.enter for visit in visits}, {visit.leave for visit in visits}
    gaps = {gap_between(sequence, leave, enter) for leave in leaves for enter in enters}
    return gaps.pop() if len(gaps) == 1 else None


def solution_from(core: Core, modes: Items[int], starts: Items[int], ends: Items[int]) -> Solution:
    """A solution whose `orders` follow from its times.

    Visitors of length 0 at one instant stay in the order of their indices. So a solver whose model has neighbours
    replaces the order of that sequence with its own, from `follow`.
    """
    orders: list[list[int]] = [[] for _ in core.sequences]
    for task, mode in enumerate(modes if orders else ()):
        if mode != ABSENT:
            for visit in core.tasks[task].modes[mode].visits:
                orders[visit.sequence].append(task)
    for order in orders:
        order.sort(key=lambda task: (starts[task], ends[task]))
    return Solution(modes, starts, ends, orders)


def follow(successors: dict[int | None, int]) -> list[int]:
    """The order of a sequence, given each task's direct successor, and the first task under `None`."""
    order: list[int] = []
    task = successors.get(None)
    while task is not None:
        order.append(task)
        task = successors.get(task)
    return order
