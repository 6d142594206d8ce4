"""The earliest schedule with the modes of a given one, and its tasks in the order of their times."""

from collections.abc import Callable

from shoplang.backends.native.listing.problem import problem_of
from shoplang.backends.native.listing.walker import Walker
from shoplang.core.model import Core, Solution
from shoplang.kernels import unit_of
from shoplang.kernels.chance import generator

_MOST_INTERPRETED = 200


def retimer(core: Core) -> Callable[[Solution], Solution | None]:
    """The times given to it need keep no rule. It gives `None` if that order leads to no schedule."""
    problem = problem_of(core)
    if problem is None:
        return lambda _: None
    if len(core.tasks) > _MOST_INTERPRETED and unit_of(__package__).cached:
        unit_of(__package__).activate()
    walker = Walker(problem, generator(0))

    def retime(solution: Solution) -> Solution | None:
        walker.state["found"] = False
        walker.stand_on(walker.draft_of(solution))
        return None if walker.value() is None else walker.best()

    return retime
