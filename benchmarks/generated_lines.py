"""Synthetic transfer lines with the sizes of the random ones in Finel (2004), whose data is not published.

The sets are drawn around a hidden line that keeps them all, so each has a plan.
"""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple


class Shape(NamedTuple):
    operations: int
    arcs: int
    cycle: int
    heads: int
    stations: int
    not_same_block: tuple[int, int]
    not_same_station: tuple[int, int]
    same_station: tuple[int, int]
    """How many sets, and the size of the largest."""


SHAPES = (
    Shape(6, 6, 7, 2, 3, (2, 2), (1, 2), (1, 2)),
    Shape(9, 10, 60, 3, 3, (4, 2), (2, 2), (2, 2)),
    Shape(11, 11, 9, 3, 6, (2, 2), (1, 3), (1, 2)),
    Shape(13, 17, 11, 6, 3, (3, 3), (3, 2), (2, 3)),
    Shape(15, 15, 7, 6, 3, (5, 2), (1, 3), (1, 2)),
    Shape(18, 26, 15, 3, 5, (3, 2), (3, 3), (3, 3)),
    Shape(23, 39, 70, 6, 3, (4, 3), (4, 3), (3, 3)),
    Shape(25, 38, 16, 6, 4, (3, 3), (3, 3), (3, 3)),
    Shape(30, 44, 80, 6, 6, (3, 3), (4, 3), (4, 2)),
    Shape(35, 58, 70, 6, 3, (12, 4), (4, 5), (5, 4)),
    Shape(38, 62, 20, 3, 7, (4, 2), (6, 2), (5, 3)),
    Shape(45, 67, 100, 3, 7, (5, 3), (4, 3), (4, 3)),
    Shape(100, 194, 35, 3, 7, (6, 2), (7, 2), (5, 3)),
    Shape(120, 214, 27, 3, 7, (14, 4), (7, 2), (8, 3)),
    Shape(150, 286, 80, 3, 8, (26, 3), (13, 3), (9, 3)),
)

_REACH = 10
"""Arcs join operations that are this near in the hidden line, which makes long chains."""


def line_text(shape: Shape, seed: int, block_size: int | None = None) -> str:
    """With a `block_size`, which makes it much harder, the line has no cap on stations."""
    chance, count = Random(f"{shape.operations} {seed}"), shape.operations
    heads = min(shape.heads, 3)
    slots = sorted(chance.randrange(shape.stations * heads) for _ in range(count))
    longest = [time for _ in range(shape.stations) for time in _split(shape.cycle, heads, chance)]
    pairs = [(early, late) for late in range(count) for early in range(max(0, late - _REACH), late)]
    arcs = chance.sample(pairs, shape.arcs)
    lines = [f"cycle: {shape.cycle}; blocks: {shape.heads}; station_cost: 10; block_cost: 2"]
    lines.append(f"block_size: {block_size}" if block_size else f"stations: {shape.stations}")
    for op, slot in enumerate(slots):
        after = ", ".join(f"o[{early}]" for early, late in sorted(arcs) if late == op)
        lines.append(f"op o[{op}] takes {chance.randint(1, longest[slot])} {{ after: [{after}] }}")

    def sets(rule: str, amount: tuple[int, int], holds: Callable[[list[int]], bool]) -> Iterator[str]:
        made = 0
        while made < amount[0]:
            first, reach = chance.randrange(count), _REACH if rule.startswith("not") else 4
            near = range(max(0, first - reach), min(count, first + reach))
            members = sorted(chance.sample(near, min(len(near), chance.choice((2, chance.randint(2, amount[1]))))))
            if holds(members):
                made += 1
                yield f"require {rule}({', '.join(f'o[{op}]' for op in members)})"

    def stations(members: list[int]) -> int:
        return len({slots[op] // heads for op in members})

    lines += sets("not same_block", shape.not_same_block, lambda members: slots[members[0]] < slots[members[-1]])
    lines += sets("not same_station", shape.not_same_station, lambda members: stations(members) > 1)
    lines += sets("same_station", shape.same_station, lambda members: stations(members) == 1)
    return "line generated {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _split(cycle: int, parts: int, chance: Random) -> list[int]:
    cuts = [0, *sorted(chance.sample(range(1, cycle), parts - 1)), cycle]
    return [cuts[at + 1] - cuts[at] for at in range(parts)]
