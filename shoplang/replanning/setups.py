"""Setups as the past leaves them: each machine's state, and the steps that are done or under way."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from shoplang.checker.schedule import Move, last_run
from shoplang.ir.shop import Changeover, Job, Operation, Setup, Step
from shoplang.plans.plan import SetupRow
from shoplang.replanning.context import Context
from shoplang.replanning.facts import Key, key_of, working_time


class Setups:
    """An operation that a machine is being set up for gets families of its own. If it comes first there, only the
    steps that are left lie before it. Another one follows it if its setup is complete, and else what came before."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.rows: dict[str, list[SetupRow]] = defaultdict(list)
        begun = {key_of(row) for row in context.facts.rows.operations}
        for row in context.facts.rows.setups:
            self.rows[row.machine].append(row)
        self.awaited: dict[str, Key] = {}
        for machine, rows in self.rows.items():
            turns = context.past.turns.get(machine, ())
            latest = max(rows, key=lambda row: row.start)
            if key_of(latest) not in begun and all(turn.end <= latest.start for turn in turns):
                self.awaited[machine] = key_of(latest)
        self.own: dict[Key, dict[int, int]] = {key: {} for key in self.awaited.values()}

    def with_own_families(self, job: Job) -> Job:
        def renamed(op: Operation) -> Operation:
            own = self.own.get((job.name, op.name))
            if own is None:
                return op
            for mode in op.modes:
                own[mode.family] = own.get(mode.family) or -1 - sum(map(len, self.own.values()))
            return replace(op, modes=tuple(replace(mode, family=own[mode.family]) for mode in op.modes))

        return replace(job, operations=tuple(map(renamed, job.operations))) if self.own else job

    def left(self) -> Iterator[Setup]:
        """To be called after `with_own_families` has seen every job."""
        for setup in self.context.shop.setups:
            wider = self._widened(setup)
            for machine in setup.machines:
                yield self._on(machine, wider)

    def _widened(self, setup: Setup) -> Setup:
        """With the new families, and any that work under way has although the model never puts it on this machine."""
        past, blank = self.context.past, len(setup.changeovers)
        like: dict[int, int | None] = {family: position for position, family in enumerate(setup.families)}
        like |= {new: like[old] for own in self.own.values() for old, new in own.items() if old in like}
        for turn in (turn for name in setup.machines for turn in past.turns[name] if not isinstance(turn, Move)):
            like.setdefault(last_run(turn).mode.family, None)

        def row(line: tuple[int | None, ...] | None) -> tuple[int, ...]:
            found = (None if line is None or column is None else line[column] for column in like.values())
            return tuple(blank if number is None else number for number in found)

        return replace(
            setup,
            families=tuple(like),
            changeovers=(*setup.changeovers, Changeover()),
            table=tuple(row(None if position is None else setup.table[position]) for position in like.values()),
            first=setup.first and row(setup.first),
        )

    def _on(self, machine: str, setup: Setup) -> Setup:
        context, rows = self.context, self.rows[machine]
        turns = [turn for turn in context.past.turns[machine] if not isinstance(turn, Move)]
        state = setup.table[setup.families.index(last_run(turns[-1]).mode.family)] if turns else setup.first
        first = [number or 0 for number in state] if state else [len(setup.changeovers) - 1] * len(setup.families)
        changeovers = list(setup.changeovers)
        self._settle(setup, rows)
        if machine in self.awaited:
            done = {row.step for row in rows if key_of(row) == self.awaited[machine]}
            own = [
                setup.families.index(new) for new in self.own[self.awaited[machine]].values() if new in setup.families
            ]
            lefts = [_without(changeovers[first[position]], done) for position in own]
            if lefts and not any(step.time for step in lefts[0].steps):
                first = [number or 0 for number in setup.table[own[0]]]
            for position, left in zip(own, lefts, strict=True):
                first[position] = len(changeovers)
                changeovers.append(left)
        counts = Counter(row.step for row in rows)
        limited = tuple(
            replace(each, steps=tuple(_limited(step, counts) for step in each.steps)) for each in changeovers
        )
        row = None if machine in context.occupied else tuple(first)
        return replace(setup, machines=(machine,), changeovers=limited, first=row)

    def _settle(self, setup: Setup, rows: list[SetupRow]) -> None:
        settled = self.context.settled
        settled["setup_time"] += sum(map(working_time, rows))
        known = {id(run.row): run.step.cost for run in self.context.past.steps}
        costs = {(step.name, step.time): step.cost for each in setup.changeovers for step in each.steps}
        if cost := sum(known.get(id(row), costs.get((row.step, working_time(row)), 0)) for row in rows):
            settled["cost"] += cost


def _without(changeover: Changeover, done: set[str]) -> Changeover:
    return replace(
        changeover, steps=tuple(replace(step, time=0) if step.name in done else step for step in changeover.steps)
    )


def _limited(step: Step, counts: Counter[str]) -> Step:
    return step if step.limit is None else replace(step, limit=max(0, step.limit - counts[step.name]))
