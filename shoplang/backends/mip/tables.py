"""Core as the plain tables that the rules read, and a solver's values as a solution."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from shoplang.backends.exact.structure import needs_neighbours, ordered_users_of, solution_from, users_of, visitors_of
from shoplang.backends.exact.unroll import open_stretches, stock_steps
from shoplang.backends.mip.linear.messages import Values
from shoplang.backends.mip.resources import treatment_of
from shoplang.backends.mip.rules import data
from shoplang.core.model import ABSENT, FORBIDDEN, Core, JobTerm, Lag, Measure, Mode, Pick, Solution, Visit
from shoplang.core.windows import Windows

T = TypeVar("T")

PLAN_VARIABLES = ("mode", "start", "finish", "turn")
"""The families of variables that `solution_of` reads."""


class Tables:
    """Gives everything in a Core a name of its own, and translates both ways."""

    def __init__(self, core: Core, windows: Windows) -> None:
        self.core, self.windows = core, windows
        self.tasks = _distinct(task.name for task in core.tasks)
        self.jobs = _distinct(job.name for job in core.jobs)
        names = _distinct([each.name for each in core.resources] + [each.name for each in core.stocks])
        self.resources, self.stocks = names[: len(core.resources)], names[len(core.resources) :]
        self.sequences = [self.resources[sequence.resource] for sequence in core.sequences]
        self.calendars = [f"hours {number}" for number in range(1, len(core.calendars) + 1)]

    def shop(self) -> data.Shop:
        core, treatment = self.core, treatment_of(self.core, self.windows)
        caps = zip(_distinct(cap.name for cap in core.caps), core.caps, strict=True)
        measures = [cap.measure for cap in core.caps] + list(core.objective[:-1])
        return data.Shop(
            title=core.title,
            unit=core.unit,
            tick=core.tick,
            tasks={name: self._task(index) for index, name in enumerate(self.tasks)},
            jobs={
                name: data.Job([self.tasks[task] for task in job.last], job.due)
                for name, job in zip(self.jobs, core.jobs, strict=True)
            },
            objective=[self._measure(measure) for measure in core.objective],
            lags=tuple(map(self._lag, core.lags)),
            never_together=tuple([self._pick(pick) for pick in nogood.picks] for nogood in core.nogoods),
            machines=tuple(self.resources[index] for index in treatment.machines),
            pools=_renamed(self.resources, treatment.pools),
            by_tick=_renamed(self.resources, treatment.by_tick),
            changeovers={self.sequences[at]: self._changeovers(at, each) for at, each in enumerate(visitors_of(core))},
            shared_orders=tuple(self._shared_order(order.machines) for order in core.shared_orders),
            calendars={
                name: open_stretches(calendar, 0, core.horizon)
                for name, calendar in zip(self.calendars, core.calendars, strict=True)
            },
            stocks={
                name: data.Stock(stock_steps(stock, core.horizon), stock.most)
                for name, stock in zip(self.stocks, core.stocks, strict=True)
            },
            caps={name: (self._measure(cap.measure), cap.most) for name, cap in caps},
            whole_times=any(measure.jobs or measure.work or measure.elapsed for measure in measures),
        )

    def values_of(self, solution: Solution) -> Values:
        """The modes and times of a solution, from which the other variables follow."""
        chosen = list(zip(self.tasks, solution.modes, solution.starts, solution.ends, strict=True))
        return {
            "mode": {
                (name, number): int(number == mode)
                for name, task, mode in zip(self.tasks, self.core.tasks, solution.modes, strict=True)
                for number in range(len(task.modes))
            },
            "start": {name: start for name, mode, start, _ in chosen if mode != ABSENT},
            "finish": {name: end for name, mode, _, end in chosen if mode != ABSENT},
        }

    def solution_of(self, values: Values) -> Solution:
        modes = [
            next((number for number in range(len(task.modes)) if values["mode"].get((name, number), 1)), ABSENT)
            for name, task in zip(self.tasks, self.core.tasks, strict=True)
        ]
        starts, ends = ([values[side][name] for name in self.tasks] for side in ("start", "finish"))
        solution = solution_from(self.core, modes, starts, ends)

        def in_turn(machine: str) -> Callable[[int], tuple[int, int, int]]:
            return lambda task: (starts[task], ends[task], values["turn"].get((machine, self.tasks[task]), 0))

        orders = zip(self.sequences, solution.orders, strict=True)
        return solution._replace(orders=[sorted(order, key=in_turn(machine)) for machine, order in orders])

    def _task(self, index: int) -> data.Task:
        task = self.core.tasks[index]
        earliest_start, latest_start, earliest_end, latest_end = (limits[index] for limits in self.windows)
        modes = [self._mode(mode, earliest_start, latest_end) for mode in task.modes]
        return data.Task(
            (earliest_start, latest_start), (earliest_end, latest_end), modes, task.optional, task.kind.value
        )

    def _mode(self, mode: Mode, earliest: int, latest: int) -> data.Mode:
        longest = latest - earliest if mode.most is None else min(mode.most, latest - earliest)
        return data.Mode(
            takes=mode.least,
            stretch=max(0, longest - mode.least),
            uses=_totals(self.resources, mode.uses),
            release=mode.release if mode.release > earliest else 0,
            calendar=None if mode.calendar is None else self.calendars[mode.calendar],
            pause=mode.pause,
            visits={self.sequences[sequence]: (enter, leave) for sequence, enter, leave in mode.visits},
            consumes=_totals(self.stocks, mode.consumes),
            produces=_totals(self.stocks, mode.produces),
        )

    def _pick(self, pick: Pick) -> data.Pick:
        return self.tasks[pick.task], _options(pick.modes)

    def _lag(self, lag: Lag) -> data.Lag:
        sides = ("finish" if lag.from_end else "start", "finish" if lag.to_end else "start")
        return data.Lag(self.tasks[lag.before], self.tasks[lag.after], lag.gap, sides, tuple(map(self._pick, lag.when)))

    def _changeovers(self, index: int, visitors: dict[int, dict[int, Visit]]) -> data.Changeovers:
        sequence = self.core.sequences[index]
        visits = {visit for modes in visitors.values() for visit in modes.values()}
        enters, leaves = sorted({visit.enter for visit in visits}), sorted({visit.leave for visit in visits})
        rows = {leave: sequence.first if leave is None else sequence.table[leave] for leave in (None, *leaves)}
        return data.Changeovers(
            ready=sequence.ready,
            kinds=[data.Changeover(gap, tuple(map(_options, steps))) for gap, steps in sequence.changeovers],
            table={leave: {at: row[at] for at in enters if row[at] != FORBIDDEN} for leave, row in rows.items()},
            direct=needs_neighbours(self.core, index, visitors),
            steps={self.tasks[task]: [self.tasks[step] for step in steps] for task, steps in sequence.steps.items()},
        )

    def _shared_order(self, machines: Iterable[int]) -> dict[str, dict[str, list[str]]]:
        users = users_of(self.core)
        found: dict[str, dict[str, list[str]]] = {}
        for machine in machines:
            by_job = found[self.resources[machine]] = {}
            for task in ordered_users_of(self.core, users[machine]):
                by_job.setdefault(self.jobs[self.core.tasks[task].job], []).append(self.tasks[task])
        return found

    def _measure(self, measure: Measure) -> data.Measure:
        terms: dict[str, Any] = {"makespan": measure.makespan, "max_tardiness": measure.max_tardiness}
        for position, name in enumerate(JobTerm._fields):
            dated = (job for job in measure.jobs if name == "completion" or self.core.jobs[job].due is not None)
            terms[name] = {self.jobs[job]: factor for job in dated if (factor := measure.jobs[job][position])}
        for name, factors in (("modes", measure.modes), ("work", measure.work), ("elapsed", measure.elapsed)):
            terms[name] = _renamed(self.tasks, factors)
        counted = {sequence: amounts for sequence, amounts in measure.changeovers.items() if any(amounts)}
        terms["changeovers"] = _renamed(self.sequences, counted)
        terms["changes"] = {
            self.tasks[task]: (stay.amount, stay.start, _options(stay.modes)) for task, stay in measure.stays.items()
        }
        return data.Measure({name: term for name, term in terms.items() if term}, measure.constant, measure.scale)


def _distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after each that came before."""
    taken: dict[str, int] = {}
    for name in names:
        unique = name
        while unique in taken:
            taken[name] += 1
            unique = f"{name} #{taken[name]}"
        taken[unique] = 1
    return list(taken)


def _renamed(names: list[str], by_index: Mapping[int, T]) -> dict[str, T]:
    return {names[index]: value for index, value in by_index.items()}


def _totals(names: list[str], amounts: Iterable[tuple[int, int]]) -> dict[str, int]:
    totals: dict[str, int] = {}
    for index, amount in amounts:
        totals[names[index]] = totals.get(names[index], 0) + amount
    return totals


def _options(modes: frozenset[int]) -> tuple[int | None, ...]:
    return tuple(None if mode == ABSENT else mode for mode in sorted(modes))
