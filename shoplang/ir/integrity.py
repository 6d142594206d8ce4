"""Checks the promises of the IR that its types do not, for an IR that the compiler did not just make."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise

from shoplang.exact import Num
from shoplang.ir.calendar import Calendar
from shoplang.ir.line import LINE_METRICS, Line
from shoplang.ir.shop import METRICS, Break, Distribution, Job, Mode, Need, OnRoute, Ref, Setup, Shop

Flaws = Iterator[str]

_PARAMETERS = {"fixed": 1, "exponential": 1, "uniform": 2, "normal": 2, "lognormal": 2, "triangular": 3}


def flaws(ir: Shop | Line) -> Flaws:
    metrics = METRICS if isinstance(ir, Shop) else LINE_METRICS
    terms = [term for rank in ir.objective for term in rank.terms] + [term for cap in ir.caps for term in cap.terms]
    yield from _known("a term", "metric", (term.metric for term in terms), metrics)
    yield from _known(
        "an `expect`", "metric", (each.subject for each in ir.expectations), (*metrics, "objective", "infeasible")
    )
    yield from _not_negative("a term", *(term.factor for term in terms))
    yield from _unless(bool(ir.objective), "the objective has no rank")
    yield from _ShopChecks(ir).flaws() if isinstance(ir, Shop) else _line_flaws(ir)


def _unless(holds: bool, flaw: str) -> Flaws:
    if not holds:
        yield flaw


def _known(owner: str, sort: str, names: Iterable[str], known: Collection[str]) -> Flaws:
    return (f"{owner} names the {sort} `{name}`, which does not exist" for name in names if name not in known)


def _unique(sort: str, names: Iterable[str]) -> Flaws:
    return (f"the {sort} `{name}` is there twice" for name, count in Counter(names).items() if count > 1)


def _not_negative(owner: str, *values: Num | None) -> Flaws:
    return _unless(all(value is None or value >= 0 for value in values), f"{owner} has a negative number")


def _line_flaws(line: Line) -> Flaws:
    names = {op.name for op in line.operations}
    yield from _unique("operation", (op.name for op in line.operations))
    caps = (line.cycle, line.stations, line.blocks, line.block_size)
    yield from _unless(bool(names) and all(cap is None or cap > 0 for cap in caps), "the line has room for nothing")
    yield from _not_negative("the line", line.station_time, line.block_time, line.station_cost, line.block_cost)
    for op in line.operations:
        yield from _known(f"operation `{op.name}`", "operation", op.after, names)
        yield from _not_negative(f"operation `{op.name}`", op.takes, op.stroke, op.feed, *op.loads.values())
        yield from _unless(op.feed != 0, f"operation `{op.name}` has a feed of 0")
    for grouping in line.groupings:
        yield from _known("a rule", "operation", grouping.operations, names)
        yield from _unless(len(grouping.operations) > 1, "a rule has fewer than two operations")


def _is_sound(calendar: Calendar) -> bool:
    times, period = calendar.times, calendar.period
    if len(times) != len(calendar.values) or times[:1] != (0,) or any(one >= other for one, other in pairwise(times)):
        return False
    return period is None or (calendar.repeat_from in times and times[-1] < calendar.repeat_from + period)


def _random_flaws(owner: str, random: Distribution) -> Flaws:
    count = len(random.parameters)
    yield from _unless(0 < count == _PARAMETERS.get(random.kind, count), f"{owner} has a wrong number of parameters")
    yield from _not_negative(owner, random.mean, *random.parameters)


class _ShopChecks:
    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.stocks = {each.name for each in shop.resources if each.kind == "stock"}
        self.workers = {each.name for each in shop.resources} - self.stocks
        self.machines = {each.name for each in shop.resources if each.kind in ("machine", "vehicle")}
        self.jobs = {job.name: job for job in shop.jobs}
        self.operations = {(job.name, op.name) for job in shop.jobs for op in job.operations}
        self.families = {name: set(setup.families) for setup in shop.setups for name in setup.machines}

    def flaws(self) -> Flaws:
        shop = self.shop
        yield from _unique("resource", (each.name for each in shop.resources))
        yield from _unique("job", (job.name for job in shop.jobs))
        yield from _unique("setup of", (name for setup in shop.setups for name in setup.machines))
        yield from _unless(shop.resolution is None or shop.resolution > 0, "the resolution is not above 0")
        level = shop.planning.confidence
        yield from _unless(
            shop.planning.kind != "confidence" or 0 < (level or 0) < 1, "the confidence is not in (0, 1)"
        )
        for each in shop.resources:
            owner, floor = f"resource `{each.name}`", () if each.kind == "stock" else each.calendar.values
            yield from _unless(_is_sound(each.calendar), f"the calendar of {owner} is out of order")
            yield from _not_negative(owner, each.ready, each.budget, each.most, *floor)
            yield from self._breaks(owner, each.breaks)
        for job in shop.jobs:
            yield from self._job(job)
        for setup in shop.setups:
            yield from self._setup(setup)
        yield from self._rules()
        if transport := shop.transport:
            vehicles = {each.name for each in shop.resources if each.kind == "vehicle"}
            yield from _known("the transport", "vehicle", transport.vehicles, vehicles)
            rows = (*transport.loaded.values(), *transport.empty.values())
            yield from _not_negative("the transport", *(time for row in rows for time in row.values()))

    def _need(self, owner: str, need: Need) -> Flaws:
        for demand in need:
            yield from _known(owner, "resource", demand.options, self.workers)
            is_whole = demand.units.denominator == 1 or not self.machines.issuperset(demand.options)
            yield from _unless(
                bool(demand.options) and demand.units > 0 and is_whole, f"{owner} has an empty or split need"
            )

    def _breaks(self, owner: str, breaks: Iterable[Break]) -> Flaws:
        for each in breaks:
            yield from _not_negative(owner, each.rate)
            yield from _random_flaws(owner, each.repair)
            yield from self._need(owner, each.by)

    def _refs(self, owner: str, refs: Sequence[Ref], on: OnRoute | None = None) -> Flaws:
        yield from _known(owner, "job", (ref.job for ref in refs), self.jobs)
        missing = (ref for ref in refs if ref.op is not None and (ref.job, ref.op) not in self.operations)
        yield from _known(owner, "operation", (f"{ref.job}.{ref.op}" for ref in missing), ())
        if on is not None:
            routes = self.jobs[on.job].routes if on.job in self.jobs else ()
            yield from _unless(0 <= on.route < len(routes), f"{owner} is on a route that does not exist")

    def _job(self, job: Job) -> Flaws:
        owner, count = f"job `{job.name}`", len(job.operations)
        yield from _unless(count > 0, f"{owner} has no operation")
        yield from _unique(f"operation of {owner}", (op.name for op in job.operations if op.route is None))
        yield from _not_negative(owner, job.weight, job.skip_cost)
        yield from self._refs(owner, job.after)
        parents = (route.parent is None or 0 <= route.parent < at for at, route in enumerate(job.routes))
        yield from _unless(all(parents), f"{owner} has a route whose parent does not exist")
        for hold in job.holds:
            yield from _unless(0 <= hold.first <= hold.last < count, f"{owner} holds over operations that do not exist")
            yield from self._need(owner, hold.need)
        for at, op in enumerate(job.operations):
            owner = f"operation `{job.name}.{op.name}`"
            held = tuple(demand for hold in job.holds if hold.first <= at <= hold.last for demand in hold.need)
            yield from _unless(bool(op.modes), f"{owner} has no mode")
            yield from self._refs(owner, op.after, None if op.route is None else OnRoute(job=job.name, route=op.route))
            yield from _not_negative(owner, op.release, op.start, *((op.wait.least, op.wait.most) if op.wait else ()))
            for mode in op.modes:
                yield from self._mode(owner, mode, held)

    def _mode(self, owner: str, mode: Mode, held: Need) -> Flaws:
        amounts = (*mode.consumes, *mode.produces)
        yield from self._need(owner, mode.need)
        yield from self._breaks(owner, mode.breaks)
        yield from _known(owner, "stock", (each.stock for each in amounts), self.stocks)
        width = None if mode.most is None else mode.most - mode.least
        yield from _not_negative(owner, mode.least, width, mode.cost, *(each.amount for each in amounts))
        yield from _random_flaws(owner, mode.distribution) if mode.distribution else ()
        machines = (name for demand in (*mode.need, *held) for name in demand.options if name in self.families)
        yield from _unless(
            all(mode.family in self.families[name] for name in machines), f"no setup has the family of {owner}"
        )

    def _setup(self, setup: Setup) -> Flaws:
        yield from _known("a setup", "machine", setup.machines, self.machines)
        rows, size = [*setup.table, *([setup.first] if setup.first is not None else [])], len(setup.families)
        is_square = len(setup.table) == size and all(len(row) == size for row in rows)
        numbers = {number for row in rows for number in row} - {None}
        yield from _unless(is_square and numbers <= set(range(len(setup.changeovers))), "the table of a setup is askew")
        for step in (step for changeover in setup.changeovers for step in changeover.steps):
            yield from self._need(f"step `{step.name}`", step.need)
            yield from _not_negative(f"step `{step.name}`", step.time, step.cost, step.limit)

    def _rules(self) -> Flaws:
        for rule in self.shop.time_rules:
            yield from self._refs("a rule", [event.of for event in (rule.later, rule.earlier) if event], rule.on)
        for same in self.shop.same_rules:
            yield from self._refs("a rule", same.operations, same.on)
            yield from _known("a rule", "resource", same.members, self.workers)
            yield from _unless(all(ref.op for ref in same.operations), "a `same` rule names a job")
        for order in self.shop.same_orders:
            yield from _known("a rule", "machine", order.machines, self.machines)
