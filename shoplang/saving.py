"""A plan as a file, in the format that its name ends in."""

import os
from collections.abc import Callable
from pathlib import Path

from shoplang.diagnostics import ShopError, Span, UsageError
from shoplang.ir.model import Model
from shoplang.plans import formats
from shoplang.plans.plan import Plan

_WRITERS: dict[str, Callable[[Model, Plan, Path], None]] = {
    ".json": lambda _, plan, path: formats.write_json(plan, path),
    ".csv": lambda _, plan, path: formats.write_csv(plan, path),
}


def require_target(path: Path) -> None:
    """Refuse a name that saving would fail on, before the time is spent to make a plan."""
    if path.suffix.lower() not in _WRITERS:
        raise UsageError(f"cannot tell which format `{path}` should have", hint=f"end it in {', '.join(_WRITERS)}")
    folder = next((parent for parent in path.absolute().parents if parent.exists()), path)
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ShopError(f"cannot write `{path}`", Span(str(path)), "name a file in a folder that you may write to")


def save(model: Model, plan: Plan, path: Path) -> None:
    require_target(path)
    _WRITERS[path.suffix.lower()](model, plan, path)
