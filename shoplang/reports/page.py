"""A plan as one HTML file that needs nothing else."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC
from typing import Any, NamedTuple

from markupsafe import Markup

from shoplang.exact import SECONDS, Num, plain
from shoplang.ir.shop import Shop
from shoplang.plans.moved import what_moved
from shoplang.plans.table import need_text
from shoplang.reports import findings
from shoplang.reports.axes import Scale, Tick, number_ticks
from shoplang.reports.chart import COLOURS, Bar, Chart, JobRow, ResourceRow, chart_of
from shoplang.reports.picture import svg_text
from shoplang.reports.rendering import render
from shoplang.reports.report import Report
from shoplang.reports.usage import date_of

_BINS = 30
_MOST_HISTOGRAMS = 3


class _Histogram(NamedTuple):
    title: str
    scale: Scale
    ticks: list[Tick]
    bins: list[tuple[float, float, float]]
    """From, to, and the height as a share of the tallest."""
    marks: dict[str, float]


def page_html(report: Report) -> str:
    ir = report.model.ir
    if isinstance(ir, Shop):
        chart = chart_of(ir, report.plan)
        drawing: dict[str, object] = {"gantt": _gantt(report, ir, chart)}
    else:
        chart, drawing = None, {"picture": Markup(svg_text(report))}
    return render(
        "plan.html.j2",
        report=report,
        title=report.title,
        settings=list(findings.settings(report)),
        headlines=list(findings.headlines(report, chart)),
        faults=findings.fault_table(report),
        tables=findings.tables(report, chart),
        spread=findings.spread_table(report),
        histograms=list(_histograms(report)),
        **drawing,
    )


def _gantt(report: Report, shop: Shop, chart: Chart) -> dict[str, Any]:
    """What `gantt.js` draws. Dates count as UTC, so that no browser shifts them by its own time zone."""
    start = date_of(shop, chart.start) and date_of(shop, chart.end) and shop.start
    jobs = {job.name: at for at, job in enumerate(chart.jobs)}
    notes = _notes(report, shop)
    return {
        "unit": shop.unit,
        "unitMs": SECONDS[shop.unit] * 1000,
        "startMs": start.replace(tzinfo=UTC).timestamp() * 1000 if start else None,
        "from": plain(chart.start),
        "to": plain(chart.end),
        "now": _optional(report.plan.now),
        "colours": COLOURS,
        "bars": [_bar(bar, jobs[bar.job], notes) for bar in chart.bars],
        "resources": list(map(_resource, chart.resources)),
        "jobs": list(map(_job, chart.jobs)),
    }


def _notes(report: Report, shop: Shop) -> dict[str, dict[str, Any]]:
    """By `job.op`: where an operation was in the earlier plan, and the faults that name it."""
    plan = report.plan
    notes: dict[str, dict[str, Any]] = {}
    for old, new in what_moved(plan) if plan.replan and plan.replan.earlier else ():
        if new:
            notes[f"{new.job}.{new.op}"] = {"moved": f"was {findings.slot_text(shop, old)}" if old else "new"}
    for fault in report.faults:
        for name in dict.fromkeys(re.findall("`([^`]+)`", fault.message)):
            notes.setdefault(name, {}).setdefault("faults", []).append(fault.message)
    return notes


def _bar(bar: Bar, job: int, notes: dict[str, dict[str, Any]]) -> dict[str, Any]:
    always = {"kind": bar.kind, "job": job, "op": bar.op, "start": plain(bar.start), "end": plain(bar.end)}
    sometimes = {"on": need_text(bar.resources), "detail": bar.detail, "pauses": _pairs(bar.pauses)}
    noted = notes.get(f"{bar.job}.{bar.op}", {}) if bar.kind == "operation" else {}
    return always | {key: value for key, value in sometimes.items() if value} | noted


def _resource(row: ResourceRow) -> dict[str, Any]:
    profile = {"size": _pairs(row.size), "used": _pairs(row.used or ())} if row.size else {}
    return {"name": row.name, "lanes": row.lanes, "load": row.load, "closed": _pairs(row.closed), **profile}


def _job(row: JobRow) -> dict[str, Any]:
    times = {"end": row.end, "due": row.due, "deadline": row.deadline, "release": row.release or None}
    return {"name": row.name, "lanes": row.lanes, **{key: _optional(time) for key, time in times.items()}}


def _optional(value: Num | None) -> int | float | None:
    return None if value is None else plain(value)


def _pairs(pairs: Iterable[tuple[Num, Num]]) -> list[tuple[float, float]]:
    return [(plain(first), plain(second)) for first, second in pairs]


def _histograms(report: Report) -> Iterator[_Histogram]:
    """Of the metrics that vary, those of the objective first."""
    simulation, ir = report.simulation, report.model.ir
    if simulation is None:
        return
    import numpy as np

    ranked = dict.fromkeys([*(term.metric for rank in ir.objective for term in rank.terms), *simulation.metrics])
    spreads = [(name, simulation.metrics[name]) for name in ranked if name in simulation.metrics]
    varying = [(name, each) for name, each in spreads if each.max - each.min > 1e-9 * each.max]
    for name, each in varying[:_MOST_HISTOGRAMS]:
        counts, edges = np.histogram(simulation.samples[name], _BINS)
        bins = list(zip(edges[:-1].tolist(), edges[1:].tolist(), (counts / counts.max()).tolist(), strict=True))
        scale = Scale(min(each.min, each.planned), max(each.max, each.planned), 30, 370)
        marks = {"planned": each.planned, "median": each.p50, "90 % below": each.p90}
        yield _Histogram(findings.metric_label(name, ir), scale, number_ticks(scale, 5), bins, marks)
