"""The engine that takes every model: jobs are inserted into a network of times, with backtracking and repair.

Lags that run backwards defeat a search that fixes times one by one. Here a plan is only modes and orders, and times
follow from them as longest paths, so a later choice can still delay an earlier task.
"""

from functools import partial

from shoplang.backends.native.engine import Starter
from shoplang.backends.native.listing.rules import RULES
from shoplang.backends.native.network import orders
from shoplang.backends.native.network.annealing import Annealing
from shoplang.backends.native.network.dispatch import Beam, Dispatch
from shoplang.backends.native.network.packing import Packed
from shoplang.core.model import Core, Measure
from shoplang.diagnostics import Span
from shoplang.memory import collection_paused


def prepare(core: Core, method: str | None) -> Starter | None:
    if method in (None, "local", "insertion"):
        return partial(Annealing, Packed(core), orders.by_urgency(core))
    if method == "beam":
        return partial(Beam, Packed(core), orders.by_urgency(core))
    if method == "setups":
        return partial(Dispatch, Packed(core), orders.by_changeovers(core))
    if method in RULES:
        return partial(Dispatch, Packed(core), orders.by_rule(core, method))
    return None


def warm() -> None:
    nothing = Core("", "min", 1, 0, (), (), (), (Measure(),), Span("", 1, 1))
    with collection_paused():
        Annealing(Packed(nothing), [], 0, 0).advance(1, 0.0)
