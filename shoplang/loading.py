"""A model from any kind of file: `.shop`, an IR dump, or a benchmark file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shoplang import importers
from shoplang.compiler import load_model
from shoplang.diagnostics import ShopError, Span
from shoplang.ir.model import Model
from shoplang.plans.plan import Plan


def load_any(path: Path, input_format: str | None = None, **options: Any) -> Model:
    """`options` are those of `load_model`."""
    input_format = input_format or importers.format_of(path)
    if input_format is None:
        return load_model(path, **options)
    return importers.load_benchmark(path, input_format, **{key: value for key, value in options.items() if value})


def load_for_plan(
    path: Path,
    plan: Plan,
    plan_path: Path,
    input_format: str | None = None,
    sets: Mapping[str, str] | None = None,
    data: str | None = None,
    durations: str | None = None,
) -> Model:
    """The model as it was when `plan` was made, except for what the user says anew."""
    params = {name: value for name, value in plan.params.items() if name not in (sets or {})}
    if data is None and plan.data is not None:
        places = (folder / plan.data for folder in (Path(), plan_path.parent, path.parent))
        data = next((str(place) for place in places if place.exists()), None)
        if data is None:
            message = f"the plan was made with `--data {plan.data}`, which is not there"
            raise ShopError(message, Span(str(plan_path)), "give `--data` again")
    return load_any(path, input_format, params=params, sets=sets, data=data, durations=durations or plan.durations)
