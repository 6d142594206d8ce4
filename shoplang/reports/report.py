"""What a page, a picture and a workbook are made from: a plan as the checker sees it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from shoplang.diagnostics import Diagnostic, ShopError
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.plans.plan import Plan
from shoplang.reports.text import counted
from shoplang.verifying import verify

if TYPE_CHECKING:
    from shoplang.simulation import Simulation


@dataclass(frozen=True)
class Report:
    model: Model
    plan: Plan
    faults: tuple[Diagnostic, ...] = ()
    simulation: "Simulation | None" = None

    @property
    def title(self) -> str:
        ir, path = self.model.ir, Path(self.model.path)
        folder = path.absolute().parent.name if path.stem == "model" else ""
        return ir.title or ((folder or path.stem) if isinstance(ir, Shop) else ir.name)

    @property
    def standing(self) -> str:
        if self.faults:
            return f"Has {counted(len(self.faults), 'fault')}"
        return "Proved optimal" if self.plan.status == "optimal" else "Keeps every rule"


def report_of(model: Model, plan: Plan) -> Report:
    """The metrics are worked out anew, since the plan may have been edited. A plan of another model is refused."""
    verdict = verify(model, plan)
    if verdict.faults and not verdict.metrics:
        raise ShopError(verdict.faults)
    settings = model.params, model.durations, model.data
    is_as_solved = verdict.ok and settings == (plan.params, plan.durations, plan.data)
    plan = replace(plan, params=model.params, durations=model.durations, data=model.data)
    sampled = any(term.expected for rank in model.ir.objective for term in rank.terms)
    if is_as_solved and plan.objective is not None and (sampled or verdict.objective == plan.objective):
        return Report(model, replace(plan, metrics=plan.metrics | verdict.metrics))
    checked = replace(plan, status="feasible", objective=verdict.objective, bound=(), metrics=verdict.metrics)
    return Report(model, checked, verdict.faults)


def is_random(model: Model) -> bool:
    """Whether two runs of one plan can differ."""
    shop = model.ir
    if not isinstance(shop, Shop):
        return False
    modes = (mode for job in shop.jobs for operation in job.operations for mode in operation.modes)
    return any(resource.breaks for resource in shop.resources) or any(
        mode.breaks or (mode.distribution and mode.distribution.kind != "fixed") for mode in modes
    )
