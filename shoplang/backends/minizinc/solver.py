"""Chuffed and Gecode as exact solvers of one problem."""

import time
from dataclasses import replace
from itertools import chain

from shoplang.backends.board import Settings
from shoplang.backends.exact import Monitor, Outcome, Problem
from shoplang.backends.exact.structure import follow, solution_from
from shoplang.backends.minizinc import dzn
from shoplang.backends.minizinc.data import Layout, data_of
from shoplang.backends.minizinc.data.sequences import stops_of
from shoplang.backends.minizinc.limits import require_numbers, require_size
from shoplang.backends.minizinc.running import Request, Runtime, Status, run
from shoplang.backends.minizinc.running.process import Values
from shoplang.backends.minizinc.writing import Search, model_text, search_without_learning
from shoplang.core.bounds import Bounds
from shoplang.core.evaluate import value_of
from shoplang.core.model import ABSENT, Solution

_FIRST_PROOF_SHARE = 0.15
_NEIGHBOURHOOD_SHARE = 0.2
"""Of the time left at a turn's start. Gecode tries for a proof, improves its plan while it can, and tries again."""
_SHORTEST_TURN = 2.0
"""Seconds. Each turn flattens the model again."""
_DISPATCH_PATIENCE = 0.3
_FEWEST_TASKS_TO_DISPATCH = 30
"""Branching on orders starts from a poor plan. From this size on, it pays to get one by starting tasks early."""


def minimise(runtime: Runtime, problem: Problem, settings: Settings, monitor: Monitor) -> Outcome:
    lower = min(problem.upper, max(problem.lower, Bounds(problem.core).lower(problem.measure)))
    turns = _Turns(runtime, Layout(replace(problem, lower=lower)), settings, monitor)
    if runtime.solver == "chuffed":
        return turns.take("times")
    search = search_without_learning(turns.layout, turns.data)
    if search == "times":
        return turns.take(search)
    outcome = Outcome.STOPPED
    if turns.best is None and len(problem.core.tasks) >= _FEWEST_TASKS_TO_DISPATCH:
        outcome = turns.take("times", 0.0, _DISPATCH_PATIENCE)
    if outcome is Outcome.STOPPED and turns.layout.machines:
        outcome = turns.take(search, _FIRST_PROOF_SHARE)
        before = None
        while outcome is Outcome.STOPPED and turns.best is not None and turns.value != before:
            before = turns.value
            outcome = turns.take("neighbourhoods", _NEIGHBOURHOOD_SHARE)
    return turns.take(search) if outcome is Outcome.STOPPED else outcome


class _Turns:
    """Runs of the solver on one problem. Each starts from the best plan so far."""

    def __init__(self, runtime: Runtime, layout: Layout, settings: Settings, monitor: Monitor) -> None:
        self.runtime, self.layout, self.settings, self.monitor = runtime, layout, settings, monitor
        require_size(layout, runtime.title)
        self.data = data_of(layout)
        require_numbers(layout, self.data, runtime.largest, runtime.title)
        self.best, self.value = layout.problem.hint, layout.problem.upper
        self.met_bound = False

    def take(self, search: Search, share: float = 1.0, patience: float = 1.0) -> Outcome:
        """A turn lasts its `share` of the time left from its first plan, and waits `patience` of it for that plan."""
        settings, monitor = self.settings, self.monitor
        if monitor.must_stop():
            return Outcome.STOPPED
        until = time.monotonic() + max(_SHORTEST_TURN, patience * settings.seconds_left)
        has_plan = False

        def found(values: Values) -> None:
            nonlocal until, has_plan
            if not has_plan:
                until, has_plan = time.monotonic() + max(_SHORTEST_TURN, share * settings.seconds_left), True
            self._found(values)

        def must_stop() -> bool:
            return self.met_bound or monitor.must_stop() or time.monotonic() > until

        data = self.data | {"upper_bound": self.value} | (self._guide(self.best) if self.best else {})
        options = {"-r": settings.seed % 2**31 + 1, "-p": settings.workers}
        if self.runtime.solver == "chuffed":
            options |= {"-f": True, "--sbps": True}
        request = Request(model_text(data, search), dzn.dumps(data), settings.seconds_left + 1, options)
        status = run(self.runtime, request, found, must_stop)
        if self.met_bound:
            return Outcome.OPTIMAL
        return Outcome.STOPPED if search == "neighbourhoods" else _OUTCOMES[status]

    def _guide(self, plan: Solution) -> dzn.Data:
        if self.layout.is_plain:
            return {"guide_start": list(plan.starts)}
        modes = [self.layout.number(task, mode) for task, mode in enumerate(plan.modes)]
        ends = [start if mode == ABSENT else end for mode, start, end in zip(*plan[:3], strict=True)]
        return {"guide_start": list(plan.starts), "guide_end": ends, "guide_mode": modes}

    def _found(self, values: Values) -> None:
        problem = self.layout.problem
        self.best = _solution(self.layout, values)
        self.value = value_of(problem.core, problem.measure, self.best)
        self.met_bound = self.value <= problem.lower
        self.monitor.found(self.best)


_OUTCOMES = {Status.OPTIMAL: Outcome.OPTIMAL, Status.INFEASIBLE: Outcome.INFEASIBLE, Status.STOPPED: Outcome.STOPPED}


def _solution(layout: Layout, values: Values) -> Solution:
    core, starts = layout.core, values["start"]
    if layout.is_plain:
        ends = [start + task.modes[0].least for start, task in zip(starts, core.tasks, strict=True)]
        return Solution([0] * len(starts), starts, ends)
    modes = [layout.mode_of(task, number) for task, number in enumerate(values["mode"])]
    solution = solution_from(core, modes, starts, values["end"])
    stops, orders = stops_of(layout), list(solution.orders)
    tasks = [None, *(stop.task for stop in chain(*stops))]
    numbers = dzn.runs(map(len, stops))
    for index in layout.tours:
        made = (
            (values["previous"][number - 1], number, stop)
            for number, stop in zip(numbers[index], stops[index], strict=True)
        )
        orders[index] = follow({tasks[previous]: stop.task for previous, number, stop in made if previous != number})
    return solution._replace(orders=orders)
