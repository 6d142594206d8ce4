"""Where back ends post plans and bounds, and read each other's."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from shoplang.diagnostics import Diagnostic

S = TypeVar("S")


@dataclass(frozen=True)
class Settings:
    """How to search. A back end is a function `solve(core, settings, board)` that returns by the deadline."""

    deadline: float
    """On the clock of `time.monotonic`."""
    workers: int = 1
    seed: int = 0
    iterations: int | None = None
    method: str | None = None
    mip_solver: str = "highs"

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())


class Best(NamedTuple, Generic[S]):
    solution: S
    value: tuple[int, ...]
    source: str


class Board(Generic[S]):
    """The best solution and the best bounds so far. Any thread may use it.

    A bound on a rank holds for all solutions that are optimal in the ranks before it.
    """

    def __init__(self, evaluate: Callable[[S], tuple[int, ...]], ranks: int) -> None:
        self.evaluate = evaluate
        self.best: Best[S] | None = None
        self.bounds: list[int | None] = [None] * ranks
        self.infeasible = False
        self.notes: list[Diagnostic] = []
        self.finished = threading.Event()
        """Set on a proof, at the deadline or on Ctrl-C. Back ends then post what they have, and return."""
        self.listeners: list[Callable[[], None]] = []
        """Called after each improvement, in the thread that made it."""
        self._lock = threading.Lock()
        self._closed = False

    def offer(self, solution: S, source: str) -> bool:
        """Post a solution that keeps every rule. Returns whether it is the new best."""
        value = self.evaluate(solution)
        with self._lock:
            if self._closed or (self.best is not None and self.best.value <= value):
                return False
            self.best = Best(solution, value, source)
        self._changed()
        return True

    def raise_bound(self, rank: int, bound: int) -> None:
        with self._lock:
            known = self.bounds[rank]
            if self._closed or (known is not None and known >= bound):
                return
            self.bounds[rank] = bound
        self._changed()

    def prove_infeasible(self) -> None:
        self.infeasible = True
        self.finished.set()

    def close(self) -> None:
        """Take no more posts, so that a back end that is slow to stop cannot change a result being reported."""
        with self._lock:
            self._closed = True

    def note(self, message: str, hint: str | None = None) -> None:
        """Tell the user something about the search, once."""
        note = Diagnostic(message, hint=hint, severity="note")
        if note not in self.notes:
            self.notes.append(note)

    @property
    def proved_ranks(self) -> int:
        """How many ranks, from the first, the best solution is proved optimal in."""
        best = self.best
        if best is None:
            return 0
        pairs = enumerate(zip(self.bounds, best.value, strict=True))
        return next((rank for rank, (bound, value) in pairs if bound is None or bound < value), len(self.bounds))

    @property
    def optimal(self) -> bool:
        return self.proved_ranks == len(self.bounds)

    def _changed(self) -> None:
        if self.optimal:
            self.finished.set()
        for listener in self.listeners:
            listener()
