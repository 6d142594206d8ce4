"""The part of a plan that one step can change, and the part around it that stands in its way."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from random import Random

from shoplang.backends.lns.layout import Layout, Ties
from shoplang.core.model import ABSENT, Kind

_OTHER_SEQUENCES = 2
"""Free tasks may go to this many sequences that none of them is on."""


class Scope:
    """Free tasks may change their modes and their order. Elastic ones may only shift. Both stay within `since..to`.

    `tasks` also has the pinned ones: all others that they could meet there, or that a rule or a job's end ties them to.
    """

    def __init__(self, ties: Ties, layout: Layout, free: set[int], elastic: set[int], random: Random) -> None:
        self.ties, self.layout, self.core, self.solution = ties, layout, layout.core, layout.solution
        self.free = self._allowed_modes(free, random)
        """The modes, `ABSENT` among them, that each free task may have."""
        self.elastic = set(elastic)
        self.since, self.to = self._time_range()
        self.runs = {sequence: self._run(sequence) for sequence in self._visited(self.free, self.elastic)}
        """For each sequence in reach, the positions in its order of the visitors that count."""
        self._free_steps()
        self._pin_stray_steps()
        self.movable = self.elastic | self.free.keys()
        self.lags = [self.core.lags[lag] for lag in sorted({lag for task in self.movable for lag in ties.lags[task]})]
        modes = [self.core.tasks[t].modes[mode] for t in self.movable for mode in self.modes_of(t) if mode != ABSENT]
        self.stocks = {stock for mode in modes for stock, _ in mode.consumes + mode.produces}
        resources = {resource for mode in modes for resource, _ in mode.uses}
        self.tasks = sorted(self.movable | self._in_the_way(resources) | self._tied())

    def modes_of(self, task: int) -> list[int]:
        return self.free.get(task) or [self.solution.modes[task]]

    def visitors(self, sequence: int) -> list[int]:
        run = self.runs[sequence]
        return list(self.solution.orders[sequence][run.start : run.stop])

    def steps_on(self, sequence: int) -> dict[int, tuple[int, ...]]:
        """The step tasks of all that may visit the sequence within the scope."""
        steps = self.core.sequences[sequence].steps
        free = (task for task, modes in self.free.items() if task in steps and sequence in self._visited({task: modes}))
        return {task: steps[task] for task in (*self.visitors(sequence), *free) if task in steps}

    def _allowed_modes(self, free: set[int], random: Random) -> dict[int, list[int]]:
        tasks = self.core.tasks
        every = {task: list(range(ABSENT if tasks[task].optional else 0, len(tasks[task].modes))) for task in free}
        reach = self._visited({}, free)
        others = sorted(self._visited(every) - reach)
        reach.update(random.sample(others, min(len(others), _OTHER_SEQUENCES)))
        return {
            task: [m for m in modes if m == ABSENT or all(v.sequence in reach for v in tasks[task].modes[m].visits)]
            for task, modes in every.items()
        }

    def _visited(self, choosing: dict[int, list[int]], others: Iterable[int] = ()) -> set[int]:
        pairs = [(task, mode) for task, modes in choosing.items() for mode in modes]
        pairs += [(task, self.solution.modes[task]) for task in others]
        modes = (self.core.tasks[task].modes[mode] for task, mode in pairs if mode != ABSENT)
        return {visit.sequence for mode in modes for visit in mode.visits}

    def _time_range(self) -> tuple[int, int]:
        """That of the movable tasks, and a little more. A job that is skipped may go anywhere."""
        core, (modes, starts, ends, _) = self.core, self.solution
        tasks = [task for task in (*self.free, *self.elastic) if core.tasks[task].kind is not Kind.DECISION]
        skipped = any(core.tasks[task].job not in self.layout.job_ends for task in tasks)
        performed = self.layout.by_start if skipped else [task for task in tasks if modes[task] != ABSENT]
        since, to = min((starts[t] for t in performed), default=0), max((ends[t] for t in performed), default=0)
        longest = max((mode.least for task in self.free for mode in core.tasks[task].modes), default=0)
        margin = max((to - since) // 8, longest)
        return max(0, since - margin), min(core.horizon, to + margin)

    def _run(self, sequence: int) -> range:
        """The visitors that touch the range, and the one after them, whose changeover may change."""
        order = self.solution.orders[sequence]
        first = bisect_left(order, self.since, key=self.solution.ends.__getitem__)
        return range(first, min(len(order), bisect_right(order, self.to, key=self.solution.starts.__getitem__) + 1))

    def _free_steps(self) -> None:
        """Where the order may change, so may the setups. Those outside the range stay as they are."""
        core, (modes, starts, ends, _) = self.core, self.solution
        for sequence in sorted(self._visited(self.free)):
            for step in self._steps_of(sequence):
                if modes[step] == ABSENT or (self.since <= starts[step] and ends[step] <= self.to):
                    self.free[step] = list(range(ABSENT, len(core.tasks[step].modes)))
                    self.elastic.discard(step)

    def _pin_stray_steps(self) -> None:
        """A step may only move if the task before it in its sequence is there to hold it back."""
        held = {step for sequence in self.runs for step in self._steps_of(sequence)}
        for task in [*self.free, *self.elastic]:
            if self.core.tasks[task].kind is Kind.STEP and task not in held:
                self.free.pop(task, None)
                self.elastic.discard(task)

    def _steps_of(self, sequence: int) -> list[int]:
        return [step for steps in self.steps_on(sequence).values() for step in steps]

    def _in_the_way(self, resources: set[int]) -> set[int]:
        core, (_, starts, ends, _) = self.core, self.solution
        users = (task for resource in resources for task in self.layout.users.get(resource, ()))
        tasks = {task for task in users if starts[task] <= self.to and ends[task] >= self.since}
        for stock in self.stocks:
            tasks |= self.ties.stock_users[stock]
        for shared in core.shared_orders:
            if not resources.isdisjoint(shared.machines):
                tasks.update(task for machine in shared.machines for task in self.layout.users.get(machine, ()))
        for sequence in self.runs:
            tasks.update(self.visitors(sequence), self._steps_of(sequence))
        return tasks

    def _tied(self) -> set[int]:
        """The other ends of lags, and the ends of the jobs that a measure may turn on."""
        core, ends = self.core, self.layout.job_ends
        jobs = {core.tasks[task].job for task in self.movable}
        others = [job for job in ends if job not in jobs]
        if others:
            dues = {job: due for job in others if (due := core.jobs[job].due) is not None}
            jobs.add(max(others, key=ends.__getitem__))
            jobs.add(max(dues, key=lambda job: ends[job] - dues[job], default=others[0]))
        return {task for job in jobs for task in core.jobs[job].last} | {t for lag in self.lags for t in lag[:2]}
