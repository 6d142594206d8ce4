"""Each metric, as what it adds to a tally when multiplied by a factor."""

from collections.abc import Callable, Iterator

from shoplang.exact import Num
from shoplang.ir import shop as ir
from shoplang.lowering.draft import Draft
from shoplang.lowering.routes import PERFORM, SKIP
from shoplang.lowering.tally import Tally


def makespan(_: Draft, tally: Tally, factor: Num) -> None:
    tally.makespan += factor * tally.core.tick


def max_tardiness(draft: Draft, tally: Tally, factor: Num) -> None:
    if any(_jobs_with_due_dates(draft)):
        tally.max_tardiness += factor * tally.core.tick


def tardiness(draft: Draft, tally: Tally, factor: Num) -> None:
    for index, job in _jobs_with_due_dates(draft):
        tally.add_job(index, tardiness=factor * job.weight * tally.core.tick)


def earliness(draft: Draft, tally: Tally, factor: Num) -> None:
    for index, job in _jobs_with_due_dates(draft):
        tally.add_job(index, earliness=factor * job.weight * tally.core.tick)


def late_jobs(draft: Draft, tally: Tally, factor: Num) -> None:
    for index, job in _jobs_with_due_dates(draft):
        tally.add_job(index, late=factor * job.weight)


def flow_time(draft: Draft, tally: Tally, factor: Num) -> None:
    for index, job in enumerate(draft.jobs.values()):
        weight = factor * job.source.weight
        tally.add_job(index, completion=weight * tally.core.tick)
        if job.performed is None:
            tally.constant -= weight * job.source.release
        else:
            tally.add_modes(job.performed.work.index, _by_decision(-weight * job.source.release, 0))


def waiting(draft: Draft, tally: Tally, factor: Num) -> None:
    flow_time(draft, tally, factor)
    for work, _ in draft.operations():
        for busy in filter(None, (work, work.move)):
            tally.add_elapsed(busy.index, -factor * work.job.source.weight * tally.core.tick)


def work(draft: Draft, tally: Tally, factor: Num) -> None:
    for each, _ in draft.operations():
        tally.add_work(each.index, [factor * tally.core.tick] * len(each.options))


def setup_time(draft: Draft, tally: Tally, factor: Num) -> None:
    for index in range(len(draft.successions)):
        add_steps(draft, tally, index, lambda step: factor * step.time)


def cost(draft: Draft, tally: Tally, factor: Num) -> None:
    for each, op in draft.operations():
        tally.add_modes(each.index, (factor * op.modes[option.tag].cost for option in each.options))
    for index in range(len(draft.successions)):
        add_steps(draft, tally, index, lambda step: factor * step.cost)
    for job in draft.jobs.values():
        if job.performed is not None:
            tally.add_modes(job.performed.work.index, _by_decision(0, factor * (job.source.skip_cost or 0)))


def changes(draft: Draft, tally: Tally, factor: Num) -> None:
    baseline = {(planned.job, planned.op): planned for planned in draft.shop.baseline}
    declared = {resource.name for resource in draft.shop.resources}
    for each, op in draft.operations():
        if planned := baseline.get((each.job.source.name, op.name)):
            uses = ({name: units for name, units in option.uses if name in declared} for option in each.options)
            start, off_grid = divmod(planned.start, tally.core.tick)
            kept = frozenset(mode for mode, used in enumerate(uses) if used == planned.resources and not off_grid)
            tally.stays[each.index] = (
                factor + tally.stays.get(each.index, (0,))[0],
                max(0, start),
                kept if start >= 0 else frozenset(),
            )


def add_steps(draft: Draft, tally: Tally, sequence: int, amount: Callable[[ir.Step], Num]) -> None:
    """Count an amount for each setup step that happens in the sequence."""
    tally.add_changeovers(sequence, (sum(map(amount, change.steps)) for change in draft.successions[sequence].changes))


def _jobs_with_due_dates(draft: Draft) -> Iterator[tuple[int, ir.Job]]:
    return ((index, job) for index, job in enumerate(draft.shop.jobs) if job.due is not None)


def _by_decision(if_performed: Num, if_skipped: Num) -> list[Num]:
    return [amount for _, amount in sorted([(PERFORM, if_performed), (SKIP, if_skipped)])]


METRICS: dict[str, Callable[[Draft, Tally, Num], None]] = {
    metric.__name__: metric
    for metric in (
        makespan,
        tardiness,
        max_tardiness,
        late_jobs,
        earliness,
        flow_time,
        waiting,
        setup_time,
        work,
        cost,
        changes,
    )
}
