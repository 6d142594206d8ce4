"""Solvers leave tasks wherever they do no harm. Planners expect them as early as they can be."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from shoplang.backends.board import Board
from shoplang.backends.exact.orders import FIXED, handovers, performed_on, shared_order_lags
from shoplang.backends.exact.structure import flows_of
from shoplang.core.evaluate import changeovers_of, end_of, objective_of, value_of
from shoplang.core.model import ABSENT, Core, Lag, Solution
from shoplang.core.windows import Precedences, Times


def tidy(core: Core, solution: Solution) -> Solution:
    """The same modes and orders with each task as early as it can be, if no measure suffers. Else `solution`."""
    network = _Network(core, solution)
    for keep_lengths in (False, True):
        shifted = network.earliest(keep_lengths)
        if shifted is not None and _is_no_worse(core, shifted, solution):
            return shifted
    return solution


def tidy_best(core: Core, board: Board[Solution]) -> None:
    """Tidy the board's plan, unless the native search made it. All back ends must have stopped."""
    best = board.best
    if best is not None and best.source != "native":
        solution = tidy(core, best.solution)
        if not board.offer(solution, best.source) and board.best is best and board.evaluate(solution) == best.value:
            board.best = best._replace(solution=solution)


def _is_no_worse(core: Core, shifted: Solution, solution: Solution) -> bool:
    within_caps = all(value_of(core, cap.measure, shifted) <= cap.most for cap in core.caps)
    return within_caps and objective_of(core, shifted) <= objective_of(core, solution)


class _Network:
    """What must stay true while the tasks of one solution move earlier: lags, and floors under starts and ends."""

    def __init__(self, core: Core, solution: Solution) -> None:
        self.core, self.solution = core, solution
        modes = solution.modes
        self.performed = [task for task, mode in enumerate(modes) if mode != ABSENT]
        releases = [task.release for task in core.tasks]
        self.floors = Times(releases, releases.copy())
        self.lags = [lag for lag in core.lags if all(modes[task] in chosen for task, chosen in lag.when)]
        self.lags += [*self._resources(), *self._sequences(), *self._stocks()]
        for shared in core.shared_orders:
            self.lags += shared_order_lags(core, solution, shared)
        self._keep_what_is_wanted_late()

    def earliest(self, keep_lengths: bool) -> Solution | None:
        """With `keep_lengths`, no task that a measure wants long gets shorter, and none that it wants short longer."""
        core, (modes, _, _, orders) = self.core, self.solution
        lags = [*self.lags, *self._lengths()] if keep_lengths else self.lags
        fixed = replace(
            core,
            tasks=tuple(
                task._replace(modes=task.modes[mode : mode + 1] if mode != ABSENT else (), optional=mode == ABSENT)
                for task, mode in zip(core.tasks, modes, strict=True)
            ),
            lags=tuple(lag._replace(when=()) if lag.when else lag for lag in lags if modes[lag.after] != ABSENT),
            nogoods=(),
        )
        times = Times(self.floors.starts.copy(), self.floors.ends.copy())
        return Solution(modes, *times, orders) if Precedences(fixed).push_forward(times, fixed.lags) else None

    def _floor(self, task: int, time: int, at_end: bool = False) -> None:
        self.floors[at_end][task] = max(self.floors[at_end][task], time)

    def _resources(self) -> Iterator[Lag]:
        core, (_, starts, ends, _) = self.core, self.solution
        for resource, users in performed_on(core, self.solution, self.performed).items():
            for giver, task, time in handovers(core, self.solution, resource, users):
                if giver == FIXED:
                    self._floor(task, time)
                else:
                    yield Lag(giver, task, core.span)
            if core.resources[resource].capacity is not None:  # a task of length 0 has no units to grow into
                yield from (Lag(task, task, core.span) for task in users if starts[task] == ends[task])

    def _sequences(self) -> Iterator[Lag]:
        for index, sequence in enumerate(self.core.sequences):
            previous = None
            for task, changeover in changeovers_of(self.core, self.solution, index):
                steps = ((step, 0) for step in sequence.steps.get(task, ()))
                for later, gap in (*steps, (task, sequence.changeovers[changeover].gap)):
                    if previous is None:
                        self._floor(later, sequence.ready + gap)
                    else:
                        yield Lag(previous, later, sequence.span, gap)
                previous = task

    def _stocks(self) -> Iterator[Lag]:
        """A stock's changes keep their order. Those of one instant stay together if it has a top."""
        modes, starts, ends, _ = self.solution
        for stock, (consumed, produced) in zip(self.core.stocks, flows_of(self.core), strict=True):
            events = [(ends[task], False, task) for task, amounts in produced.items() if modes[task] in amounts]
            events += [(starts[task], True, task) for task, amounts in consumed.items() if modes[task] in amounts]
            events.sort()
            if stock.most is None and not produced and stock.level.is_constant:
                continue
            changes = [since for since, _, _ in stock.level.segments(0, events[-1][0] + 1 if events else 0)]
            for time, takes, task in reversed(events):
                while changes[-1] > time:
                    changes.pop()
                if takes or stock.most is not None:
                    self._floor(task, changes[-1], at_end=not takes)
            for (time, takes, task), (next_time, next_takes, next_task) in pairwise(events):
                yield Lag(task, next_task, stock.span, 0, not takes, not next_takes)
                if time == next_time and stock.most is not None:
                    yield Lag(next_task, task, stock.span, 0, not next_takes, not takes)

    def _keep_what_is_wanted_late(self) -> None:
        core, (modes, starts, ends, _) = self.core, self.solution
        for measure in self.core.measures:
            for index, term in measure.jobs.items():
                job, end = core.jobs[index], end_of(core.jobs[index], self.solution)
                if term.earliness and end is not None and job.due is not None:
                    last = next(task for task in job.last if modes[task] != ABSENT and ends[task] == end)
                    self._floor(last, min(end, job.due), at_end=True)
            for task, stay in measure.stays.items():
                if modes[task] in stay.modes and starts[task] == stay.start:
                    self._floor(task, stay.start)

    def _lengths(self) -> Iterator[Lag]:
        modes, starts, ends, _ = self.solution
        for measure in self.core.measures:
            for task in (task for task in measure.elapsed if modes[task] != ABSENT):
                yield Lag(task, task, self.core.span, ends[task] - starts[task], from_end=False, to_end=True)
            for task in (task for task in measure.work if modes[task] != ABSENT):
                yield Lag(task, task, self.core.span, starts[task] - ends[task])
