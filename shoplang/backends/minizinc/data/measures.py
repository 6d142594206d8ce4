"""Jobs, and the measures of the objective and the caps. A term that no measure has gets no data."""

from collections.abc import Callable, Sequence

from shoplang.backends.exact.ranges import upper_bound
from shoplang.backends.minizinc.data.layout import Layout
from shoplang.backends.minizinc.dzn import Data, Grid, columns, index_set
from shoplang.core.model import JobTerm, Measure

_NO_TERM = JobTerm()


def job_data(layout: Layout) -> Data:
    core = layout.core
    data: Data = {"JOB": index_set(len(core.jobs)), "last_tasks": [{t + 1 for t in job.last} for job in core.jobs]}
    terms = (term for measure in core.measures for term in measure.jobs.values())
    if any(each.max_tardiness for each in core.measures) or any(t.tardiness or t.earliness or t.late for t in terms):
        data["dated"] = {index for index, job in enumerate(core.jobs, start=1) if job.due is not None}
        data["due"] = [job.due or 0 for job in core.jobs]
    return data


def measure_data(layout: Layout) -> Data:
    """The ranks of the objective come first, and then the caps."""
    core, problem = layout.core, layout.problem
    measures = core.measures
    bounds: Data = {"lower_bound": problem.lower, "upper_bound": problem.upper}
    if len(measures) == 1 and measures[0].is_makespan and (measures[0].makespan, measures[0].constant) == (1, 0):
        return bounds
    tops = [upper_bound(core, layout.windows, measure) for measure in measures]
    for position, cap in enumerate(core.caps, start=len(core.objective)):
        tops[position] = max(-1, min(tops[position], cap.most))
    data: Data = {**bounds, "MEASURE": index_set(len(measures)), "at_most": tops, **_stay_data(layout)}
    for name, factors in (
        ("base", [measure.constant for measure in measures]),
        ("per_makespan", [measure.makespan for measure in measures]),
        ("per_max_tardiness", [measure.max_tardiness for measure in measures]),
    ):
        if any(factors):
            data[name] = factors
    for name, row_of in _rows(layout).items():
        rows = [row_of(measure) for measure in measures]
        if any(map(any, rows)):
            data[name] = Grid(rows)
    if not layout.tours:
        data.pop("per_changeover", None)  # no task visits the sequences that are counted
    return data


def _rows(layout: Layout) -> dict[str, Callable[[Measure], Sequence[int]]]:
    core = layout.core

    def by_job(part: str) -> Callable[[Measure], list[int]]:
        return lambda measure: [getattr(measure.jobs.get(job, _NO_TERM), part) for job in range(len(core.jobs))]

    def by_changeover(measure: Measure) -> list[int]:
        return [
            amount
            for index, sequence in enumerate(core.sequences)
            for amount in measure.changeovers.get(index, [0] * len(sequence.changeovers))
        ]

    return {
        **{f"per_{part}": by_job(part) for part in JobTerm._fields},
        "per_mode": lambda measure: layout.by_mode(measure.modes.items()),
        "per_work": lambda measure: layout.by_mode(measure.work.items()),
        "per_duration": lambda measure: [measure.elapsed.get(task, 0) for task in range(len(core.tasks))],
        "per_changeover": by_changeover,
    }


def _stay_data(layout: Layout) -> Data:
    rows = [
        (index, task + 1, layout.modes(task, stay.modes), layout.clamped(stay.start), stay.amount)
        for index, measure in enumerate(layout.core.measures, start=1)
        for task, stay in measure.stays.items()
    ]
    names = "stay_measure stay_task stay_modes stay_start stay_amount"
    return {"STAY": index_set(len(rows)), **columns(names, rows)} if rows else {}
