"""Small random lines, and their optima by trying every plan on the checker."""

from functools import cache
from itertools import combinations, product
from random import Random

from shoplang.checker import check
from shoplang.plans.plan import Plan
from tests.support import model_of

_OBJECTIVES = (
    "cost",
    "cost",
    "stations",
    "blocks",
    "cycle",
    "stations then cycle",
    "cost then cycle",
    "cycle then blocks then stations",
    "cost + 2.5 * cycle",
)
_CAPS = ("cost <= 30", "stations <= 3", "cycle <= 7.5", "blocks <= 4", "2 * stations + cycle <= 14")


def random_line(seed):
    chance = Random(seed)
    count, serial = chance.randint(3, 5), chance.random() < 0.3
    keys = {
        "cycle": (0.85, chance.choice((7, 8, 9.5, 12))),
        "stations": (0.4, chance.randint(2, 4)),
        "blocks": (0.5, chance.randint(1 + serial, 3)),
        "station_time": (0.4, 0.3),
        "block_time": (0.4, 0.5),
        "station_cost": (0.8, chance.choice((0, 3, 10))),
        "block_cost": (0.8, chance.choice((1, 2, 4.5))),
        "block_size": (1, 1) if serial else (0.5, chance.randint(2, 3)),
        "block_limit": (0.3, "{ power: 5 }"),
        "station_limit": (0.3, "{ power: 7.5 }"),
    }
    lines = [f"{key}: {value}" for key, (share, value) in keys.items() if chance.random() < share]
    names, moving = [f"o{at}" for at in range(count)], chance.random() < 0.4
    operations = []
    for at, name in enumerate(names):
        time = f"takes: {chance.choice((0, 1, 2, 2.5, 3, 4, 5, 6))}"
        if moving and chance.random() < 0.7:
            time = f"stroke: {chance.randint(2, 12)}; feed: {chance.randint(2, 7)}"
        after = ", ".join(earlier for earlier in names[:at] if chance.random() < 0.35)
        operations.append(f"op {name} {{ {time}; after: [{after}]; let power = {chance.randint(0, 4)} }}")
    lines += chance.sample(operations, count)
    rules = {"same_block": 0.1, "same_station": 0.3, "not same_block": 0.6, "not same_station": 0.35}
    for rule, share in rules.items():
        while chance.random() < share:
            lines.append(f"require {rule}({', '.join(chance.sample(names, chance.choice((2, 2, 3))))})")
    cap = f"require {chance.choice(_CAPS)}\n" if chance.random() < 0.25 else ""
    return "line l {\n" + "\n".join(lines) + f"\n}}\n{cap}minimize {chance.choice(_OBJECTIVES)}\n"


@cache
def optimum_of(text):
    """`None` if no plan keeps the rules."""
    model = model_of(text)
    after = {op.name: set(op.after) for op in model.ir.operations}
    verdicts = (
        check(model, Plan(stations=stations))
        for blocks in _block_orders(after, set(after), model.ir.block_size or len(after))
        for stations in _cuts(blocks)
    )
    return min((verdict.objective for verdict in verdicts if verdict.ok), default=None)


def _block_orders(after, left, largest):
    if not left:
        yield ()
    for size in range(1, largest + 1):
        for block in combinations(sorted(left), size):
            rest = left - set(block)
            if not any(after[name] & rest for name in block):
                yield from ((block, *others) for others in _block_orders(after, rest, largest))


def _cuts(blocks):
    for cuts in product((False, True), repeat=len(blocks) - 1):
        stations = [(blocks[0],)]
        for cut, block in zip(cuts, blocks[1:], strict=True):
            stations[-1:] = [stations[-1], (block,)] if cut else [(*stations[-1], block)]
        yield tuple(stations)
