"""One search after another."""

from shoplang.backends.native.engine import Search
from shoplang.core.model import Solution

_OPENING = 0.5
"""The opener's share of the run."""
_REPORT_SHARE = 0.01


class Relay:
    """The follower judges the opener's plans, which may break rules that only it knows."""

    def __init__(self, opener: Search, follower: Search) -> None:
        self.opener, self.follower = opener, follower
        self._passed: tuple[int, ...] | None = None
        self._report = 0.0

    def advance(self, iterations: int, progress: float) -> None:
        if progress < _OPENING:
            self.opener.advance(iterations, progress / _OPENING)
        if progress >= self._report and self.opener.value() != self._passed:
            self._passed, self._report = self.opener.value(), min(_OPENING, progress + _REPORT_SHARE)
            self.follower.adopt(self.opener.best())
        if progress >= _OPENING:
            self.follower.advance(iterations, (progress - _OPENING) / (1 - _OPENING))

    def value(self) -> tuple[int, ...] | None:
        return self.follower.value()

    def best(self) -> Solution:
        return self.follower.best()

    def adopt(self, solution: Solution) -> None:
        self.opener.adopt(solution)
        self.follower.adopt(solution)
