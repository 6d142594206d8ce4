"""The shop that is left to plan, and the way between its plans and whole ones."""

from collections import defaultdict
from dataclasses import replace

from shoplang.checker.binding import bind
from shoplang.exact import Num
from shoplang.ir.shop import Planned, Shop
from shoplang.plans.plan import HoldRow, OperationRow, Plan, Replan
from shoplang.replanning import freezing
from shoplang.replanning.context import STAND_IN, Context
from shoplang.replanning.facts import Facts, Key, key_of
from shoplang.replanning.jobs import left_of, routes_named
from shoplang.replanning.resources import crews_at_work, resources_left
from shoplang.replanning.rules import Rules
from shoplang.replanning.setups import Setups


def with_baseline(shop: Shop, replan: Replan | None) -> Shop:
    """The shop with the earlier plan that `changes` counts against."""
    if replan is None:
        return shop
    baseline = (Planned(job=row.job, op=row.op, start=row.start, resources=row.resources) for row in replan.earlier)
    return replace(shop, baseline=tuple(baseline), settled=shop.settled | {"changes": 0})


class Remainder:
    def __init__(self, shop: Shop, facts: Facts, replan: Replan | None) -> None:
        self.facts = facts
        self.context = context = Context(shop, facts, bind(shop, facts.rows)[0])
        moves = defaultdict(list)
        for move in sorted(facts.rows.moves, key=lambda move: move.start):
            moves[move.job].append(move)
        frozen = freezing.frozen_rows(replan, facts.now)
        awaited = {row.job for row in replan.earlier} if replan else {job.name for job in shop.jobs}
        lefts = {
            job.name: left_of(context, job, moves[job.name], routes_named(job, frozen[job.name]), job.name in awaited)
            for job in shop.jobs
        }
        rules, setups = Rules(context, lefts), Setups(context)
        same_rules = tuple(rules.same_rules())
        time_rules = [*rules.time_rules(), *(rule for order in shop.same_orders for rule in rules.order_rules(order))]
        time_rules += freezing.freeze(context, replan, rules.jobs) if replan else ()
        jobs = (*map(setups.with_own_families, rules.jobs.values()), *crews_at_work(context))
        left = replace(
            shop,
            jobs=jobs,
            resources=tuple(resources_left(context)),
            setups=tuple(setups.left()),
            time_rules=tuple(time_rules),
            same_rules=same_rules,
            settled=dict(context.settled),
        )
        self.shop = with_baseline(left, replan)
        self.notes = (*facts.notes, *context.notes)

    def cut(self, plan: Plan) -> Plan:
        """The plan of the remainder that a whole plan with these facts holds."""
        now, past = self.facts.now, self.facts.rows
        begun = {key_of(row) for row in past.operations}
        named = {
            (job.name, op.name) for job in self.shop.jobs for op in job.operations if (op.modes[0].name or "").isdigit()
        }
        ahead = (row for row in plan.operations if key_of(row) not in begun)
        operations = (row._replace(mode=str(row.mode)) if row.mode and key_of(row) in named else row for row in ahead)
        ends = {(*key_of(row), *row.resources): row.end for row in plan.holds}
        open_holds = (
            row._replace(op=self.context.holds[id(row)], start=now, end=ends.get((*key_of(row), *row.resources), now))
            for row in past.holds
            if self.context.is_open(row)
        )
        return replace(
            plan,
            operations=(*self.context.rows, *operations),
            setups=tuple(row for row in plan.setups if row.start >= now and key_of(row) not in begun),
            moves=tuple(row for row in plan.moves if row.start >= now and key_of(row) not in begun),
            holds=(*open_holds, *(row for row in plan.holds if key_of(row) not in begun)),
        )

    def join(self, plan: Plan) -> Plan:
        """The whole plan: the facts, and then a plan of the remainder."""
        past = self.facts.rows
        begun = {key_of(row) for row in past.operations}
        ends: dict[Key, Num] = {key_of(row): row.end for row in plan.operations}
        done = (row._replace(end=ends.get(key_of(row), row.end)) for row in past.operations)
        ahead = (_positioned(row) for row in plan.operations if row.op != STAND_IN and key_of(row) not in begun)
        position = {job.name: number for number, job in enumerate(self.shop.jobs)}
        kept = {(*key_of(row), *sorted(row.resources)): row.end for row in plan.holds}

        def lasting(row: HoldRow) -> HoldRow:
            key = (row.job, self.context.holds.get(id(row), ""), *sorted(row.resources))
            return row._replace(end=kept.get(key, row.end))

        return replace(
            plan,
            operations=tuple(sorted((*done, *ahead), key=lambda row: position[row.job])),
            setups=past.setups + plan.setups,
            moves=past.moves + plan.moves,
            holds=(*map(lasting, past.holds), *(r for r in plan.holds if r.op != STAND_IN and key_of(r) not in begun)),
        )


def _positioned(row: OperationRow) -> OperationRow:
    return row._replace(mode=int(row.mode)) if isinstance(row.mode, str) and row.mode.isdigit() else row
