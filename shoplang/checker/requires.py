"""The rules that a model states with `require`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise, product

from shoplang.checker.metrics import weighted
from shoplang.checker.routes import unmade_choices
from shoplang.checker.schedule import Move, Run, Schedule, listed
from shoplang.checker.ties import instants
from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num, show
from shoplang.ir.base import Cap
from shoplang.ir.shop import Event, SameOrder, SameRule, TimeRule


def _moment(schedule: Schedule, event: Event | None) -> tuple[Num, str] | None:
    """When `event` happens, and that in words; `None` if it is not performed."""
    if event is None:
        return 0, ""
    subject = schedule.find(event.of)
    if subject is None:
        return None
    time = subject.start if event.edge == "start" else subject.end
    return time, f"{subject} {event.edge}s at {schedule.when(time)}"


def _broken_time_rule(schedule: Schedule, rule: TimeRule) -> str | None:
    later, earlier = _moment(schedule, rule.later), _moment(schedule, rule.earlier)
    if later is None or earlier is None or later[0] >= earlier[0] + rule.gap:
        return None
    if not all(isinstance(run := schedule.find(ref), Run) and name in run.engaged for ref, name in rule.only_if):
        return None
    if rule.later is None:
        return f"{earlier[1]}, but must do so by {schedule.when(-rule.gap)}"
    reason = f", as {earlier[1]}" if rule.earlier else ""
    return f"{later[1]}, but may not do so before {schedule.when(earlier[0] + rule.gap)}{reason}"


def _broken_same_rule(schedule: Schedule, rule: SameRule) -> str | None:
    members = set(rule.members)
    runs = [run for run in map(schedule.find, rule.operations) if isinstance(run, Run)]
    users = [(run, used) for run in runs if (used := members & run.engaged.keys())]
    for (one, ours), (other, theirs) in pairwise(users) if rule.same else combinations(users, 2):
        if rule.same and ours != theirs:
            return f"{one} has {_named(ours)} and {other} has {_named(theirs)}, but they must have the same"
        if not rule.same and ours & theirs:
            return f"{one} and {other} both have {_named(ours & theirs)}, but must not have the same"
    return None


def _named(resources: set[str]) -> str:
    return listed([f"`{name}`" for name in sorted(resources)])


def relations_hold(schedule: Schedule) -> Iterator[Diagnostic]:
    """Rules on times and `same` hold, those in a route only if it is taken.

    A plan does not show which of several empty routes a job takes, so it is enough that the rules of one hold.
    """
    shop = schedule.shop
    outcomes: list[tuple[TimeRule | SameRule, str | None]] = [
        *((rule, _broken_time_rule(schedule, rule)) for rule in shop.time_rules),
        *((rule, _broken_same_rule(schedule, rule)) for rule in shop.same_rules),
    ]
    unseen: dict[str, dict[int, Diagnostic]] = defaultdict(dict)
    for rule, message in outcomes:
        if message is None or (rule.on and rule.on.job not in schedule.jobs):
            continue
        if rule.on is None or rule.on.route in schedule.jobs[rule.on.job].routes:
            yield Diagnostic(message, rule.span)
        else:
            unseen[rule.on.job][rule.on.route] = Diagnostic(message, rule.span)
    for name, barred in unseen.items():
        unmade = unmade_choices(schedule.jobs[name])
        for choice in unmade_choices(schedule.jobs[name], barred):
            if choice not in unmade:
                yield from [barred[route] for route in choice if route in barred] or barred.values()


def _passings(schedule: Schedule, rule: SameOrder) -> dict[tuple[str, str], str]:
    """For each pair of jobs that follow one another on a machine of the group, such a machine."""
    passings: dict[tuple[str, str], str] = {}
    for machine in rule.machines:
        turns = [turn for turn in schedule.turns.get(machine, ()) if not isinstance(turn, Move)]
        for earlier, later in pairwise(instants(turns)):
            for one, other in product(earlier, later):
                if one.row.job != other.row.job:
                    passings.setdefault((one.row.job, other.row.job), machine)
    return passings


def jobs_keep_one_order(schedule: Schedule) -> Iterator[Diagnostic]:
    """Under `same_order`, there is one order of all jobs that every machine of the group follows."""
    for rule in schedule.shop.same_orders:
        passings = _passings(schedule, rule)
        graph: TopologicalSorter[str] = TopologicalSorter()
        for earlier, later in passings:
            graph.add(later, earlier)
        try:
            graph.prepare()
        except CycleError as error:
            cycle = [f"`{one}` is before `{two}` on `{passings[one, two]}`" for one, two in pairwise(error.args[1])]
            yield Diagnostic(f"the jobs must keep one order, but {listed(cycle)}", rule.span)


def caps_hold(schedule: Schedule) -> Iterator[Diagnostic]:
    """A capped sum of metrics stays at or below its cap."""
    return broken_caps(schedule.shop.caps, schedule.metrics)


def broken_caps(caps: Iterable[Cap], metrics: dict[str, Num]) -> Iterator[Diagnostic]:
    for cap in caps:
        value = weighted(cap.terms, metrics)
        if value > cap.most:
            terms = (term.metric if term.factor == 1 else f"{show(term.factor)} * {term.metric}" for term in cap.terms)
            yield Diagnostic(f"`{' + '.join(terms)}` is {show(value)}, above its cap of {show(cap.most)}", cap.span)
