"""A plan as a file, in the format that its name ends in."""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from shoplang.diagnostics import ShopError, Span, UsageError
from shoplang.files import write_atomically
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.plans import formats
from shoplang.plans.plan import Plan
from shoplang.reports.report import Report, report_of

_WRITERS: dict[str, Callable[[Plan, Path], None]] = {".json": formats.write_json, ".csv": formats.write_csv}
_REPORTS = {".xlsx": ("workbook", "workbook_bytes"), ".html": ("page", "page_html"), ".svg": ("picture", "svg_text")}
"""The module of `reports` and its function. Each loads a library that the other formats do without."""


def require_target(path: Path) -> None:
    """Refuse a name that saving would fail on, before the time is spent to make a plan."""
    suffixes = [*_WRITERS, *_REPORTS]
    if path.suffix.lower() not in suffixes:
        raise UsageError(f"cannot tell which format `{path}` should have", hint=f"end it in {', '.join(suffixes)}")
    folder = next((parent for parent in path.absolute().parents if parent.exists()), path)
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ShopError(f"cannot write `{path}`", Span(str(path)), "name a file in a folder that you may write to")


def seconds_to_write(model: Model, path: Path) -> float:
    """Roughly what a report takes. A run keeps time for a JSON or CSV file anyway."""
    operations = sum(len(job.operations) for job in model.ir.jobs) if isinstance(model.ir, Shop) else 0
    suffix = path.suffix.lower()
    return 0.15 + operations * (2e-4 if suffix == ".xlsx" else 5e-5) if suffix in _REPORTS else 0.0


def save(model: Model, plan: Plan, path: Path) -> None:
    require_target(path)
    save_report(report_of(model, plan) if path.suffix.lower() in _REPORTS else Report(model, plan), path)


def save_report(report: Report, path: Path) -> None:
    report.model.require_not_input(path)
    suffix = path.suffix.lower()
    if suffix in _WRITERS:
        _WRITERS[suffix](report.plan, path)
    else:
        module, function = _REPORTS[suffix]
        write_atomically(path, getattr(import_module(f"shoplang.reports.{module}"), function)(report))
