"""One worker's search by way of a sketch, if a short trial shows that to beat annealing on lists."""

from dataclasses import dataclass

from shoplang.backends.native.engine import Search
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.search import LIST_HEAT, Heat, ListSearch, Story
from shoplang.core.model import ABSENT, Core, Solution

_LIST_TRIAL, _SKETCH_TRIAL, _POLISH_TRIAL, _SKETCHING = 0.05, 0.04, 0.02, 0.75
"""Shares of what is left of the run. With later ranks to see to, sketching has two thirds of its share."""
_REPORT_SHARE = 0.01
_POLISH_HEAT = Heat(0.1, 0.01)
_ENDLESS = 2**40
_MOST_WORK, _WIDEST_STEP = 4_000_000, 2000
"""A call times about that many tasks at most, and a step of the graph engine that many."""


@dataclass(frozen=True)
class Sketch:
    core: Core
    tasks: list[int]
    """For each of its tasks, the model's."""
    modes: list[list[int]]
    """For each of its tasks and modes, the model's mode."""
    count: int
    """The number of the model's tasks."""

    def widened(self, solution: Solution) -> Solution:
        """With the model's tasks and modes. The times are good for nothing but ordering the tasks."""
        modes, starts, ends = [ABSENT] * self.count, [0] * self.count, [0] * self.count
        for own, task in enumerate(self.tasks):
            modes[task] = self.modes[own][solution.modes[own]]
            starts[task], ends[task] = solution.starts[own], solution.ends[own]
        return Solution(modes, starts, ends)

    @staticmethod
    def task_for_task(core: Core) -> "Sketch":
        """Of a model that has the same tasks and modes."""
        count = len(core.tasks)
        return Sketch(core, list(range(count)), [list(range(len(task.modes))) for task in core.tasks], count)


class SketchSearch(ListSearch):
    rules_until = _LIST_TRIAL

    def __init__(self, problem: Problem, sketch: Sketch, plain: Search, seed: int, worker: int) -> None:
        super().__init__(problem, None, seed, worker)
        self.sketch, self.plain = sketch, plain
        self._decoded: tuple[int, ...] | None = None

    def _opening(self, moves: int) -> Story:
        walker, ranks = self.walker, len(self.problem.core.objective)
        yield from self._anneal(0, walker.plainest, moves, self._share(_LIST_TRIAL), LIST_HEAT)
        by_lists, since, end = walker.value(), self.progress, self._share(_SKETCHING * (1 if ranks == 1 else 2 / 3))
        yield from self._follow(since, end, self._share(_SKETCH_TRIAL))
        yield from self._cool(0, len(self.problem.order), moves, self._share(_POLISH_TRIAL), _POLISH_HEAT)
        value = walker.value()
        if value is None or not value[0] or (by_lists is not None and by_lists[0] <= value[0]):
            return
        yield from self._follow(since, end, end)
        for rank in range(ranks):
            until = self._share(1 / (ranks - rank))
            yield from self._anneal(rank, walker.plainest, _ENDLESS, until, LIST_HEAT if rank else _POLISH_HEAT)

    def _follow(self, since: float, end: float, until: float) -> Story:
        """Search the sketch at a pace that is set by `since` and `end`, and stand on the list of its best plan.

        Slices start small, as an iteration here may cost far more than one on lists.
        """
        most, count, report = _MOST_WORK // min(len(self.sketch.tasks), _WIDEST_STEP), 1, self.progress
        while True:
            count = min(2 * count, most, self.allowed)
            self.plain.advance(count, (self.progress - since) / max(end - since, 1e-3))
            is_over = self.progress >= until or (self.walker.value() or (1,))[0] == 0
            if is_over or (self.progress >= report and self.plain.value() != self._decoded):
                report = self.progress + _REPORT_SHARE
                self._decode()
            yield self.allowed
            if is_over:
                return

    def _decode(self) -> None:
        self._decoded = self.plain.value()
        if self._decoded is not None:
            draft = self.walker.draft_of(self.sketch.widened(self.plain.best()))
            draft.places["hold"] = 0
            self.walker.stand_on(draft)
