"""A minimal set of rules that leave no plan, by QuickXplain (Junker 2004), and the least easing of each that helps."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from shoplang import solving
from shoplang.diagnostics import UnsupportedError
from shoplang.exact import Num, show, simplest
from shoplang.explain.easing import Easing, eased
from shoplang.explain.rules import Rule, rules_of
from shoplang.ir.model import Model
from shoplang.plans.plan import Plan

_SHARE_OF_A_TRY = 0.15
_GROWTH = 4
_MOST_STEPS = 4**16


class Remedy(NamedTuple):
    rule: Rule
    amount: Num | None
    """`None`: take the rule out."""
    is_enough: bool
    """Whether the whole model then has a plan, or only the rules of this clash do."""

    def __str__(self) -> str:
        if self.amount is None or self.rule.remedy is None:
            return "drop this rule"
        return self.rule.remedy.format(f"{show(max(self.amount, -self.amount))} {self.rule.unit}".strip())


@dataclass(frozen=True)
class Clash:
    rules: list[Rule]
    """Empty if the work cannot be done even without any of them."""
    is_minimal: bool
    """False if time ran out before each rule was shown to be needed."""
    remedies: list[Remedy]
    """Each is enough alone. The smallest come first."""


class Explainer:
    def __init__(self, model: Model, options: solving.Options, deadline: float) -> None:
        self.model, self.options, self.deadline = model, options, deadline
        self.is_sure = True
        self._all: list[Rule] = []

    def first_plan(self, easing: Easing, share: float) -> Plan:
        """The outcome of a search that stops at its first plan."""
        seconds = max(0.2, share * (self.deadline - time.monotonic()))
        model = replace(self.model, ir=eased(self.model.ir, easing))
        plan = solving.solve(
            model, replace(self.options, time_limit=seconds), watch=lambda found: bool(found.objective)
        )
        if any(note.message == solving.INTERRUPTED for note in plan.diagnostics):
            self.deadline = 0
        return plan

    def clash(self, tick: Num) -> Clash:
        """For a model that is proved to have no plan."""
        rules = rules_of(self.model.ir, tick)
        self._all = rules
        found = [] if self._clashes([]) else self._minimal([], rules)
        is_minimal = self.is_sure
        ways = ([self._remedy(way, found) for way in _directions(rule)] for rule in found)
        remedies = filter(None, (min(filter(None, own), key=_size, default=None) for own in ways))
        return Clash(found, is_minimal, sorted(remedies, key=_size))

    def _without_others(self, kept: list[Rule]) -> Easing:
        keys = {rule.key for rule in kept}
        return {rule.key: None for rule in self._all if rule.key not in keys}

    def _status(self, easing: Easing) -> str:
        with suppress(UnsupportedError):  # an easing may be too large to count
            if time.monotonic() < self.deadline:
                return self.first_plan(easing, _SHARE_OF_A_TRY).status
        return "unknown"

    def _clashes(self, kept: list[Rule]) -> bool:
        status = self._status(self._without_others(kept))
        self.is_sure &= status != "unknown"
        return status == "infeasible"

    def _minimal(self, kept: list[Rule], candidates: list[Rule]) -> list[Rule]:
        """The fewest of `candidates` that clash beside `kept`, which alone do not."""
        if len(candidates) <= 1 or time.monotonic() > self.deadline:
            self.is_sure &= len(candidates) <= 1
            return candidates
        front, back = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        from_back = [] if self._clashes(kept + front) else self._minimal(kept + front, back)
        from_front = [] if from_back and self._clashes(kept + from_back) else self._minimal(kept + from_back, front)
        return from_front + from_back

    def _remedy(self, rule: Rule, clash: list[Rule]) -> Remedy | None:
        def helps(others: Easing, steps: int | None) -> bool:
            amount = None if steps is None else simplest(steps * rule.step)
            return self._status({**others, rule.key: amount}) in ("optimal", "feasible")

        is_enough = helps({}, None)
        others = {} if is_enough else self._without_others(clash)
        if not is_enough and not helps(others, None):
            return None
        too_few, enough = 0, 1
        while rule.remedy and enough <= _MOST_STEPS and not helps(others, enough):
            too_few, enough = enough, enough * _GROWTH
        if rule.remedy is None or enough > _MOST_STEPS:
            return Remedy(rule, None, is_enough)
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if helps(others, middle) else (middle, enough)
        return Remedy(rule, simplest(enough * rule.step), is_enough)


def _directions(rule: Rule) -> list[Rule]:
    """A pinned start may move either way."""
    return [rule, rule._replace(remedy="pin it {} sooner", step=-rule.step)] if rule.key[0] == "start" else [rule]


def _size(remedy: Remedy) -> tuple[bool, bool, bool, float]:
    """Moving a time is less of a change than adding people or material."""
    return not remedy.is_enough, remedy.amount is None, not remedy.rule.unit, abs(float(remedy.amount or 0))
