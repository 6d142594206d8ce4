"""What a new plan does differently from the one that it started from."""

from typing import NamedTuple

from shoplang.plans.plan import OperationRow, Plan


class Moved(NamedTuple):
    """An operation that had not begun. It is new if there is no `before`, and dropped if there is no `after`."""

    before: OperationRow | None
    after: OperationRow | None


def what_moved(plan: Plan) -> list[Moved]:
    """In the order of the new plan, and then what was dropped."""
    if plan.replan is None or plan.objective is None:
        return []
    begun, earlier = set(plan.replan.begun), {(row.job, row.op): row for row in plan.replan.earlier}
    found = []
    for row in sorted(plan.operations, key=lambda row: row.start):
        before = earlier.pop((row.job, row.op), None)
        if (row.job, row.op) not in begun and (
            not before or (before.start, before.resources) != (row.start, row.resources)
        ):
            found.append(Moved(before, row))
    return found + [Moved(row, None) for row in earlier.values()]
