"""The terms of objectives and caps. Each is at least its true value, and can come down to it."""

from collections.abc import Mapping, Sequence

from shoplang.backends.mip.linear.program import Linear, is_number, once
from shoplang.backends.mip.rules.sequences import all_arcs
from shoplang.backends.mip.rules.tasks import Mip, idle_span, in_mode, performed, picked, precedes, time_of, work_in


@once
def job_done(mip: Mip, job: str) -> Linear:
    """1 unless the job is skipped."""
    last = [performed(mip, task) for task in mip.data.jobs[job].last]
    if any(is_number(each, 1) for each in last):
        return 1
    done = mip.binary("done", job)
    mip.require("job_is_done", [done <= sum(last), *(done >= each for each in last)])
    return done


@once
def job_end(mip: Mip, job: str) -> Linear:
    """No earlier than the finish of any of the job's tasks. It may be 0 if the job is skipped."""
    last = {task: mip.data.tasks[task] for task in mip.data.jobs[job].last}
    sure = [task for task, data in last.items() if not data.optional]
    if len(sure) == len(last) == 1:
        return time_of(mip, sure[0], "finish")
    earliest = max((last[task].finish[0] for task in sure), default=0)
    end = mip.real("job_end", job, earliest, max((data.finish[1] for data in last.values()), default=0))
    for task, data in last.items():
        present = performed(mip, task)
        rows = [precedes(time_of(mip, task, "finish"), end, [present]), end >= data.finish[0] * present]
        mip.require("job_ends_last", rows)
    return end


@once
def job_overrun(mip: Mip, job: str) -> Linear:
    end, due = job_end(mip, job), mip.data.jobs[job].due or 0
    overrun = mip.real("overrun", job, 0, max(0, end.ub - due))
    mip.require("overrun_past_due", [overrun >= end - due * job_done(mip, job)])
    return overrun


@once
def job_is_late(mip: Mip, job: str) -> Linear:
    late, overrun = mip.binary("late", job), job_overrun(mip, job)
    mip.require("late_if_overrun", [overrun <= overrun.ub * late])
    return late


@once
def job_lead(mip: Mip, job: str) -> Linear:
    """How early the job is. A later end would flatter this, so the end is tied to the task that closes the job."""
    (last, due), end, done = mip.data.jobs[job], job_end(mip, job), job_done(mip, job)
    if len(last) > 1 or not is_number(done):
        closes = {task: mip.binary("closes", task) for task in last}
        rows = [sum(closes.values()) == done, *(closes[task] <= performed(mip, task) for task in last)]
        rows += [precedes(end, time_of(mip, task, "finish"), [closes[task]]) for task in last]
        mip.require("job_ends_with_a_task", rows)
    lead = mip.real("lead", job, 0, max(0, (due or 0) - end.lb))
    mip.require("lead_before_due", [lead >= (due or 0) * done - end])
    return lead


@once
def last_end(mip: Mip) -> Linear:
    ends = [job_end(mip, job) for job in mip.data.jobs]
    latest = mip.integer("makespan", 0, max([0, *(end.lb for end in ends)]), max([0, *(end.ub for end in ends)]))
    mip.require("makespan_covers_jobs", [latest >= end for end in ends])
    return latest


@once
def worst_overrun(mip: Mip) -> Linear:
    overruns = [job_overrun(mip, job) for job, data in mip.data.jobs.items() if data.due is not None]
    worst = mip.integer("worst_overrun", 0, 0, max([0, *(overrun.ub for overrun in overruns)]))
    mip.require("worst_covers_jobs", [worst >= overrun for overrun in overruns])
    return worst


@once
def task_is_kept(mip: Mip, task: str, start: int, modes: tuple[int, ...]) -> Linear:
    """1 only if the task starts then, in one of these modes."""
    kept, time = mip.binary("kept", (task, start, *modes)), time_of(mip, task, "start")
    rows = [kept <= picked(mip, task, modes), precedes(start, time, [kept]), precedes(time, start, [kept])]
    mip.require("kept_in_place", rows)
    return kept


def makespan_term(mip: Mip, factor: int) -> Linear:
    return factor * last_end(mip)


def max_tardiness_term(mip: Mip, factor: int) -> Linear:
    return factor * worst_overrun(mip)


def completion_term(mip: Mip, factors: Mapping[str, int]) -> Linear:
    return sum(factor * job_end(mip, job) for job, factor in factors.items())


def tardiness_term(mip: Mip, factors: Mapping[str, int]) -> Linear:
    return sum(factor * job_overrun(mip, job) for job, factor in factors.items())


def earliness_term(mip: Mip, factors: Mapping[str, int]) -> Linear:
    return sum(factor * job_lead(mip, job) for job, factor in factors.items())


def late_term(mip: Mip, factors: Mapping[str, int]) -> Linear:
    return sum(factor * job_is_late(mip, job) for job, factor in factors.items())


def modes_term(mip: Mip, amounts: Mapping[str, Sequence[int]]) -> Linear:
    """An amount for each mode of a task."""
    return sum(amount * in_mode(mip, task, mode) for task in amounts for mode, amount in enumerate(amounts[task]))


def work_term(mip: Mip, factors: Mapping[str, Sequence[int]]) -> Linear:
    """A factor on the working time, for each mode of a task."""
    return sum(factor * work_in(mip, task, mode) for task in factors for mode, factor in enumerate(factors[task]))


def elapsed_term(mip: Mip, factors: Mapping[str, int]) -> Linear:
    """A factor on the time from a task's start to its finish."""
    return sum(
        factor * (time_of(mip, task, "finish") - time_of(mip, task, "start") - idle_span(mip, task))
        for task, factor in factors.items()
    )


def changeovers_term(mip: Mip, amounts: Mapping[str, Sequence[int]]) -> Linear:
    """By machine, an amount for each kind of changeover."""
    return sum(amounts[machine][arc.kind] * arc.taken for machine in amounts for arc in all_arcs(mip, machine))


def changes_term(mip: Mip, stays: Mapping[str, tuple[int, int, tuple[int, ...]]]) -> Linear:
    """By task, (amount, start, modes): the amount counts unless the task starts then, in one of these modes."""
    return sum(
        amount * (performed(mip, task) - task_is_kept(mip, task, start, modes))
        for task, (amount, start, modes) in stays.items()
    )
