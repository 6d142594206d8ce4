"""The work that must fall on each resource, or on each group of alternatives, whatever the modes."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from collections.abc import Sequence as Items
from typing import NamedTuple

from shoplang.core.model import FORBIDDEN, Core, Mode, Sequence, Visit
from shoplang.core.profile import FOREVER
from shoplang.core.windows import Precedences

_MOST_GROUPS = 60
"""Only the commonest groups of alternatives get a load of their own."""


class Load(NamedTuple):
    resources: frozenset[int]
    width: int
    """How many units they have together, at the most."""
    work: dict[int, int]
    """For each task that is sure to use them, its least length times its units."""


def loads_of(graph: Precedences) -> list[Load]:
    works: dict[frozenset[int], dict[int, int]] = defaultdict(dict)
    alone = [frozenset((resource,)) for resource in range(len(graph.core.resources))]
    flexible: dict[frozenset[int], list[int]] = defaultdict(list)
    for task, modes in enumerate(graph.modes):
        if not graph.certain[task] or not graph.least[task]:
            continue
        if len(modes) == 1:
            for resource, units in modes[0].uses:
                works[alone[resource]][task] = units * modes[0].least
            continue
        used = Counter(resource for mode in modes for resource, _ in mode.uses)
        for resource in (resource for resource, count in used.items() if count == len(modes)):
            works[alone[resource]][task] = _least_work(modes, alone[resource])
        for group in _alternatives(graph.core, [resource for resource, count in used.items() if count < len(modes)]):
            flexible[group].append(task)
    for group in _groups(flexible):
        tasks = {task for part, members in flexible.items() if part <= group for task in members}
        tasks.update(task for resource in group for task in works.get(alone[resource], ()))
        works[group] = {task: work for task in sorted(tasks) if (work := _least_work(graph.modes[task], group))}
    loads = (_load(graph, group, work) for group, work in works.items())
    return [load for load in loads if load.work and load.width]


def least_changeovers(sequence: Sequence, amounts: Items[int], sure: Mapping[int, int], visits: set[Visit]) -> int:
    """The least sum of `amounts` over the changeovers into the visitors that `sure` counts by family, if the very
    first is free. A family is entered from another one at least once; `visits` are all that may happen."""
    firsts, total = [], 0
    for enter, count in sure.items():
        into = [(visit.enter, sequence.table[visit.leave][enter]) for visit in visits]
        costs = [(amounts[changeover], family) for family, changeover in into if changeover != FORBIDDEN]
        cheapest = min(costs, default=(0, 0))[0]
        firsts.append(min((cost for cost, family in costs if family != enter), default=cheapest))
        total += (count - 1) * cheapest
    return total + sum(firsts) - max(firsts, default=0)


def _alternatives(core: Core, resources: list[int]) -> list[frozenset[int]]:
    machines = frozenset(resource for resource in resources if core.resources[resource].capacity is None)
    return [group for group in (machines, frozenset(resources) - machines) if len(group) > 1]


def _groups(flexible: Mapping[frozenset[int], list[int]]) -> set[frozenset[int]]:
    """The commonest groups, and the unions of all groups that overlap."""
    unions: list[frozenset[int]] = []
    for group in flexible:
        touching = [union for union in unions if not union.isdisjoint(group)]
        if len(touching) != 1 or not group <= touching[0]:
            unions = [*(union for union in unions if union.isdisjoint(group)), group.union(*touching)]
    return {*unions, *sorted(flexible, key=lambda group: -len(flexible[group]))[:_MOST_GROUPS]}


def _least_work(modes: Items[Mode], group: frozenset[int]) -> int:
    return min([mode.least * sum([units for resource, units in mode.uses if resource in group]) for mode in modes])


def _load(graph: Precedences, group: frozenset[int], work: dict[int, int]) -> Load:
    """A closed pool has no limit, so only work that keeps open hours counts on a pool that closes."""
    capacities = (graph.core.resources[resource].capacity for resource in group)
    sizes = [(1,) if capacity is None else capacity.values for capacity in capacities]
    if any(FOREVER in values for values in sizes):
        work = {task: work[task] for task in work if all(mode.calendar is not None for mode in graph.modes[task])}
    return Load(group, sum(max((size for size in values if size < FOREVER), default=0) for values in sizes), work)
