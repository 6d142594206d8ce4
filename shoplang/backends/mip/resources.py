"""How each resource is modelled: by order variables, by flows, or tick by tick."""

from typing import NamedTuple, TypeAlias

from shoplang.backends.exact.structure import users_of
from shoplang.core.model import Core, Mode
from shoplang.core.profile import Profile
from shoplang.core.windows import Windows

Sizes: TypeAlias = list[tuple[int, int]]
Users: TypeAlias = dict[int, dict[int, int]]

_MOST_TICK_ENTRIES = 50_000
"""Past this many coefficients, a time-indexed relaxation takes longer to solve than its tightness is worth."""

_CROWD = 8
"""With fewer tasks on a resource, branching on their order is quicker than any tighter relaxation."""


class Treatment(NamedTuple):
    """Resources by index. One that is in none of these can never be short."""

    machines: list[int]
    pools: dict[int, Sizes]
    by_tick: dict[int, Sizes]


def treatment_of(core: Core, windows: Windows) -> Treatment:
    users = users_of(core)
    machines, pools = [], {}
    for index, resource in enumerate(core.resources):
        if resource.capacity is None:
            machines.append(index)
            continue
        demand, modes = peak_demand(core, users[index]), _modes(core, users[index])
        sizes = _sizes(core, resource.capacity, demand, modes)
        if all(size == demand for _, size in sizes):
            continue
        if sizes == [(0, 1)] and all(mode.least and (index, 1) in mode.uses for mode in modes):
            machines.append(index)
        else:
            pools[index] = sizes
    by_tick = _by_tick(core, windows, users, machines, pools)
    machines = [index for index in machines if users[index] and index not in by_tick]
    return Treatment(machines, {index: sizes for index, sizes in pools.items() if index not in by_tick}, by_tick)


def peak_demand(core: Core, users: Users) -> int:
    """The most units of a pool that could be asked for at once. Tasks that share a machine never ask together."""
    peaks: dict[tuple[str, int], int] = {}
    for task, modes in users.items():
        for mode, units in modes.items():
            machines = (at for at, _ in core.tasks[task].modes[mode].uses if core.resources[at].capacity is None)
            group = next((("machine", at) for at in machines), ("task", task))
            peaks[group] = max(units, peaks.get(group, 0))
    return min(sum(peaks.values()), sum(max(modes.values()) for modes in users.values()))


def _modes(core: Core, users: Users) -> list[Mode]:
    return [core.tasks[task].modes[mode] for task, modes in users.items() for mode in modes]


def _sizes(core: Core, capacity: Profile, demand: int, modes: list[Mode]) -> Sizes:
    """Each (time, size) of a pool. While none of its tasks can start, a larger size changes nothing and is left out."""
    calendars = {mode.calendar for mode in modes}
    sizes: Sizes = []
    for since, to, value in capacity.segments(0, max(1, core.horizon)):
        size = min(value, demand)
        closed = all(index is not None and not core.calendars[index].open_time(since, to) for index in calendars)
        if not sizes and not closed:
            sizes.append((0, size))
        elif sizes and (size < sizes[-1][1] or (size > sizes[-1][1] and not closed)):
            sizes.append((since, size))
    return sizes or [(0, demand)]


def _by_tick(
    core: Core, windows: Windows, users: list[Users], machines: list[int], pools: dict[int, Sizes]
) -> dict[int, Sizes]:
    """On a short horizon, time indexing is for crowded pools, and for crowded machines if the objective adds up jobs.

    Changeovers need order variables anyway, and the two together are slower than either.
    """
    if core.sequences:
        return {}
    chosen = {
        index: sizes
        for index, sizes in pools.items()
        if len(users[index]) >= _CROWD and _have_fixed_lengths(core, users[index])
    }
    entries = sum(_tick_entries(core, windows, users[index]) for index in chosen)
    if entries > _MOST_TICK_ENTRIES:
        return {}
    shared = [index for index in machines if len(users[index]) > 1]
    crowded = any(len(users[index]) >= _CROWD for index in shared)
    if crowded and core.objective[0].jobs and not core.shared_orders:
        entries += sum(_tick_entries(core, windows, users[index]) for index in shared)
        lasting = all(mode.least for index in shared for mode in _modes(core, users[index]))
        if entries <= _MOST_TICK_ENTRIES and lasting and all(_have_fixed_lengths(core, users[at]) for at in shared):
            chosen |= {index: [(0, 1)] for index in shared}
    return chosen


def _have_fixed_lengths(core: Core, users: Users) -> bool:
    return all(mode.least == mode.most and not mode.pause for task in users for mode in core.tasks[task].modes)


def _tick_entries(core: Core, windows: Windows, users: Users) -> int:
    return sum(
        (windows.latest_start[task] - windows.earliest_start[task] + 1) * (2 + mode.least * (number in modes))
        for task, modes in users.items()
        for number, mode in enumerate(core.tasks[task].modes)
    )
