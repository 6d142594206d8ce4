"""Which lanes the resources of a model become, and which of them each mode uses."""

from collections import defaultdict
from itertools import chain
from typing import NamedTuple

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.tables import Row, Tables
from shoplang.core.model import ABSENT, FORBIDDEN, Core, Mode, Sequence
from shoplang.core.profile import FOREVER

_MOST_LANES = 48
_MOST_UNITS = 3
"""A larger pool, or one of which a task needs more, is a reservoir."""


class Lane(NamedTuple):
    sequence: Sequence | None = None
    shared: int = at.NONE
    pooled: bool = False


class Lanes:
    """Lane `i` is sequence `i`. Where order matters, a machine has a lane without the step tasks, and a second one with
    all its tasks if it also serves in the steps of other machines."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.owners = {
            step: (owner, lane, place)
            for lane, sequence in enumerate(core.sequences)
            for owner, steps in sequence.steps.items()
            for place, step in enumerate(steps)
        }
        shared = _shared_orders(core)
        self.orders = max(shared.values(), default=-1) + 1
        self.all = [Lane(sequence, shared.get(sequence.resource, at.NONE)) for sequence in core.sequences]
        self._ordered = {sequence.resource: lane for lane, sequence in enumerate(core.sequences)}
        for machine in sorted(shared.keys() - self._ordered.keys()):
            self._ordered[machine] = len(self.all)
            self.all.append(Lane(shared=shared[machine]))
        self._plain: dict[int, range] = {}
        self.reservoirs: list[int] = []
        self._add_plain_lanes()

    def _add_plain_lanes(self) -> None:
        largest: dict[int, int] = defaultdict(int)
        crews = set()
        for index, task in {id(task.modes): (index, task) for index, task in enumerate(self.core.tasks)}.values():
            own = self.core.sequences[self.owners[index][1]].resource if index in self.owners else None
            for resource, units in chain.from_iterable(mode.uses for mode in task.modes):
                largest[resource] = max(largest[resource], units)
                if own not in (None, resource):
                    crews.add(resource)
        for resource, units in sorted(largest.items()):
            capacity = self.core.resources[resource].capacity
            sizes = {1} if capacity is None else set(capacity.values) - {FOREVER}
            if len(sizes) != 1 or max(sizes) > _MOST_LANES or units > min(_MOST_UNITS, *sizes):
                self.reservoirs.append(resource)
            elif resource in crews or resource not in self._ordered:
                self._plain[resource] = range(len(self.all), len(self.all) + max(sizes))
                self.all += [Lane(pooled=capacity is not None)] * max(sizes)

    def uses(self, mode: Mode, is_step: bool) -> list[Row]:
        """The rows of `USES`: machines before pools."""
        visits = {visit.sequence: (visit.enter, visit.leave) for visit in mode.visits}
        machines: list[Row] = []
        pools: list[Row] = []
        for resource, units in mode.uses:
            if resource in self._ordered and not is_step:
                machines.append((self._ordered[resource], 1, *visits.get(self._ordered[resource], (0, 0))))
            lanes = self._plain.get(resource)
            if lanes and not self.all[lanes.start].pooled:
                machines.append((lanes.start, 1))
            elif lanes and mode.most != 0:
                pools += [(lanes.start, len(lanes))] * units
        return machines + pools

    def pack(self, tables: Tables) -> None:
        tables.columns(at.TABLE, [(*self._changeovers(tables, each.sequence), *each[1:]) for each in self.all])

    def _changeovers(self, tables: Tables, sequence: Sequence | None) -> Row:
        """The table has `first` as its last row. A forbidden changeover is one more, charged as a violation."""
        if sequence is None:
            return tables.vector([0]), 1, tables.vector([0]), 0, 0, 0
        numbers = chain(*sequence.table, sequence.first)
        table = tables.vector(len(sequence.changeovers) if number == FORBIDDEN else number for number in numbers)
        gaps = tables.vector([*(changeover.gap for changeover in sequence.changeovers), 0])
        steps = [self.core.tasks[step] for step in next(iter(sequence.steps.values()), ())]
        allowed = [changeover.steps for changeover in sequence.changeovers] + [(frozenset({ABSENT}),) * len(steps)]
        masks = [tables.mask(step, each[place], any) for each in allowed for place, step in enumerate(steps)]
        return table, len(sequence.first), gaps, tables.vector(masks), len(steps), sequence.ready


def _shared_orders(core: Core) -> dict[int, int]:
    """The order of each machine that has one. Two that meet on a machine become one, which keeps both."""
    groups: list[set[int]] = []
    for order in core.shared_orders:
        met = [group for group in groups if not group.isdisjoint(order.machines)]
        groups = [group for group in groups if group not in met] + [set(order.machines).union(*met)]
    return {machine: number for number, group in enumerate(groups) for machine in group}
