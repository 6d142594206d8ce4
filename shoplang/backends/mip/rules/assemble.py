"""Putting the model together, and printing its plan."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from shoplang.backends.mip.linear.program import Linear, Program, Row
from shoplang.backends.mip.linear.standalone import whole_value
from shoplang.backends.mip.rules.data import Measure, Shop
from shoplang.backends.mip.rules.tasks import Mip, in_mode, time_of


def assemble(
    shop: Shop, rules: Iterable[Callable[[Mip], Iterable[Row]]], terms: Mapping[str, Callable[[Mip, Any], Linear]]
) -> tuple[Mip, list[Linear]]:
    """The model with its rules and caps, and the value of each rank of its objective."""
    mip = Program(shop)

    def value_of(measure: Measure) -> Linear:
        return measure.constant + sum(terms[name](mip, factors) for name, factors in measure.terms.items())

    for rule in rules:
        mip.require(rule.__name__, rule(mip))
    mip.require("caps", [value_of(measure) <= most for measure, most in shop.caps.values()])
    return mip, [value_of(measure) for measure in shop.objective]


def print_plan(mip: Mip) -> None:
    shop, rows = mip.data, []
    for task, data in shop.tasks.items():
        for number, mode in enumerate(data.modes):
            shown = data.kind == "operation" or mode.uses or mode.takes
            if shown and whole_value(in_mode(mip, task, number)):
                start, finish = (whole_value(time_of(mip, task, side)) * shop.tick for side in ("start", "finish"))
                uses = " + ".join(name if units == 1 else f"{units} * {name}" for name, units in mode.uses.items())
                rows.append((float(start), float(finish), task, uses))
    width = max((len(task) for _, _, task, _ in rows), default=0)
    print(f"{'start':>10} {'end':>10}  {'task':{width}}  on (times in {shop.unit})")
    for since, to, task, uses in sorted(rows):
        print(f"{since:10.10g} {to:10.10g}  {task:{width}}  {uses}".rstrip())
