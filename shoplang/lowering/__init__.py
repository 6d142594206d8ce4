"""From a Shop to Core, and from a Core solution back to a plan.

Each construct of the language is one pass over a draft whose times are still exact. `freeze` then picks the tick
and numbers everything.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from shoplang.core.model import Core, Solution
from shoplang.ir.shop import Shop
from shoplang.lowering import chains, holds, hours, lengths, operations, relations, routes, setups, transport
from shoplang.lowering.draft import Draft
from shoplang.lowering.embed import embed
from shoplang.lowering.freeze import freeze
from shoplang.lowering.horizon import safe_horizon
from shoplang.lowering.lift import lift
from shoplang.lowering.measures import caps_of, objective_of
from shoplang.memory import collection_paused
from shoplang.plans.plan import Plan

PASSES: tuple[Callable[[Draft], None], ...] = (
    operations.add_operations,
    routes.add_skips,
    routes.add_routes,
    holds.add_holds,
    lengths.plan_lengths,
    hours.keep_open_hours,
    transport.add_moves,
    chains.order_operations,
    holds.label_ends,
    transport.add_empty_trips,
    setups.add_setups,
    relations.add_afters,
    relations.add_time_rules,
    relations.add_same_rules,
)


@dataclass(frozen=True)
class Lowered:
    core: Core
    draft: Draft

    def lift(self, solution: Solution) -> Plan:
        """The rows of the plan that `solution` stands for."""
        return lift(self.draft, self.core, solution)

    def embed(self, plan: Plan) -> Solution | None:
        """The solution nearest to `plan`. It may break rules."""
        return embed(self.draft, self.core, plan)


def lower(shop: Shop) -> Lowered:
    with collection_paused():
        draft = Draft(shop)
        for lowering_pass in PASSES:
            lowering_pass(draft)
        core = freeze(draft)
        core = replace(core, objective=objective_of(draft, core), caps=caps_of(draft, core))
        return Lowered(replace(core, horizon=safe_horizon(core)), draft)
