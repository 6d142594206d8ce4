"""What `shop solve` shows: status, metrics, late jobs, and each resource's load beside a Gantt chart in text."""

import shutil
import string
from collections.abc import Iterator

from shoplang.exact import Num, show
from shoplang.ir.model import Model
from shoplang.ir.shop import Resource, Shop
from shoplang.plans.moved import what_moved
from shoplang.plans.plan import OperationRow, Plan
from shoplang.reports.line_summary import stations_lines
from shoplang.reports.text import columns, counted, gap_text, metrics_lines, printable, rank_text, ranks_text
from shoplang.reports.usage import Activity, activities_by_resource, late_jobs, load, moment, stretches

_LETTERS = string.ascii_uppercase + string.ascii_lowercase
_MOST_ROWS = 24
_MOST_JOBS = 8
_MARKS = {"setup": "~", "move": ">", "hold": "-"}


def summary(model: Model, plan: Plan) -> str:
    title = printable(model.ir.title or model.path)
    lines = [f"{title}: {plan.status} ({plan.backend}, {plan.seconds:.1f} s)"]
    if plan.objective is None:
        return "\n".join([*lines, *_no_plan(plan)])
    goal = " then ".join(map(rank_text, model.ir.objective))
    lines.append(f"{goal} = {ranks_text(plan.objective)}{_bound_text(plan)}")
    lines += ["", f"Metrics (times in {plan.unit})", *metrics_lines(plan.metrics)]
    if isinstance(model.ir, Shop):
        lines += [*_late(model.ir, plan), *_skipped(plan), *_moved(model.ir, plan), *_chart(model.ir, plan)]
    else:
        lines += stations_lines(model.ir, plan)
    return "\n".join(lines)


def _no_plan(plan: Plan) -> Iterator[str]:
    if plan.status == "infeasible":
        yield "It is proved that no plan keeps all the rules. `shop explain` shows which ones clash."
    else:
        yield "No plan was found, though there may be one. Try a longer `--time-limit`, or more `--iterations`."


def _bound_text(plan: Plan) -> str:
    gap = plan.objective and gap_text(plan.objective, plan.bound)
    return f"   (bound {ranks_text(plan.bound)}, gap {gap})" if gap and plan.status != "optimal" else ""


def _late(shop: Shop, plan: Plan) -> Iterator[str]:
    dated = sum(job.due is not None for job in shop.jobs)
    if not dated:
        return
    late = late_jobs(shop, plan)
    yield ""
    yield f"Late jobs: {len(late) or 'none'} of {dated}"
    yield from columns(
        [
            (job.name, f"due {moment(shop, job.due or 0)}", f"{show(by, 4)} {shop.unit} late")
            for job, by in late[:_MOST_JOBS]
        ],
        right=(2,),
    )
    if len(late) > _MOST_JOBS:
        yield f"  and {len(late) - _MOST_JOBS} more"


def _skipped(plan: Plan) -> Iterator[str]:
    if plan.skipped:
        more = f" and {len(plan.skipped) - _MOST_JOBS} more" if len(plan.skipped) > _MOST_JOBS else ""
        yield ""
        yield printable(f"Skipped: {', '.join(plan.skipped[:_MOST_JOBS])}{more}")


def _moved(shop: Shop, plan: Plan) -> Iterator[str]:
    if plan.replan is None or not plan.replan.earlier:
        return

    def slot(row: OperationRow | None) -> str:
        return f"{moment(shop, row.start)} {' + '.join(row.resources)}".strip() if row else ""

    rows = [
        (f"{row.job}.{row.op}", slot(before) or "new", "->", slot(after) or "dropped")
        for before, after in what_moved(plan)
        if (row := before or after)
    ]
    yield ""
    yield f"What moved: {counted(len(rows), 'operation') if rows else 'nothing'}"
    yield from columns(rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        yield f"  and {len(rows) - _MOST_ROWS} more, under `moved` in the JSON plan"


def _chart(shop: Shop, plan: Plan) -> Iterator[str]:
    end = max((row.end for row in plan.operations), default=0)
    activities = activities_by_resource(plan)
    resources = [resource for resource in shop.resources if resource.kind != "stock"]
    if not end or not resources:
        return
    loads = {resource.name: load(resource, activities[resource.name], end) for resource in resources}
    busiest = set(sorted(loads, key=lambda name: -loads[name])[:_MOST_ROWS])
    shown = [resource for resource in resources if resource.name in busiest]
    width = max(20, min(shutil.get_terminal_size().columns, 120) - max(map(len, busiest)) - 14)
    letters = {job.name: _LETTERS[index % len(_LETTERS)] for index, job in enumerate(shop.jobs)}
    rows = [
        (each.name, f"{loads[each.name]:.0%}", f"|{_lane(each, activities[each.name], letters, end, width)}|")
        for each in shown
    ]
    first, last = moment(shop, 0), moment(shop, end)
    yield ""
    yield "Load and schedule" + (
        f" (the busiest {len(shown)} of {len(resources)})" if len(shown) < len(resources) else ""
    )
    yield from columns([*rows, ("", "", first + last.rjust(width + 2 - len(first)))], right=(1,))
    yield from _legend(letters, "".join(row[2] for row in rows), width)


def _lane(resource: Resource, activities: list[Activity], letters: dict[str, str], end: Num, width: int) -> str:
    """Each character shows the middle of its stretch of time: a machine's job, or a pool's units in use."""
    scale = width / float(end)

    def cells(start: Num, finish: Num) -> range:
        return range(max(0, round(float(start) * scale)), min(width, round(float(finish) * scale)))

    lane, units = ["."] * width, [0.0] * width
    for each in activities:
        for cell in cells(each.start, each.end):
            units[cell] += float(each.units)
            lane[cell] = _MARKS.get(each.kind) or letters[each.job]
    if resource.kind == "pool":
        lane = ["." if not count else "+" if count > 9 else str(max(1, round(count))) for count in units]
    closed = [(since, to) for since, to, size in stretches(resource, 0, end) if not size]
    for since, to in [(0, resource.ready), *closed]:
        for cell in cells(since, to):
            lane[cell] = " "
    return "".join(lane)


def _legend(letters: dict[str, str], drawn: str, width: int) -> Iterator[str]:
    meanings = {"~": "setup", ">": "move", "-": "held", " ": "closed"}
    keys = [f"{mark.strip() or 'blank'} {meaning}" for mark, meaning in meanings.items() if mark in drawn]
    keys += ["1-9 units in use"] if any(char.isdigit() for char in drawn) else []
    if len(letters) <= 26:
        keys = [f"{letter} {printable(name)}" for name, letter in letters.items() if letter in drawn] + keys
    else:
        keys.insert(0, f"letters tell the {counted(len(letters), 'job')} apart")
    line = ""
    for key in keys:
        if line and len(line) + len(key) > width:
            yield line.rstrip()
            line = ""
        line += f"  {key} "
    yield line.rstrip()
