"""Recognising a job shop in Core, flexible or not, and its arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from itertools import count as counter

import numpy as np

from shoplang.backends.native.graph import records
from shoplang.backends.native.graph.records import OUTSIDE, Costs, Graph, Rows
from shoplang.backends.native.graph.timing import time_lags
from shoplang.backends.native.listing.precedence import in_order
from shoplang.core.model import FORBIDDEN, Core, Measure, Mode, Task
from shoplang.kernels.arrays import Ints, filled, flatten, ints

_LARGEST = 2**56
"""No path and no value may pass this, which leaves room for scores and sums in 64 bits."""


@dataclass(frozen=True)
class Shop:
    """What all workers share. Each copies `graph` and `costs`."""

    core: Core
    graph: Graph
    costs: Costs
    free_length: int | None
    """If the first rank grows with the longest path alone, the length up to which that costs nothing."""
    lags_into: Ints
    by_lags: Rows
    """The tasks in an order that keeps the lags."""
    jobs: Ints
    """Each task's job."""

    def along_lags(self, side: Rows, order: Rows) -> Ints:
        """The tasks' reach on a side that is on no machine. `order` keeps the lags of that side."""
        side["neighbour"] = len(side) - 1
        time_lags(side, self.graph.arcs, order)
        reach: Ints = side["reach"][: len(order)]
        return reach


def pack(core: Core) -> Shop | None:
    if not _fits(core):
        return None
    befores, afters = ints(lag.before for lag in core.lags), ints(lag.after for lag in core.lags)
    by_lags = _in_order(len(core.tasks), befores, afters)
    if by_lags is None or not _is_small_enough(core):
        return None
    cells = _Cells(core)
    graph = _graph(core, cells, befores, afters)
    free_length = _aim(core, graph.tails)
    lags_into, jobs = np.bincount(afters, minlength=len(by_lags)), ints(task.job for task in core.tasks)
    return Shop(core, graph, _costs(core, cells, graph), free_length, lags_into, by_lags.astype(np.uint32), jobs)


def is_longest_path(measure: Measure) -> bool:
    """Whether it is the makespan alone, or the largest tardiness alone."""
    return (
        measure.is_makespan
        or replace(measure, makespan=measure.max_tardiness, max_tardiness=measure.makespan).is_makespan
    )


def _fits(core: Core) -> bool:
    if core.nogoods or core.stocks or core.caps or core.shared_orders or not core.tasks:
        return False
    return (
        not any(sequence.steps for sequence in core.sequences)
        and all(map(_is_regular, core.objective))
        and all(task.modes and not task.optional and not task.pinned for task in core.tasks)
        and all(_is_plain(core, mode) for task in core.tasks for mode in task.modes)
        and all(lag.from_end and not lag.to_end and lag.gap >= 0 and not lag.when for lag in core.lags)
        and all(job.last for job in core.jobs)
    )


def _is_regular(measure: Measure) -> bool:
    """Whether starting every task as early as its orders allow is best."""
    return not (measure.work or measure.elapsed or measure.stays or any(t.earliness for t in measure.jobs.values()))


def _is_plain(core: Core, mode: Mode) -> bool:
    """Whether it has a fixed length, at any hour, on one machine or none."""
    if mode.least != mode.most or mode.calendar is not None or len(mode.uses) > 1:
        return False
    return not mode.uses or core.resources[mode.uses[0][0]].capacity is None


def _is_small_enough(core: Core) -> bool:
    """Whether every path and every value stays within `_LARGEST`."""
    widest = max((each.gap for sequence in core.sequences for each in sequence.changeovers), default=0)
    modes = [mode for task in core.tasks for mode in task.modes]
    times = [core.horizon, *(job.due or 0 for job in core.jobs), *(task.release for task in core.tasks)]
    longest = 2 * max(map(abs, times)) + max(mode.release for mode in modes) + sum(mode.least for mode in modes)
    longest += sum(lag.gap for lag in core.lags) + (widest + _detour(core)) * len(core.tasks)
    for measure in core.objective:
        factor = measure.makespan + measure.max_tardiness + sum(map(sum, measure.jobs.values()))
        amounts = chain(*measure.modes.values(), *measure.changeovers.values())
        if (factor + 1) * longest + max(map(abs, amounts), default=0) * len(core.tasks) > _LARGEST:
            return False
    return True


def _detour(core: Core) -> int:
    """The gap that stands for a forbidden succession: it takes a plan past the horizon."""
    forbids = any(FORBIDDEN in row for each in core.sequences for row in (each.first, *each.table))
    return core.horizon + 1 if forbids else 0


def _in_order(count: int, befores: Ints, afters: Ints) -> Ints | None:
    """`None` if the lags form a cycle."""
    if (befores < afters).all():
        return np.arange(count)
    later: list[list[int]] = [[] for _ in range(count)]
    for before, after in zip(befores.tolist(), afters.tolist(), strict=True):
        later[before].append(after)
    order = in_order(later, range(count))
    return None if order is None else ints(order)


class _Cells:
    """All sequences' tables, laid flat behind cell 0, which serves machines without one.

    Each has one more row, for the start, and one more column, for the end.
    """

    def __init__(self, core: Core) -> None:
        self.core = core
        self.tables = [np.array([*each.table, each.first], np.int64) for each in core.sequences]
        self.widths = [table.shape[1] + 1 for table in self.tables]
        self.starts = np.cumsum([1, *(table.size + len(table) for table in self.tables)]).tolist()

    def of_mode(self, mode: Mode) -> tuple[int, int]:
        if not mode.visits:
            return 0, 0
        sequence, enter, leave = mode.visits[0]
        return self.starts[sequence] + leave * self.widths[sequence], enter

    def of_machine(self, sequence: int) -> tuple[int, int]:
        return self.starts[sequence + 1] - self.widths[sequence], self.widths[sequence] - 1

    def holding(self, amounts: Mapping[int, Sequence[int]], if_forbidden: int) -> Ints:
        """The cells, given by sequence an amount for each changeover."""
        parts = [filled(1)]
        for index, table in enumerate(self.tables):
            own = amounts.get(index, [0] * len(self.core.sequences[index].changeovers))
            parts.append(np.pad(ints([*own, if_forbidden])[table], ((0, 0), (0, 1))).ravel())
        return np.concatenate(parts)


def _graph(core: Core, cells: _Cells, befores: Ints, afters: Ints) -> Graph:
    """Each task starts on no machine, as its own neighbour."""
    count, modes = len(core.tasks), _modes(core, cells)
    nothing = max(count + len(core.resources), int(modes["machine"].max()) + 1)
    heads, tails, places = (np.zeros(nothing + 1, kind) for kind in (records.SIDE, records.SIDE, records.PLACE))
    gaps = ints(lag.gap for lag in core.lags)
    arcs = np.zeros(1, records.ARC)
    for side, owners, links in (heads, afters, befores), (tails, befores, afters):
        side["neighbour"], side["link"] = np.arange(nothing + 1), nothing
        arcs = np.concatenate([arcs, _chain(side, owners, links, gaps, len(arcs))])
    sizes = ints(len(task.modes) for task in core.tasks)
    places["rank"], places["machine"] = OUTSIDE, count
    places["last_mode"][:count], places["first_mode"][:count] = sizes.cumsum(), sizes.cumsum() - sizes
    for index, sequence in enumerate(core.sequences):
        node = count + sequence.resource
        places["row"][node], places["column"][node] = cells.of_machine(index)
        heads["reach"][node] = sequence.ready
    machines, window = np.zeros(nothing - count, records.MACHINE), np.zeros(1, records.WINDOW)
    machines["anchor"], window["high"] = np.arange(count, nothing), count
    setups = {index: [each.gap for each in sequence.changeovers] for index, sequence in enumerate(core.sequences)}
    order = np.arange(count, dtype=np.uint32)
    return Graph(
        heads, tails, places, arcs, modes, cells.holding(setups, _detour(core)), machines, order, window, filled(count)
    )


def _modes(core: Core, cells: _Cells) -> Rows:
    """A mode that needs no machine gets one to itself."""
    count = len(core.tasks)
    own = counter(count + len(core.resources))

    def row(task: Task, mode: Mode) -> tuple[int, ...]:
        machine = count + mode.uses[0][0] if mode.uses else next(own)
        return mode.least, max(task.release, mode.release), machine, *cells.of_mode(mode)

    return np.fromiter((row(task, mode) for task in core.tasks for mode in task.modes), records.MODE)


def _chain(side: Rows, owners: Ints, links: Ints, gaps: Ints, start: int) -> Rows:
    """Put each task's first lag in `side`, and give the others as arcs that will lie from row `start` on."""
    by_owner = np.argsort(owners, kind="stable")
    owners, links, gaps = owners[by_owner], links[by_owner], gaps[by_owner]
    first = np.diff(owners, prepend=-1) > 0
    more = np.roll(np.where(first, 0, start + np.cumsum(~first) - 1), -1)
    arcs = np.zeros((~first).sum(), records.ARC)
    for name, values in ("link", links), ("gap", gaps), ("more", more):
        side[name][owners[first]], arcs[name] = values[first], values[~first]
    return arcs


def _aim(core: Core, tails: Rows) -> int | None:
    """The `free_length`. The largest tardiness becomes a longest path through delivery times, which this sets."""
    measure = core.objective[0]
    if not is_longest_path(measure):
        return None
    if measure.makespan:
        return 0
    for job in core.jobs:
        if job.due is not None:
            tails["release"][list(job.last)] = max(0, core.horizon - job.due)
    return core.horizon


def _costs(core: Core, cells: _Cells, graph: Graph) -> Costs:
    measures = (Measure(), *core.objective)
    ranks, jobs = np.zeros(len(measures), records.RANK), np.zeros(len(core.jobs), records.JOB)
    first, lasts = flatten([job.last for job in core.jobs])
    jobs["first"], jobs["last"] = first[:-1], first[1:]
    jobs["due"] = [records.NEVER if job.due is None else job.due for job in core.jobs]
    terms = np.zeros((len(measures), len(jobs)), records.TERM)
    mode_charges = filled((len(measures), len(graph.modes)))
    for rank, measure in enumerate(measures):
        ranks["makespan"][rank], ranks["max_tardiness"][rank] = measure.makespan, measure.max_tardiness
        for job, term in measure.jobs.items():
            terms[rank, job] = term.completion, term.tardiness, term.late
        for task, amounts in measure.modes.items():
            mode_charges[rank, graph.places["first_mode"][task] : graph.places["last_mode"][task]] = amounts
    limits = ((task.deadline, index) for index, task in enumerate(core.tasks) if task.deadline is not None)
    deadlines = np.fromiter((limit for limit in limits if limit[0] < core.horizon), records.DEADLINE)
    setup_charges = np.array(
        [cells.holding(each.changeovers, 0 if rank else _detour(core)) for rank, each in enumerate(measures)]
    )
    return Costs(ranks, jobs, lasts.astype(np.uint32), deadlines, terms, mode_charges, setup_charges, core.horizon)
