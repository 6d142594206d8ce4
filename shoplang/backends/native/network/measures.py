"""Measures as charges on modes and changeovers, and as terms on the times of nodes.

Deadlines, caps and forbidden changeovers add to one more measure, the violation, so that a search can set out from a
plan that breaks them.
"""

from collections.abc import Iterable, Iterator
from statistics import fmean

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.tables import Row, Tables
from shoplang.core.model import Core, Measure, Mode
from shoplang.core.profile import FOREVER


class Measures:
    def __init__(self, core: Core, tables: Tables, lanes: int) -> None:
        self.core, self.tables = core, tables
        self.usual_length = _mean(min(mode.least for mode in task.modes) for task in core.tasks if task.modes) or 1.0
        caps = [*((cap.measure, cap.most) for cap in core.caps), *_stock_totals(core)]
        measures = [*core.objective, *(measure for measure, _ in caps)]
        scales = [_usual_change(measure, self.usual_length) for measure in measures]
        violation = max([self.usual_length, *scales[len(core.objective) :]])
        self.scales = [violation, self.usual_length, 1.0, 1.0, *scales]
        """For each measure, about how much a small change to a plan changes it."""
        self.totals = [0] * at.FIRST_RANK + [measure.constant for measure in measures]
        """With each task at rest, and no node in the plan."""
        self._past_tasks = 2 * len(core.tasks)
        self._terms: list[list[Row]] = [[] for _ in range(self._past_tasks + at.JOB_ENDS + len(core.jobs))]
        self._pulls: list[set[Row]] = [set() for _ in self._terms]
        self._charges: list[list[Row]] = [[] for _ in core.tasks]
        self._lane_charges: list[list[Row]] = [[] for _ in range(lanes)]
        self._add_own()
        for number, measure in enumerate(measures, at.FIRST_RANK):
            self._add_jobs(number, measure)
            self._add_tasks(number, measure)
        self.has_pulls = any(self._pulls)
        self._pack([FOREVER] * (len(self.totals) - len(caps)) + [min(FOREVER, most) for _, most in caps])

    def _pack(self, caps: list[int]) -> None:
        tables = self.tables
        severities = [max(1, round(self.scales[at.VIOLATION] / scale)) for scale in self.scales]
        excesses = zip(self.totals, caps, severities, strict=True)
        self.totals[at.VIOLATION] = sum(max(0, total - cap) * severity for total, cap, severity in excesses)
        tables.fields.update({at.CAP: caps, at.SEVERITY: severities})
        tables.lists(at.TERMS, self._terms)
        tables.lists(at.PULLS, [sorted(pulls, key=lambda pull: pull[::-1], reverse=True) for pulls in self._pulls])
        tables.lists(at.CHARGES, self._charges)
        tables.lists(at.LANE_CHARGES, self._lane_charges)

    def _term(self, node: int, measure: int, reading: int, factor: int, pivot: int = 0) -> None:
        if factor:
            tasks, tables = self.core.tasks, self.tables
            factors = tables.uniform(tasks[node // 2], factor) if node < self._past_tasks else tables.vector([factor])
            self._terms[node].append((measure, reading, factors, pivot))

    def _add_own(self) -> None:
        """The engine's own measures: the violation, how early jobs end, and how far what is past a window moves."""
        core, per_tick = self.core, round(self.scales[at.VIOLATION] / self.usual_length)
        for index, task in enumerate(core.tasks):
            if task.pinned:
                self._term(2 * index, at.VIOLATION, at.ABOVE, per_tick, task.release)
            if task.deadline is not None:
                self._term(2 * index + 1, at.VIOLATION, at.ABOVE, per_tick, task.deadline)
        for node in range(self._past_tasks + at.JOB_ENDS, len(self._terms)):
            self._term(node, at.COMPACTNESS, at.ABOVE, 1)
        self._term(self._past_tasks + at.MAKESPAN, at.VIOLATION, at.ABOVE, per_tick, core.horizon)
        self._term(self._past_tasks + at.BEYOND, at.PULL_BEYOND, at.ABOVE, 1)
        self._term(self._past_tasks + at.BEYOND, at.PUSH_BEYOND, at.ABOVE, 1, at.MIDDLE)
        for lane, sequence in enumerate(core.sequences):
            if any(min(row, default=0) < 0 for row in (sequence.first, *sequence.table)):
                amounts = [0] * len(sequence.changeovers) + [round(self.scales[at.VIOLATION])]
                self._lane_charges[lane].append((at.VIOLATION, self.tables.vector(amounts)))

    def _add_jobs(self, number: int, measure: Measure) -> None:
        self._term(self._past_tasks + at.MAKESPAN, number, at.ABOVE, measure.makespan)
        self._term(self._past_tasks + at.WORST_TARDINESS, number, at.ABOVE, measure.max_tardiness)
        for index, term in measure.jobs.items():
            job, node = self.core.jobs[index], self._past_tasks + at.JOB_ENDS + index
            self._term(node, number, at.ABOVE, term.completion)
            if job.due is None:
                continue
            self._term(node, number, at.ABOVE, term.tardiness, job.due)
            self._term(node, number, at.PAST, term.late, job.due)
            self._term(node, number, at.BELOW, term.earliness, job.due)
            for last in job.last if term.earliness and job.due > 0 else ():
                self._pulls[2 * last + 1].add((job.due, 0))

    def _add_tasks(self, number: int, measure: Measure) -> None:
        tables = self.tables
        for task, amounts in measure.modes.items():
            least = min(amounts, default=0)
            self._charges[task].append((number, tables.vector((min(0, least), least, 0, *amounts))))
            self.totals[number] += min(0, least) if self.core.tasks[task].optional else least
        for task, factors in measure.work.items():
            for node, sign in ((2 * task, -1), (2 * task + 1, 1)):
                self._terms[node].append((number, at.WORKED, tables.vector((0, 0, 0, *(sign * f for f in factors)))))
            self._pulls[2 * task].add((at.NONE, 0))
        for task, factor in measure.elapsed.items():
            self._term(2 * task, number, at.ELAPSED, -factor)
            self._term(2 * task + 1, number, at.ELAPSED, factor)
            self._pulls[2 * task + 1].add((at.NONE, 0))
        for task, (amount, start, modes) in measure.stays.items():
            kept = [-amount * (mode in modes) for mode in range(len(self.core.tasks[task].modes))]
            self._charges[task].append((number, tables.vector((0, 0, 0, *[amount] * len(kept)))))
            self._terms[2 * task].append((number, at.AT, tables.vector((0, 0, 0, *kept)), start))
            self._pulls[2 * task].add((start, 1))
        for lane, amounts in measure.changeovers.items():
            self._lane_charges[lane].append((number, tables.vector((*amounts, 0))))


def given(mode: Mode, stock: int) -> tuple[int, int]:
    """What a mode adds to a stock at its start (0 or less), and at its end."""
    return -dict(mode.consumes).get(stock, 0), dict(mode.produces).get(stock, 0)


def _stock_totals(core: Core) -> Iterator[tuple[Measure, int]]:
    """Caps on what all tasks together take from a stock, and give to it. They follow from its bounds, but steer the
    choice of modes before a shortage shows."""
    users = [(i, task) for i, task in enumerate(core.tasks) if any(m.consumes or m.produces for m in task.modes)]
    for number, stock in enumerate(core.stocks):
        last_levels = stock.level.values[stock.level.times.index(stock.level.settles_at) :]
        gains = {index: tuple(sum(given(mode, number)) for mode in task.modes) for index, task in users}
        gains = {index: amounts for index, amounts in gains.items() if any(amounts)}
        yield Measure(modes={index: tuple(-gain for gain in each) for index, each in gains.items()}), min(last_levels)
        if stock.most is not None:
            yield Measure(modes=gains), stock.most - max(last_levels)


def _mean(values: Iterable[float]) -> float:
    """The mean of those that are not 0."""
    return fmean([value for value in values if value] or [0])


def _usual_change(measure: Measure, length: float) -> float:
    per_tick: float = measure.makespan + measure.max_tardiness
    per_tick += _mean(term.completion + max(term.tardiness, term.earliness) for term in measure.jobs.values())
    if not per_tick:
        per_tick = _mean(max(factors) for factors in measure.work.values())
    lumps = (
        _mean(term.late for term in measure.jobs.values()),
        _mean(max(each) - min(each) or abs(each[0]) * (not per_tick) for each in measure.modes.values() if each),
        _mean(amount for amounts in measure.changeovers.values() for amount in amounts),
        _mean(stay.amount for stay in measure.stays.values()),
    )
    return max(1.0, per_tick * length or max(lumps), min(max(lumps), 4 * per_tick * length))
