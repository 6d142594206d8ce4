"""Plans without a search: jobs inserted one by one, in a rule's order or in the orders of a beam."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network import plans
from shoplang.backends.native.network.annealing import Annealing
from shoplang.backends.native.network.ledger import score
from shoplang.backends.native.network.packing import Packed
from shoplang.backends.native.network.rounds import search
from shoplang.kernels.arrays import Ints

_LOOKAHEAD = 3
_WIDEST_BEAM = 8
_BEAM_NODES = 8000
"""The beam holds about this many nodes in all, so a large model gets a narrow one."""


class Dispatch(Annealing):
    """An order can break a deadline or a cap. Then it searches on, but only until it keeps every rule."""

    @property
    def done(self) -> bool:
        return super().done or self.value() is not None

    def advance(self, iterations: int, progress: float) -> None:
        counts = self.net.counts
        if counts[at.STAGE] != at.IMPROVING:
            iterations = min(iterations, int(counts[at.TODO] - counts[at.DONE]) + 1)
        if not self.done:
            super().advance(iterations, progress)


class _Partial(NamedTuple):
    state: Ints
    aim: int
    waiting: tuple[range, ...]
    """The ranges that may come next."""


class Beam(Dispatch):
    """Any of the next few jobs of the order may go first. A choice is judged with the others inserted after it, so
    that all partial plans that are compared have the same jobs."""

    def __init__(self, packed: Packed, order: list[int], seed: int, worker: int) -> None:
        super().__init__(packed, order, seed, worker)
        self._steps = self._explore(plans.ranges_of(packed.core, order))
        self._is_exploring = True

    @property
    def done(self) -> bool:
        return not self._is_exploring and super().done

    def advance(self, iterations: int, progress: float) -> None:
        tried = sum(islice(self._steps, iterations))
        if tried < iterations:
            self._is_exploring = False
            super().advance(iterations - tried, progress)

    def _explore(self, ranges: list[range]) -> Iterator[int]:
        """Gives 1 for each step. The plain order goes first, so that the beam is never worse than that."""
        for _ in range(len(ranges) + 1):
            search(self.net, 1)
            yield 1
        plans.clear(self.packed, self.net)
        width = max(2, min(_WIDEST_BEAM, _BEAM_NODES // self.packed.nodes))
        self._insert([range(0)], 0)
        if self.net.counts[at.STAGE] == at.HOPELESS:
            return
        beam = [_Partial(self._copy(), 0, tuple(ranges[: _LOOKAHEAD - 1]))]
        for depth in range(len(ranges)):
            judged: dict[tuple[int, float], _Partial] = {}
            for state, aim, waiting in beam:
                waiting += tuple(ranges[depth + _LOOKAHEAD - 1 : depth + _LOOKAHEAD])
                for first in waiting:
                    self.net.state[: at.RELEASE] = state
                    next_aim, others = self._insert([first], aim), tuple(each for each in waiting if each != first)
                    child = _Partial(self._copy(), next_aim, others)
                    self._insert(list(others), next_aim)
                    judged.setdefault(self._merit([first, *others]), child)
                    yield 1
            beam = [judged[merit] for merit in sorted(judged)[:width]]
        self.net.state[: at.RELEASE] = beam[0].state
        plans.enlist(self.net, [])
        search(self.net, 1)

    def _insert(self, ranges: list[range], aim: int) -> int:
        """Gives the time for the next range to aim at."""
        plans.enlist(self.net, ranges)
        self.net.counts[at.LAST_AIM] = aim
        search(self.net, len(ranges))
        return int(self.net.counts[at.LAST_AIM])

    def _merit(self, ranges: list[range]) -> tuple[int, float]:
        """The tasks of these ranges that found no place, and the score."""
        state = self.net.state
        state[at.REFERENCE, : self.net.counts[at.SCORED]] = 0
        return sum(int((state[at.MODE, each.start : each.stop] < at.OUT).sum()) for each in ranges), score(self.net)

    def _copy(self) -> Ints:
        return self.net.state[: at.RELEASE].copy()
