"""Makes the IR of a shop's `require` statements."""

from shoplang.compiler.directives import Inequality, Relation
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Fault
from shoplang.compiler.goals import Goals
from shoplang.compiler.keys import group, symbols
from shoplang.compiler.needs import MACHINES
from shoplang.compiler.outline import Outline
from shoplang.compiler.plant import Plant
from shoplang.compiler.references import References
from shoplang.compiler.values import Items, Value
from shoplang.diagnostics import Span
from shoplang.exact import round_up
from shoplang.ir.base import Cap
from shoplang.ir.shop import Event, OnRoute, SameOrder, SameRule, TimeRule


class Rules:
    def __init__(self, plant: Plant, references: References, goals: Goals) -> None:
        self._plant, self._references, self._goals = plant, references, goals
        self.times: list[TimeRule] = []
        self.sames: list[SameRule] = []
        self.orders: list[SameOrder] = []
        self.caps: list[Cap] = []

    def add(self, draft: Draft, within: Outline | None = None, route: int | None = None) -> None:
        rule, span = draft.get("value"), draft.span
        on = None if within is None or route is None else OnRoute(job=within.draft.name or "", route=route)
        with self._plant.log.catching(span):
            if isinstance(rule, Inequality) and all(kind in ("start", "end") for kind, _ in rule.difference.terms):
                self._add_time_rule(rule, within, on, span)
            elif isinstance(rule, Relation) and rule.name == "same":
                self._add_same(rule, within, on, span)
            elif on is not None:
                raise Fault(
                    "this rule is about the whole shop, so it cannot stand in a route", "move it out of the job"
                )
            elif isinstance(rule, Inequality):
                self.caps.append(self._goals.cap(rule, span))
            else:
                self._add_same_order(rule, span)

    def _add_time_rule(self, rule: Inequality, within: Outline | None, on: OnRoute | None, span: Span) -> None:
        terms = {term: factor for term, factor in rule.difference.terms.items() if factor}
        sides = [[term for term, factor in terms.items() if factor * sign > 0] for sign in (1, -1)]
        scales = {abs(factor) for factor in terms.values()} or {1}
        if len(sides[0]) > 1 or len(sides[1]) > 1 or scales != {1}:
            hint = "write it like `require start(b) >= end(a) + 30`"
            raise Fault("a rule takes at most one `start` or `end` on each side, without a factor", hint)
        later, earlier = (self._event(*side[0], within) if side else None for side in sides)
        gap = -rule.difference.constant
        if not terms:
            later = earlier = self._event(*next(iter(rule.difference.terms)), within)
        if rule.sign == "==":
            self._plant.check_pinned(max(gap, -gap), "the time in this rule")
        self.times.append(TimeRule(later=later, earlier=earlier, gap=round_up(gap, self._plant.grid), on=on, span=span))
        if rule.sign == "==":
            self.times.append(TimeRule(later=earlier, earlier=later, gap=-gap, on=on, span=span))

    def _event(self, edge: Value, symbol: Value, within: Outline | None) -> Event:
        return Event(of=self._references.one(symbol, within), edge=edge)

    def _members(self, value: Value, kinds: tuple[str, ...], rule: str) -> tuple[str, ...]:
        named = group(value, f"the group of `{rule}`")
        return tuple(
            dict.fromkeys(name for each in named for name in self._plant.needs.members(each, kinds, f"in `{rule}`"))
        )

    def _add_same(self, rule: Relation, within: Outline | None, on: OnRoute | None, span: Span) -> None:
        form = "write it like `same(truck, deliver, unload)`: a group, then operations"
        if len(rule.arguments) < 2:
            raise Fault("`same` takes a group and operations", form)
        members = self._members(rule.arguments[0], (*MACHINES, "pool"), "same")
        refs = [
            ref for each in symbols(Items(rule.arguments[1:]), "`same`") for ref in self._references.all(each, within)
        ]
        for ref in refs:
            if ref.op is None:
                raise Fault(f"`same` takes operations, but `{ref.job}` is a job", f"name one, as in `{ref.job}.cut`")
        if not rule.holds and (len(refs) != 2 or refs[0] == refs[1]):
            raise Fault("`not same` takes two different operations", "write one rule for each pair")
        if len(distinct := tuple(dict.fromkeys(refs))) > 1:
            self.sames.append(SameRule(members=members, operations=distinct, same=rule.holds, on=on, span=span))

    def _add_same_order(self, rule: Relation, span: Span) -> None:
        if rule.name != "same_order":
            raise Fault(f"`{rule.name}` is a rule for a `line`", "for the same machine, write `same(group, a, b)`")
        if not rule.holds or not rule.arguments:
            raise Fault("`same_order` takes a group of machines, and no `not`", "write it like `same_order(stage)`")
        self.orders.append(SameOrder(machines=self._members(Items(rule.arguments), MACHINES, "same_order"), span=span))
