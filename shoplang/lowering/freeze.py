"""A draft becomes Core: tasks and resources get numbers, times become ticks, and conditions sets of modes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from shoplang.core import model as core
from shoplang.core.model import ABSENT, Core, Kind, Pick
from shoplang.core.profile import FOREVER, Profile
from shoplang.exact import Num, common_step
from shoplang.ir import shop as ir
from shoplang.ir.calendar import Calendar
from shoplang.lowering.draft import Draft, JobDraft, Option, Succession, When, Work
from shoplang.lowering.neighbours import edge_operations
from shoplang.lowering.tick import tick_of


def freeze(draft: Draft) -> Core:
    """Core without its measures, and with the model's own horizon, if any."""
    ranges = []
    for job in draft.jobs.values():
        first = len(draft.works)
        draft.works += job.works()
        ranges.append(range(first, len(draft.works)))
    for index, work in enumerate(draft.works):
        work.index = index
    shop, frozen = draft.shop, _Freezer(draft)
    return Core(
        title=shop.title,
        unit=shop.unit,
        tick=frozen.tick,
        horizon=FOREVER if shop.horizon is None else frozen.ticks(shop.horizon),
        tasks=tuple(frozen.task(draft.works[index], job) for job, tasks in enumerate(ranges) for index in tasks),
        jobs=tuple(map(frozen.job, draft.jobs.values(), ranges)),
        resources=tuple(frozen.resource(draft.resources[name]) for name in frozen.resources),
        objective=(),
        span=shop.span,
        lags=tuple(frozen.lags()),
        nogoods=tuple(_nogoods(draft)),
        calendars=tuple(frozen.profile(calendar, int) for calendar in draft.hours.calendars),
        sequences=tuple(map(frozen.sequence, draft.successions)),
        shared_orders=tuple(
            core.SharedOrder(tuple(frozen.resources[name] for name in rule.machines), rule.span)
            for rule in shop.same_orders
        ),
        stocks=tuple(frozen.stock(draft.resources[name]) for name in frozen.stocks),
    )


class _Freezer:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.tick = tick_of(draft)
        kinds = {name: resource.kind for name, resource in draft.resources.items()}
        self.resources = _numbered(name for name, kind in kinds.items() if kind != "stock")
        self.stocks = _numbered(name for name, kind in kinds.items() if kind == "stock")
        self.sequences = {each.machine.name: (index, each) for index, each in enumerate(draft.successions)}
        self.quanta = _quanta(draft)
        self._modes: dict[Option, core.Mode] = {}
        self._step_modes: dict[int, tuple[core.Mode, ...]] = {}

    def ticks(self, time: Num) -> int:
        return time // self.tick

    def task(self, work: Work, job: int) -> core.Task:
        modes = self._step_modes.get(id(work.options)) or tuple(map(self.mode, work.options))
        if work.kind is Kind.STEP:
            self._step_modes[id(work.options)] = modes
        deadline = None if work.deadline is None else self.ticks(work.deadline)
        release = self.ticks(work.release)
        return core.Task(work.name, work.kind, job, modes, work.span, work.optional, release, deadline, work.pinned)

    def mode(self, option: Option) -> core.Mode:
        mode = self._modes.get(option)
        if mode is None:
            mode = self._modes[option] = self._new_mode(option)
        return mode

    def _new_mode(self, option: Option) -> core.Mode:
        timed = option.calendar is not None
        visited = [self.sequences[name] for name, _ in option.uses if name in self.sequences and not option.step]
        return core.Mode(
            least=max(self.ticks(option.least), int(timed)),
            most=None if option.most is None else self.ticks(option.most),
            uses=tuple((self.resources[name], units // self.quanta.get(name, 1)) for name, units in option.uses),
            release=self.ticks(max([0, *(self.draft.resources[name].ready for name, _ in option.uses)])),
            calendar=option.calendar,
            pause=option.pause and timed,
            visits=tuple(
                core.Visit(index, each.family_of(option.enter), each.family_of(option.leave)) for index, each in visited
            ),
            consumes=self._amounts(option.consumes),
            produces=self._amounts(option.produces),
        )

    def _amounts(self, amounts: tuple[ir.Amount, ...]) -> tuple[tuple[int, int], ...]:
        total: dict[int, int] = defaultdict(int)
        for each in amounts:
            total[self.stocks[each.stock]] += each.amount // self.quanta[each.stock]
        return tuple(item for item in total.items() if item[1])

    def job(self, job: JobDraft, tasks: range) -> core.Job:
        source = job.source
        last = tuple(work.index for work in edge_operations(job, at_end=True))
        due = None if source.due is None else self.ticks(source.due)
        release = self.ticks(max(0, source.release))
        return core.Job(source.name, tasks, last, release, due, float(source.weight), job.performed is not None)

    def lags(self) -> Iterator[core.Lag]:
        tick = self.tick
        for before, after, span, gap, from_end, to_end, when in self.draft.links:
            picks = _picks(when) if when else ()
            if picks is not None:
                yield core.Lag(before.index, after.index, span, gap // tick, from_end, to_end, picks)

    def profile(self, calendar: Calendar, value: Callable[[Num], int]) -> Profile:
        times, values = tuple(map(self.ticks, calendar.times)), tuple(map(value, calendar.values))
        if len(set(values)) == 1:
            return Profile((0,), values[:1])
        return Profile(times, values, self.ticks(calendar.period or 0), self.ticks(calendar.repeat_from))

    def resource(self, resource: ir.Resource) -> core.Resource:
        if resource.kind != "pool":
            return core.Resource(resource.name, None, resource.span)
        quantum = self.quanta[resource.name]
        capacity = self.profile(resource.calendar, lambda size: size // quantum if size > 0 else FOREVER)
        return core.Resource(resource.name, capacity, resource.span)

    def stock(self, stock: ir.Resource) -> core.Stock:
        quantum = self.quanta[stock.name]
        most = None if stock.most is None else stock.most // quantum
        return core.Stock(stock.name, self.profile(stock.calendar, lambda level: level // quantum), most, stock.span)

    def sequence(self, succession: Succession) -> core.Sequence:
        return core.Sequence(
            resource=self.resources[succession.machine.name],
            ready=self.ticks(max(0, succession.machine.ready)),
            changeovers=tuple(core.Changeover(self.ticks(change.gap), change.slots) for change in succession.changes),
            first=succession.first,
            table=succession.table,
            steps={work.index: tuple(step.index for step in steps) for work, steps in succession.steps.items()},
            span=succession.span,
        )


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def _quanta(draft: Draft) -> dict[str, Num]:
    """For each pool and stock, the amount that counts as 1 in Core: at most one of the user's units."""
    amounts: dict[str, set[Num]] = {}
    for name, resource in draft.resources.items():
        if resource.kind == "pool":
            amounts[name] = {1}
        elif resource.kind == "stock":
            amounts[name] = {1, resource.most or 0, *resource.calendar.values}
    for options in {id(work.options): work.options for work in draft.works}.values() if amounts else ():
        for option in options:
            for name, amount in (*option.uses, *((a.stock, a.amount) for a in option.consumes + option.produces)):
                if name in amounts:
                    amounts[name].add(amount)
    return {name: common_step(values) for name, values in amounts.items()}


def _picks(cases: When) -> tuple[Pick, ...] | None:
    """The cases that are not certain, one pick for each task; `None` if they cannot all hold."""
    found: dict[Work, frozenset[int]] = {}
    for work, test, or_absent in cases:
        modes = frozenset(index for index, option in enumerate(work.options) if test(option))
        modes |= {ABSENT} if or_absent and work.optional else set()
        found[work] = found.get(work, modes) & modes
        if not found[work]:
            return None
    return tuple(
        Pick(work.index, modes) for work, modes in found.items() if len(modes) < len(work.options) + work.optional
    )


def _nogoods(draft: Draft) -> Iterator[core.Nogood]:
    seen = set()
    for cases, span in draft.nogoods:
        picks = _picks(cases)
        if picks == ():  # it is broken whatever happens, and a back end needs a pick to see that
            work = cases[0].work
            picks = (Pick(work.index, frozenset(range(ABSENT if work.optional else 0, len(work.options)))),)
        if picks is not None and picks not in seen:
            seen.add(picks)
            yield core.Nogood(picks, span)
