"""The order of tasks of length 0 that share a machine and an instant, which a plan's times leave open."""

from collections.abc import Callable, Hashable, Iterator
from heapq import nsmallest
from itertools import groupby
from operator import attrgetter
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from shoplang.checker.schedule import Task
from shoplang.exact import Num

T = TypeVar("T", bound=Task)
Price: TypeAlias = tuple[int, Num]
"""Of one task directly after another: the rules that this breaks, and what it costs."""

EFFORT = 400_000
"""Bounds the search for one instant. It is exhaustive for up to eleven tasks that all differ, and for more alike."""


class _Order(NamedTuple, Generic[T]):
    """The beginning of an order, as a list linked backwards."""

    price: Price
    last: T | None
    earlier: "_Order[T] | None"


def instants(turns: list[T]) -> Iterator[list[T]]:
    """Turns that are sorted by time, in groups that are tied."""
    for (start, end), group in groupby(turns, attrgetter("start", "end")):
        if start == end:
            yield list(group)
        else:
            yield from ([turn] for turn in group)


def best_order(turns: list[T], price: Callable[[T | None, T], Price], kind: Callable[[T], Hashable]) -> list[T]:
    """`turns` with their ties in the order of the lowest price. Tied tasks of one `kind` are interchangeable."""
    groups = list(instants(turns))
    if len(groups) == len(turns):
        return turns
    orders: list[_Order[T]] = [_Order((0, 0), None, None)]
    for group in groups:
        kinds: dict[Hashable, list[T]] = {}
        for turn in group:
            kinds.setdefault(kind(turn), []).append(turn)
        orders = _extend(orders, list(kinds.values()), price)
    best: _Order[T] | None = min(orders, key=attrgetter("price"))
    backwards = []
    while best is not None and best.last is not None:
        backwards.append(best.last)
        best = best.earlier
    return backwards[::-1]


def _extend(orders: list[_Order[T]], kinds: list[list[T]], price: Callable[[T | None, T], Price]) -> list[_Order[T]]:
    """The cheapest way to go on through all of `kinds`, for each kind that may come last."""
    count = sum(map(len, kinds))
    width = max(2, EFFORT // (count * len(kinds)))
    layer = [(tuple(map(len, kinds)), order) for order in orders]
    for _ in range(count):
        reached: dict[tuple[tuple[int, ...], int], _Order[T]] = {}
        for left, order in layer:
            for index in (index for index, number in enumerate(left) if number):
                turn = kinds[index][-left[index]]
                faults, cost = price(order.last, turn)
                longer = _Order((order.price[0] + faults, order.price[1] + cost), turn, order)
                state = ((*left[:index], left[index] - 1, *left[index + 1 :]), index)
                if state not in reached or longer.price < reached[state].price:
                    reached[state] = longer
        kept = nsmallest(width, reached.items(), key=lambda entry: entry[1].price)
        layer = [(left, order) for (left, _), order in kept]
    return [order for _, order in layer]
