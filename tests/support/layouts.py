"""For the brute force: every way to choose a tiny model's jobs, routes, modes, resources and sequences."""

from collections import Counter
from dataclasses import dataclass, field, fields, is_dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations, pairwise, permutations, product

import numpy as np

from shoplang.exact import common_step, round_down, round_up
from shoplang.ir.shop import Changeover
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, SetupRow


@dataclass(eq=False)
class Task:
    """A row without its times. `start` and `end` number its events; event 0 is time 0."""

    row: tuple
    resources: dict
    engaged: dict
    """The resources whose calendars it obeys, and whose budgets it spends."""
    least: float = 0
    most: float | None = None
    pause: bool = False
    cost: float = 0
    start: int = 0
    end: int = 0
    mode: object = None
    operation: object = None
    families: tuple = (None, None)
    places: tuple = (None, None)
    arrivals: list = field(default_factory=list)
    """The tasks that must end for its job to be there."""


@dataclass(frozen=True)
class Layout:
    """Tasks, and `lags[a, b]`: the least time from event `a` to event `b`.

    Floats are exact here, as long as all times are whole or halved a few times.
    """

    tick: Fraction
    limit: float
    lags: np.ndarray
    tasks: tuple = ()
    jobs: tuple = ()
    """Each performed job with its operations' tasks."""
    skipped: tuple = ()
    routes: frozenset = frozenset()

    @property
    def work(self):
        return [task for task in self.tasks if isinstance(task.row, OperationRow | SetupRow)]

    def least(self, earlier, later):
        return self.lags.item(earlier, later)

    def earliest(self):
        return self.lags[0].tolist()

    def keeping(self, lags):
        """The layout with `(earlier, later, gap)` lags added, or `None` if they cannot all hold."""
        known = self.lags
        for earlier, later, gap in lags:
            if known.item(later, earlier) + gap > 0:
                return None
            if known.item(earlier, later) < gap:
                known = np.maximum(known, known[:, earlier, None] + (known[later] + float(gap)))
        return Layout(self.tick, self.limit, known, self.tasks, self.jobs, self.skipped, self.routes)

    def branches(self, lags):
        """A layout for each of `lags` that keeps it and breaks those before it."""
        rest = self
        for earlier, later, gap in lags:
            if branch := rest.keeping([(earlier, later, gap)]):
                yield branch
            rest = rest.keeping([(later, earlier, float(self.tick) - gap)])
            if rest is None:
                return

    def adding(self, tasks, resources, lags):
        """With `tasks`, which get their events here, and then `lags()`."""
        size = len(self.lags)
        grown = np.full((size + 2 * len(tasks),) * 2, -np.inf)
        np.fill_diagonal(grown, 0)
        grown[:size, :size] = self.lags
        own = []
        for number, task in enumerate(tasks):
            task.start, task.end = size + 2 * number, size + 2 * number + 1
            ready = max((resources[name].ready for name in task.resources), default=0)
            own += [(0, task.start, ready), (task.start, task.end, task.least), (task.end, 0, -self.limit)]
            if task.most is not None and not task.pause:
                own.append((task.end, task.start, -task.most))
        return replace(self, lags=grown, tasks=(*self.tasks, *tasks)).keeping([*own, *lags()])


def layouts(shop, is_hopeful):
    """All layouts, but for those that grow from one that is not hopeful."""
    builder = _Builder(shop)
    stages = [partial(builder.with_job, job) for job in shop.jobs] + [builder.with_relations]
    stages += [partial(builder.with_one_order, rule) for rule in shop.same_orders]
    stages += [partial(builder.with_setups, setup, name) for setup in shop.setups for name in setup.machines]
    stages += [partial(builder.with_trips, each) for each in shop.resources if each.kind == "vehicle"]

    def grow(layout, stages):
        if not stages:
            yield layout
            return
        for grown in stages[0](layout):
            if grown is not None and is_hopeful(grown):
                yield from grow(grown, stages[1:])

    return grow(Layout(builder.tick(), builder.limit(), np.zeros((1, 1))), stages)


def _numbers(node):
    if is_dataclass(node):
        for each in fields(node):
            if each.name not in ("span", "key_spans"):
                yield from _numbers(getattr(node, each.name))
    elif isinstance(node, tuple | dict):
        for each in node.values() if isinstance(node, dict) else node:
            yield from _numbers(each)
    elif isinstance(node, int | Fraction):
        yield node


def _route_sets(job, parent=None):
    """Each set of routes that the job may take below `parent`."""
    choices = {}
    for index, route in enumerate(job.routes):
        if route.parent == parent:
            choices.setdefault(route.choice, []).extend({index} | inner for inner in _route_sets(job, index))
    return [set().union(*chosen) for chosen in product(*choices.values())]


class _Builder:
    def __init__(self, shop):
        self.shop = shop
        self.resources = {resource.name: resource for resource in shop.resources}

    def windows(self):
        """For each operation, all its planned windows. Any machine with breaks might be held for it."""
        breaking = [name for name, resource in self.resources.items() if resource.breaks]
        groups = [group for size in range(len(breaking) + 1) for group in combinations(breaking, size)]
        operations = [operation for job in self.shop.jobs for operation in job.operations]
        return [[self.window(mode, group) for mode in operation.modes for group in groups] for operation in operations]

    def tick(self):
        lengths = [length for windows in self.windows() for window in windows for length in window if length]
        stated = replace(self.shop, resources=tuple(replace(each, breaks=()) for each in self.shop.resources))
        tick = self.shop.resolution or common_step([1, *lengths, *_numbers(stated)])
        assert Fraction(float(tick)) == tick, "the brute force takes only times that floats hold exactly"
        return tick

    def limit(self):
        """The horizon, or else time for everything in a row, twice over, after the last date in the model."""
        shop = self.shop
        if shop.horizon is not None:
            return shop.horizon
        calendars = [each.calendar for each in shop.resources]
        dates = [*_numbers(shop.jobs), *_numbers(shop.time_rules), *(each.ready for each in shop.resources)]
        dates += [calendar.times[-1] + 2 * (calendar.period or 0) for calendar in calendars]
        waits = [each.wait.least for job in shop.jobs for each in job.operations if each.wait]
        changes = [sum(step.time for step in each.steps) for setup in shop.setups for each in setup.changeovers]
        between = max(changes, default=0) + 2 * max(_numbers(shop.transport), default=0)
        lengths = [max(least for least, _ in windows) + between for windows in self.windows()]
        gaps = [abs(rule.gap) for rule in shop.time_rules]
        return round_up(max(map(abs, dates)) + 2 * sum([*lengths, *waits, *gaps]), shop.resolution or 1)

    def window(self, mode, machines):
        assert self.shop.planning.kind != "confidence", "the brute force does not place slack"
        breaks = [*mode.breaks, *(each for name in machines for each in self.resources[name].breaks)]
        factor = 1 + sum(each.rate * each.repair.mean for each in breaks if self.shop.planning.kind == "mean")
        least = round_up(mode.least * factor, self.shop.resolution)
        if mode.most in (None, mode.least):
            return least, None if mode.most is None else least
        return least, round_down(mode.most * factor, self.shop.resolution)

    def allotments(self, need):
        """Each way to meet `need`, with the resources in the order of its demands."""
        ways = []
        for demand in need:
            pools = [name for name in demand.options if self.resources[name].kind == "pool"]
            machines = [name for name in demand.options if name not in pools]
            teams = combinations(machines, int(demand.units)) if machines else ()
            ways.append([Counter(team) for team in teams] + [Counter({name: demand.units}) for name in pools])
        found = []
        for shares in product(*ways):
            used = dict(sum(shares, Counter()))
            if used not in found and all(n == 1 or self.resources[name].kind == "pool" for name, n in used.items()):
                found.append(used)
        return found

    def with_job(self, job, layout):
        if job.skip_cost is not None or job.after or any(operation.after for operation in job.operations):
            yield replace(layout, skipped=(*layout.skipped, job))
        for routes in _route_sets(job):
            performed = {at: each for at, each in enumerate(job.operations) if each.route in {None, *routes}}
            holds = [(hold, [at for at in performed if hold.first <= at <= hold.last]) for hold in job.holds]
            holds = [(hold, inside) for hold, inside in holds if inside]
            ways = [
                [(number, used) for number, mode in enumerate(each.modes) for used in self.allotments(mode.need)]
                for each in performed.values()
            ]
            on_routes = replace(layout, routes=layout.routes | {(job.name, route) for route in routes})
            for chosen, held in product(product(*ways), product(*(self.allotments(hold.need) for hold, _ in holds))):
                kept = [(inside, used) for (_, inside), used in zip(holds, held, strict=True)]
                yield from self.with_chosen(job, dict(zip(performed, chosen, strict=True)), kept, on_routes)

    def with_chosen(self, job, chosen, kept, layout):
        runs, place = {}, None
        for at, (number, used) in chosen.items():
            held = [resources for inside, resources in reversed(kept) if at in inside]
            runs[at] = self.run(job, job.operations[at], number, used, held, place)
            place = runs[at].places[0]
        chain = list(runs.values())
        holds = [(self.hold(runs[inside[0]], runs[inside[-1]], used), inside) for inside, used in kept]
        links = list(pairwise(chain)) if job.order == "chain" else []
        for moves in product(*(self.moves(before, after) for before, after in links)):

            def lags(moves=moves):
                for run in chain:
                    yield from self.dates(job, run)
                for (before, after), move in zip(links, moves, strict=True):
                    yield from self.link(before, move, after)
                for hold, inside in holds:
                    first, last = runs[inside[0]], runs[inside[-1]]
                    hold.arrivals = first.arrivals
                    for one, other in ((hold.start, first.start), (hold.end, last.end)):
                        yield from ((one, other, 0), (other, one, 0))

            tasks = [*chain, *(hold for hold, _ in holds), *filter(None, moves)]
            yield replace(layout, jobs=(*layout.jobs, (job, chain))).adding(tasks, self.resources, lags)

    def run(self, job, operation, number, used, held, place):
        mode = operation.modes[number]
        engaged = dict(sum(map(Counter, held), Counter(used)))
        machines = [self.resources[name] for names in (used, *held) for name in names]
        places = [mode.at, *(machine.at for machine in machines if machine.kind == "machine"), place]
        place = next((each for each in places if each is not None), None)
        route = None if operation.route is None else job.routes[operation.route].name
        row = OperationRow(job.name, operation.name, route, mode.name or number + 1, used, 0, 0)
        details = {"mode": mode, "operation": operation, "families": (mode.family,) * 2, "places": (place,) * 2}
        return Task(row, used, engaged, *self.window(mode, engaged), mode.pause, mode.cost, **details)

    def hold(self, first, last, used):
        row = HoldRow(first.row.job, first.row.op, used, 0, 0)
        families, places = (first.families[0], last.families[1]), (first.places[0], last.places[1])
        return Task(row, used, {}, families=families, places=places)

    def moves(self, before, after):
        transport, way = self.shop.transport, (before.places[0], after.places[0])
        if transport is None or way[0] in (None, way[1]):
            return [None]
        time = transport.loaded[way[0]][way[1]]
        rows = [MoveRow(after.row.job, after.row.op, name, *way, 0, 0) for name in transport.vehicles or [None]]
        return [Task(row, *[{row.vehicle: 1} if row.vehicle else {}] * 2, time, time, places=way) for row in rows]

    def dates(self, job, run):
        operation = run.operation
        yield 0, run.start, max(job.release, operation.release, operation.start or 0)
        yield from ((run.end, 0, -each.deadline) for each in (job, operation) if each.deadline is not None)
        if operation.start is not None:
            yield run.start, 0, -operation.start

    def link(self, before, move, after):
        after.arrivals = [before, move] if move else [before]
        yield from ((one.end, other.start, 0) for one, other in pairwise([*after.arrivals, after]))
        if wait := after.operation.wait:
            travel = move.least if move else 0
            yield before.end, after.start, wait.least + travel
            if wait.most is not None:
                yield after.start, before.end, -wait.most - travel

    def with_relations(self, layout):
        def runs_of(ref):
            runs = [run for job, runs in layout.jobs if job.name == ref.job for run in runs]
            return [run for run in runs if ref.op in (None, run.row.op)]

        def events(event, sure):
            """Alternatives, each some events: a job's edge is that of all its operations or of one, by its side."""
            found = [0] if event is None else [getattr(run, event.edge) for run in runs_of(event.of)]
            return [found] if event is None or event.edge == sure or not found else [[each] for each in found]

        rules = [
            [[(earlier.end, run.start, 0) for earlier in runs_of(ref)]]
            for job, runs in layout.jobs
            for run in runs
            for ref in (*job.after, *run.operation.after)
        ]
        for rule in self.shop.time_rules:
            if rule.on is None or (rule.on.job, rule.on.route) in layout.routes:
                sides = product(events(rule.earlier, "end"), events(rule.later, "start"))
                rules.append([[(one, other, rule.gap) for one, other in product(*side)] for side in sides])
        for chosen in product(*rules):
            yield layout.keeping(lag for lags in chosen for lag in lags)

    def turns(self, layout, machine, kinds=OperationRow | HoldRow):
        return [task for task in layout.tasks if machine in task.resources and isinstance(task.row, kinds)]

    def with_one_order(self, rule, layout):
        pairs = [pair for machine in rule.machines for pair in permutations(self.turns(layout, machine), 2)]
        for order in permutations(job.name for job, _ in layout.jobs):
            ahead = [(one, other) for one, other in pairs if order.index(one.row.job) < order.index(other.row.job)]
            yield layout.keeping((one.end, other.start, 0) for one, other in ahead)

    def sequences(self, layout, turns, follow, before=None):
        """Each order of `turns`, where `follow(layout, before, after)` gives the ways for one to follow another."""
        if not turns:
            yield layout
        for turn in turns:
            rest = [other for other in turns if other is not turn]
            if first := layout.keeping((turn.end, other.start, 0) for other in rest):
                for linked in filter(None, follow(first, before, turn)):
                    yield from self.sequences(linked, rest, follow, turn)

    def with_setups(self, setup, machine, layout):
        return self.sequences(layout, self.turns(layout, machine), partial(self.changeovers, setup, machine))

    def changeovers(self, setup, machine, layout, before, after):
        line = setup.first if before is None else setup.table[setup.families.index(before.families[1])]
        change = setup.changeovers[line[setup.families.index(after.families[0])]] if line else Changeover()
        steps = [step for step in change.steps if step.time]
        job = next(job for job, _ in layout.jobs if job.name == after.row.job)
        for crews in () if change.forbidden else product(*(self.allotments(step.need) for step in steps)):
            tasks = []
            for step, crew in zip(steps, crews, strict=True):
                row, used = SetupRow(machine, step.name, job.name, after.row.op, crew, 0, 0), crew | {machine: 1}
                tasks.append(Task(row, used, used, step.time, step.time, step.pause, step.cost))

            def lags(tasks=tasks):
                yield from ((one.end, other.start, 0) for one, other in pairwise(filter(None, [before, *tasks, after])))
                for task in tasks if setup.attached else ():
                    yield from [(0, task.start, job.release), *((each.end, task.start, 0) for each in after.arrivals)]

            yield layout.adding(tasks, self.resources, lags)

    def with_trips(self, vehicle, layout):
        def trip(layout, before, after):
            origin, event, since = (before.places[1], before.end, 0) if before else (vehicle.at, 0, vehicle.ready)
            empty = self.shop.transport.empty if self.shop.transport else {}
            yield layout.keeping([(event, after.start, since + empty.get(origin, {}).get(after.places[0], 0))])

        return self.sequences(layout, self.turns(layout, vehicle.name, OperationRow | HoldRow | MoveRow), trip)
