"""A plan as a Core solution: the way back from `lift`."""

from collections import defaultdict
from collections.abc import Iterator

from shoplang.core.evaluate import changeovers_of
from shoplang.core.model import ABSENT, FORBIDDEN, Core, Kind, Nogood, Solution
from shoplang.exact import Num
from shoplang.lowering.draft import Draft, Option, Work
from shoplang.lowering.transport import is_real
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow

Row = OperationRow | MoveRow | HoldRow | SetupRow


def embed(draft: Draft, core: Core, plan: Plan) -> Solution | None:
    """The modes and times nearest to the plan's. They keep the nogoods, but may break any other rule."""
    rows = _Rows(draft, plan)
    found = {work: rows.of(work) for work in draft.works if work.kind is not Kind.STEP}
    domains = [set(range(ABSENT if task.optional else 0, len(task.modes))) for task in core.tasks]
    modes = _Choices(core, domains).nearest(
        [
            (work.index, _liking(rows, work, row))
            for work, row in sorted(found.items(), key=lambda item: item[1] is None)
        ]
    )
    if modes is None:
        return None
    starts, ends = [0] * len(modes), [0] * len(modes)

    def place(work: Work, row: Row | None, time: int) -> None:
        task = core.tasks[work.index]
        least = task.modes[modes[work.index]].least if modes[work.index] != ABSENT else 0
        start = max(0, row.start // core.tick) if row else task.release if task.pinned else max(time, task.release)
        starts[work.index], ends[work.index] = start, max(start + least, row.end // core.tick if row else 0)

    for job in draft.jobs.values():
        time = 0
        for work in job.works():
            place(work, found.get(work), time)
            if work.kind in (Kind.OPERATION, Kind.MOVE) and modes[work.index] != ABSENT:
                time = ends[work.index]
    solution = Solution(modes, starts, ends, _orders(core, modes, starts, ends))
    for index, succession in enumerate(draft.successions):
        for task, number in changeovers_of(core, solution, index):
            if number == FORBIDDEN:
                return None
            steps = succession.steps.get(draft.works[task], ())
            for step, allowed in zip(steps, succession.changes[number].slots, strict=False):
                if ABSENT not in allowed:
                    row = rows.step(succession.machine.name, step, step.options[min(allowed)])
                    crew = row.resources if row else None
                    modes[step.index] = min(allowed, key=lambda mode: dict(step.options[mode].uses[1:]) != crew)
                    place(step, row, starts[task])
    return solution


class _Rows:
    def __init__(self, draft: Draft, plan: Plan) -> None:
        self.declared = {resource.name for resource in draft.shop.resources}
        self.operations = {(row.job, row.op, row.route): row for row in plan.operations}
        self.jobs = {*plan.skipped, *(row.job for row in plan.operations)}
        self.moves = {(row.job, row.op): row for row in plan.moves}
        self.steps = {(row.job, row.op, row.machine, row.step): row for row in plan.setups}
        self.holds = defaultdict(list)
        for row in plan.holds:
            self.holds[row.job, row.op].append(row)

    def of(self, work: Work) -> Row | None:
        performed = list(self._performed(work))
        if not performed or work.kind is Kind.OPERATION:
            return next(iter(performed), None)
        key = performed[0].job, performed[0].op
        if work.kind is Kind.MOVE:
            return self.moves.get(key)
        fitting = (row for row in self.holds[key] if any(dict(each.uses) == row.resources for each in work.options))
        return min(fitting, key=lambda row: abs(float(row.end - performed[-1].end)), default=None)

    def step(self, machine: str, work: Work, option: Option) -> SetupRow | None:
        first = next(self._performed(work), None)
        return self.steps.get((first.job, first.op, machine, option.step.name)) if first and option.step else None

    def _performed(self, work: Work) -> Iterator[OperationRow]:
        job = work.job.source
        for op in job.operations[work.covers.start : work.covers.stop]:
            if row := self.operations.get((job.name, op.name, None if op.route is None else job.routes[op.route].name)):
                yield row


def _liking(rows: _Rows, work: Work, row: Row | None) -> list[int]:
    """The task's modes, from the most like its row to the least."""

    def distance(mode: int) -> tuple[bool | Num, ...]:
        if mode == ABSENT:
            return (row is not None or work.job.source.name not in rows.jobs, 0)
        option = work.options[mode]
        if row is None:
            return (True, work.kind is Kind.MOVE and is_real(option))
        uses = {name: units for name, units in option.uses if name in rows.declared}
        if isinstance(row, MoveRow):
            return (False, not is_real(option), list(uses) != [row.vehicle] * bool(row.vehicle))
        if not isinstance(row, OperationRow):
            return (False, uses != row.resources)
        name = work.job.source.operations[work.covers.start].modes[option.tag].name or option.tag + 1
        length = row.end - row.start - sum(to - since for since, to in row.pauses)
        off = max(option.least - length, 0 if option.most is None else length - option.most, 0)
        return (False, uses != row.resources, name != row.mode, off)

    modes = range(ABSENT if work.optional else 0, len(work.options))
    return sorted(modes, key=distance) if len(modes) > 1 else list(modes)


class _Choices:
    """Gives tasks their modes one by one, and after each takes away the modes that a nogood then rules out."""

    def __init__(self, core: Core, domains: list[set[int]]) -> None:
        self.core, self.domains = core, domains
        self.nogoods: dict[int, list[Nogood]] = defaultdict(list)
        for nogood in core.nogoods:
            for pick in nogood.picks:
                self.nogoods[pick.task].append(nogood)

    def nearest(self, likings: list[tuple[int, list[int]]]) -> list[int] | None:
        modes = [ABSENT] * len(self.domains)
        for task, liked in likings:
            mode = next((mode for mode in liked if mode in self.domains[task] and self._try(task, mode)), None)
            if mode is None:
                return None
            modes[task] = mode
        return modes

    def _try(self, task: int, mode: int) -> bool:
        narrowed, waiting = {task: {mode}}, [task]
        while waiting:
            for nogood in self.nogoods.get(waiting.pop(), ()):
                open_picks = [p for p in nogood.picks if not narrowed.get(p.task, self.domains[p.task]) <= p.modes]
                if not open_picks:
                    return False
                other, barred = open_picks[0]
                left = narrowed.get(other, self.domains[other])
                if len(open_picks) == 1 and left & barred:
                    narrowed[other] = left - barred
                    waiting.append(other)
        for other, left in narrowed.items():
            self.domains[other] = left
        return True


def _orders(core: Core, modes: list[int], starts: list[int], ends: list[int]) -> list[list[int]]:
    orders: list[list[int]] = [[] for _ in core.sequences]
    for task in sorted(range(len(modes)), key=lambda task: (starts[task], ends[task])) if orders else ():
        for visit in core.tasks[task].modes[modes[task]].visits if modes[task] != ABSENT else ():
            orders[visit.sequence].append(task)
    return orders
