"""The rules of machines, pools and stocks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from shoplang.checker.hours import levels
from shoplang.checker.jobs import overlaps
from shoplang.checker.schedule import Schedule, Task, listed, working_time
from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num, show
from shoplang.ir.shop import Resource


def _users(schedule: Schedule, names: set[str]) -> dict[str, list[Task]]:
    users = defaultdict(list)
    for task in schedule.tasks() if names else ():
        for name in task.resources:
            if name in names:
                users[name].append(task)
    return users


def machines_do_one_thing(schedule: Schedule) -> Iterator[Diagnostic]:
    """A machine or a vehicle serves one operation, hold, move or setup step at a time."""
    machines = {name for name, resource in schedule.resources.items() if resource.kind != "pool"}
    for name, tasks in _users(schedule, machines).items():
        for earlier, later in overlaps(tasks):
            busy = f"{earlier} has it until {schedule.when(earlier.end)}"
            message = f"{later} starts on `{name}` at {schedule.when(later.start)}, but {busy}"
            yield Diagnostic(message, schedule.resources[name].span)


def machines_are_ready(schedule: Schedule) -> Iterator[Diagnostic]:
    """A machine does nothing before its `ready`."""
    late = {name for name, resource in schedule.resources.items() if resource.ready}
    for name, tasks in _users(schedule, late).items():
        machine = schedule.resources[name]
        for task in tasks:
            if task.start < machine.ready:
                start, ready = schedule.when(task.start), schedule.when(machine.ready)
                yield Diagnostic(f"{task} starts at {start}, before `{name}` is ready at {ready}", machine.span)


def _running_totals(changes: dict[Num, Num]) -> Iterator[tuple[Num, Num | None, Num]]:
    """(from, to, sum of the changes so far), from time 0 on. The last stretch has no end."""
    times = sorted({0, *changes})
    total: Num = 0
    for since, until in pairwise(times):
        total += changes.get(since, 0)
        yield since, until, total
    yield times[-1], None, total + changes.get(times[-1], 0)


def pools_are_large_enough(schedule: Schedule) -> Iterator[Diagnostic]:
    """The use of a pool never exceeds its size. While it is closed, nothing counts."""
    pools = {name for name, resource in schedule.resources.items() if resource.kind == "pool"}
    for name, tasks in _users(schedule, pools).items():
        pool = schedule.resources[name]
        for time, use, size in _overloads(pool, tasks):
            users = listed([task for task in tasks if task.start <= time < task.end])
            message = f"at {schedule.when(time)} pool `{name}` has {show(size)}, but {show(use)} are in use, by {users}"
            yield Diagnostic(message, pool.span)


def _overloads(pool: Resource, tasks: list[Task]) -> Iterator[tuple[Num, Num, Num]]:
    """(time, use, size) where each spell of too much use begins."""
    changes: dict[Num, Num] = defaultdict(int)
    for task in tasks:
        if task.start < task.end:
            changes[task.start] += task.resources[pool.name]
            changes[task.end] -= task.resources[pool.name]
    smallest = min((size for size in pool.calendar.values if size > 0), default=0)
    overloaded = False
    for since, until, use in _running_totals(changes):
        sizes = levels(pool.calendar, since, until) if use > smallest else ()
        overload = next(((time, use, size) for time, size in sizes if 0 < size < use), None)
        if overload and not overloaded:
            yield overload
        overloaded = overload is not None


def budgets_are_kept(schedule: Schedule) -> Iterator[Diagnostic]:
    """A resource works on operations, those in its holds too, and on setup steps for at most its `budget`."""
    budgets = {name: resource.budget for name, resource in schedule.resources.items() if resource.budget is not None}
    if not budgets:
        return
    spent: dict[str, Num] = defaultdict(int)
    work = [(run.engaged, working_time(run)) for run in schedule.runs]
    for resources, time in work + [(step.resources, working_time(step)) for step in schedule.steps]:
        for name, units in resources.items():
            spent[name] += units * time
    for name, budget in budgets.items():
        if spent[name] > budget:
            message = f"`{name}` works for {schedule.length(spent[name])}, over its budget of {schedule.length(budget)}"
            yield Diagnostic(message, schedule.resources[name].span)


def stocks_stay_in_bounds(schedule: Schedule) -> Iterator[Diagnostic]:
    """At all times, a stock's level, plus all produced, less all consumed, lies within `0..max`."""
    stocks = [resource for resource in schedule.shop.resources if resource.kind == "stock"]
    changes: dict[str, dict[Num, Num]] = {stock.name: defaultdict(int) for stock in stocks}
    for run in schedule.runs if stocks else ():
        for taken in run.mode.consumes:
            changes[taken.stock][run.start] -= taken.amount
        for given in run.mode.produces:
            changes[given.stock][run.end] += given.amount
    for stock in stocks:
        for time, amount in _amounts(stock, changes[stock.name]):
            if amount < 0:
                yield Diagnostic(f"stock `{stock.name}` is {show(-amount)} short at {schedule.when(time)}", stock.span)
                break
            if stock.most is not None and amount > stock.most:
                holds = f"stock `{stock.name}` holds {show(amount)} at {schedule.when(time)}"
                yield Diagnostic(f"{holds}, above its max of {show(stock.most)}", stock.span)
                break


def _amounts(stock: Resource, changes: dict[Num, Num]) -> Iterator[tuple[Num, Num]]:
    for since, until, net in _running_totals(changes):
        for time, level in levels(stock.calendar, since, until):
            yield time, level + net
