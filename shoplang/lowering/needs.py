"""The ways to meet a need: each `any` becomes one of its members."""

from collections.abc import Iterator, Mapping
from itertools import combinations, islice
from typing import TypeAlias

from shoplang.diagnostics import ShopError, Span
from shoplang.exact import Num
from shoplang.ir.shop import Demand, Need, Resource

Uses: TypeAlias = tuple[tuple[str, Num], ...]
"""(resource, units), in the order of the need."""

MAX_WAYS = 20_000


class Needs:
    def __init__(self, resources: Mapping[str, Resource]) -> None:
        self._resources = resources
        self._ways: dict[int, list[Uses]] = {}

    def ways(self, need: Need, span: Span) -> list[Uses]:
        """The different sets of resources that meet `need`, which belongs to the shop being lowered."""
        if id(need) not in self._ways:
            self._ways[id(need)] = self._expand(need, span)
        return self._ways[id(need)]

    def _expand(self, need: Need, span: Span) -> list[Uses]:
        ways: list[Uses] = [()]
        for demand in need:
            longer = list(islice((way for start in ways for way in self._extend(start, demand)), MAX_WAYS + 1))
            if len(longer) > MAX_WAYS:
                hint = "make resources that are interchangeable one `pool`, or name fewer in `any`"
                raise ShopError(f"there are more than {MAX_WAYS:,} ways to meet this need", span, hint)
            ways = list({frozenset(way): way for way in reversed(longer)}.values())[::-1]
        return ways

    def _extend(self, start: Uses, demand: Demand) -> Iterator[Uses]:
        taken = dict(start)
        if not demand.units:
            yield start
            return
        pools = [name for name in demand.options if self._resources[name].kind == "pool"]
        machines = [name for name in demand.options if name not in taken and self._resources[name].kind != "pool"]
        if demand.units.denominator == 1:
            for chosen in combinations(machines, int(demand.units)):
                yield start + tuple((name, 1) for name in chosen)
        for name in pools:
            units = taken.get(name, 0) + demand.units
            if units <= max(self._resources[name].calendar.values):
                yield tuple({**taken, name: units}.items())
