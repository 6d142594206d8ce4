"""From what a solver says in floats to what is certain in whole numbers."""

from collections.abc import Callable
from math import ceil, isfinite

import numpy as np

from shoplang.backends.mip.linear.matrix import Matrix, Vector
from shoplang.backends.mip.linear.messages import Bounded, Ended, Found, Message

CLOSED_GAP = 0.5
"""The objective is whole, so a solver may stop when its bound is this near to its best solution."""

_MARGIN = 0.01
_RELATIVE_MARGIN = 1e-9
_LARGEST_TRUSTED = 10**7
"""With variables past this, a solver's rounding errors reach a whole unit, and it can cut off true solutions."""


class Answers:
    """Passes on exact solutions that improve, and bounds that rounding errors cannot have raised.

    `complete` gives whole values to the variables that are NaN in a point, or returns `None`.
    """

    def __init__(
        self,
        matrix: Matrix,
        wanted: tuple[str, ...],
        complete: Callable[[Vector], Vector | None],
        send: Callable[[Message], None],
    ) -> None:
        self._matrix, self._wanted, self._complete, self._send = matrix, wanted, complete, send
        self._trusted = bool(np.all(np.maximum(-matrix.low, matrix.high) <= _LARGEST_TRUSTED))
        self._best: int | None = None
        self._bound: int | None = None

    def offer(self, answer: Vector) -> None:
        """Round an answer. If that breaks a constraint, keep its choices and work out the rest afresh."""
        matrix = self._matrix
        point: Vector | None = np.floor(answer + 0.5)
        assert point is not None
        if not matrix.accepts(point) or matrix.costs @ point > matrix.costs @ answer + CLOSED_GAP:
            point = self._complete(np.where(matrix.binary, point, np.nan))
        if point is None or not matrix.accepts(point):
            return
        objective = matrix.objective_at(point)
        if self._best is None or objective < self._best:
            self._best = objective
            self._send(Found(matrix.values_at(point, self._wanted), objective))

    def bound(self, value: float) -> None:
        """Take a solver's bound on the objective, its constant left out."""
        if not (self._trusted and isfinite(value)):
            return
        bound = self._matrix.constant + ceil(value - _MARGIN - _RELATIVE_MARGIN * abs(value))
        if (self._bound is None or bound > self._bound) and (self._best is None or bound <= self._best):
            self._bound = bound
            self._send(Bounded(bound))

    def optimal(self) -> Ended:
        """The solver says that its last answer is optimal. Only the bounds that it gave can prove that."""
        return Ended.OPTIMAL if self._best is not None and self._bound == self._best else Ended.IMPRECISE

    def infeasible(self) -> Ended:
        return Ended.INFEASIBLE if self._trusted and self._best is None else Ended.IMPRECISE
