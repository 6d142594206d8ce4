"""The headlines and tables that a page and a workbook's summary share."""

from collections.abc import Iterator
from typing import NamedTuple

from shoplang.exact import Num
from shoplang.ir.line import Line
from shoplang.ir.shop import Shop
from shoplang.plans.moved import what_moved
from shoplang.plans.plan import OperationRow, Plan
from shoplang.plans.table import need_text
from shoplang.reports.chart import Chart
from shoplang.reports.report import Report
from shoplang.reports.stations import stations_of
from shoplang.reports.text import counted, gap_text, rank_text
from shoplang.reports.usage import job_ends, late_jobs, moment

_COUNTS = ("late_jobs", "cost", "changes", "stations", "blocks")
_WEIGHTED = ("tardiness", "late_jobs", "earliness", "flow_time", "waiting")


class Headline(NamedTuple):
    label: str
    value: str
    note: str = ""


class Share(float):
    """A number to show as a percentage."""


class Table(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str | float, ...]]


def number(value: Num | float) -> str:
    """With its thousands marked, and fewer decimals the larger it is."""
    size = abs(float(value))
    places = 4 if size < 1 else 2 if size < 1000 else 1
    return f"{float(value):,.{places}f}".rstrip("0").rstrip(".")


def metric_label(name: str, ir: Shop | Line) -> str:
    is_weighted = name in _WEIGHTED and isinstance(ir, Shop) and any(job.weight != 1 for job in ir.jobs)
    return name.replace("_", " ").capitalize() + ", weighted" * is_weighted + f" ({ir.unit})" * (name not in _COUNTS)


def settings(report: Report) -> Iterator[str]:
    """How the plan was made."""
    plan, model = report.plan, report.model
    if isinstance(model.ir, Shop):
        yield f"{counted(len(job_ends(plan)), 'job')}, {counted(len(plan.operations), 'operation')}"
        if plan.now is not None:
            yield f"replanned at {moment(model.ir, plan.now)}"
    for name, value in model.params.items():
        yield f"{name} = {str(value).lower() if isinstance(value, bool) else str(value)[:60]}"
    if model.durations:
        yield f"durations: {model.durations}"
    if model.data:
        yield f"data: {model.data}"


def headlines(report: Report, chart: Chart | None) -> Iterator[Headline]:
    ir, plan = report.model.ir, report.plan
    if isinstance(ir, Shop):
        yield from _shop_headlines(ir, plan)
    else:
        yield from _line_headlines(ir, plan)
    if plan.objective:
        gap = gap_text(plan.objective, plan.bound) if len(plan.bound) == len(plan.objective) else None
        goal = " then ".join(map(rank_text, ir.objective))
        note = f"{goal}; at most {gap} above the best" if gap and plan.status != "optimal" else goal
        yield Headline("Objective", " then ".join(map(number, plan.objective)), note)
    if chart and (loads := [(row.load, row.name) for row in chart.resources if row.load]):
        share, name = max(loads, key=lambda pair: pair[0])
        yield Headline("Busiest", name, f"{share:.0%} of its open time")
    if report.simulation:
        runs = counted(report.simulation.runs, "simulated run")
        yield Headline("Without overrun", f"{report.simulation.on_plan:.0%}", f"of {runs}")


def _shop_headlines(shop: Shop, plan: Plan) -> Iterator[Headline]:
    ends = job_ends(plan)
    end = max(ends.values(), default=0)
    length = f"{number(end)} {shop.unit}"
    if shop.start:
        yield Headline("All done", moment(shop, end), f"{length} after the start")
    else:
        yield Headline("Takes", length, "for all the work")
    if dated := sum(job.due is not None and job.name in ends for job in shop.jobs):
        late = late_jobs(shop, plan)
        note = f"the latest is {number(late[0][1])} {shop.unit} late" if late else "no job is late"
        yield Headline("On time", f"{dated - len(late):,} of {dated:,}", note)


def _line_headlines(line: Line, plan: Plan) -> Iterator[Headline]:
    stations = stations_of(line, plan)
    blocks = sum(len(station.blocks) for station in stations)
    yield Headline("Stations", str(len(stations)), f"with {counted(blocks, 'block')}")
    cycle = max((station.time for station in stations), default=0)
    note = "at the slowest station" if line.cycle is None else f"of {number(line.cycle)} {line.unit} allowed"
    yield Headline("Cycle", f"{number(cycle)} {line.unit}", note)


def fault_table(report: Report) -> Table:
    rows = [(fault.message, str(fault.span or "")) for fault in report.faults]
    return Table("Broken rules", ("Fault", "Rule"), [*rows])


def tables(report: Report, chart: Chart | None) -> list[Table]:
    """Those that have rows."""
    ir, plan = report.model.ir, report.plan
    values = [(metric_label(name, ir), float(value)) for name, value in plan.metrics.items()]
    metrics = Table("Metrics", ("Metric", "Value"), [*values])
    if isinstance(ir, Line):
        found = [_station_table(ir, plan), metrics]
    else:
        skipped = Table("Skipped jobs", ("Job",), [(name,) for name in plan.skipped])
        found = [_late_table(ir, plan), _moved_table(ir, plan), skipped, *_risk_table(report), metrics]
    if chart:
        loads = sorted(((row.name, Share(row.load)) for row in chart.resources if row.load), key=lambda pair: -pair[1])
        found.append(Table("Load", ("Resource", "Share of open time"), [*loads]))
    return [table for table in found if table.rows]


def _late_table(shop: Shop, plan: Plan) -> Table:
    def cell(time: Num) -> str | float:
        return moment(shop, time) if shop.start else float(time)

    late = ((job.name, job.due or 0, by) for job, by in late_jobs(shop, plan))
    header = ("Job", "Due", "Ends", f"Late by ({shop.unit})")
    return Table("Late jobs", header, [(name, cell(due), cell(due + by), float(by)) for name, due, by in late])


def slot_text(shop: Shop, row: OperationRow) -> str:
    return moment(shop, row.start) + (f" on {need_text(row.resources)}" if row.resources else "")


def _moved_table(shop: Shop, plan: Plan) -> Table:
    moved = what_moved(plan) if plan.replan and plan.replan.earlier else []
    rows = [
        (f"{row.job}.{row.op}", slot_text(shop, old) if old else "new", slot_text(shop, new) if new else "dropped")
        for old, new in moved
        if (row := old or new)
    ]
    return Table("What moved", ("Operation", "Before", "After"), [*rows])


def _risk_table(report: Report) -> Iterator[Table]:
    if report.simulation:
        risky = sorted(report.simulation.late.items(), key=lambda pair: -pair[1])
        rows = [(job, Share(chance)) for job, chance in risky if chance]
        yield Table("Chance of being late", ("Job", "Share of runs"), [*rows])


def spread_table(report: Report) -> Table:
    spreads = report.simulation.metrics if report.simulation else {}
    rows = [
        (metric_label(name, report.model.ir), each.planned, each.mean, each.p10, each.p50, each.p90)
        for name, each in spreads.items()
    ]
    return Table("Simulated metrics", ("Metric", "Planned", "Mean", "10 % below", "Median", "90 % below"), [*rows])


def _station_table(line: Line, plan: Plan) -> Table:
    rows = [
        (str(at), " | ".join(", ".join(block.operations) for block in station.blocks), float(station.time))
        for at, station in enumerate(stations_of(line, plan), 1)
    ]
    return Table("Stations", ("Station", "Operations, block by block", f"Time ({line.unit})"), [*rows])
