"""A sweep as one HTML file: a table of its points, and curves of one column against another."""

import math
from typing import Any

from shoplang.reports.rendering import render
from shoplang.reports.text import counted


def sweep_html(document: dict[str, Any]) -> str:
    """`document` is what `shop sweep --json` prints."""
    points = [
        {key: point[key] for key in ("values", "status", "best", "message")} | {"figures": _figures(point)}
        for point in document["points"]
    ]
    columns = list(dict.fromkeys(name for point in points for name in point["figures"]))
    compared = [name.removeprefix("max:") for name in document["compared"]]
    first = next((each for name in compared for each in (f"mean {name}", name) if each in columns), None)
    return render(
        "sweep.html.j2",
        title=f"What if: {document['model']}",
        sweep=document,
        count=counted(len(points), "point"),
        data={"varied": document["varied"], "first": first, "columns": columns, "points": points},
    )


def _figures(point: dict[str, Any]) -> dict[str, float]:
    ranks = point["objective"] or ()
    figures = {f"objective {at}" if at > 1 else "objective": value for at, value in enumerate(ranks, 1)}
    figures |= point["metrics"]
    figures |= {
        name if name == "on_plan" else f"mean {name}": mean for name, mean in (point["simulated"] or {}).items()
    }
    return {name: float(value) for name, value in figures.items() if math.isfinite(value)}
