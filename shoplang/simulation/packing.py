"""A plan as the tables of the simulator."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

import numpy as np

from shoplang.checker.lengths import breaks_of
from shoplang.checker.schedule import Move, Run, Schedule, StepRun, working_time
from shoplang.core.profile import Profile
from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num, common_step, round_up
from shoplang.ir.calendar import Calendar
from shoplang.ir.distributions import atoms, is_discrete, log_parameters
from shoplang.ir.model import Model
from shoplang.ir.shop import Break, Distribution
from shoplang.kernels import timeline
from shoplang.kernels.arrays import ints
from shoplang.lowering.calendars import Hours
from shoplang.lowering.needs import Needs
from shoplang.plans.plan import Plan
from shoplang.simulation import tables
from shoplang.simulation.gates import Gates, gates_of
from shoplang.simulation.network import Network, Timed
from shoplang.simulation.tables import NONE, Lists, Tables
from shoplang.verifying import bound_schedule

_FINEST = 2**44
"""About this many fine ticks span a plan, which leaves room for runs that take very much longer."""
_QUANTA = 720720 * 1000
"""Of a pool's or a stock's unit."""


@dataclass(frozen=True)
class Packed:
    tables: Tables
    network: Network
    numbers: dict[Timed, int]
    tick: Num
    warnings: tuple[Diagnostic, ...]


def pack(model: Model, plan: Plan, early: bool = False) -> Packed:
    schedule, warnings = bound_schedule(model, plan)
    return pack_schedule(schedule, early, warnings)


def pack_schedule(schedule: Schedule, early: bool = False, warnings: tuple[Diagnostic, ...] = ()) -> Packed:
    network = Network(schedule)
    packer = _Packer(network, early)
    return Packed(packer.tables(gates_of(network)), network, packer.numbers, packer.tick, warnings)


class _Packer:
    def __init__(self, network: Network, early: bool) -> None:
        self.network, self.schedule, self.early = network, network.schedule, early
        self.numbers = {task: number for number, task in enumerate(network.tasks)}
        resources = {resource.name: resource for resource in self.schedule.shop.resources}
        self.resources = {name: number for number, name in enumerate(resources)}
        self.hours, self.needs = Hours(resources), Needs(resources)
        self.tick = _fine_tick(network)
        self.laws: dict[Distribution, int] = {}
        self.ways: list[list[tuple[int, ...]]] = []

    def ticks(self, time: Num) -> int:
        return -(-time // self.tick)

    def tables(self, gates: Gates) -> Tables:
        tasks = self.network.tasks
        rows = np.array([self._task(task, gates.number[task]) for task in tasks], np.int64).reshape(-1, 8)
        breaks = [list(self._breaks(task)) for task in tasks]
        takes, gives = self._amounts(gates)
        arcs: tuple[list[list[tuple[int, ...]]], ...] = ([[] for _ in tasks], [[] for _ in tasks])
        needed = [0] * len(gates.members)
        for before, after, gap in gates.arcs:
            arcs[before.at_end][self.numbers[before.task]].append((gates.number[after], self.ticks(gap)))
            needed[gates.number[after]] += 1
        released: list[list[tuple[int, ...]]] = [[] for _ in needed]
        for task, onward in self.network.kept_until.items():
            released[gates.number[onward]].append((self.numbers[task],))
        stocks = [each for each in self.schedule.shop.resources if each.most is not None]
        values: list[float] = []
        return Tables(
            tasks=rows,
            gates=np.array(list(map(self._gate, gates.members, needed)), np.int64).reshape(-1, 3),
            members=_lists([[(self.numbers[task],) for task in members] for members in gates.members], 1),
            released=_lists(released, 1),
            takes=_lists(takes, 3),
            gives=_lists(gives, 3),
            after_start=_lists(arcs[False], 2),
            after_end=_lists(arcs[True], 2),
            breaks=_lists([[row for row, _ in own] for own in breaks], 4),
            rates=np.array([rate for own in breaks for _, rate in own], float),
            ways=_lists(self.ways, 3),
            laws=np.array([self._law(law, values) for law in self.laws], float).reshape(-1, 4),
            atoms=np.array(values, float),
            timelines=self._timelines(),
            tops=np.array([(self.resources[s.name], _quanta(s.most or 0)) for s in stocks], np.int64).reshape(-1, 2),
        )

    def _gate(self, members: list[Timed], needed: int) -> tuple[int, int, bool]:
        earliest = max(self.network.earliest[task] if self.early else task.start for task in members)
        return self.ticks(earliest), needed, any(isinstance(task, Run) and task.mode.begun for task in members)

    def _task(self, task: Timed, gate: int) -> tuple[int, ...]:
        work = fit = task.end - task.start if isinstance(task, Move) else working_time(task)
        names: Iterable[str] = task.resources
        pauses, key, law, top = isinstance(task, StepRun) and task.step.pause, 0, NONE, 0
        if isinstance(task, Run):
            mode = task.mode
            names, pauses, key = () if mode.begun else task.engaged, mode.pause, _key(task.row.job, task.row.op)
            random = mode.distribution is not None or bool(breaks_of(self.schedule, task))
            work = mode.least if random else round_up(mode.least, self.schedule.shop.resolution)
            if mode.distribution is not None:
                law = self.laws.setdefault(mode.distribution, len(self.laws))
            if mode.least != mode.most:
                fit = min(fit, work) if self.early else min(fit, max(work, self.tick))
                top = 0 if self.early else tables.TO_PLANNED_END
            if task in self.network.kept_until:
                top = tables.UNTIL_MOVED_ON
        calendar = self.hours.shared_by(names)
        calendar = NONE if calendar is None else len(self.resources) + calendar
        fitting = min(self.ticks(fit), 1) if pauses else self.ticks(fit)
        return self.ticks(task.end), self.ticks(work), fitting, calendar, gate, key, law, top

    def _breaks(self, task: Timed) -> Iterator[tuple[tuple[int, ...], float]]:
        if not isinstance(task, Run):
            return
        seen: dict[str, int] = defaultdict(int)
        for each in breaks_of(self.schedule, task):
            seen[each.name] += 1
            if each.rate:
                key, first = _key(task.row.job, task.row.op, each.name, seen[each.name]), len(self.ways)
                self.ways += self._crews(task, each)
                law = self.laws.setdefault(each.repair, len(self.laws))
                yield (key, law, first, len(self.ways)), float(each.rate * self.tick)

    def _crews(self, run: Run, broken: Break) -> list[list[tuple[int, ...]]]:
        """The ways to get a repair crew. Those who work on the operation anyway are there already."""
        own = run.engaged
        ways = self.needs.ways(broken.by, broken.span) if broken.by else []
        rows = [
            [self._row(name, units - own.get(name, 0)) for name, units in way if units > own.get(name, 0)]
            for way in ways
        ]
        return rows if all(rows) else []

    def _row(self, name: str, amount: Num, held: bool = False) -> tuple[int, ...]:
        return self.resources[name], _quanta(amount), held

    def _amounts(self, gates: Gates) -> tuple[list[list[tuple[int, ...]]], list[list[tuple[int, ...]]]]:
        """What each gate takes, and each task gives back. A machine counts only if it may be called to a repair."""
        called = {row[0] for way in self.ways for row in way}
        taken: list[dict[tuple[str, bool], Num]] = [defaultdict(int) for _ in gates.members]
        given: dict[Timed, dict[tuple[str, bool], Num]] = defaultdict(lambda: defaultdict(int))
        uses = [(task, task, task.resources, False) for task in self.network.tasks]
        uses += [(kept.inside[0], kept.inside[-1], kept.resources, True) for kept in self.schedule.holds]
        for first, last, resources, held in uses:
            for name, units in resources.items() if first.start < last.end else ():
                if name not in self.schedule.turns or self.resources[name] in called:
                    taken[gates.number[first]][name, held] += units
                    given[last][name, held] += units
        for run in self.schedule.runs:
            for amount in run.mode.consumes:
                taken[gates.number[run]][amount.stock, False] += amount.amount
            for amount in run.mode.produces:
                given[run][amount.stock, False] += amount.amount
        for task in list(given):
            onward = gates.ends_with.get(task)
            for key, units in given.pop(task).items() if onward else ():
                taken[gates.number[onward or task]][key] -= units
        return [self._net(each) for each in taken], [self._net(given.get(task, {})) for task in self.network.tasks]

    def _net(self, amounts: dict[tuple[str, bool], Num]) -> list[tuple[int, ...]]:
        names = dict.fromkeys(name for name, _ in amounts)
        used = {name: amounts.get((name, False), 0) for name in names}
        return [self._row(name, used[name] + amounts.get((name, True), 0), used[name] <= 0) for name in names]

    def _law(self, law: Distribution, values: list[float]) -> tuple[float, ...]:
        if is_discrete(law):
            own = [float(atom / self.tick) for atom in atoms(law)]
            values += own
            return (
                (tables.FIXED, own[0], 0, 0)
                if len(own) == 1
                else (tables.EMPIRICAL, len(values) - len(own), len(own), 0)
            )
        parameters = [float(parameter / self.tick) for parameter in law.parameters]
        if law.kind == "lognormal":
            parameters = list(log_parameters(*parameters))
        return getattr(tables, law.kind.upper()), *(*parameters, 0, 0)[:3]

    def _timelines(self) -> timeline.Timelines:
        def profile(calendar: Calendar, unit: int) -> Profile:
            times, values = tuple(map(self.ticks, calendar.times)), tuple(int(v * unit) for v in calendar.values)
            return Profile(times, values, self.ticks(calendar.period or 0), self.ticks(calendar.repeat_from))

        sizes = [profile(resource.calendar, _QUANTA) for resource in self.schedule.shop.resources]
        return timeline.pack(sizes + [profile(calendar, 1) for calendar in self.hours.calendars])


def _fine_tick(network: Network) -> Num:
    """A tick that keeps the plan and the calendars exact, and is fine enough to round random times to."""
    calendars = [resource.calendar for resource in network.schedule.shop.resources]
    times = {time for task in network.tasks for time in (task.start, task.end)}
    times.update(time for calendar in calendars for time in (*calendar.times, calendar.period or 0))
    step = common_step(times | {arc.gap for arc in network.arcs})
    return Fraction(step, 1 << max(0, int(_FINEST * step / (max(times, default=0) or 1)).bit_length() - 1))


def _quanta(amount: Num) -> int:
    return int(amount * _QUANTA)


def _key(*names: object) -> int:
    return int.from_bytes(hashlib.blake2b(repr(names).encode(), digest_size=6).digest())


def _lists(lists: Sequence[Sequence[tuple[int, ...]]], width: int) -> Lists:
    rows = np.array([row for each in lists for row in each], np.int64).reshape(-1, width)
    return Lists(ints(accumulate(map(len, lists), initial=0)), rows)
