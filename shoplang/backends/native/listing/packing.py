"""Core as tables."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from shoplang.backends.native.listing import tables as layouts
from shoplang.backends.native.listing.ladders import Ladder, ladders_of
from shoplang.backends.native.listing.precedence import Precedence
from shoplang.backends.native.listing.tables import (
    BROKEN,
    BY_ELAPSED,
    BY_MODE,
    FIRST_RANK,
    FORBIDDEN_ROW,
    NONE,
    UNLESS_IT_STAYS,
    Tables,
    rows_of,
)
from shoplang.core.model import ABSENT, FORBIDDEN, Core, Measure, Mode, Pick, Task
from shoplang.core.profile import FOREVER
from shoplang.kernels import timeline
from shoplang.kernels.arrays import ints

Fields = tuple[int, ...]


def measures_of(core: Core) -> list[tuple[int, Measure]]:
    """The ranks and the caps, with their rows among the measures."""
    return list(enumerate(core.measures, FIRST_RANK))


class Packer:
    """Builds the rows of each table as tuples, in the order of the fields of its layout."""

    def __init__(self, core: Core, precedence: Precedence) -> None:
        self.core, self.precedence = core, precedence
        self.cells: list[int] = []
        self.modes: list[Fields] = []
        self.uses: list[Fields] = []
        self.lags: list[Fields] = []
        self.charges: list[Fields] = [(BROKEN, 0, 1, 0, 0)]
        self.changeovers: list[Fields] = [(0, 0, 0, 0, 1), (0, 0, 0, 0, 0)]
        self.owners: list[int] = []
        """For each row of the modes, the first task that has it."""
        self.demands = [0] * (len(core.resources) + len(core.stocks))
        """For each resource and stock, a number of bookings that no list exceeds."""
        self.families: list[dict[int, int]] = [{} for _ in core.sequences]
        """For each sequence, new numbers for the families that visit it."""
        self.shared: set[int] = set()
        """The machines that setup steps use."""
        self._steps = {step for each in core.sequences for steps in each.steps.values() for step in steps}
        self._flags: dict[tuple[int, frozenset[int]], int] = {}
        self._step_modes: dict[int, int] = {}
        self._plain_uses: dict[tuple[tuple[int, int], ...], Fields] = {}
        self._kinds = _kinds(core)
        self._charges = _charges_by_task(core, self.cells)
        self._aims = _aims(core)
        self.ladders = ladders_of(core, self._kinds, set(precedence.order)) if core.caps else None
        self.nogoods = [self._picks(nogood.picks) for nogood in core.nogoods]
        self._nogoods: dict[int, list[int]] = defaultdict(list)
        for index, nogood in enumerate(core.nogoods):
            for task in {pick.task for pick in nogood.picks}:
                self._nogoods[task].append(index)
        self._closing = {task for job in core.jobs for task in job.last}
        self.tasks = [self._task(index, task) for index, task in enumerate(core.tasks)]
        self.successions = [self._succession(index) for index in range(len(core.sequences))]
        """For each sequence, the cell where its table begins. The last row is for the first task."""

    def tables(self) -> Tables:
        core = self.core
        jobs, terms = self._jobs()
        profiles = [*core.calendars, *(each.capacity for each in core.resources if each.capacity)]
        return Tables(
            rows_of(layouts.TASK, self.tasks),
            rows_of(layouts.MODE, self.modes),
            rows_of(layouts.USE, self.uses),
            rows_of(layouts.LAG, self.lags),
            rows_of(layouts.CHANGEOVER, self.changeovers),
            rows_of(layouts.CHARGE, self.charges),
            rows_of(layouts.JOB, jobs),
            rows_of(layouts.TERM, terms),
            ints(self.cells),
            timeline.pack(profiles + [stock.level for stock in core.stocks]),
        )

    def _add(self, values: Iterable[int]) -> tuple[int, int]:
        first = len(self.cells)
        self.cells += values
        return first, len(self.cells)

    def _picks(self, picks: tuple[Pick, ...]) -> tuple[int, int]:
        pairs = []
        for task, modes in picks:
            count = len(self.core.tasks[task].modes)
            if (count, modes) not in self._flags:
                self._flags[count, modes] = self._add(int(mode in modes) for mode in range(ABSENT, count))[0] + 1
            pairs += [task, self._flags[count, modes]]
        return self._add(pairs)

    def _task(self, index: int, task: Task) -> Fields:
        graph, lags, charges = self.precedence, len(self.lags), len(self.charges)
        for lag in graph.lags[index]:
            picks = self._picks(lag.when) if lag.when else (0, 0)
            self.lags.append((lag.before, lag.gap, lag.from_end, lag.to_end, *picks))
        self.charges += self._charges.get(index, ())
        modes, options = self._step(index, task) if index in self._steps else self._operation(index, task)
        return (
            task.release,
            task.release if task.pinned else FOREVER,
            min(self.core.horizon, FOREVER if task.deadline is None else min(task.deadline, FOREVER)),
            modes,
            *(lags, len(self.lags), charges, len(self.charges)),
            task.job,
            index in self._closing,
            *self._add(options),
            task.optional,
            *self._add(graph.earlier[index]),
            *self._add(graph.later[index]),
            *self._add(self._nogoods.get(index, ())),
            *self._aims.get(index, (NONE, 0)),
            0,
            index,
        )

    def _step(self, index: int, task: Task) -> tuple[int, list[int]]:
        """Step tasks in one position share their modes, and so the rows of those."""
        used = {resource for mode in task.modes for resource, _ in mode.uses}
        self.shared |= used
        for resource in used:
            self.demands[resource] += 1
        if id(task.modes) not in self._step_modes:
            self._step_modes[id(task.modes)] = len(self.modes)
            for number, mode in enumerate(task.modes):
                self._add_mode(index, mode, self._uses(index, mode), 0, number, number)
        return self._step_modes[id(task.modes)], []

    def _operation(self, index: int, task: Task) -> tuple[int, list[int]]:
        first, kinds = len(self.modes), self._kinds.get(index)
        ladders = self.ladders and self.ladders.of_task.get(index)
        ladders = ladders or [Ladder(mode, mode, mode) for mode in range(len(task.modes))]
        for lowest, highest, _ in ladders:
            uses = self._uses(index, task.modes[lowest])
            for row in range(uses[0], uses[1]):
                self.demands[self.uses[row][0]] += 1
            for mode in task.modes[lowest : highest + 1]:
                self._add_mode(index, mode, uses, kinds[lowest] if kinds else 0, lowest, highest)
        return first, [ladder.rung for ladder in ladders]

    def _add_mode(self, task: int, mode: Mode, uses: Fields, kind: int, lowest: int, highest: int) -> None:
        calendar = NONE if mode.calendar is None else mode.calendar
        self.modes.append((mode.least, mode.release, calendar, mode.pause, *uses, kind, lowest, highest))
        self.owners.append(task)

    def _uses(self, task: int, mode: Mode) -> Fields:
        """The fields of a mode from `uses` to `family`. Its main resource comes first, and its stocks last."""
        plain = not (mode.visits or mode.consumes or mode.produces)
        if plain and mode.uses in self._plain_uses:
            return self._plain_uses[mode.uses]
        core, visits = self.core, {}
        for sequence, enter, leave in mode.visits:
            numbers, steps = self.families[sequence], core.sequences[sequence].steps.get(task)
            enter, leave = numbers.setdefault(enter, len(numbers)), numbers.setdefault(leave, len(numbers))
            visits[core.sequences[sequence].resource] = enter, leave, self._add(steps)[0] if steps else NONE
        rows = [(resource, units, 0, *visits.get(resource, (NONE, NONE, NONE))) for resource, units in mode.uses]
        rows.sort(key=lambda row: (row[5] == NONE, row[3] == NONE, core.resources[row[0]].capacity is not None))
        main = (rows[0][5] != NONE, rows[0][0], rows[0][3]) if rows else (False, len(self.demands), NONE)
        taken, given = dict(mode.consumes), dict(mode.produces)
        for stock in sorted({*taken, *given}):
            rows.append((len(core.resources) + stock, taken.get(stock, 0), given.get(stock, 0), NONE, NONE, NONE))
        fields = (len(self.uses), len(self.uses) + len(rows), *main)
        self.uses += rows
        if plain:
            self._plain_uses[mode.uses] = fields
        return fields

    def _succession(self, index: int) -> int:
        sequence, families = self.core.sequences[index], list(self.families[index])
        rows = [*(sequence.table[family] for family in families), sequence.first]
        table = np.array(rows, np.int64)[:, families]
        amounts = [(row, each.changeovers[index]) for row, each in measures_of(self.core) if index in each.changeovers]
        numbers, inverse = np.unique(table, return_inverse=True)
        packed = []
        for number in numbers.tolist():
            packed.append(FORBIDDEN_ROW if number == FORBIDDEN else len(self.changeovers))
            if number != FORBIDDEN:
                gap, slots = sequence.changeovers[number]
                steps = [(at, *self._add(sorted(modes))) for at, modes in enumerate(slots) if ABSENT not in modes]
                first = len(self.charges)
                self.charges += [(row, 0, each[number], 0, 0) for row, each in amounts if each[number]]
                self.changeovers.append((gap, *self._add(sum(steps, ())), first, len(self.charges)))
        return self._add(ints(packed)[inverse].ravel().tolist())[0]

    def _jobs(self) -> tuple[list[Fields], list[Fields]]:
        jobs, terms = list[Fields](), list[Fields]()
        measures = [(row, each.jobs) for row, each in measures_of(self.core) if each.jobs]
        for index, job in enumerate(self.core.jobs):
            first = len(terms)
            for row, by_job in measures:
                if term := by_job.get(index):
                    terms.append((row, term.completion, 0, 0, 0) if job.due is None else (row, *term))
            jobs.append((FOREVER if job.due is None else job.due, *self._add(job.last), first, len(terms)))
        return jobs, terms


def _kinds(core: Core) -> dict[int, list[int]]:
    """For the tasks that some rule picks modes of, a number for each mode: the same where all rules agree."""
    picked: dict[int, set[frozenset[int]]] = defaultdict(set)
    for picks in (*(lag.when for lag in core.lags if lag.when), *(nogood.picks for nogood in core.nogoods)):
        for task, modes in picks:
            picked[task].add(modes)
    kinds = {}
    for task, sets in picked.items():
        numbers: dict[tuple[bool, ...], int] = {}
        traits = (tuple(mode in each for each in sets) for mode in range(len(core.tasks[task].modes)))
        kinds[task] = [numbers.setdefault(each, len(numbers)) for each in traits]
    return kinds


def _charges_by_task(core: Core, cells: list[int]) -> dict[int, list[Fields]]:
    """A task is always given the least work of its mode, so a factor on work is an amount by mode."""
    charges: dict[int, list[Fields]] = defaultdict(list)
    for row, measure in measures_of(core):
        for task, amounts in measure.modes.items():
            charges[task].append((row, BY_MODE, 0, len(cells), 0))
            cells += amounts
        for task, factors in measure.work.items():
            charges[task].append((row, BY_MODE, 0, len(cells), 0))
            cells += (factor * mode.least for factor, mode in zip(factors, core.tasks[task].modes, strict=True))
        for task, factor in measure.elapsed.items():
            charges[task].append((row, BY_ELAPSED, factor, 0, 0))
        for task, stay in measure.stays.items():
            charges[task].append((row, UNLESS_IT_STAYS, stay.amount, len(cells), stay.start))
            cells += (int(mode in stay.modes) for mode in range(len(core.tasks[task].modes)))
    return charges


def _aims(core: Core) -> dict[int, tuple[int, int]]:
    aims = {}
    for _, measure in reversed(measures_of(core)):
        for index, term in measure.jobs.items():
            job = core.jobs[index]
            if term.earliness and job.due is not None and job.due > 0:
                aims.update(dict.fromkeys(job.last, (job.due, 1)))
        aims.update((task, (stay.start, 0)) for task, stay in measure.stays.items() if stay.start >= 0)
    return aims
