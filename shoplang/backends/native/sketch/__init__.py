"""Job shops, flow shops and projects, but for shifts, crews, pools, pinned starts, setup steps or the like.

The engine for that kind searches a plain model that resembles the real one: its sketch. The list engine decodes the
orders that it finds under all the rules, and polishes the best. So a rule that seldom binds costs little.
"""

from shoplang.backends.native import flow, graph, listing, lockstep, project
from shoplang.backends.native.engine import SMALL, Search, Starter
from shoplang.backends.native.listing.problem import problem_of
from shoplang.backends.native.listing.search import ListSearch
from shoplang.backends.native.sketch.projects import plain_project
from shoplang.backends.native.sketch.search import Sketch, SketchSearch
from shoplang.backends.native.sketch.shops import sketch_of
from shoplang.core.model import Core

KERNELS = (listing.__name__, graph.__name__, flow.__name__, project.__name__)


def prepare(core: Core, method: str | None) -> Starter | None:
    found = (_as_a_shop(core) or _as_a_project(core)) if method is None and len(core.tasks) > SMALL else None
    problem = None if found is None else problem_of(core)
    if found is None or problem is None:
        return None
    sketch, plain = found

    def start(seed: int, worker: int) -> Search:
        """Every second worker keeps to lists, which may overtake a sketch that is only roughly true."""
        if worker % 2:
            return ListSearch(problem, None, seed, worker)
        return SketchSearch(problem, sketch, plain(seed, worker // 2), seed, worker)

    return start


def _as_a_shop(core: Core) -> tuple[Sketch, Starter] | None:
    sketch = sketch_of(core)
    if sketch is None:
        return None
    overtaking = None if core.shared_orders else lockstep.prepare(sketch.core, None) or graph.prepare(sketch.core, None)
    plain = overtaking or flow.in_one_order(sketch.core)
    return None if plain is None else (sketch, plain)


def _as_a_project(core: Core) -> tuple[Sketch, Starter] | None:
    drawn = None if project.prepare(core, None) else plain_project(core)
    plain = None if drawn is None else project.prepare(drawn, None)
    return None if drawn is None or plain is None else (Sketch.task_for_task(drawn), plain)
