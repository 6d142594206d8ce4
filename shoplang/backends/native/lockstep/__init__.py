"""Flow shops in which jobs may overtake each other.

Their best plans are close to having one order of the jobs on all machines, and the flow engine finds that order far
sooner than moves of single tasks do. So it opens, and the graph engine goes on from its plan.
"""

from shoplang.backends.native import flow, graph
from shoplang.backends.native.engine import SMALL, Search, Starter
from shoplang.backends.native.lockstep.relay import Relay
from shoplang.core.model import Core

KERNELS = (graph.__name__, flow.__name__)


def prepare(core: Core, method: str | None) -> Starter | None:
    opener = flow.in_one_order(core) if method is None and len(core.tasks) > SMALL else None
    follower = None if opener is None else graph.prepare(core, "tabu")
    if opener is None or follower is None:
        return None

    def start(seed: int, worker: int) -> Search:
        return Relay(opener(seed, worker), follower(seed, worker))

    return start
