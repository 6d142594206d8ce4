"""A measure in the making: exact factors, which are scaled to whole numbers at the end."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain

from shoplang.core.model import Core, JobTerm, Measure, Stay
from shoplang.exact import Num, common_step


class Tally:
    """Its fields are those of `Measure`, in the user's units for each tick or occurrence."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.constant: Num = 0
        self.makespan: Num = 0
        self.max_tardiness: Num = 0
        self.elapsed: dict[int, Num] = defaultdict(int)
        self.stays: dict[int, tuple[Num, int, frozenset[int]]] = {}
        self._jobs: dict[int, list[Num]] = {}
        self._modes: dict[int, list[Num]] = {}
        self._work: dict[int, list[Num]] = {}
        self._changeovers: dict[int, list[Num]] = {}

    def add_job(self, job: int, completion: Num = 0, tardiness: Num = 0, earliness: Num = 0, late: Num = 0) -> None:
        _add(self._jobs, job, (completion, tardiness, earliness, late))

    def add_modes(self, task: int, amounts: Iterable[Num]) -> None:
        _add(self._modes, task, amounts)

    def add_changeovers(self, sequence: int, amounts: Iterable[Num]) -> None:
        _add(self._changeovers, sequence, amounts)

    def add_work(self, task: int, factors: Iterable[Num]) -> None:
        """A factor, for each mode, on the task's ticks of work."""
        modes = self.core.tasks[task].modes
        if all(mode.least == mode.most for mode in modes):
            _add(self._modes, task, (factor * mode.least for factor, mode in zip(factors, modes, strict=True)))
        else:
            _add(self._work, task, factors)

    def add_elapsed(self, task: int, factor: Num) -> None:
        """A factor on the task's ticks from start to end."""
        modes = self.core.tasks[task].modes
        if all(mode.least == mode.most and not mode.pause for mode in modes):
            _add(self._modes, task, (factor * mode.least for mode in modes))
        elif factor:
            self.elapsed[task] += factor

    def measure(self) -> Measure:
        constant, modes = self.constant, {}
        for task, amounts in self._modes.items():
            if self.core.tasks[task].optional or len(set(amounts)) > 1:
                modes[task] = amounts
            elif amounts:
                constant += amounts[0]
        rows = chain(self._jobs.values(), modes.values(), self._work.values(), self._changeovers.values())
        singles = (constant, self.makespan, self.max_tardiness, *self.elapsed.values())
        scale = common_step({*singles, *chain.from_iterable(rows), *(stay[0] for stay in self.stays.values())})

        def whole(table: dict[int, list[Num]]) -> dict[int, tuple[int, ...]]:
            return {key: tuple(amount // scale for amount in row) for key, row in table.items() if any(row)}

        return Measure(
            scale=scale,
            constant=constant // scale,
            makespan=self.makespan // scale,
            max_tardiness=self.max_tardiness // scale,
            jobs={job: JobTerm(*factors) for job, factors in whole(self._jobs).items()},
            modes=whole(modes),
            work=whole(self._work),
            elapsed={task: factor // scale for task, factor in self.elapsed.items()},
            changeovers=whole(self._changeovers),
            stays={task: Stay(amount // scale, start, kept) for task, (amount, start, kept) in self.stays.items()},
        )


def _add(table: dict[int, list[Num]], key: int, amounts: Iterable[Num]) -> None:
    known = table.get(key)
    table[key] = list(amounts) if known is None else [old + new for old, new in zip(known, amounts, strict=True)]
