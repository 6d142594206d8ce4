"""How a search is cut into slices, counted and stopped. Its result does not depend on the slices."""

from collections.abc import Callable

from shoplang.kernels import unit_of

UNIT = unit_of("shoplang.lines.native")


class HaltError(Exception):
    """The pass is no longer wanted."""


class Pace:
    """An iteration gives one partial line its next station, or is one try at a random line."""

    def __init__(self, may_go_on: Callable[[], bool], iterations: int | None) -> None:
        self._may_go_on = may_go_on
        self._left = iterations or 2**62
        self.is_stale: Callable[[], bool] = bool
        """Whether what the pass looks for has been found or ruled out meanwhile."""

    @property
    def steps(self) -> int:
        """For one call of a kernel."""
        return 2_000_000 if UNIT.active else 10_000

    def may_go_on(self) -> bool:
        return self._left > 0 and self._may_go_on()

    def iterations_left(self) -> int:
        """Raises `HaltError` if the pass is to end."""
        if not self.may_go_on() or self.is_stale():
            raise HaltError
        return self._left

    def count(self, iterations: int) -> None:
        self._left -= iterations
