"""Rules between the past and what is left: an event that has happened is only a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from shoplang.checker.schedule import Move, Performed, Run
from shoplang.diagnostics import Span
from shoplang.exact import Num
from shoplang.ir.shop import Demand, Event, Job, Need, OnRoute, Operation, Ref, SameOrder, SameRule, TimeRule
from shoplang.replanning.context import Context
from shoplang.replanning.facts import key_of
from shoplang.replanning.jobs import Left

Using = tuple[tuple[Ref, str], ...]


class Rules:
    """`jobs` is what is left of each job. Some rules narrow it further."""

    def __init__(self, context: Context, lefts: dict[str, Left]) -> None:
        self.context = context
        self.routes = {name: left.routes for name, left in lefts.items()}
        self.names = {name: {op.name for op in left.job.operations} for name, left in lefts.items()}
        self.jobs = {name: self._with_live_afters(left.job) for name, left in lefts.items()}

    def time_rules(self) -> Iterator[TimeRule]:
        for rule in self.context.shop.time_rules:
            later, earlier = self._time_of(rule.later), self._time_of(rule.earlier)
            open_events = [event for event, time in ((rule.later, later), (rule.earlier, earlier)) if time is None]
            if not open_events or not self._applies(rule.on) or not all(e and self._is_left(e.of) for e in open_events):
                continue
            if rule.later and later is not None and later - rule.gap < self.context.now:
                self.context.warn("this rule can no longer be kept, after what has happened", rule.span)
                continue
            yield TimeRule(
                later=rule.later if later is None else None,
                earlier=rule.earlier if earlier is None else None,
                gap=rule.gap + (earlier or 0) - (later or 0),
                on=self._moved(rule.on),
                span=rule.span,
            )

    def same_rules(self) -> Iterator[SameRule]:
        """What a begun operation had, the others must have, or must not."""
        for rule in self.context.shop.same_rules:
            if not self._applies(rule.on):
                continue
            runs = [run for run in map(self.context.past.find, rule.operations) if isinstance(run, Run)]
            had = next((used for run in runs if (used := run.engaged.keys() & set(rule.members))), None)
            ahead = tuple(ref for ref in rule.operations if self._is_left(ref) and not self.context.past.find(ref))
            for ref in ahead if had else ():
                self._bar(ref, set(rule.members) - (had or set()) if rule.same else had or set())
            if len(ahead) > 1:
                yield replace(rule, operations=ahead, on=self._moved(rule.on))

    def order_rules(self, rule: SameOrder) -> Iterator[TimeRule]:
        """A job that has passed a machine stays ahead of those that pass it later."""
        visits = {name: _visits(job, set(rule.machines)) for name, job in self.jobs.items()}
        behind: dict[tuple[str, str], set[Using]] = defaultdict(set)
        for machine in rule.machines:
            turns = self.context.past.turns[machine]
            passed = list(dict.fromkeys(turn.row.job for turn in turns if not isinstance(turn, Move)))
            for position, name in enumerate(passed):
                for other in passed[position + 1 :] if visits[name] else ():
                    behind[name, other].add(())
                for other in visits.keys() - passed if visits[name] else ():
                    behind[name, other].update(_if_on(other, op, machine) for op in visits[other].get(machine, ()))
        for (one, other), reasons in sorted(behind.items()):
            for machine in sorted(visits[one].keys() & visits[other].keys()):
                needed = [()] if () in reasons else sorted(reasons, key=str)
                for first, second, reason in product(visits[one][machine], visits[other][machine], needed):
                    if not second.modes[0].begun:
                        only_if = reason + _if_on(one, first, machine) + _if_on(other, second, machine)
                        order = follows(Ref(job=other, op=second.name), Ref(job=one, op=first.name), rule.span)
                        yield replace(order, only_if=only_if)

    def _with_live_afters(self, job: Job) -> Job:
        def live(refs: tuple[Ref, ...]) -> tuple[Ref, ...]:
            return tuple(filter(self._is_left, refs))

        operations = tuple(replace(op, after=live(op.after)) if op.after else op for op in job.operations)
        return replace(job, after=live(job.after), operations=operations)

    def _is_left(self, ref: Ref) -> bool:
        return ref.op is None or ref.op in self.names[ref.job]

    def _applies(self, on: OnRoute | None) -> bool:
        return on is None or on.route in self.routes[on.job]

    def _moved(self, on: OnRoute | None) -> OnRoute | None:
        return on and replace(on, route=self.routes[on.job][on.route])

    def _time_of(self, event: Event | None) -> Num | None:
        """When it happened, or is sure to."""
        if event is None:
            return 0
        found = self.context.past.find(event.of)
        if found is None or event.edge == "start":
            return None if found is None else found.start
        runs = found.runs if isinstance(found, Performed) else [found]
        unfinished = isinstance(found, Performed) and not self.jobs[event.of.job].operations[-1].modes[0].begun
        return (
            None if unfinished or any(key_of(run.row) in self.context.facts.stretching for run in runs) else found.end
        )

    def _bar(self, ref: Ref, barred: set[str]) -> None:
        def narrowed(need: Need) -> Need | None:
            kept = tuple(replace(each, options=tuple(o for o in each.options if o not in barred)) for each in need)
            return kept if all(each.options for each in kept) else None

        self.jobs[ref.job] = narrow(self.jobs[ref.job], ref.op or "", narrowed, narrowed)


def follows(later: Ref, earlier: Ref, span: Span) -> TimeRule:
    return TimeRule(later=Event(of=later, edge="start"), earlier=Event(of=earlier, edge="end"), gap=0, span=span)


def narrow(job: Job, name: str, own: Callable[[Need], Need | None], held: Callable[[Need], Need | None]) -> Job:
    """Narrow the needs of an operation and of the holds around it. A mode for which `own` gives `None` goes.

    Modes without a name are named for their position first, so that plans still print it.
    """
    operations, holds = list(job.operations), list(job.holds)
    for index, op in enumerate(operations):
        if op.name == name:
            modes = ((position, mode, own(mode.need)) for position, mode in enumerate(op.modes, 1))
            kept = tuple(
                replace(mode, name=mode.name or str(at), need=need) for at, mode, need in modes if need is not None
            )
            operations[index] = replace(op, modes=kept or op.modes)
            for number, hold in enumerate(holds):
                if hold.first <= index <= hold.last:
                    holds[number] = replace(hold, need=held(hold.need) or hold.need)
    return replace(job, operations=tuple(operations), holds=tuple(holds))


def _visits(job: Job, machines: set[str]) -> dict[str, list[Operation]]:
    found = defaultdict(list)
    for index, op in enumerate(job.operations):
        needs = [mode.need for mode in op.modes] + [hold.need for hold in job.holds if hold.first <= index <= hold.last]
        for name in sorted(machines.intersection(name for need in needs for each in need for name in each.options)):
            found[name].append(op)
    return dict(found)


def _if_on(job: str, op: Operation, machine: str) -> Using:
    """The condition that `op` has the machine, which is none if it is sure to."""
    sure = op.route is None and all(Demand(options=(machine,)) in mode.need for mode in op.modes)
    return () if sure else ((Ref(job=job, op=op.name), machine),)
