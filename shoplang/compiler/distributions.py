"""Random times."""

from collections.abc import Sequence
from typing import Any

from shoplang.compiler.faults import Fault
from shoplang.compiler.values import Value, number
from shoplang.exact import Num, divide, show, simplest
from shoplang.ir.shop import Distribution

PARAMETERS = {
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "exponential": ("mean",),
}


def distribution(kind: Any, values: Sequence[Value]) -> Distribution:
    given = tuple(number(value, f"each value of `{kind}`") for value in values)
    form = f"`{kind}({', '.join(PARAMETERS.get(kind, ['[a, b, ...]']))})`"
    if not given:
        raise Fault(f"`{kind}` needs at least one value", f"write {form}")
    if min(given) < 0:
        raise Fault(f"`{kind}` cannot take a negative time, but it has {show(min(given))}", f"write {form}")
    if kind in ("uniform", "triangular") and list(given) != sorted(given):
        raise Fault(
            f"the values of `{kind}` must not fall, but they are {', '.join(map(show, given))}", f"write {form}"
        )
    if kind == "lognormal" and given[0] == 0 < given[1]:
        raise Fault("a `lognormal` with a spread needs a mean above 0", f"write {form}")
    mean = given[0] if kind in ("normal", "lognormal") else divide(sum(given), len(given))
    return Distribution(kind=kind, parameters=given, mean=mean)


def scaled(random: Distribution, factor: Num) -> Distribution:
    """One draw times `factor`."""
    return distribution(random.kind, [simplest(value * factor) for value in random.parameters])
