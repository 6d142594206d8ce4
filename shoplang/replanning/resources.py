"""Machines, pools and stocks as the past leaves them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from shoplang.checker.schedule import Kept, Run
from shoplang.exact import Num
from shoplang.ir.shop import Job, Mode, Resource
from shoplang.plans.plan import MoveRow, OperationRow
from shoplang.replanning.calendars import edited
from shoplang.replanning.context import STAND_IN, Context
from shoplang.replanning.facts import working_time


def crews_at_work(context: Context) -> Iterator[Job]:
    """A job that counts for nothing keeps the pools of each setup step that is under way."""
    for step in context.facts.rows.setups:
        known = context.past.known(step.resources)
        pools = {name: units for name, units in known.items() if context.past.resources[name].kind == "pool"}
        if step.end > context.now and pools:
            name, span = f"{step.step} on {step.machine}", context.shop.span
            row = OperationRow(name, STAND_IN, None, 1, pools, context.now, step.end)
            operation = context.under_way(row, Mode(least=0, most=0, span=span), step.end)
            yield Job(name=name, operations=(operation,), weight=0, span=span)


def resources_left(context: Context) -> Iterator[Resource]:
    spent: dict[str, Num] = defaultdict(int)
    net: dict[str, Num] = defaultdict(int)
    stepping: dict[str, Num] = defaultdict(int)
    for run in context.past.runs:
        for name, units in run.engaged.items():
            spent[name] += units * working_time(run.row)
        for taken in run.mode.consumes:
            net[taken.stock] -= taken.amount
        for given in () if context.is_running(run) else run.mode.produces:
            net[given.stock] += given.amount
    for step in context.facts.rows.setups:
        for name, units in {step.machine: 1, **step.resources}.items():
            spent[name] += units * working_time(step)
            stepping[name] = max(stepping[name], step.end)
    for resource in context.shop.resources:
        if resource.kind == "stock":
            yield _stock(context, resource, net[resource.name])
            continue
        left = _pool(context, resource) if resource.kind == "pool" else _machine(context, resource, stepping)
        if resource.budget is not None:
            under_way = sum(units * (end - context.now) for end, units in context.occupied.get(resource.name, ()))
            left = replace(left, budget=max(0, resource.budget - spent[resource.name]) + under_way)
        yield left


def _stock(context: Context, stock: Resource, net: Num) -> Resource:
    """Its bounds are not checked on the past. What has been taken beyond its level is lent, until work under way
    pays it back, or else for good."""
    now = context.now
    short = max(0, -stock.calendar.at(now) - net)
    giving = [run for run in context.past.runs if any(each.stock == stock.name for each in run.mode.produces)]
    running = [run for run in giving if context.is_running(run)]
    coming = sum(each.amount for run in running for each in run.mode.produces if each.stock == stock.name)
    repaid = max((run.end for run in running), default=now)
    if short > coming:
        context.warn(f"more of `{stock.name}` has been taken than it had, so it counts as empty", stock.span)

    def level(time: Num) -> Num:
        lent = short if time < repaid else max(0, short - coming)
        return 0 if time < now else stock.calendar.at(time) + net + lent

    return replace(stock, calendar=edited(stock.calendar, [now, repaid], level))


def _pool(context: Context, pool: Resource) -> Resource:
    """Work under way keeps its units, even of a pool that has shrunk."""
    users = context.occupied.get(pool.name, [])

    def size(time: Num) -> Num:
        usual = pool.calendar.at(time)
        return usual and max(usual, sum(units for end, units in users if context.now <= time < end))

    return replace(pool, calendar=edited(pool.calendar, [context.now, *(end for end, _ in users)], size))


def _machine(context: Context, machine: Resource, stepping: dict[str, Num]) -> Resource:
    now, ready = context.now, max(machine.ready, stepping.get(machine.name, 0))
    if machine.name in context.occupied:
        hours = edited(machine.calendar, [ready], lambda time: machine.calendar.at(time) * (time >= ready))
        place = None if machine.kind == "vehicle" else machine.at
        return replace(machine, ready=now, at=place, calendar=hours if ready > now else machine.calendar)
    if machine.kind != "vehicle" or context.shop.transport is None:
        return replace(machine, ready=max(ready, now))
    # A vehicle may have set out on its next empty trip as soon as it was free.
    moves = [move for move in context.facts.rows.moves if move.vehicle == machine.name]
    turns = [turn for turn in context.past.turns[machine.name] if isinstance(turn, Run | Kept)]
    stops = [(each.end, each.start, _place_after(each)) for each in (*turns, *moves)]
    end, _, place = max(stops, key=lambda stop: stop[:2], default=(0, 0, machine.at))
    return replace(machine, ready=max(ready, end), at=place)


def _place_after(task: Run | Kept | MoveRow) -> str | None:
    return (
        task.destination
        if isinstance(task, MoveRow)
        else task.place
        if isinstance(task, Run)
        else task.inside[-1].place
    )
