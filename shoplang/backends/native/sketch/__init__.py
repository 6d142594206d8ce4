"""Shops that are job shops but for shifts, crews, pools, pinned starts or setup steps.

The graph engine searches a plain job shop that resembles the model: its sketch. The list engine decodes the orders
that it finds under all the rules, and polishes the best. So a rule that seldom binds costs little.
"""

from shoplang.backends.native import graph, listing
from shoplang.backends.native.engine import Search, Starter
from shoplang.backends.native.listing.problem import problem_of
from shoplang.backends.native.listing.search import ListSearch
from shoplang.backends.native.sketch.drawing import sketch_of
from shoplang.backends.native.sketch.search import SketchSearch
from shoplang.core.model import Core

KERNELS = (listing.__name__, graph.__name__)


def prepare(core: Core, method: str | None) -> Starter | None:
    sketch = sketch_of(core) if method is None else None
    plain = None if sketch is None else graph.prepare(sketch.core, None)
    problem = None if plain is None else problem_of(core)
    if sketch is None or plain is None or problem is None:
        return None

    def start(seed: int, worker: int) -> Search:
        """Every second worker keeps to lists, which may overtake a sketch that is only roughly true."""
        if worker % 2:
            return ListSearch(problem, None, seed, worker)
        return SketchSearch(problem, sketch, plain(seed, worker // 2), seed, worker)

    return start


def warm() -> None:
    """It has no kernels of its own."""
