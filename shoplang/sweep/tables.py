"""A sweep's document as a table for the terminal, and as files."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from shoplang.diagnostics import UsageError
from shoplang.files import write_atomically
from shoplang.plans.table import csv_text
from shoplang.reports.text import columns, printable
from shoplang.sweep.ranking import value_of

_SUFFIXES = (".csv", ".json", ".html")


def require_format(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise UsageError(f"cannot tell which format `{path}` should have", hint=f"end it in {', '.join(_SUFFIXES)}")


def save(document: dict[str, Any], path: Path) -> None:
    if path.suffix.lower() == ".html":
        from shoplang.reports.sweep_page import sweep_html

        write_atomically(path, sweep_html(document))
    else:
        write_atomically(path, json.dumps(document, indent=1) if path.suffix.lower() == ".json" else _csv(document))


def lines(document: dict[str, Any]) -> Iterator[str]:
    points, varied = document["points"], document["varied"]
    compared = [column.removeprefix("max:") for column in document["compared"]]
    shown = [name for name in compared if name not in (*varied, "objective")]
    simulated = any(point["simulated"] for point in points)
    shown += ["on_plan"] * (simulated and "on_plan" not in shown)
    titles = [f"mean {name}" if simulated and name != "on_plan" else name for name in shown]
    rows = [("", *varied, "status", "objective", *titles)]
    for point in points:
        objective = " then ".join(map(_figure, point["objective"] or ()))
        figures = (_figure(value_of(point, name)) for name in shown)
        rows.append(("*" * point["best"], *point["values"].values(), point["status"], objective, *figures))
    yield from columns(rows, right=range(len(varied) + 2, len(rows[0])))
    yield ""
    yield printable(f"* no other point beats it in {', '.join(document['compared'])}")
    for point in points:
        if point["message"]:
            values = " ".join(f"{name}={value}" for name, value in point["values"].items())
            yield printable(f"{values}: {point['message'].splitlines()[0]}")


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:,.3f}".rstrip("0").rstrip(".")


def _csv(document: dict[str, Any]) -> str:
    records = []
    for point in document["points"]:
        objective = {
            f"objective{f'_{rank + 1}' * bool(rank)}": each for rank, each in enumerate(point["objective"] or ())
        }
        means = {
            name if name == "on_plan" else f"mean_{name}": each for name, each in (point["simulated"] or {}).items()
        }
        metrics = {
            f"planned_{name}" if name in point["values"] else name: each for name, each in point["metrics"].items()
        }
        own = {"status": point["status"], "best": str(point["best"]).lower()}
        records.append({**point["values"], **own, **objective, **metrics, **means, "message": point["message"]})
    header = [*dict.fromkeys(name for record in records for name in record if name != "message"), "message"]
    return csv_text(header, ([record.get(name) for name in header] for record in records))
