"""How Core is numbered in MiniZinc, and what several parts of the model need to know of it."""

from collections.abc import Iterable
from functools import cached_property

from shoplang.backends.exact.problem import Problem
from shoplang.backends.exact.structure import needs_neighbours, users_of, visitors_of
from shoplang.backends.minizinc.dzn import runs
from shoplang.core.model import ABSENT, Kind, Mode

LEFT_OUT = Mode(0, 0)
"""The mode that stands for not being performed."""

_MOST_PAIRED_USERS = 60
"""A machine that more tasks may choose becomes a pool of one unit, which needs no constraint for each pair."""

Users = dict[int, dict[int, int]]
"""task -> mode -> units."""


class Layout:
    """Everything counts from 1. Modes are numbered through all tasks, and being left out is a task's first mode."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.core, self.windows = problem, problem.core, problem.windows
        tasks = self.core.tasks
        self.may_be_absent = [task.optional or not task.modes for task in tasks]
        self.options = [
            (LEFT_OUT,) * absent + task.modes for task, absent in zip(tasks, self.may_be_absent, strict=True)
        ]
        self.numbers = runs(map(len, self.options))
        self.users = users_of(self.core)
        self.visitors = visitors_of(self.core)
        self.tours = [
            index for index, own in enumerate(self.visitors) if own and needs_neighbours(self.core, index, own)
        ]
        """The sequences in which direct neighbours matter."""

    def number(self, task: int, mode: int) -> int:
        return self.numbers[task].start + self.may_be_absent[task] + mode

    def mode_of(self, task: int, number: int) -> int:
        return number - self.number(task, 0)

    def modes(self, task: int, modes: Iterable[int]) -> frozenset[int]:
        return frozenset(self.number(task, mode) for mode in modes if mode != ABSENT or self.may_be_absent[task])

    def all_modes(self, users: Users) -> frozenset[int]:
        return frozenset(self.number(task, mode) for task, modes in users.items() for mode in modes)

    def by_mode(self, amounts: Iterable[tuple[int, Iterable[int]]]) -> list[int]:
        """Amounts for each mode of some tasks, as one row over all modes."""
        row = [0] * sum(map(len, self.options))
        for task, own in amounts:
            for mode, amount in enumerate(own):
                row[self.number(task, mode) - 1] = amount
        return row

    def clamped(self, time: int) -> int:
        """Any time past the horizon means the same, so none is allowed to pass the solver's integers."""
        return max(-self.core.horizon - 1, min(time, self.core.horizon + 1))

    def is_rigid(self, task: int, modes: Iterable[int]) -> bool:
        """Whether the task is always in one of `modes`, with one length above 0."""
        options = self.options[task]
        length = options[0].least
        fixed = all(mode.least == mode.most == length and not mode.pause for mode in options)
        return fixed and length > 0 and len(set(modes)) == len(options)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the model can do without modes: each task has one length, and no rule asks how it is performed."""
        core = self.core
        if core.nogoods or core.sequences or core.stocks or any(lag.when for lag in core.lags):
            return False
        if any(each.modes or each.work or each.stays for each in core.measures) or any(self.may_be_absent):
            return False
        return all(len(own) == 1 and own[0].least == own[0].most and own[0].calendar is None for own in self.options)

    @cached_property
    def machines(self) -> dict[int, Users]:
        """The machines whose tasks are kept apart as such, with those tasks."""
        machines = (index for index, resource in enumerate(self.core.resources) if resource.capacity is None)
        rivals = ((index, self._rivals(index)) for index in machines)
        return {index: users for index, users in rivals if len(users) > 1 and not self._is_crowded(users)}

    @cached_property
    def pools(self) -> dict[int, Users]:
        """Pools, and crowded machines."""
        return {
            index: users
            for index, (resource, users) in enumerate(zip(self.core.resources, self.users, strict=True))
            if users and (resource.capacity is not None or self._is_crowded(self._rivals(index)))
        }

    def _rivals(self, machine: int) -> Users:
        """A machine's own setup steps lie between its tasks anyway. They count only if it helps with other setups."""
        core, users = self.core, self.users[machine]
        sequences = (sequence for sequence in core.sequences if sequence.resource == machine)
        own = {step for sequence in sequences for steps in sequence.steps.values() for step in steps}
        others = {task: modes for task, modes in users.items() if task not in own}
        return users if any(core.tasks[task].kind is Kind.STEP for task in others) else others

    def _is_crowded(self, users: Users) -> bool:
        if sum(not self.is_rigid(task, modes) for task, modes in users.items()) <= _MOST_PAIRED_USERS:
            return False
        return all(self.core.tasks[task].modes[mode].least for task, modes in users.items() for mode in modes)
