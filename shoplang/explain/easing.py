"""A model with some of its rules eased, or taken out.

A rule goes by a key: what it belongs to, and which of that one's rules it is. An easing maps keys to the amount by
which each is eased, or to `None` if it is taken out.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

from shoplang.exact import Num
from shoplang.ir.base import Cap, Rank
from shoplang.ir.calendar import Calendar
from shoplang.ir.line import Line
from shoplang.ir.shop import Changeover, Job, Operation, Planning, Resource, Setup, Shop, Step

T = TypeVar("T")
Key: TypeAlias = tuple[object, ...]
Easing: TypeAlias = Mapping[Key, Num | None]


def eased(ir: Shop | Line, easing: Easing) -> Shop | Line:
    """A shop is left with nothing to minimise, which makes its search quicker."""
    easer = _Easer(easing)
    caps = easer.each(ir.caps, "cap", lambda cap, by: replace(cap, most=cap.most + by))
    objective = (Rank(terms=(), span=ir.span),)
    return easer.shop(ir, caps, objective) if isinstance(ir, Shop) else easer.line(ir, caps)


class _Easer:
    def __init__(self, easing: Easing) -> None:
        self.easing = easing

    def top(self, value: Any, *key: object) -> Any:
        by = self.easing.get(key, 0)
        return None if by is None or value is None else value + by

    def floor(self, value: Num, *key: object) -> Num:
        by = self.easing.get(key, 0)
        return value if by == 0 else 0 if by is None else max(0, value - by)

    def each(
        self, rules: Iterable[T], kind: object, ease: Callable[[T, Num], T] = lambda rule, _: rule
    ) -> tuple[T, ...]:
        amounts = ((rule, self.easing.get((kind, number), 0)) for number, rule in enumerate(rules))
        return tuple(ease(rule, by) if by else rule for rule, by in amounts if by is not None)

    def shop(self, shop: Shop, caps: tuple[Cap, ...], objective: tuple[Rank, ...]) -> Shop:
        modes = [mode for job in shop.jobs for op in job.operations for mode in op.modes]
        plenty = 1 + sum(each.units for mode in modes for each in mode.need) + 4 * len(modes)
        plenty += sum(each.amount for mode in modes for each in mode.consumes)
        shared = {name for kind, name, *_ in self.easing if kind == "turns"}

        def machines(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(name for name in names if name not in shared)

        setups = (replace(self.setup(setup), machines=machines(setup.machines)) for setup in shop.setups)
        return replace(
            shop,
            horizon=self.top(shop.horizon, "horizon", 0),
            resources=tuple(self.resource(resource, plenty) for resource in shop.resources),
            jobs=tuple(map(self.job, shop.jobs)),
            setups=tuple(setups),
            time_rules=self.each(shop.time_rules, "time", lambda rule, by: replace(rule, gap=rule.gap - by)),
            same_rules=self.each(shop.same_rules, "same"),
            same_orders=tuple(
                replace(each, machines=machines(each.machines)) for each in self.each(shop.same_orders, "order")
            ),
            caps=caps,
            objective=objective,
            planning=Planning(kind="nominal") if ("confidence", 0) in self.easing else shop.planning,
        )

    def resource(self, resource: Resource, plenty: Num) -> Resource:
        name, calendar = resource.name, resource.calendar
        more = self.easing.get(("size", name), 0)
        more = plenty - min(0, *calendar.values) if more is None else more
        if ("open", name) in self.easing:
            calendar = Calendar(values=(max(calendar.values) or 1,))
        if ("turns", name) in self.easing:
            resource, more = replace(resource, kind="pool"), plenty
        values = tuple(value + more if value > 0 or resource.kind == "stock" else 0 for value in calendar.values)
        most = self.top(resource.most, "max", name)
        return replace(
            resource,
            calendar=replace(calendar, values=values),
            ready=self.floor(resource.ready, "ready", name),
            budget=self.top(resource.budget, "budget", name),
            most=most if most is None or self.easing.get(("size", name), 0) is not None else most + more,
        )

    def job(self, job: Job) -> Job:
        return replace(
            job,
            operations=tuple(self.operation(op, (job.name, index)) for index, op in enumerate(job.operations)),
            release=self.floor(job.release, "release", job.name),
            deadline=self.top(job.deadline, "deadline", job.name),
            after=self.each(job.after, ("after", job.name)),
        )

    def operation(self, op: Operation, name: Key) -> Operation:
        wait = op.wait and replace(
            op.wait, least=self.floor(op.wait.least, "least wait", name), most=self.top(op.wait.most, "most wait", name)
        )
        modes = (m if m.least == m.most else replace(m, most=self.top(m.most, "window", name)) for m in op.modes)
        return replace(
            op,
            modes=tuple(modes) if ("window", name) in self.easing else op.modes,
            wait=wait,
            release=self.floor(op.release, "release", name),
            deadline=self.top(op.deadline, "deadline", name),
            start=(start := self.top(op.start, "start", name)) and max(0, start),
            after=self.each(op.after, ("after", name)),
        )

    def setup(self, setup: Setup) -> Setup:
        def step(each: Step) -> Step:
            time = 0 if ("steps", setup.span) in self.easing else each.time
            return replace(each, time=time, limit=self.top(each.limit, "limit", (setup.span, each.name)))

        allowed = ("forbid", setup.span) in self.easing
        changeovers = (
            Changeover(steps=tuple(map(step, each.steps)), forbidden=each.forbidden and not allowed)
            for each in setup.changeovers
        )
        return replace(setup, changeovers=tuple(changeovers))

    def line(self, line: Line, caps: tuple[Cap, ...]) -> Line:
        def limits(key: str) -> dict[str, Num]:
            tops = {name: self.top(most, key, name) for name, most in getattr(line, key).items()}
            return {name: most for name, most in tops.items() if most is not None}

        return replace(
            line,
            **{key: self.top(getattr(line, key), key, 0) for key in ("cycle", "stations", "blocks", "block_size")},
            block_limit=limits("block_limit"),
            station_limit=limits("station_limit"),
            operations=tuple(replace(op, after=self.each(op.after, ("after", op.name))) for op in line.operations),
            groupings=self.each(line.groupings, "grouping"),
            caps=caps,
        )
