"""The value of each metric, and which of them a model has any use for."""

from collections.abc import Callable, Iterable, Iterator

from shoplang.checker.schedule import Performed, Run, Schedule, working_time
from shoplang.exact import Num, simplest
from shoplang.ir.base import Term
from shoplang.ir.shop import METRICS, Ref, Shop


def _lateness(schedule: Schedule) -> Iterator[tuple[Num, Num]]:
    """(weight, end less due date) of each performed job that has a due date."""
    return ((done.job.weight, done.end - done.job.due) for done in schedule.jobs.values() if done.job.due is not None)


def _idle_time(performed: Performed) -> Num:
    busy = sum(run.end - run.start + (run.move.end - run.move.start if run.move else 0) for run in performed.runs)
    return performed.end - performed.job.release - busy


def _cost(schedule: Schedule) -> Num:
    return (
        sum(run.mode.cost for run in schedule.runs)
        + sum(run.step.cost for run in schedule.steps)
        + sum(job.skip_cost or 0 for job in schedule.skipped.values())
    )


def _changes(schedule: Schedule) -> int:
    runs = ((planned, schedule.find(Ref(job=planned.job, op=planned.op))) for planned in schedule.shop.baseline)
    return sum(
        isinstance(run, Run) and (run.start, run.row.resources) != (planned.start, planned.resources)
        for planned, run in runs
    )


_MEASURES: dict[str, Callable[[Schedule], Num]] = {
    "makespan": lambda s: max((done.end for done in s.jobs.values()), default=0),
    "tardiness": lambda s: sum(weight * late for weight, late in _lateness(s) if late > 0),
    "max_tardiness": lambda s: max((late for _, late in _lateness(s) if late > 0), default=0),
    "late_jobs": lambda s: sum(weight for weight, late in _lateness(s) if late > 0),
    "earliness": lambda s: sum(weight * -late for weight, late in _lateness(s) if late < 0),
    "flow_time": lambda s: sum(done.job.weight * (done.end - done.job.release) for done in s.jobs.values()),
    "waiting": lambda s: sum(
        done.job.weight * _idle_time(done) for done in s.jobs.values() if done.job.order != "free"
    ),
    "setup_time": lambda s: sum(map(working_time, s.steps)),
    "work": lambda s: sum(map(working_time, s.runs)),
    "cost": _cost,
    "changes": _changes,
}


def _has_costs(shop: Shop) -> bool:
    return (
        any(job.skip_cost is not None for job in shop.jobs)
        or any(step.cost for setup in shop.setups for changeover in setup.changeovers for step in changeover.steps)
        or any(mode.cost for job in shop.jobs for operation in job.operations for mode in operation.modes)
    )


def _relevant(shop: Shop) -> set[str]:
    """The metrics that the model names, and those that it has the data for."""
    names = {"makespan", "flow_time", "work", *shop.settled.keys() & {"cost", "changes"}}
    names |= {term.metric for rank in shop.objective for term in rank.terms}
    names |= {term.metric for cap in shop.caps for term in cap.terms}
    names |= {expectation.subject for expectation in shop.expectations}
    if any(job.due is not None for job in shop.jobs):
        names |= {"tardiness", "max_tardiness", "late_jobs", "earliness"}
    if all(job.order != "free" for job in shop.jobs):
        names.add("waiting")
    if shop.setups:
        names.add("setup_time")
    if _has_costs(shop):
        names.add("cost")
    return names


def measure(schedule: Schedule) -> dict[str, Num]:
    relevant, settled = _relevant(schedule.shop), schedule.shop.settled
    return {name: simplest(_MEASURES[name](schedule) + settled.get(name, 0)) for name in METRICS if name in relevant}


def weighted(terms: Iterable[Term], metrics: dict[str, Num]) -> Num:
    """A sum of metrics. `expected(m)` counts as `m`: only a simulation can tell them apart."""
    return simplest(sum(term.factor * metrics[term.metric] for term in terms))
