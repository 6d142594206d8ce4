"""The rules of a model that could be eased, each as a sentence in the plant's terms."""

from collections.abc import Iterator
from typing import NamedTuple

from shoplang.checker.schedule import listed
from shoplang.diagnostics import Span
from shoplang.exact import Num, common_step, show
from shoplang.explain.easing import Key
from shoplang.ir.base import Cap
from shoplang.ir.line import Line
from shoplang.ir.shop import Event, Job, Operation, Ref, Resource, Shop, TimeRule
from shoplang.lowering.draft import span_of
from shoplang.reports.usage import moment


class Rule(NamedTuple):
    key: Key
    span: Span
    sentence: str
    remedy: str | None = None
    """How to ease it, with `{}` for the amount. `None` if it can only be taken out."""
    step: Num = 1
    """The amounts that are tried are multiples of this."""
    unit: str = ""


def rules_of(ir: Shop | Line, tick: Num) -> list[Rule]:
    """Those that a planner can most easily change come first."""
    found = _of_shop(ir, tick) if isinstance(ir, Shop) else _of_line(ir)
    return [*(_cap(number, cap, tick) for number, cap in enumerate(ir.caps)), *found]


def _cap(number: int, cap: Cap, tick: Num) -> Rule:
    names = " + ".join(
        each.metric if each.factor == 1 else f"{show(each.factor)} * {each.metric}" for each in cap.terms
    )
    step = common_step((cap.most, min(1, tick)))
    return Rule(("cap", number), cap.span, f"`{names}` is at most {show(cap.most)}", "raise this cap by {}", step)


def _of_shop(shop: Shop, tick: Num) -> Iterator[Rule]:
    def timed(key: Key, span: Span, sentence: str, remedy: str) -> Rule:
        return Rule(key, span, sentence, remedy, tick, shop.unit)

    if shop.horizon is not None:
        yield timed(
            ("horizon", 0), shop.span, f"all work ends by {moment(shop, shop.horizon)}", "extend the horizon by {}"
        )
    for job in shop.jobs:
        owners: list[tuple[object, str, Job | Operation]] = [(job.name, f"job `{job.name}`", job)]
        owners += (((job.name, index), f"`{job.name}.{op.name}`", op) for index, op in enumerate(job.operations))
        for name, label, owner in owners:
            for kind, key, sentence, remedy in _times(shop, owner):
                span = (
                    owner.wait.span
                    if isinstance(owner, Operation) and owner.wait and key == "wait"
                    else span_of(owner, key)
                )
                yield timed((kind, name), span, f"{label} {sentence}", remedy)
            for number, ref in enumerate(owner.after):
                yield Rule((("after", name), number), span_of(owner, "after"), f"{label} comes after {_named(ref)}")
    for number, rule in enumerate(shop.time_rules):
        yield timed(("time", number), rule.span, _time_rule(shop, rule), "ease this rule by {}")
    for number, same in enumerate(shop.same_rules):
        what = f"{'the same' if same.same else 'different ones'} of {listed([f'`{name}`' for name in same.members])}"
        yield Rule(("same", number), same.span, f"{listed(list(map(_named, same.operations)))} use {what}")
    for number, order in enumerate(shop.same_orders):
        yield Rule(("order", number), order.span, "all jobs pass these machines in one order")
    if shop.planning.confidence is not None:
        sentence = f"no operation overruns, with probability {show(shop.planning.confidence)}"
        yield Rule(("confidence", 0), shop.planning.span or shop.span, sentence)
    yield from {rule.key: rule for rule in _of_setups(shop)}.values()
    for resource in shop.resources:
        yield from _of_resource(shop, resource, tick)


def _times(shop: Shop, owner: Job | Operation) -> Iterator[tuple[str, str, str, str]]:
    """(kind of rule, the key that sets it, sentence, remedy)."""
    if owner.deadline is not None:
        yield "deadline", "deadline", f"ends by {moment(shop, owner.deadline)}", "move this deadline by {}"
    if owner.release > 0:
        yield "release", "release", f"starts at {moment(shop, owner.release)} or later", "release it {} sooner"
    if isinstance(owner, Job) or owner.modes[0].begun:
        return
    if owner.start is not None:
        yield "start", "start", f"starts at {moment(shop, owner.start)}", "pin it {} later"
    if owner.wait and owner.wait.least:
        yield "least wait", "wait", f"waits at least {show(owner.wait.least)} {shop.unit}", "shorten this wait by {}"
    if owner.wait and owner.wait.most is not None:
        yield "most wait", "wait", f"waits at most {show(owner.wait.most)} {shop.unit}", "let it wait {} longer"
    if tops := [mode.most for mode in owner.modes if mode.most is not None and mode.most != mode.least]:
        yield "window", "takes", f"takes at most {show(max(tops))} {shop.unit}", "let it take {} longer"


def _named(ref: Ref) -> str:
    return f"job `{ref.job}`" if ref.op is None else f"`{ref.job}.{ref.op}`"


def _time_rule(shop: Shop, rule: TimeRule) -> str:
    def happens(event: Event | None) -> str:
        return "time 0 comes" if event is None else f"{_named(event.of)} {event.edge}s"

    if rule.earlier is None:
        return f"{happens(rule.later)} at {moment(shop, rule.gap)} or later"
    if rule.later is None:
        return f"{happens(rule.earlier)} by {moment(shop, -rule.gap)}"
    if rule.gap < 0:
        return f"{happens(rule.earlier)} at most {show(-rule.gap)} {shop.unit} after {happens(rule.later)}"
    return f"{happens(rule.later)} at least {show(rule.gap)} {shop.unit} after {happens(rule.earlier)}"


def _of_setups(shop: Shop) -> Iterator[Rule]:
    for setup in shop.setups:
        steps = [step for changeover in setup.changeovers for step in changeover.steps if step.time]
        if any(changeover.forbidden for changeover in setup.changeovers):
            yield Rule(("forbid", setup.span), setup.span, "this setup forbids some successions")
        for step in (step for step in steps if step.limit is not None):
            sentence = f"step `{step.name}` happens at most {step.limit} times on each machine"
            yield Rule(("limit", (setup.span, step.name)), step.span, sentence, "allow {} more")
        if steps:
            yield Rule(("steps", setup.span), setup.span, "this setup takes time between operations")


def _of_resource(shop: Shop, resource: Resource, tick: Num) -> Iterator[Rule]:
    name, span, values, unit = resource.name, resource.span, resource.calendar.values, shop.unit
    amount = show(values[0]) if len(set(values)) == 1 else f"{show(min(values))} to {show(max(values))}"
    if resource.kind == "stock":
        step = common_step((1, *values))
        yield Rule(("size", name), span, f"stock `{name}` has {amount}, and never runs short", "add {} to it", step)
        if resource.most is not None:
            yield Rule(
                ("max", name), span, f"stock `{name}` holds at most {show(resource.most)}", "let it hold {} more", step
            )
        return
    if resource.budget is not None:
        sentence = f"`{name}` works for at most {show(resource.budget)} {unit}"
        yield Rule(("budget", name), span, sentence, "raise this budget by {}", tick, unit)
    if resource.ready > 0:
        sentence = f"`{name}` is ready at {moment(shop, resource.ready)}"
        yield Rule(("ready", name), span, sentence, "have it ready {} sooner", tick, unit)
    if min(values) <= 0:
        yield Rule(("open", name), span, f"`{name}` has closed hours")
    if resource.kind == "pool":
        yield Rule(("size", name), span, f"pool `{name}` has {amount}", "add {} to it")
    elif shop.transport is None or (resource.kind == "machine" and resource.at is None):
        yield Rule(("turns", name), span, f"`{name}` does one thing at a time")


def _of_line(line: Line) -> Iterator[Rule]:
    if line.cycle is not None:
        sentence, step = f"a station takes at most {show(line.cycle)} {line.unit}", common_step((line.cycle, 1))
        step = common_step((step, line.station_time, line.block_time, *(op.takes for op in line.operations)))
        yield Rule(("cycle", 0), line.span, sentence, "lengthen the cycle by {}", step, line.unit)
    counts = {"stations": "the line has at most {} stations", "blocks": "a station has at most {} blocks"}
    for key, sentence in (counts | {"block_size": "a block has at most {} operations"}).items():
        if getattr(line, key) is not None:
            yield Rule((key, 0), line.span, sentence.format(getattr(line, key)), "allow {} more")
    for level in ("block", "station"):
        for name, most in getattr(line, f"{level}_limit").items():
            sentence = f"a {level} has a `{name}` of at most {show(most)}"
            step = common_step((most, *(op.loads.get(name, 0) for op in line.operations)))
            yield Rule((f"{level}_limit", name), line.span, sentence, "raise this limit by {}", step)
    for number, each in enumerate(line.groupings):
        names = listed([f"`{name}`" for name in each.operations])
        yield Rule(
            ("grouping", number),
            each.span,
            f"{names} {'share' if each.together else 'do not all share'} a {each.level}",
        )
    for op in line.operations:
        for number, name in enumerate(op.after):
            yield Rule((("after", op.name), number), op.span, f"`{op.name}` comes after `{name}`")
