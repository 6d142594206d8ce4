"""One worker's genetic search. It starts small for an early plan, and seeds a larger population when one is spent."""

import numpy as np

from shoplang.backends.native.project import genetics
from shoplang.backends.native.project.generation import Sheet
from shoplang.backends.native.project.genetics import BEST, BEST_DIRECTION, RECORD, SIZE, Population
from shoplang.backends.native.project.modes import Choice
from shoplang.backends.native.project.packing import Modes, Project
from shoplang.core.model import Solution
from shoplang.kernels.arrays import filled, ints
from shoplang.kernels.chance import generator

_NONE_YET = 2**62
_SMALLEST, _LARGEST = 24, 3000
_PATIENCE = 200
_GENERATIONS = 500
"""About how many a population needs to be spent."""


class ProjectSearch:
    def __init__(self, project: Project, modes: Modes, horizon: int, seed: int, worker: int) -> None:
        count = len(project.length)
        self.project = project._replace(
            length=project.length.copy(), demand=project.demand.copy(), load=project.load.copy()
        )
        self.modes, self.horizon = modes, horizon
        self.births = 0
        self.sheet = Sheet(filled(count), np.repeat(project.capacity[:, None], project.horizon + 1, axis=1))
        self.largest = min(_LARGEST, 1_000_000 // count)
        lists, state = (2, self.largest, count), filled(8, _NONE_YET)
        scratch = (filled(count), filled(count), filled(count), np.zeros(count + 1))
        choice = Choice(modes.lightest.copy(), modes.draw[modes.lightest].sum(axis=0) - modes.level)
        choosing = count if len(modes.open) else 0
        members = (filled(lists), np.zeros(lists[:2]), filled(lists))
        chosen = (filled((2, self.largest, choosing)), filled(choosing), choice)
        parts = (*members, state, filled(count), generator(seed, worker), *scratch, *chosen)
        self.population = Population(*parts)
        self._seed(_SMALLEST)

    def advance(self, iterations: int, progress: float) -> None:
        while iterations:
            left = genetics.evolve(self.project, self.modes, self.population, self.sheet, iterations, _PATIENCE)
            self.births += iterations - left
            if iterations := left:
                to_come = self.births * (1 - progress) / max(progress, 1e-3)
                self._seed(min(11 * self.population.state[SIZE], int(to_come / _GENERATIONS)))

    def value(self) -> tuple[int, ...] | None:
        makespan = int(self.population.state[BEST])
        return None if makespan > self.horizon else (makespan * self.project.factor + self.project.constant,)

    def best(self) -> Solution:
        genetics.schedule_best(self.project, self.modes, self.population, self.sheet)
        ends, numbers = self.sheet.end, self.modes.number[self.population.choice.mode]
        return Solution(numbers.tolist(), (ends - self.project.length).tolist(), ends.tolist())

    def adopt(self, solution: Solution) -> None:
        """Populations stay apart: a stranger that is far ahead would take one over before it has done its work."""

    def _seed(self, size: int) -> None:
        state = self.population.state
        best = state[[BEST, BEST_DIRECTION]]
        state[:] = 0
        state[[SIZE, RECORD, BEST, BEST_DIRECTION]] = ints([max(_SMALLEST, min(size, self.largest)), _NONE_YET, *best])
