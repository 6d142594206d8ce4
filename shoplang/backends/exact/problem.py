"""What an exact solver is asked, and how it answers. It does one thing: minimise one measure on a Core.

A back end hands its `Solver` to `exact.solve_with(solver, name, core, settings, board)`, which takes care of ranks,
horizons, symmetry, quick bounds and a guide plan. An export starts from `exact.problem_for_export(core) -> Export`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from shoplang.backends.board import Settings
from shoplang.core.model import Core, Measure, Solution
from shoplang.core.windows import Windows


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `measure` while keeping every rule of `core` and the `windows`, with the measure in `lower..upper`."""

    core: Core
    """Its horizon is a working one, small enough to unroll calendars over. Its objective is one measure (all ranks
    in an export), its caps include the earlier ranks, and some of its lags may only break symmetry."""
    windows: Windows
    """Never empty, and within the horizon. They stand for each task's `release`, `deadline` and `pinned`, but not
    for the `release` of a mode. A task that has no room is kept absent by a nogood."""
    lower: int
    upper: int
    hint: Solution | None = None
    """Keeps all of the above, and its value is `upper`. Even the times of its absent tasks lie in their windows."""

    @property
    def measure(self) -> Measure:
        return self.core.objective[0]


class Outcome(Enum):
    OPTIMAL = "optimal"
    """No solution is better than the best of the hint and those that the solver reported."""
    INFEASIBLE = "infeasible"
    """There is no solution. From a solver that only looks for better ones than the hint, it means `OPTIMAL`."""
    STOPPED = "stopped"
    """Nothing is proved."""


class Monitor(NamedTuple):
    """How a solver reports while it runs. Any thread may call these."""

    found: Callable[[Solution], None]
    """Takes a solution that keeps every rule, with its `orders`."""
    bounded: Callable[[int], None]
    """Takes a number that the measure, its constant included, is proved not to go below in this problem."""
    must_stop: Callable[[], bool]
    """To be asked some 20 times a second, while building the model too. It turns true at the deadline, on Ctrl-C, and
    when the problem is settled or out of date. The solver then returns `STOPPED`, and may be given a new problem."""


Solver = Callable[[Problem, Settings, Monitor], Outcome]
"""Raises `UnsupportedError` for a problem that is past its size or its integers."""


class Export(NamedTuple):
    """A model to write to a file: all its ranks, no hint, and no broken symmetry."""

    problem: Problem
    """`lower` and `upper` are those of the first rank."""
    safe: bool
    """Whether the horizon is proved to cut off no optimum. If not, the file should say so."""
