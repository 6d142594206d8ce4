"""Beams of growing width, and the plan that an order of moves stands for."""

from collections import deque
from random import Random

import numpy as np

from shoplang.backends.native.carrier.packing import (
    FIRST_TRIP,
    LEAST,
    LENGTH,
    MOST,
    NONE,
    SOURCE,
    TARGET,
    WORK,
    Cell,
    Route,
    has_every_plan,
)
from shoplang.backends.native.carrier.states import (
    LAST,
    MACHINES,
    ORIGIN,
    UNBOUND,
    Desk,
    Level,
    keep_best,
    offer_moves,
)
from shoplang.core.model import Core, Solution
from shoplang.kernels.arrays import Ints, filled

_FIRST_WIDTH, _GROWTH = 8, 2
_MOST_CELLS = 12_000_000
"""In a level's bounds, and in the history of a beam."""
_OFFERS_PER_STATE = 5
_STATES_PER_ITERATION = 64


class Beam:
    """`pace` is the time that a unit of work is expected to take, which compares states that have done other work."""

    def __init__(self, cell: Cell, width: int, pace: float) -> None:
        self.cell, self.width, self.pace = cell, width, pace
        times, offers = MACHINES + cell.machines, _OFFERS_PER_STATE * width
        self.level, self.spare = (
            Level(
                np.zeros((width, times, times), np.int32),
                filled((width, 1 + cell.machines + len(cell.counts)), NONE),
                filled(width),
            )
            for _ in range(2)
        )
        self.level.after[0, LAST, ORIGIN] = UNBOUND
        self.level.stand[0, 1 + cell.machines :] = cell.counts
        scratch = filled(times), filled(times), filled(times), filled(4 * width + 1), filled(width)
        self.desk = Desk(filled(offers), filled(offers), np.zeros(offers), *scratch)
        self.size, self.is_whole, self.was_full = 1, True, False
        self.moves_left = int(np.diff(cell.first_step) @ cell.counts)
        self.history: list[tuple[Ints, Ints]] = []

    def step(self) -> None:
        desk, kept = self.desk, filled(self.width)
        count = offer_moves(self.cell, self.level, self.size, desk, self.pace)
        order = np.argsort(desk.score[:count], kind="stable")
        self.size, is_whole = keep_best(self.cell, self.level, desk, order, self.spare, kept)
        self.is_whole &= is_whole and count < len(desk.step)
        self.was_full |= self.size == self.width or count == len(desk.step)
        self.history.append((desk.parent[kept[: self.size]], desk.step[kept[: self.size]]))
        self.level, self.spare = self.spare, self.level
        self.moves_left = self.moves_left - 1 if self.size else 0

    def best_order(self) -> list[int] | None:
        """Once no moves are left: the steps of the plan that ends first."""
        state, steps = 0, []
        for parents, made in reversed(self.history) if self.size else ():
            steps.append(int(made[state]))
            state = parents[state]
        return steps[::-1] or None


class CarrierSearch:
    def __init__(self, core: Core, routes: list[Route], cell: Cell, seed: int, worker: int) -> None:
        self.core, self.routes, self.cell = core, routes, cell
        self.random = Random(f"{seed} {worker}")
        self.work = int(np.add.reduceat(cell.steps[:, WORK], cell.first_step[:-1]) @ cell.counts)
        self.beam = Beam(cell, _FIRST_WIDTH, 0.7)
        self.widest = _MOST_CELLS // max((MACHINES + cell.machines) ** 2, self.beam.moves_left)
        self.order: list[int] = []
        self.starts: list[int] = []
        self.makespan: int | None = None
        self.done = self.proved = False
        self._credit = 0

    def advance(self, iterations: int, progress: float) -> None:
        self._credit += iterations * _STATES_PER_ITERATION
        while self._credit > 0 and not self.done:
            self._credit -= self.beam.size + _STATES_PER_ITERATION
            self.beam.step()
            if not self.beam.moves_left:
                self._next_beam()

    def value(self) -> tuple[int, ...] | None:
        measure = self.core.objective[0]
        if self.makespan is None or self.makespan > self.core.horizon:
            return None
        return (self.makespan * measure.makespan + measure.constant,)

    def best(self) -> Solution:
        core, steps = self.core, self.cell.steps.tolist()
        starts, ends = [0] * len(core.tasks), [0] * len(core.tasks)
        queues = {
            int(first): deque(route.jobs) for first, route in zip(self.cell.first_step, self.routes, strict=False)
        }
        held: dict[int, int] = {}
        for step, start in zip(self.order, self.starts, strict=True):
            source, target, length = steps[step][:3]
            stay = core.jobs[queues[step].popleft()].tasks.start if source == NONE else held[source]
            starts[stay] = start if source == NONE else starts[stay]
            ends[stay] = starts[stay + 1] = start
            ends[stay + 1] = starts[stay + 2] = ends[stay + 2] = start + length
            held[target] = stay + 2
        orders: list[list[int]] = [[] for _ in core.sequences]
        for task in sorted(range(len(starts)), key=starts.__getitem__):
            for visit in core.tasks[task].modes[0].visits:
                orders[visit.sequence].append(task)
        return Solution([0] * len(starts), starts, ends, orders)

    def adopt(self, solution: Solution) -> None:
        """A beam builds every plan from its start."""

    def _next_beam(self) -> None:
        beam, order = self.beam, self.beam.best_order()
        if order is not None:
            starts = _earliest_starts(self.cell, order)
            makespan = starts[-1] + int(self.cell.steps[order[-1], LENGTH])
            if self.makespan is None or makespan < self.makespan:
                self.order, self.starts, self.makespan = order, starts, makespan
        self.proved = beam.is_whole and order is not None and has_every_plan(self.core, self.routes, self.cell)
        self.done = not beam.was_full or beam.width >= self.widest
        if not self.done:
            pace = self.makespan / self.work if self.makespan else beam.pace
            self.beam = Beam(self.cell, min(self.widest, _GROWTH * beam.width), pace * self.random.uniform(0.85, 1.05))


def _earliest_starts(cell: Cell, order: list[int]) -> list[int]:
    """The longest paths through an order that is known to keep every window."""
    steps, arrived = cell.steps.tolist(), dict[int, int]()
    arcs = []
    for position, step in enumerate(order):
        if position:
            before = order[position - 1]
            arcs.append((position - 1, position, steps[before][LENGTH] + int(cell.trips[before, step])))
        if steps[step][SOURCE] != NONE:
            came = arrived[steps[step][SOURCE]]
            arcs += [(came, position, steps[step][LEAST]), (position, came, -steps[step][MOST])]
        arrived[steps[step][TARGET]] = position
    starts, moved = [steps[order[0]][FIRST_TRIP]] * len(order), True
    while moved:
        moved = False
        for before, after, gap in arcs:
            if starts[before] + gap > starts[after]:
                starts[after], moved = starts[before] + gap, True
    return starts
