"""Checking any plan. One that was made at some time `now` is checked from then on."""

from dataclasses import replace

from shoplang import checker
from shoplang.checker.binding import bind
from shoplang.checker.schedule import Schedule
from shoplang.diagnostics import Diagnostic, ShopError
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.plans.plan import Plan


def verify(model: Model, plan: Plan) -> checker.Verdict:
    return checker.check(*_what_is_left(model, plan))


def bound_schedule(model: Model, plan: Plan) -> tuple[Schedule, tuple[Diagnostic, ...]]:
    """The plan bound to its model, and a warning if it breaks a rule. A plan whose rows do not fit is refused."""
    model, plan = _what_is_left(model, plan)
    assert isinstance(model.ir, Shop)
    checker.require_same_model(model.ir, plan)
    schedule, misfits = bind(model.ir, plan)
    if misfits:
        raise ShopError(misfits)
    faults = checker.check(model, plan).faults
    if not faults:
        return schedule, ()
    message = f"the plan does not keep all the model's rules: {faults[0].message}"
    return schedule, (Diagnostic(message, faults[0].span, "`shop verify` lists all", "warning"),)


def _what_is_left(model: Model, plan: Plan) -> tuple[Model, Plan]:
    shop = model.ir
    if not isinstance(shop, Shop) or (plan.now is None and plan.replan is None) or checker.mismatch(shop, plan):
        return model, plan
    from shoplang.replanning.facts import facts_of
    from shoplang.replanning.remainder import Remainder, with_baseline

    if plan.now is None:
        return replace(model, ir=with_baseline(shop, plan.replan)), plan
    remainder = Remainder(shop, facts_of(plan, plan.now), plan.replan)
    return replace(model, ir=remainder.shop), remainder.cut(plan)
