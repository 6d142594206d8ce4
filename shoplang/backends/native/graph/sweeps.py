"""Tabu search in a window that slides over a large plan, so that a step costs by the window and not by the shop.

All that lies before and after the window stays as it is, and counts through its heads and tails.
"""

from collections.abc import Generator

from shoplang.backends.native.graph import timing
from shoplang.backends.native.graph.walker import Judged, Walker, sorted_by

_WINDOWS_PER_REPORT = 16


def sweep(walker: Walker, start: Judged, width: int, patience: int) -> Generator[None, None, Judged]:
    """One pass from the start of the plan to its end, each window overlapping the last."""
    count, lean = walker.count, walker.random.uniform(0, 2)
    walker.start_from(sorted_by(lean * start.middles + (1 - lean) * start.ends, start.plan))
    stride = max(1, int(width * 0.5))
    for number, low in enumerate(range(-int(walker.random.integers(stride)), count - stride, stride), 1):
        timing.load(walker.graph, walker.kept, max(0, low), min(count, low + width))
        yield from walker.search_window(patience)
        if number % _WINDOWS_PER_REPORT == 0:
            walker.judge(walker.kept)
    timing.load(walker.graph, walker.kept, 0, count)
    return walker.judge(walker.kept)
