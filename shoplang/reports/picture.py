"""A plan as an SVG picture: a shop's Gantt chart, or a line's stations."""

from collections.abc import Iterator
from itertools import accumulate, cycle
from typing import NamedTuple

from shoplang.exact import Num
from shoplang.ir.line import Line
from shoplang.ir.shop import Shop
from shoplang.reports.axes import Scale, number_ticks, time_ticks
from shoplang.reports.chart import COLOURS, Bar, Chart, JobRow, ResourceRow, Steps, chart_of
from shoplang.reports.findings import headlines
from shoplang.reports.rendering import render
from shoplang.reports.report import Report
from shoplang.reports.stations import stations_of
from shoplang.reports.usage import moment

_WIDTH = 960
_TOP = 78
_LANE = 24
_MOST_LANES = 8
"""A row with more lanes makes them thinner, not itself taller."""
_PROFILE = 34
_LETTER = 6.3
"""The mean width of a letter. A picture cannot measure the font that it will be shown in."""


class _Band(NamedTuple):
    """A row, and its place on the picture."""

    row: ResourceRow | JobRow
    top: float
    height: float
    lane: float


def svg_text(report: Report) -> str:
    ir = report.model.ir
    return _line_picture(report, ir) if isinstance(ir, Line) else _shop_picture(report, ir)


def _shop_picture(report: Report, shop: Shop) -> str:
    chart = chart_of(shop, report.plan)
    by_resource = any(row.lanes for row in chart.resources)
    bands = list(_bands(chart.resources if by_resource else chart.jobs))
    margin = min(230.0, 64 + _LETTER * max((len(band.row.name) for band in bands), default=0))
    scale = Scale(float(chart.start), float(chart.end), margin, _WIDTH - 24)
    return render(
        "shop.svg.j2",
        **_frame(report, chart),
        bottom=bands[-1].top + bands[-1].height if bands else _TOP,
        chart=chart,
        bands=bands,
        scale=scale,
        ticks=time_ticks(shop, scale),
        axis=moment(shop, 0) if shop.start else shop.unit,
        now=report.plan.now,
        colours=dict(zip((job.name for job in chart.jobs), cycle(COLOURS))),
        dues={job.name: job.due for job in chart.jobs if job.due is not None},
        keys=list(_keys(chart)),
        labels=_labels,
        longest_stretch=_longest_stretch,
        outline=_outline,
        moment=lambda time: moment(shop, time),
    )


def _line_picture(report: Report, line: Line) -> str:
    stations = stations_of(line, report.plan)
    longest = max([line.cycle or 0, *(station.time for station in stations)])
    scale = Scale(0, float(longest) * 1.04 or 1, 130, _WIDTH - 24)
    starts = [list(accumulate((block.time for block in each.blocks), initial=line.station_time)) for each in stations]
    return render(
        "line.svg.j2",
        **_frame(report, None),
        line=line,
        stations=stations,
        starts=starts,
        scale=scale,
        ticks=number_ticks(scale),
        colours=COLOURS,
    )


def _frame(report: Report, chart: Chart | None) -> dict[str, object]:
    facts = [report.standing, *(f"{each.label}: {each.value}" for each in headlines(report, chart))]
    return {"title": report.title, "facts": facts, "width": _WIDTH, "top": _TOP, "fitting": _fitting, "cut": _cut}


def _bands(rows: list[ResourceRow] | list[JobRow]) -> Iterator[_Band]:
    top = float(_TOP)
    for row in rows:
        lanes = max(1, len(row.lanes))
        lane = _LANE * min(1.0, _MOST_LANES / lanes)
        height = lanes * lane + 6 + (_PROFILE if isinstance(row, ResourceRow) and row.size else 0)
        yield _Band(row, top, height, lane)
        top += height


def _keys(chart: Chart) -> Iterator[str]:
    kinds = {bar.kind for bar in chart.bars}
    yield from (kind for kind in ("operation", "setup", "move", "hold") if kind in kinds)
    shown = {
        "pause": any(bar.pauses for bar in chart.bars),
        "closed": any(row.closed for row in chart.resources),
        "past due": any(job.due is not None and job.end is not None and job.end > job.due for job in chart.jobs),
        "in use": any(row.size for row in chart.resources),
        "size": any(row.size for row in chart.resources),
    }
    yield from (key for key, is_shown in shown.items() if is_shown)


def _labels(bar: Bar) -> list[str]:
    """What a bar may say, the longest first."""
    if bar.kind == "setup":
        return [bar.detail]
    index = bar.job.partition("[")[2].removesuffix("]") or bar.job
    return [f"{bar.job} {bar.op}", f"{index} {bar.op}", index] if bar.kind == "operation" else [bar.job, index]


def _longest_stretch(bar: Bar) -> tuple[Num, Num]:
    """Of work between pauses, which is where a label goes."""
    edges = [bar.start, *(time for pause in bar.pauses for time in pause), bar.end]
    return max(zip(edges[::2], edges[1::2], strict=True), key=lambda stretch: stretch[1] - stretch[0])


def _fitting(texts: list[str], width: float) -> str:
    return next((text for text in texts if len(text) * _LETTER + 4 <= width), "")


def _cut(text: str, width: float) -> str:
    letters = int(width / _LETTER)
    return text if len(text) <= letters else text[: letters - 1] + "…" if letters > 2 else ""


def _outline(steps: Steps, peak: Num, scale: Scale, floor: float) -> str:
    """The path of a step function, from and to `floor`."""
    rises = (f"H{scale.x(time):.1f}V{floor - (_PROFILE - 8) * float(value / (peak or 1)):.1f}" for time, value in steps)
    return f"M{scale.left:.1f} {floor:.1f}{''.join(rises)}H{scale.right:.1f}V{floor:.1f}"
