"""What a native search engine offers to the runner.

An engine is a package with the two functions of `Engine`. Its kernels come from `shoplang.kernels`. One that runs on
the kernels of other packages lists those in `KERNELS`, and needs no `warm`.
"""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from shoplang.core.model import Core, Solution

SMALL = 80
"""Up to this many tasks, the two general engines both run: each reaches plans that the other cannot."""


class Search(Protocol):
    """One worker's search. All its state is in arrays of its own, and all its chance comes from its seed.

    One that can run out of things to try has an attribute `done`. One that has then tried everything sets `proved`:
    its value is optimal in the first rank.
    """

    def advance(self, iterations: int, progress: float) -> None:
        """Search on. The first iterations build a first solution.

        An iteration is a small step (a move tried, a job inserted), so that the runner can keep the time limit
        by calling this for some hundredths of a second at a time. `progress` is the share of the run that has
        passed, from 0 to 1, for engines that cool down. An engine never reads a clock.
        Where its steps differ widely in cost, it may make fewer than asked, to keep a call short.
        """

    def value(self) -> tuple[int, ...] | None:
        """The objective of `best()`, or `None` while it has no solution that keeps every rule. It is cheap."""

    def best(self) -> Solution:
        """Its best solution so far."""

    def adopt(self, solution: Solution) -> None:
        """Learn of a better solution from another worker or solver. The search may go on from it, or not."""


Starter: TypeAlias = Callable[[int, int], Search]
"""Makes the search of one worker, from the user's seed and the worker's number."""


class Engine(Protocol):
    def prepare(self, core: Core, method: str | None) -> Starter | None:
        """Pack `core` into the arrays that all workers share, or give `None` (quickly) if this engine cannot keep
        all its rules or does not have this method."""

    def warm(self) -> None:
        """Call each entry point once on a tiny model, so that all of them are compiled."""
