"""A Core solution as rows in the plant's terms."""

from collections.abc import Iterator

from shoplang.core.evaluate import changeovers_of
from shoplang.core.model import ABSENT, Core, Kind, Solution
from shoplang.exact import Num, simplest
from shoplang.lowering.draft import Draft, Option, Work
from shoplang.lowering.transport import is_real
from shoplang.memory import collection_paused
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow


def lift(draft: Draft, core: Core, solution: Solution) -> Plan:
    lifter = _Lifter(draft, core, solution)
    with collection_paused():
        operations = tuple(lifter.operations())
        performed = {row.job for row in operations}
        return Plan(
            unit=core.unit,
            tick=core.tick,
            start=draft.shop.start,
            operations=operations,
            setups=tuple(lifter.setups()),
            moves=tuple(lifter.moves()),
            holds=tuple(lifter.holds()),
            skipped=tuple(name for name in draft.jobs if name not in performed),
        )


class _Lifter:
    def __init__(self, draft: Draft, core: Core, solution: Solution) -> None:
        self.draft, self.core, self.solution = draft, core, solution
        self.declared = {resource.name for resource in draft.shop.resources}

    def operations(self) -> Iterator[OperationRow]:
        for work, option in self._performed(Kind.OPERATION):
            job = work.job.source
            op = job.operations[work.covers.start]
            route = None if op.route is None else job.routes[op.route].name
            mode = op.modes[option.tag].name or option.tag + 1
            resources = {name: units for name, units in option.uses if name in self.declared}
            yield OperationRow(job.name, op.name, route, mode, resources, *self._span(work), self._pauses(work))

    def moves(self) -> Iterator[MoveRow]:
        for work, option in self._performed(Kind.MOVE):
            if is_real(option):
                vehicle = option.uses[0][0] if option.uses else None
                places = str(option.enter.place), str(option.leave.place)
                yield MoveRow(*self._leads_to(work), vehicle, *places, *self._span(work))

    def holds(self) -> Iterator[HoldRow]:
        for work, option in self._performed(Kind.HOLD):
            yield HoldRow(*self._leads_to(work), dict(option.uses), *self._span(work))

    def setups(self) -> Iterator[SetupRow]:
        for index, succession in enumerate(self.draft.successions):
            machine, free = succession.machine.name, self._time(self.core.sequences[index].ready)
            for task, changeover in changeovers_of(self.core, self.solution, index):
                work = self.draft.works[task]
                if succession.steps:
                    yield from self._placed_steps(machine, succession.steps[work])
                    continue
                for step in succession.changes[changeover].steps:
                    start, free = free, simplest(free + step.time)
                    yield SetupRow(machine, step.name, *self._leads_to(work), {}, start, free)
                free = self._span(work)[1]

    def _placed_steps(self, machine: str, steps: tuple[Work, ...]) -> Iterator[SetupRow]:
        for work in steps:
            if (mode := self.solution.modes[work.index]) != ABSENT and (step := work.options[mode].step):
                crew = dict(work.options[mode].uses[1:])
                yield SetupRow(machine, step.name, *self._leads_to(work), crew, *self._span(work), self._pauses(work))

    def _performed(self, kind: Kind) -> Iterator[tuple[Work, Option]]:
        for work, mode in zip(self.draft.works, self.solution.modes, strict=True):
            if work.kind is kind and mode != ABSENT:
                yield work, work.options[mode]

    def _leads_to(self, work: Work) -> tuple[str, str]:
        job = work.job
        position = next(at for at in work.covers if self.solution.modes[job.operations[at].index] != ABSENT)
        return job.source.name, job.source.operations[position].name

    def _time(self, ticks: int) -> Num:
        return simplest(int(ticks) * self.core.tick)

    def _span(self, work: Work) -> tuple[Num, Num]:
        return self._time(self.solution.starts[work.index]), self._time(self.solution.ends[work.index])

    def _pauses(self, work: Work) -> tuple[tuple[Num, Num], ...]:
        mode = self.core.tasks[work.index].modes[self.solution.modes[work.index]]
        if not mode.pause or mode.calendar is None:
            return ()
        start, end = self.solution.starts[work.index], self.solution.ends[work.index]
        segments = self.core.calendars[mode.calendar].segments(start, end)
        return tuple((self._time(since), self._time(to)) for since, to, value in segments if not value)
