"""A plan under its model's randomness: a discrete-event simulation, run many times.

A run keeps the plan's modes and each machine's order, starts nothing before its planned time, and gives a free crew
to the waiting work that was planned first.
"""

from pathlib import Path

from shoplang.diagnostics import ShopError, UsageError
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.plans.plan import Plan
from shoplang.simulation.packing import pack
from shoplang.simulation.results import Simulation, summarise
from shoplang.simulation.sampling import sample

__all__ = ["Simulation", "simulate"]

MOST_RUNS = 10_000_000


def simulate(
    model: Model, plan: Plan, runs: int = 1000, seed: int = 0, workers: int | None = None, early: bool = False
) -> Simulation:
    """With `early`, work may start before its planned time."""
    if not isinstance(model.ir, Shop):
        raise ShopError("a line has no clock, so there is nothing to simulate", model.ir.span, "use `shop verify`")
    if not 1 <= runs <= MOST_RUNS or (workers is not None and workers < 1):
        raise UsageError(f"runs must be from 1 to {MOST_RUNS:,}, and workers at least 1", hint="try `--runs 1000`")
    packed = pack(model, plan, early)
    return summarise(packed, sample(packed, runs, seed, workers), seed, early)


def warm() -> None:
    from shoplang.compiler import load_model
    from shoplang.plans.plan import OperationRow

    model = load_model(Path("warm.shop"), text="job a { op b takes 1 }")
    simulate(model, Plan(operations=(OperationRow("a", "b", None, 1, {}, 0, 1),)), runs=1)
