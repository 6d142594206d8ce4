"""Many runs, in batches on all cores, reduced to figures by run."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from shoplang.checker.metrics import measure
from shoplang.checker.schedule import Run, working_time
from shoplang.cores import available_cores
from shoplang.exact import Num
from shoplang.kernels import compiling, unit_of
from shoplang.kernels.arrays import Floats, Ints, filled, ints
from shoplang.simulation import events
from shoplang.simulation.network import Moment
from shoplang.simulation.packing import Packed
from shoplang.simulation.tables import Outcome, State

BREACHES = ("deadlines", "windows", "rules", "stocks", "stuck")

_BATCH_CELLS = 200_000
INTERPRETED_CELLS = 3_000
"""Fewer tasks than this, over all runs, are not worth loading the compiled kernel for."""


class Sample(NamedTuple):
    metrics: dict[str, Floats]
    """By run."""
    planned: dict[str, float]
    on_plan: int
    late: Ints
    """By job, the runs in which it is late."""
    broken: dict[str, int]
    """The runs in which a limit of each kind broke."""


def sample(packed: Packed, runs: int, seed: int, workers: int | None = None) -> Sample:
    tasks = max(1, len(packed.network.tasks))
    if runs * tasks > INTERPRETED_CELLS and not unit_of(__package__).active:
        compiling.compile_now(unit_of(__package__))
    reducer, size = _Reducer(packed), max(1, _BATCH_CELLS // tasks)

    def batch(first: int) -> Sample:
        return reducer.reduce(outcome_of(packed, min(size, runs - first), seed, first))

    if runs <= size:
        return batch(0)
    with ThreadPoolExecutor(workers or available_cores()) as pool:
        parts = list(pool.map(batch, range(0, runs, size)))
    return Sample(
        {name: np.concatenate([part.metrics[name] for part in parts]) for name in parts[0].metrics},
        reducer.planned,
        sum(part.on_plan for part in parts),
        np.sum([part.late for part in parts], axis=0),
        {kind: sum(part.broken[kind] for part in parts) for kind in BREACHES},
    )


def outcome_of(packed: Packed, runs: int, seed: int, first_run: int) -> Outcome:
    tasks, gates = len(packed.tables.tasks), len(packed.tables.gates)
    queues = filled((tasks + gates, 2)), filled((tasks + gates, 2))
    used, progress = filled(len(packed.network.schedule.shop.resources)), filled((tasks, events.PROGRESS_COLUMNS))
    state = State(used, filled(gates), filled(gates), *queues, progress, filled(events.COUNTS))
    outcome = Outcome(filled((runs, tasks)), filled((runs, tasks)), filled((runs, tasks)), filled((runs, 2)))
    events.run_all(packed.tables, state, outcome, seed % 2**32, first_run)
    return outcome


class _Reducer:
    """Operations are the first tasks, job by job. Each metric is its planned value plus what the run changes, so a
    run that goes as planned gives that value to the last digit."""

    def __init__(self, packed: Packed) -> None:
        schedule, self.packed = packed.network.schedule, packed
        self.unit = float(packed.tick)
        self.planned = {name: float(value) for name, value in measure(schedule).items()}
        jobs = list(schedule.jobs.values())
        self.operations = len(schedule.runs)
        self.firsts = np.cumsum([0, *(len(each.runs) for each in jobs)])[:-1]
        self.weights = np.array([float(each.job.weight) for each in jobs])
        self.dated = np.array([each.job.due is not None for each in jobs], bool)
        self.dues = self._ticks(each.job.due or 0 for each in jobs)
        self.slots = self._ticks(map(working_time, schedule.runs))
        self.windows = np.array([run.mode.least != run.mode.most for run in schedule.runs], bool)
        self.tops = self._ticks(_top(run) for run in schedule.runs)
        tasks = packed.network.tasks
        self.busy_weights = np.array([float(schedule.jobs[task.row.job].job.weight) for task in tasks])
        self.busy_weights[len(tasks) - len(schedule.steps) :] = 0
        starts, ends = self._ticks(task.start for task in tasks), self._ticks(task.end for task in tasks)
        self.paused = (ends - starts)[: self.operations] - self.slots
        lengths = np.concatenate([self.slots, (ends - starts)[self.operations :]])
        self.as_planned = self._metrics(Outcome(starts[None], ends[None], lengths[None], filled((1, 2))))
        self.limits = {kind: self._limits(kind) for kind in ("deadlines", "windows", "rules")}

    def reduce(self, outcome: Outcome) -> Sample:
        found = self._metrics(outcome)
        metrics = {
            name: np.maximum(0, found[name] - self.as_planned[name] + value)
            if name in found
            else np.full(len(outcome.start), value)
            for name, value in self.planned.items()
        }
        moments = np.concatenate([outcome.start, outcome.end, filled((len(outcome.start), 1))], axis=1)
        broken = {
            kind: (moments[:, later] - moments[:, earlier] > most).any(axis=1)
            for kind, (later, earlier, most) in self.limits.items()
        }
        broken["windows"] |= (self._work(outcome) > self.tops).any(axis=1)
        broken |= {"stuck": outcome.flags[:, 0] > 0, "stocks": outcome.flags[:, 1] > 0}
        on_plan = (outcome.length[:, : self.operations] <= self.slots + 1).all(axis=1)
        late = (self._lateness(outcome) > 0).sum(axis=0)
        return Sample(
            metrics, self.planned, int(on_plan.sum()), late, {kind: int(broken[kind].sum()) for kind in BREACHES}
        )

    def _ticks(self, times: Iterable[Num]) -> Ints:
        tick = self.packed.tick
        return ints(min(time * tick.denominator // tick.numerator, 2**61) for time in times)

    def _ends(self, outcome: Outcome) -> Ints:
        if not self.operations:
            return outcome.end[:, :0]
        return np.maximum.reduceat(outcome.end[:, : self.operations], self.firsts, axis=1)

    def _lateness(self, outcome: Outcome) -> Ints:
        return np.where(self.dated, self._ends(outcome) - self.dues, 0)

    def _work(self, outcome: Outcome) -> Ints:
        """A window counts all the time for which it is kept."""
        count = self.operations
        kept = outcome.end[:, :count] - outcome.start[:, :count] - self.paused
        return np.where(self.windows, np.maximum(kept, outcome.length[:, :count]), outcome.length[:, :count])

    def _metrics(self, outcome: Outcome) -> dict[str, Floats]:
        ends, lateness = self._ends(outcome) * self.unit, self._lateness(outcome) * self.unit
        flow_time = (ends * self.weights).sum(axis=1)
        return {
            "makespan": ends.max(axis=1, initial=0),
            "tardiness": (np.maximum(lateness, 0) * self.weights).sum(axis=1),
            "max_tardiness": lateness.max(axis=1, initial=0),
            "late_jobs": ((lateness > 0) * self.weights).sum(axis=1),
            "earliness": (np.maximum(-lateness, 0) * self.weights).sum(axis=1),
            "flow_time": flow_time,
            "waiting": flow_time - ((outcome.end - outcome.start) * self.busy_weights).sum(axis=1) * self.unit,
            "work": self._work(outcome).sum(axis=1, dtype=float) * self.unit,
        }

    def _limits(self, kind: str) -> tuple[Ints, Ints, Ints]:
        numbers = self.packed.numbers

        def column(moment: Moment | None) -> int:
            return 2 * len(numbers) if moment is None else numbers[moment.task] + len(numbers) * moment.at_end

        own = [limit for limit in self.packed.network.limits if limit.kind == kind]
        later, earlier = ints(column(each.later) for each in own), ints(column(each.earlier) for each in own)
        return later, earlier, self._ticks(each.most for each in own)


def _top(run: Run) -> Num:
    """The most that a window allows. Breaks that were planned for may have raised it."""
    if run.mode.most is None or run.mode.most == run.mode.least:
        return 2**61
    return max(run.mode.most, working_time(run))
