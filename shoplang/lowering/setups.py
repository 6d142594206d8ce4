"""A setup becomes a sequence. Its steps are tasks where they have to be placed, and else only a gap."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from shoplang.core.model import ABSENT, FORBIDDEN, Kind
from shoplang.ir import shop as ir
from shoplang.lowering.draft import Change, Draft, Link, Option, Succession, Work
from shoplang.lowering.holds import first_operations
from shoplang.lowering.hours import in_open_hours
from shoplang.lowering.neighbours import previous

_NOTHING = ir.Changeover()


class _Table(NamedTuple):
    """A setup with one row and column for all families that behave alike, and only the changeovers that occur."""

    classes: dict[int | None, int]
    changeovers: list[ir.Changeover]
    first: tuple[int, ...]
    rows: tuple[tuple[int, ...], ...]


def add_setups(draft: Draft) -> None:
    setups = draft.shop.setups
    if not setups:
        return
    users = draft.users({name for setup in setups for name in setup.machines})
    tables = [_condensed(setup) for setup in setups]
    needs = {id(step.need): step.need for table in tables for step in _happening(table.changeovers)}
    crews = {name for need in needs.values() for demand in need for name in demand.options}
    for setup, table in zip(setups, tables, strict=True):
        steps = _happening(table.changeovers)
        if not steps and not any(changeover.forbidden for changeover in table.changeovers):
            continue
        placed = setup.attached or any(step.need for step in steps)
        for name in filter(users.get, setup.machines):
            as_tasks = bool(steps) and (placed or name in crews or name in draft.hours.closing)
            draft.successions.append(_succession(draft, setup, table, name, users[name] if as_tasks else []))


def _happening(changeovers: Iterable[ir.Changeover]) -> tuple[ir.Step, ...]:
    return tuple(step for each in changeovers if not each.forbidden for step in each.steps if step.time)


def _condensed(setup: ir.Setup) -> _Table:
    nothing = setup.changeovers.index(_NOTHING) if _NOTHING in setup.changeovers else len(setup.changeovers)
    changeovers = (*setup.changeovers, _NOTHING)
    idle = {number for number, each in enumerate(changeovers) if not each.forbidden and not _happening([each])}
    # A pair that cannot meet takes the value that keeps the table simplest: the only one, or the diagonal's usual one.
    used = {number for row in setup.table for number in row if number is not None}
    diagonal = Counter(row[index] for index, row in enumerate(setup.table) if row[index] is not None)
    filler = min(used) if len(used) == 1 else next((number for number, _ in diagonal.most_common(1)), None)
    filler = nothing if filler is None or filler in idle else filler
    same: dict[int | None, int] = {number: nothing if number in idle else number for number in range(len(changeovers))}
    same[None] = filler
    rows = [tuple(map(same.__getitem__, row)) for row in setup.table]
    first = [same[number] for number in setup.first] if setup.first else [nothing] * len(rows)
    kept: dict[object, int] = {}
    leaders = [
        kept.setdefault(key, index) for index, key in enumerate(zip(rows, zip(*rows, strict=True), first, strict=True))
    ]
    position = {leader: index for index, leader in enumerate(kept.values())}
    numbers: dict[int, int] = {}

    def renumbered(row: list[int] | tuple[int, ...]) -> tuple[int, ...]:
        return tuple(numbers.setdefault(row[leader], len(numbers)) for leader in position)

    short_first, short_rows = renumbered(first), tuple(renumbered(rows[leader]) for leader in position)
    classes: dict[int | None, int] = {
        family: position[leader] for family, leader in zip(setup.families, leaders, strict=True)
    }
    return _Table(classes, [changeovers[number] for number in numbers], short_first, short_rows)


def _succession(draft: Draft, setup: ir.Setup, table: _Table, machine: str, stepped: list[Work]) -> Succession:
    """`stepped` are the tasks that get step tasks."""
    slots = _Slots(draft, machine, table.changeovers if stepped else [])
    changes: list[Change] = []
    numbers = []
    for changeover in table.changeovers:
        steps, allowed = _happening([changeover]), slots.allowed(changeover)
        possible = not changeover.forbidden and all(allowed)
        numbers.append(len(changes) if possible else FORBIDDEN)
        if possible:
            changes.append(Change(sum(step.time for step in steps), steps, allowed))
    first, *rows = (tuple(map(numbers.__getitem__, row)) for row in (table.first, *table.rows))
    resource = draft.resources[machine]
    succession = Succession(
        resource, lambda label: table.classes[label.family], changes, first, tuple(rows), setup.span
    )
    for work in stepped:
        succession.steps[work] = _add_steps(draft, setup, work, machine, slots)
    return succession


class _Slots:
    """The options of a machine's step tasks: one task for each position in which some changeover has a step."""

    def __init__(self, draft: Draft, machine: str, changeovers: list[ir.Changeover]) -> None:
        self.options: dict[int, list[Option]] = {}
        self._modes: dict[tuple[int, ir.Step], frozenset[int]] = {}
        for changeover in changeovers:
            for position, step in enumerate(() if changeover.forbidden else changeover.steps):
                if step.time and (position, step) not in self._modes:
                    options = self.options.setdefault(position, [])
                    crews = (crew for crew in draft.needs.ways(step.need, step.span) if (machine, 1) not in crew)
                    ways = (Option(step.time, step.time, ((machine, 1), *crew), pause=step.pause) for crew in crews)
                    known = len(options)
                    options += (option._replace(step=step) for option in in_open_hours(draft, ways))
                    self._modes[position, step] = frozenset(range(known, len(options)))
        self.options = dict(sorted(self.options.items()))

    def allowed(self, changeover: ir.Changeover) -> tuple[frozenset[int], ...]:
        steps = dict(enumerate(changeover.steps))
        absent = frozenset({ABSENT})
        return tuple(self._modes.get((at, steps[at]), absent) if at in steps else absent for at in self.options)


def _add_steps(draft: Draft, setup: ir.Setup, work: Work, machine: str, slots: _Slots) -> tuple[Work, ...]:
    steps = []
    for options in slots.options.values():
        step = options[0].step if options else None
        name = f"{step.name if step else 'setup'} on {machine} for {work.name}"
        steps.append(
            Work(name, Kind.STEP, work.job, options, step.span if step else setup.span, True, covers=work.covers)
        )
    work.lead += tuple(steps)
    draft.links += (Link(earlier, later, setup.span) for earlier, later in combinations([*steps, work], 2))
    for task in steps if setup.attached else ():
        _attach(draft, setup, task, work)
    return tuple(steps)


def _attach(draft: Draft, setup: ir.Setup, step: Work, work: Work) -> None:
    """The step waits until the job is there: released, its previous operation ended, its move over."""
    step.release = max(0, work.job.source.release)
    if work.job.source.order != "chain":
        return
    for op, when in first_operations(work):
        if op.move:
            draft.links.append(Link(op.move, step, setup.span, when=when))
            continue
        for earlier, _ in previous(op):
            if earlier is not None and earlier.covers.start < work.covers.start:
                draft.links.append(Link(earlier, step, setup.span))
