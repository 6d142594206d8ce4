"""Work that was planned to start soon keeps its resources and its order."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

from shoplang.checker.needs import meets
from shoplang.exact import Num
from shoplang.ir.shop import Job, Need, Ref, TimeRule
from shoplang.plans.plan import OperationRow, Replan
from shoplang.replanning.context import Context, exactly
from shoplang.replanning.rules import follows, narrow


def frozen_rows(replan: Replan | None, now: Num) -> dict[str, list[OperationRow]]:
    """By job."""
    found = defaultdict(list)
    for row in replan.earlier if replan and replan.freeze else ():
        if replan and row.start < now + (replan.freeze or 0):
            found[row.job].append(row)
    return found


def freeze(context: Context, replan: Replan, jobs: dict[str, Job]) -> Iterator[TimeRule]:
    """Narrow `jobs`, and give the rules that keep the order on each machine."""
    queues: dict[str, list[OperationRow]] = defaultdict(list)
    for name, rows in frozen_rows(replan, context.now).items():
        holds = [hold for hold in replan.earlier_holds if hold.job == name]
        for row in rows if name in jobs else ():
            job = jobs[name]
            modes = [mode for op in job.operations if op.name == row.op for mode in op.modes]
            if not any(meets(context.past, mode.need, row.resources) for mode in modes):
                if modes:
                    context.warn(
                        f"`{name}.{row.op}` is not frozen: it can no longer use what was planned", modes[0].span
                    )
                continue
            held = [hold.resources for hold in holds if hold.start <= row.start and row.end <= hold.end]
            jobs[name] = narrow(replace(job, skip_cost=None), row.op, _as(context, [row.resources]), _as(context, held))
            for machine in {name for used in (row.resources, *held) for name in used} & context.past.turns.keys():
                queues[machine].append(row)
    for machine in sorted(queues):
        for one, other in pairwise(sorted(queues[machine], key=lambda row: (row.start, row.end))):
            yield follows(
                Ref(job=other.job, op=other.op), Ref(job=one.job, op=one.op), context.past.resources[machine].span
            )


def _as(context: Context, planned: list[dict[str, Num]]) -> Callable[[Need], Need | None]:
    return lambda need: next((exactly(used) for used in planned if meets(context.past, need, used)), None)
