"""Pools and stocks as flows: whatever is taken flows from something that was given no later."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, pairwise
from typing import NamedTuple

from shoplang.backends.mip.linear.program import Linear, Row, is_number, once
from shoplang.backends.mip.rules.machines import kept_apart
from shoplang.backends.mip.rules.order import Point, ahead
from shoplang.backends.mip.rules.tasks import Mip, in_mode, precedes, shortest, time_of, users, window_of


class Event(NamedTuple):
    """An amount, never above `most`, that is given or taken at a task's start or finish, or at a fixed time."""

    at: Point | int
    amount: Linear
    most: int


def task_events(mip: Mip, amounts: Mapping[str, Mapping[int, int]], side: str) -> list[Event]:
    """From task -> mode -> amount."""
    return [
        Event((task, side), sum(n * in_mode(mip, task, mode) for mode, n in by_mode.items()), max(by_mode.values()))
        for task, by_mode in amounts.items()
        if any(by_mode.values())
    ]


@once
def no_later(mip: Mip, first: Point | int, second: Point | int) -> Linear:
    """If this is 1, and the tasks are performed, `first` comes no later than `second`."""
    if isinstance(first, tuple) and isinstance(second, tuple):
        if first[0] == second[0] and (first[1] == "start" or shortest(mip, first[0])):
            return int(first[1] == "start")
        if first[0] != second[0] and first[1] == "finish":
            return ahead(mip, first[0], second[0])
    early, late = (at if isinstance(at, int) else time_of(mip, *at) for at in (first, second))
    (earliest, latest), (soonest, last) = window_of(early), window_of(late)
    if latest <= soonest or earliest > last:
        return int(latest <= soonest)
    order = mip.binary("no_later", (first, second))
    mip.require("in_time", [precedes(early, late, [order])])
    return order


def never_short(
    mip: Mip, name: tuple[str, str], given: list[Event], taken: list[Event], changes: Iterable[tuple[int, int]]
) -> Iterator[Row]:
    """At no time has more been taken than given, the fixed (time, amount) in `changes` included."""
    fixed = [(Event(time, abs(amount), abs(amount)), amount) for time, amount in changes]
    given = given + [event for event, amount in fixed if amount > 0]
    taken = taken + [event for event, amount in fixed if amount < 0]
    outflows: list[list[Linear]] = [[] for _ in given]
    for sink, take in enumerate(taken):
        inflows = []
        for source, give in enumerate(given):
            in_time, most = no_later(mip, give.at, take.at), min(give.most, take.most)
            if not is_number(in_time, 0):
                flow = mip.real("flow", (*name, source, sink), 0, most)
                inflows.append(flow)
                outflows[source].append(flow)
                yield is_number(in_time) or flow <= most * in_time
        yield sum(inflows) == take.amount
    for give, flows in zip(given, outflows, strict=True):
        yield sum(flows) <= give.amount


def share_pools(mip: Mip) -> Iterator[Row]:
    """A task takes its units of a pool at its start, and gives them back at its finish."""
    for pool, sizes in mip.data.pools.items():
        changes = [(time, size - before) for (_, before), (time, size) in pairwise([(0, 0), *sizes])]
        given, taken = (task_events(mip, users(mip, pool), side) for side in ("finish", "start"))
        yield from never_short(mip, (pool, "units"), given, taken, changes)


def separate_large_users(mip: Mip) -> Iterator[Row]:
    """Two tasks that never fit in a pool together take turns. This only tightens the relaxation."""
    for pool, sizes in mip.data.pools.items():
        largest = max(size for _, size in sizes)
        needs = {task: min(units.values()) for task, units in users(mip, pool).items() if shortest(mip, task)}
        for one, other in combinations(needs, 2):
            if needs[one] + needs[other] > largest:
                yield from kept_apart(mip, one, other, pool)


def stock_events(mip: Mip, stock: str, key: str, side: str) -> list[Event]:
    amounts = {
        task: {number: getattr(mode, key).get(stock, 0) for number, mode in enumerate(data.modes)}
        for task, data in mip.data.tasks.items()
    }
    return task_events(mip, amounts, side)


def keep_stocks(mip: Mip) -> Iterator[Row]:
    """A stock never runs out, and nor does the room that is left in it."""
    for stock, (changes, most) in mip.data.stocks.items():
        consumed, produced = (
            stock_events(mip, stock, "consumes", "start"),
            stock_events(mip, stock, "produces", "finish"),
        )
        yield from never_short(mip, (stock, "level"), produced, consumed, changes)
        if most is not None:
            room = [(0, most), *((time, -amount) for time, amount in changes)]
            yield from never_short(mip, (stock, "room"), consumed, produced, room)
