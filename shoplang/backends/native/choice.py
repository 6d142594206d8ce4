"""Which engines search a model. Each engine says for itself, from Core's structure, whether it can."""

from importlib import import_module
from typing import NamedTuple

from shoplang.backends.exact.ranges import require_integers
from shoplang.backends.native.engine import SMALL, Engine, Starter
from shoplang.core.model import Core
from shoplang.core.profile import FOREVER
from shoplang.core.windows import Windows
from shoplang.diagnostics import UnsupportedError
from shoplang.kernels import Unit, unit_of

ENGINES = ("flow", "lockstep", "graph", "sketch", "project", "carrier", "listing", "network")
"""From the most specialised to the one that takes every model."""


class Chosen(NamedTuple):
    name: str
    units: tuple[Unit, ...]
    """The first is the one that it cannot do without."""
    start: Starter


def choose(core: Core, method: str | None) -> list[Chosen]:
    earliest, latest = [0] * len(core.tasks), [core.horizon] * len(core.tasks)
    require_integers(core, Windows(earliest, latest, earliest, latest), FOREVER // 4, "the native search")
    chosen = []
    for name in ENGINES:
        package = f"shoplang.backends.native.{name}"
        engine: Engine = import_module(package)
        starter = engine.prepare(core, method)
        if starter is not None:
            chosen.append(Chosen(name, tuple(map(unit_of, getattr(engine, "KERNELS", [package]))), starter))
            is_small = method in (None, "local") and len(core.tasks) <= SMALL
            if name != "carrier" and not (name == "listing" and is_small):  # a beam ends, and may find nothing
                break
    if not chosen:
        message = f"the native search cannot take this model{f' with `--method {method}`' if method else ''}"
        hint = "leave `--method` out, and one that suits is picked" if method else "try `--backend cpsat`"
        raise UnsupportedError(message, core.span, hint)
    return chosen
