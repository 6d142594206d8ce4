"""Machines, pools, shared orders and stocks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from shoplang.backends.exact.structure import Flows, flows_of, ordered_users_of
from shoplang.backends.exact.unroll import capacity_dips, stock_steps
from shoplang.backends.minizinc.data.layout import Layout, Users
from shoplang.backends.minizinc.dzn import Data, columns, index_set, runs
from shoplang.core.model import Stock
from shoplang.core.profile import constant


def machine_data(layout: Layout) -> Data:
    machines = layout.machines.values()
    if not machines:
        return {}
    tasks = [{task + 1 for task in users} for users in machines]
    rigid = [{task + 1 for task, modes in users.items() if layout.is_rigid(task, modes)} for users in machines]
    data: Data = {"MACHINE": index_set(len(machines)), "tasks_on": tasks}
    if rigid != tasks:
        data["rigid_on"] = rigid
        if not layout.is_plain:
            data["modes_on"] = [layout.all_modes(users) for users in machines]
    return data


class _Demand(NamedTuple):
    task: int
    units: int
    modes: frozenset[int]


def pool_data(layout: Layout) -> Data:
    """A pool that can never run short is left out."""
    pools = []
    for index, users in layout.pools.items():
        demands = list(_demands(layout, users))
        most = sum(max(units.values()) for units in users.values())
        size, dips = capacity_dips(layout.core.resources[index].capacity or constant(1), layout.core.horizon, most)
        if demands and (size < most or dips):
            pools.append((size, demands, dips))
    if not pools:
        return {}
    rows = [demand for _, demands, _ in pools for demand in demands]
    data: Data = {
        "POOL": index_set(len(pools)),
        "size": [size for size, _, _ in pools],
        "DEMAND": index_set(len(rows)),
        "demands": runs(len(demands) for _, demands, _ in pools),
        **columns("demand_task demand_units" + ("" if layout.is_plain else " demand_modes"), rows),
    }
    if all_dips := [(since, to - since, units) for _, _, dips in pools for since, to, units in dips]:
        data |= {"DIP": index_set(len(all_dips)), "dips": runs(len(dips) for _, _, dips in pools)}
        data |= columns("dip_start dip_duration dip_units", all_dips)
    return data


def _demands(layout: Layout, users: Users) -> Iterator[_Demand]:
    for task, units in users.items():
        lasting = {mode: count for mode, count in units.items() if layout.core.tasks[task].modes[mode].most != 0}
        for count, modes in _by_amount(lasting).items():
            yield _Demand(task + 1, count, layout.modes(task, modes))


def _by_amount(amounts: Mapping[int, int]) -> dict[int, list[int]]:
    modes = defaultdict(list)
    for mode, amount in amounts.items():
        if amount:
            modes[amount].append(mode)
    return modes


def shared_order_data(layout: Layout) -> Data:
    core = layout.core
    lanes = [
        (order, ordered_users_of(core, layout.users[machine]))
        for order, shared in enumerate(core.shared_orders, start=1)
        for machine in shared.machines
    ]
    if not lanes:
        return {}
    rows = [(order, {task + 1 for task in users}, layout.all_modes(users)) for order, users in lanes]
    return {
        "ORDER": index_set(len(core.shared_orders)),
        "LANE": index_set(len(lanes)),
        "job_of": [task.job + 1 for task in core.tasks],
        **columns("lane_order lane_tasks" + ("" if layout.is_plain else " lane_modes"), rows),
    }


class Change(NamedTuple):
    """Of a stock's level: by a task in one of `modes`, or, if `task` is 0, at `time`."""

    amount: int
    task: int = 0
    modes: frozenset[int] = frozenset()
    at_end: bool = False
    time: int = 0


def stock_data(layout: Layout) -> Data:
    stocks = layout.core.stocks
    if not stocks:
        return {}
    changes = [changes_of(layout, *each) for each in zip(stocks, flows_of(layout.core), strict=True)]
    rows = [change for own in changes for change in own]
    numbers = runs(map(len, changes))
    gains = [sum(max(0, change.amount) for change in own) for own in changes]
    return {
        "STOCK": index_set(len(stocks)),
        "room": [gain if each.most is None else min(gain, each.most) for each, gain in zip(stocks, gains, strict=True)],
        "CHANGE": index_set(len(rows)),
        "changes": numbers,
        **columns("change_amount change_task change_modes change_at_end change_time", rows),
        "critical": [
            {own.start + position for position in critical_changes(stock, listed)}
            for stock, listed, own in zip(stocks, changes, numbers, strict=True)
        ],
    }


def changes_of(layout: Layout, stock: Stock, flows: Flows) -> list[Change]:
    changes = [Change(amount, time=time) for time, amount in stock_steps(stock, layout.core.horizon)]
    for tasks, sign in ((flows.consumed, -1), (flows.produced, 1)):
        for task, amounts in tasks.items():
            grouped = _by_amount(amounts).items()
            changes += [Change(sign * amount, task + 1, layout.modes(task, own), sign > 0) for amount, own in grouped]
    return changes


def critical_changes(stock: Stock, changes: list[Change]) -> list[int]:
    """The positions of those after which the level may be out of range, though its last value is not."""
    refilled = any(change.amount > 0 for change in changes[1:])
    return [
        position
        for position, change in enumerate(changes)
        if (refilled if change.amount < 0 else stock.most is not None)
    ]
