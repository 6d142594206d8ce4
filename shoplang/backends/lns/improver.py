"""One worker's walk from plan to plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from shoplang.backends.board import Board, Settings
from shoplang.backends.cpsat.parameters import parameters_for_step
from shoplang.backends.cpsat.search import search
from shoplang.backends.exact import Monitor, Outcome, Problem, tidy
from shoplang.backends.lns.layout import Layout, Ties
from shoplang.backends.lns.neighbourhoods import NEIGHBOURHOODS, Neighbourhood, elastic_around, with_choices
from shoplang.backends.lns.reduction import Reduction
from shoplang.backends.lns.scope import Scope
from shoplang.core.model import Core, Solution

_FIRST_SIZE = 12.0
_EFFORT = 0.03
"""What a step may spend at first, in CP-SAT's deterministic seconds."""
_PATIENCE = 40
"""Each time that many steps in a row gain nothing, a step may spend that much more."""
_COMPRESSING = 0.2
_LATER_RANKS = 0.3


@dataclass
class _Arm:
    """A kind of neighbourhood, with the size that CP-SAT can just settle, and how well it has paid of late."""

    pick: Neighbourhood
    size: float = _FIRST_SIZE
    merit: float = 0.5
    growth: float = 1.3
    """Fast until the first size that is too large."""

    def learn(self, settled: bool, gained: bool, most: int) -> None:
        self.size = max(2.0, min(most, self.size * (self.growth if settled else 0.85)))
        self.growth = self.growth if settled else 1.07
        self.merit += 0.15 * (gained - self.merit)


class Improver:
    """It reads no clock but the deadline's, so one seed gives one walk."""

    def __init__(self, ties: Ties, board: Board[Solution], seed: int, worker: int = 0) -> None:
        self.ties, self.board = ties, board
        self.core: Core = ties.core
        self.random = Random(f"{seed} {worker}")
        self.arms = [_Arm(pick) for pick in NEIGHBOURHOODS]
        self.idle_steps = 0
        self._layout: Layout | None = None

    @property
    def effort(self) -> float:
        return _EFFORT * (1 + self.idle_steps // _PATIENCE)

    @property
    def frees_everything(self) -> bool:
        """Whether neighbourhoods have grown to the whole model, which CP-SAT may then as well be given."""
        return self._layout is not None and any(arm.size >= len(self._layout.work) for arm in self.arms)

    def step(self, settings: Settings, must_stop: Callable[[], bool]) -> None:
        """Free a part of the board's plan and solve it again."""
        layout, random = self._current(), self.random
        arm = random.choices(self.arms, [0.1 + arm.merit for arm in self.arms])[0]
        free = with_choices(layout, arm.pick(layout, round(arm.size), random))
        reduction = Reduction(Scope(self.ties, layout, free, elastic_around(layout, free), random))
        found: list[Solution] = []
        problem = self._goal(reduction)
        outcome = search(
            problem,
            replace(settings, seed=random.getrandbits(31)),
            Monitor(found.append, lambda _: None, must_stop),
            parameters_for_step(problem, self.effort),
            stream=False,
        )
        gained = bool(found) and self._accept(layout, reduction.merged(found[-1]))
        arm.learn(outcome is Outcome.OPTIMAL, gained, len(layout.work))
        self.idle_steps = 0 if gained else self.idle_steps + 1

    def _current(self) -> Layout:
        """Its own plan, unless the board's is better."""
        best = self.board.best
        assert best is not None
        if self._layout is None or best.value < self._value(self._layout):
            self._layout = Layout(self.core, best.solution)
        return self._layout

    def _value(self, layout: Layout) -> tuple[int, ...]:
        return tuple(layout.values[: len(self.core.objective)])

    def _goal(self, reduction: Reduction) -> Problem:
        ranks = len(self.core.objective)
        first = min(self.board.proved_ranks, ranks - 1)
        rank = self.random.randrange(first, ranks) if self.random.random() < _LATER_RANKS else first
        measure = self.core.objective[rank]
        flat = measure.makespan or measure.max_tardiness
        if (measure.is_makespan and not reduction.holds_last_end) or (flat and self.random.random() < _COMPRESSING):
            return reduction.compress()
        return reduction.improve(rank, (self.board.bounds[rank] or 0) if rank == first else 0)

    def _accept(self, old: Layout, solution: Solution) -> bool:
        """Go on from any plan that is no worse. Returns whether it is better."""
        if solution == old.solution:
            return False
        new = Layout(self.core, tidy(self.core, solution))
        if self._value(new) <= self._value(old):
            self._layout = new
        return self._value(new) < self._value(old) and self.board.offer(new.solution, "lns")
