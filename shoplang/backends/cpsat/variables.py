"""The variables of each task: its start, its end, and its mode."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from shoplang.backends.cpsat.linear import FALSE, TRUE, Linear, Literal, counted, fixed, total
from shoplang.backends.cpsat.writer import Writer
from shoplang.backends.exact.problem import Problem
from shoplang.backends.exact.ranges import longest_span
from shoplang.core.model import ABSENT, Mode, Solution
from shoplang.core.windows import Precedences


class TaskVariables(NamedTuple):
    """The times of an absent task are free."""

    start: Linear
    length: Linear
    end: Linear
    present: Literal
    modes: dict[int, Literal]
    """Only the modes that it can have."""


class Variables:
    """Without a hint, the hinted values mean nothing and are not sent."""

    def __init__(self, problem: Problem, writer: Writer) -> None:
        self.problem, self.core, self.windows, self.writer = problem, problem.core, problem.windows, writer
        self.graph = Precedences(problem.core)
        nothing = [ABSENT] * len(self.core.tasks)
        self.hint = problem.hint or Solution(nothing, nothing, nothing, [()] * len(self.core.sequences))
        self._picks: dict[tuple[int, frozenset[int]], Literal] = {}
        self._intervals: dict[tuple[int, frozenset[int]], int] = {}
        self.tasks = [self._task(task) for task in range(len(self.core.tasks))]

    def modes(self, task: int) -> Iterator[tuple[int, Mode, Literal]]:
        """(number, mode, literal) of each mode that the task can have."""
        return ((n, self.core.tasks[task].modes[n], literal) for n, literal in self.tasks[task].modes.items())

    def pick(self, task: int, modes: Iterable[int]) -> Literal:
        """True if the task is in one of `modes`, which may include `ABSENT`."""
        own = self.tasks[task]
        literals = own.modes if own.present == TRUE else {**own.modes, ABSENT: ~own.present}
        inside = frozenset(mode for mode in modes if mode in literals)
        outside = frozenset(literals) - inside
        if len(inside) <= 1 or len(outside) <= 1:
            if not inside or not outside:
                return TRUE if inside else FALSE
            return literals[min(inside)] if len(inside) == 1 else ~literals[min(outside)]
        if (task, inside) not in self._picks:
            literal = self.writer.boolean(self.hint.modes[task] in inside)
            self.writer.exactly_one([~literal, *(literals[mode] for mode in sorted(inside))])
            self._picks[task, inside], self._picks[task, outside] = literal, ~literal
        return self._picks[task, inside]

    def amount(self, task: int, amounts: dict[int, int]) -> Linear:
        """The amount of the task's mode; 0 if it has none or is absent."""
        own = self.tasks[task]
        least = min((amounts.get(mode, 0) for mode in own.modes), default=0)
        extras = (counted(literal, amounts.get(mode, 0) - least) for mode, literal in own.modes.items())
        return total((counted(own.present, least), *extras))

    def interval(self, task: int, modes: Iterable[int]) -> int:
        """The task's span, present in those modes."""
        key = (task, frozenset(modes))
        if key not in self._intervals:
            start, length, end, _, _ = self.tasks[task]
            lengths = {self._lengths(task, self.core.tasks[task].modes[mode]) for mode in key[1]}
            if len(lengths) == 1 and min(lengths)[0] == min(lengths)[1]:
                length, end = fixed(min(lengths)[0]), start.plus(min(lengths)[0])
            self._intervals[key] = self.writer.interval(start, length, end, self.pick(*key))
        return self._intervals[key]

    @cached_property
    def users(self) -> dict[int, dict[int, dict[int, int]]]:
        """resource -> task -> mode -> units, over the modes that tasks can have."""
        users: dict[int, dict[int, dict[int, int]]] = {}
        for task in range(len(self.tasks)):
            for number, mode, _ in self.modes(task):
                for resource, units in mode.uses:
                    users.setdefault(resource, {}).setdefault(task, {})[number] = units
        return users

    def _lengths(self, task: int, mode: Mode) -> tuple[int, int]:
        """The least and the most of `end - start`. The mode has no room if they cross."""
        windows = self.windows
        room = windows.latest_end[task] - max(mode.release, windows.earliest_start[task])
        return max(mode.least, windows.earliest_end[task] - windows.latest_start[task]), longest_span(mode, room)

    def _task(self, task: int) -> TaskVariables:
        writer, all_modes, choices = self.writer, self.core.tasks[task].modes, self.graph.choices[task]
        spans = ((mode, self._lengths(task, all_modes[mode])) for mode in choices if mode != ABSENT)
        lengths = {mode: (least, most) for mode, (least, most) in spans if least <= most}
        hinted = self.hint.modes[task]
        if not lengths:
            writer.clause([TRUE if ABSENT in choices else FALSE])
            return TaskVariables(fixed(0), fixed(0), fixed(0), FALSE, {})
        present = writer.boolean(hinted != ABSENT) if ABSENT in choices else TRUE
        modes = dict(zip(lengths, writer.one_of([mode == hinted for mode in lengths], present), strict=True))
        own = TaskVariables(*self._times(task, list(lengths.values())), present, modes)
        if own.length.terms:
            self._intervals[task, frozenset(modes)] = writer.interval(own.start, own.length, own.end, present)
            self._tie_length(own, lengths)
        for mode, literal in modes.items():
            if all_modes[mode].release:
                writer.at_most(fixed(all_modes[mode].release), own.start, literal)
        return own

    def _times(self, task: int, lengths: list[tuple[int, int]]) -> tuple[Linear, Linear, Linear]:
        first_start, last_start, first_end, last_end = (limits[task] for limits in self.windows)
        least, most = min(lengths)[0], max(most for _, most in lengths)
        writer, start_hint, end_hint = self.writer, self.hint.starts[task], self.hint.ends[task]
        start = writer.integer(max(first_start, first_end - most), min(last_start, last_end - least), start_hint)
        if least == most:
            return start, fixed(least), start.plus(least)
        length = writer.integer_in(merged(lengths), end_hint - start_hint)
        return start, length, writer.integer(first_end, last_end, end_hint)

    def _tie_length(self, own: TaskVariables, lengths: dict[int, tuple[int, int]]) -> None:
        """The length is one that the mode allows. As one sum, it also gives the linear relaxation its slope."""
        if own.present == TRUE and all(least == most for least, most in lengths.values()):
            shortest = min(lengths.values())[0]
            extras = (counted(own.modes[mode], least - shortest) for mode, (least, _) in lengths.items())
            self.writer.equal(own.length, total(extras).plus(shortest))
        for mode, ends in lengths.items():
            self.writer.within(own.length, [ends], own.modes[mode])


def merged(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The same numbers, as ranges that rise and do not touch."""
    result: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if result and low <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(high, result[-1][1]))
        else:
            result.append((low, high))
    return result
