"""The plain meaning of a measure, against which every back end's own arithmetic is tested."""

from collections.abc import Iterator

from shoplang.core.model import ABSENT, Core, Job, Measure, Solution, Visit


def objective_of(core: Core, solution: Solution) -> tuple[int, ...]:
    return tuple(value_of(core, measure, solution) for measure in core.objective)


def value_of(core: Core, measure: Measure, solution: Solution) -> int:
    modes, starts, ends, _ = solution
    total = measure.constant + _jobs_value(core, measure, solution)
    total += sum(amounts[modes[task]] for task, amounts in measure.modes.items() if modes[task] != ABSENT)
    for task, factors in measure.work.items():
        if modes[task] != ABSENT:
            total += factors[modes[task]] * work_of(core, solution, task)
    for task, factor in measure.elapsed.items():
        if modes[task] != ABSENT:
            total += factor * (ends[task] - starts[task])
    for sequence, amounts in measure.changeovers.items():
        total += sum(amounts[changeover] for _, changeover in changeovers_of(core, solution, sequence))
    for task, stay in measure.stays.items():
        if modes[task] != ABSENT and (starts[task] != stay.start or modes[task] not in stay.modes):
            total += stay.amount
    return total


def end_of(job: Job, solution: Solution) -> int | None:
    """When the job ends, or `None` if it is skipped."""
    return max((solution.ends[task] for task in job.last if solution.modes[task] != ABSENT), default=None)


def work_of(core: Core, solution: Solution, task: int) -> int:
    mode = core.tasks[task].modes[solution.modes[task]]
    if mode.pause and mode.calendar is not None:
        return core.calendars[mode.calendar].open_time(solution.starts[task], solution.ends[task])
    return solution.ends[task] - solution.starts[task]


def visit_of(core: Core, solution: Solution, task: int, sequence: int) -> Visit:
    return next(visit for visit in core.tasks[task].modes[solution.modes[task]].visits if visit.sequence == sequence)


def changeovers_of(core: Core, solution: Solution, sequence: int) -> Iterator[tuple[int, int]]:
    """Each task of the sequence in order, with the changeover that leads to it."""
    row = core.sequences[sequence].first
    for task in solution.orders[sequence]:
        visit = visit_of(core, solution, task, sequence)
        yield task, row[visit.enter]
        row = core.sequences[sequence].table[visit.leave]


def _jobs_value(core: Core, measure: Measure, solution: Solution) -> int:
    total = makespan = worst = 0
    for index, job in enumerate(core.jobs):
        end = end_of(job, solution)
        if end is None:
            continue
        lateness = 0 if job.due is None else end - job.due
        makespan, worst = max(makespan, end), max(worst, lateness)
        if term := measure.jobs.get(index):
            total += term.completion * end
            total += term.tardiness * lateness + term.late if lateness > 0 else -term.earliness * lateness
    return total + measure.makespan * makespan + measure.max_tardiness * worst
