"""The optimum of a tiny model by exhaustive search over the IR, with the checker as the judge.

Every choice of jobs, routes, modes, resources and sequences is tried (`layouts`). For each, times start as early as
the lags allow. Wherever those times clash, or a later time might be worth more, the search tries each way out.
"""

from fractions import Fraction
from itertools import combinations, permutations
from math import inf

from shoplang.checker import check
from shoplang.exact import simplest
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow
from tests.support.layouts import layouts


def optimum(model):
    """The best objective, or `None` if there is no plan."""
    plan = best_plan(model)
    return plan and plan.objective


def best_plan(model):
    search = _Search(model)
    for layout in layouts(model.ir, search.is_hopeful):
        search.explore(layout)
    return search.best


class _Search:
    def __init__(self, model):
        self.model, self.shop, self.best = model, model.ir, None
        self.resources = {resource.name: resource for resource in self.shop.resources}
        self.metrics = {term.metric for each in (*self.shop.objective, *self.shop.caps) for term in each.terms}
        self.counts_work = "work" in self.metrics or any(each.budget is not None for each in self.shop.resources)

    def is_hopeful(self, layout):
        """Whether some timing of `layout` might keep the caps and budgets, and beat the best plan."""
        least = {metric: _least(metric, layout) for metric in self.metrics}

        def total(terms):
            return sum(term.factor * least[term.metric] for term in terms)

        if any(total(cap.terms) > cap.most for cap in self.shop.caps):
            return False
        for name, resource in self.resources.items():
            if resource.budget is not None:
                spent = sum(task.engaged.get(name, 0) * _least_work(layout, task) for task in layout.work)
                if spent > resource.budget:
                    return False
        return self.best is None or tuple(total(rank.terms) for rank in self.shop.objective) < self.best.objective

    def explore(self, first):
        waiting = [first]
        while waiting:
            layout = waiting.pop()
            if not self.is_hopeful(layout):
                continue
            times = layout.earliest()
            ways = next(self.clashes(layout, times), None)
            if ways is None:
                self.judge(layout, times)
                ways = self.delays(layout, times)
            waiting += reversed(list(layout.branches(ways)))

    def judge(self, layout, times):
        rows = [
            task.row._replace(start=simplest(Fraction(times[task.start])), end=simplest(Fraction(times[task.end])))
            for task in layout.tasks
        ]
        kinds = {"operations": OperationRow, "setups": SetupRow, "moves": MoveRow, "holds": HoldRow}
        parts = {name: tuple(row for row in rows if isinstance(row, kind)) for name, kind in kinds.items()}
        parts |= {"unit": self.shop.unit, "tick": layout.tick, "skipped": tuple(job.name for job in layout.skipped)}
        verdict = check(self.model, Plan(**parts))
        if verdict.ok and (self.best is None or verdict.objective < self.best.objective):
            self.best = Plan(**parts, objective=verdict.objective, metrics=verdict.metrics)

    def clashes(self, layout, times):
        """For each clash, lags `(earlier, later, gap)` of which every valid timing keeps one."""
        for task in layout.tasks:
            yield from self.closed_hours(task, times, layout.tick)
        for job, runs in layout.jobs:
            if job.order == "open":
                yield from _overlaps(runs, times)
        for name, resource in self.resources.items():
            if resource.kind == "stock":
                yield from _stock_faults(resource, layout, times)
            else:
                users = [task for task in layout.tasks if name in task.resources]
                pooled = resource.kind == "pool"
                yield from _overloads(resource, users, times, layout.tick) if pooled else _overlaps(users, times)

    def closed_hours(self, task, times, tick):
        calendars = [self.resources[name].calendar for name in task.engaged]
        start, end, tick = times[task.start], times[task.end], float(tick)
        if not task.pause and all(calendar.is_constant and calendar.values[0] for calendar in calendars):
            return
        instants = [start + step * tick for step in range(round((end - start) / tick))]
        closed = [time for time in instants if any(calendar.at(time) <= 0 for calendar in calendars)]
        work = end - start - len(closed) * tick
        vanish = (task.end, task.start, 0)
        if closed and not task.pause:
            yield [(0, task.start, closed[-1] + tick), vanish]
        elif start in closed or (task.most is not None and work > task.most):
            yield [(0, task.start, start + tick), vanish]
        elif end - tick in closed or work < task.least:
            yield [(0, task.end, end + tick), vanish]

    def delays(self, layout, times):
        """The only ways in which a later time can lower a metric, or what a budget counts."""
        ways = []
        for job, runs in layout.jobs:
            end = max(times[run.end] for run in runs)
            if "earliness" in self.metrics and job.due is not None and end < job.due:
                ways += [(0, run.end, end + layout.tick) for run in (runs[-1:] if job.order == "chain" else runs)]
            for run in runs:
                if "waiting" in self.metrics and (run.most != run.least or run.pause):
                    ways.append((0, run.end, times[run.end] + layout.tick))
                if self.counts_work and run.most != run.least and times[run.end] - times[run.start] > run.least:
                    ways.append((0, run.start, times[run.start] + layout.tick))
        return ways


def _overlaps(tasks, times):
    for one, other in combinations(tasks, 2):
        if times[one.start] < times[other.end] and times[other.start] < times[one.end]:
            yield [(one.end, other.start, 0), (other.end, one.start, 0)]


def _next_change(calendar, time):
    until = next(calendar.segments(time))[1]
    return inf if until is None else until


def _instants(calendar, moments):
    """`moments`, and the changes of `calendar` until it has repeated once after the last of them."""
    last = max([*moments, calendar.times[-1]]) + (calendar.period or 0)
    changes = [0]
    while (change := _next_change(calendar, changes[-1])) <= last:
        changes.append(change)
    return sorted({*moments, *changes})


def _overloads(pool, tasks, times, tick):
    for time in _instants(pool.calendar, [times[task.start] for task in tasks]):
        running = [task for task in tasks if times[task.start] <= time < times[task.end]]
        if 0 < pool.calendar.at(time) < sum(task.resources[pool.name] for task in running):
            if _next_change(pool.calendar, time) < inf:
                yield [(0, task.start, time + tick) for task in running]
            else:
                apart = [(one.end, other.start, 0) for one, other in permutations(running, 2)]
                yield apart + [(task.end, task.start, 0) for task in running]


def _stock_faults(stock, layout, times):
    """Too little is mended by taking later, and too much by giving later."""
    runs = [run for _, runs in layout.jobs for run in runs]
    takes = [(run.start, each.amount) for run in runs for each in run.mode.consumes if each.stock == stock.name]
    gives = [(run.end, each.amount) for run in runs for each in run.mode.produces if each.stock == stock.name]
    for time in _instants(stock.calendar, [times[event] for event, _ in takes + gives]):
        taken, given = (sum(amount for event, amount in flow if times[event] <= time) for flow in (takes, gives))
        level = stock.calendar.at(time) + given - taken
        if level < 0 or (stock.most is not None and level > stock.most):
            early, awaited = (takes, gives) if level < 0 else (gives, takes)
            relief = [(event, 0) for event, _ in awaited if times[event] > time]
            relief.append((0, _next_change(stock.calendar, time)))
            yield [(other, event, gap) for event, _ in early if times[event] <= time for other, gap in relief]


def _least_work(layout, task):
    return task.least if task.pause else layout.least(task.start, task.end)


def _least_waiting(layout, job, runs):
    moves = [task for task in layout.tasks if isinstance(task.row, MoveRow) and task.row.job == job.name]
    idle = -job.release - sum(move.least for move in moves)
    if job.order == "chain":
        return idle + sum(map(layout.least, [0, *(run.end for run in runs)], [run.start for run in runs]))
    lengths = sum(-layout.least(run.end, run.start) for run in runs)
    return max(0, idle + max(layout.least(0, run.end) for run in runs) - lengths)


def _least(metric, layout):
    """A lower bound on `metric` over all timings of `layout`, and of what may be added to it."""
    if metric in ("work", "setup_time"):
        kind = OperationRow if metric == "work" else SetupRow
        return sum(_least_work(layout, task) for task in layout.tasks if isinstance(task.row, kind))
    if metric == "cost":
        return sum(task.cost for task in layout.tasks) + sum(job.skip_cost or 0 for job in layout.skipped)
    if metric == "waiting":
        return sum(job.weight * _least_waiting(layout, job, runs) for job, runs in layout.jobs)
    if metric == "earliness":
        latest = [(job, max(-layout.least(run.end, 0) for run in runs)) for job, runs in layout.jobs]
        return sum(job.weight * max(0, job.due - end) for job, end in latest if job.due is not None)
    ends = [(job, max(layout.least(0, run.end) for run in runs)) for job, runs in layout.jobs]
    late = [(job.weight, end - job.due) for job, end in ends if job.due is not None and end > job.due]
    return {
        "makespan": max((end for _, end in ends), default=0),
        "flow_time": sum(job.weight * (end - job.release) for job, end in ends),
        "tardiness": sum(weight * time for weight, time in late),
        "max_tardiness": max((time for _, time in late), default=0),
        "late_jobs": sum(weight for weight, _ in late),
    }[metric]
