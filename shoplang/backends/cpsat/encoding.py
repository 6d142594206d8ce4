"""A problem as a CP-SAT model, and CP-SAT's values as a solution."""

from collections.abc import Callable
from collections.abc import Sequence as Items

from shoplang.backends.cpsat import rules
from shoplang.backends.cpsat.calendars import keep_open_hours
from shoplang.backends.cpsat.linear import Linear, Literal, fixed
from shoplang.backends.cpsat.measures import Measures
from shoplang.backends.cpsat.sequences import keep_sequences
from shoplang.backends.cpsat.variables import Variables
from shoplang.backends.cpsat.writer import Writer
from shoplang.backends.exact.problem import Problem
from shoplang.backends.exact.structure import follow, solution_from
from shoplang.core.model import ABSENT, Solution

RULES = (
    rules.keep_lags,
    rules.join_without_waits,
    rules.keep_nogoods,
    rules.keep_capacities,
    rules.share_alternatives,
    rules.keep_stocks,
    rules.keep_shared_orders,
)


class Encoding:
    """Raises `StoppedError` as soon as `must_stop` is true."""

    def __init__(self, problem: Problem, must_stop: Callable[[], bool]) -> None:
        writer = Writer(must_stop)
        self._variables = Variables(problem, writer)
        for rule in RULES:
            rule(self._variables)
        self._tours = keep_sequences(self._variables)
        measures = Measures(self._variables, keep_open_hours(self._variables), self._tours)
        for cap in problem.core.caps:
            writer.at_most(measures.sum_of(cap.measure), fixed(cap.most))
        objective = measures.sum_of(problem.measure)
        self.offset = objective.offset
        """What CP-SAT's objective lacks of the measure."""
        self.proto = writer.finish(objective, problem.lower, problem.upper, problem.hint is not None)

    def solution(self, values: Items[int]) -> Solution:
        def holds(literal: Literal) -> bool:
            return bool(values[literal]) if literal >= 0 else not values[~literal]

        def time(value: Linear) -> int:
            return value.offset + sum(values[variable] * factor for variable, factor in value.terms)

        tasks = self._variables.tasks
        modes = [next((mode for mode, literal in task.modes.items() if holds(literal)), ABSENT) for task in tasks]
        starts, ends = [time(task.start) for task in tasks], [time(task.end) for task in tasks]
        solution = solution_from(self._variables.core, modes, starts, ends)
        orders = list(solution.orders)
        for sequence, arcs in self._tours.items():
            orders[sequence] = follow({arc.before: arc.after for arc in arcs if holds(arc.taken)})
        return solution._replace(orders=orders)
