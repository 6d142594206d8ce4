"""The public Python API. `docs/python.md` says what is promised."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shoplang import checker, saving, solving, verifying
from shoplang.diagnostics import ShopError
from shoplang.ir.model import Model
from shoplang.loading import load_any
from shoplang.plans import formats
from shoplang.plans.moved import Moved, what_moved
from shoplang.plans.plan import Plan
from shoplang.replanning.run import replan, start_of

if TYPE_CHECKING:
    from shoplang.simulation import Simulation

__all__ = ["Model", "Result", "ShopError", "load", "load_plan", "simulate", "solve", "verify"]

PathLike = str | os.PathLike[str]
Time = float | Fraction | str | timedelta


@dataclass(frozen=True, kw_only=True)
class Result(Plan):
    """A plan, with the model that it is for. Numbers are exact: an `int` or a `Fraction`."""

    model: Model = field(repr=False, compare=False)

    @property
    def moved(self) -> list[Moved]:
        """After replanning, each operation that differs from the earlier plan: its rows `before` and `after`."""
        return what_moved(self)

    def save(self, path: PathLike) -> None:
        """Write it in the format that `path` ends in."""
        saving.save(self.model, self, Path(path))

    def to_json(self) -> dict[str, Any]:
        """The document that `shop solve --json` prints."""
        return formats.to_json(self)

    def _repr_svg_(self) -> str | None:
        """The picture that a notebook shows. Without a plan there is none."""
        from shoplang.reports.picture import svg_text
        from shoplang.reports.report import report_of

        return svg_text(report_of(self.model, self)) if self.operations or self.stations else None


def load(
    path: PathLike,
    *,
    params: Mapping[str, object] | None = None,
    tables: Mapping[str, Any] | None = None,
    data: PathLike | None = None,
    durations: str | float | None = None,
    input_format: str | None = None,
) -> Model:
    """Compile a model. `tables` gives rows (dicts, or a data frame) in place of a table's file.

    Raises `ShopError` with all the faults found.
    """
    folder, planned = None if data is None else os.fspath(data), None if durations is None else str(durations)
    return load_any(Path(path), input_format, params=params, tables=tables, data=folder, durations=planned)


def load_plan(model: Model, path: PathLike) -> Result:
    """Read a saved or edited plan. It is not checked: `verify` does that."""
    return _result(model, formats.read_plan(Path(path), model))


def solve(
    model: Model,
    *,
    backend: str = "auto",
    method: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    mip_solver: str = "highs",
    from_plan: Plan | PathLike | None = None,
    now: Time | datetime | None = None,
    freeze: Time | None = None,
    actuals: Any = None,
) -> Result:
    """The best checked plan within `time_limit` seconds (default 30). Look at its `status` first."""
    options = solving.Options(backend, method, time_limit, workers, seed, iterations, mip_solver)
    if all(each is None for each in (from_plan, now, freeze, actuals)):
        return _result(model, solving.solve(model, options))
    source = None if from_plan is None or isinstance(from_plan, Plan) else Path(from_plan)
    earlier = None if from_plan is None else _plan(model, from_plan)
    start = start_of(
        model, earlier, source, now, freeze, Path(actuals) if isinstance(actuals, str | os.PathLike) else actuals
    )
    return _result(model, replan(model, options, start))


def simulate(
    model: Model,
    plan: Plan | PathLike,
    *,
    runs: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    early: bool = False,
) -> "Simulation":
    """Run the plan under the model's randomness. The same seed gives the same figures on any number of workers."""
    from shoplang import simulation

    return simulation.simulate(model, _plan(model, plan), runs, seed, workers, early)


def verify(model: Model, plan: Plan | PathLike) -> checker.Verdict:
    """Check a result or a plan's file. The verdict has `ok`, `faults`, `warnings`, `metrics` and `objective`."""
    return verifying.verify(model, _plan(model, plan))


def _plan(model: Model, plan: Plan | PathLike) -> Plan:
    return plan if isinstance(plan, Plan) else load_plan(model, plan)


def _result(model: Model, plan: Plan) -> Result:
    return Result(model=model, **{each.name: getattr(plan, each.name) for each in fields(Plan)})
