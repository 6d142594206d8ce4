"""Lags, nogoods, machines, pools, stocks and shared orders."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

from shoplang.backends.cpsat.linear import FALSE, TRUE, Linear, Literal, counted, fixed, total
from shoplang.backends.cpsat.variables import Variables
from shoplang.backends.exact.orders import job_places
from shoplang.backends.exact.structure import flows_of, ordered_users_of
from shoplang.backends.exact.unroll import capacity_dips, stock_steps
from shoplang.core.loads import loads_of
from shoplang.core.model import Kind, SharedOrder
from shoplang.core.profile import Profile


def keep_lags(variables: Variables) -> None:
    """If both tasks are performed and the conditions hold, one comes `gap` or more behind the other."""
    for lag in variables.core.lags:
        before, after = variables.tasks[lag.before], variables.tasks[lag.after]
        when = (before.present, after.present, *(variables.pick(*pick) for pick in lag.when))
        source, target = before.end if lag.from_end else before.start, after.end if lag.to_end else after.start
        variables.writer.at_most(source.plus(lag.gap), target, *when)


def join_without_waits(variables: Variables) -> None:
    """Implied: if a longest wait leaves just the time for a move, both follow at once. CP-SAT then merges the times."""
    graph, tasks = variables.graph, variables.tasks
    plain = [lag for lag in graph.lags if lag.from_end and not lag.to_end and lag.gap == 0]
    moves = {lag.after: lag.before for lag in plain if variables.core.tasks[lag.before].kind is Kind.MOVE}
    pairs = {lag[:2] for lag in plain}
    for lag in graph.lags:
        move = moves.get(lag.before)
        if move is not None and lag.to_end and not lag.from_end and (lag.after, move) in pairs:
            earlier, between, later = tasks[lag.after], tasks[move], tasks[lag.before]
            if graph.least[move] == -lag.gap:
                when = (earlier.present, between.present, later.present)
                variables.writer.equal(earlier.end, between.start, *when)
                variables.writer.equal(between.end, later.start, *when)


def keep_nogoods(variables: Variables) -> None:
    """Not all picks of a nogood are true."""
    for nogood in variables.core.nogoods:
        variables.writer.clause(~variables.pick(*pick) for pick in nogood.picks)


def keep_capacities(variables: Variables) -> None:
    """A machine does one thing at a time, and the use of a pool stays within its capacity."""
    for resource, users in variables.users.items():
        capacity = variables.core.resources[resource].capacity
        if capacity is None:
            variables.writer.no_overlap([variables.interval(task, modes) for task, modes in users.items()])
        else:
            _keep_pool(variables, capacity, users)


def _keep_pool(variables: Variables, capacity: Profile, users: dict[int, dict[int, int]]) -> None:
    writer = variables.writer
    demand = sum(max(units.values()) for units in users.values())
    size, dips = capacity_dips(capacity, variables.core.horizon, demand)
    if size == demand and not dips:
        return
    demands = [(writer.interval(fixed(since), fixed(to - since), fixed(to)), fixed(units)) for since, to, units in dips]
    for task, units in users.items():
        needed = fixed(min(units.values())) if len(set(units.values())) == 1 else variables.amount(task, units)
        demands.append((variables.interval(task, units), writer.variable_for(needed)))
    writer.cumulative(demands, fixed(size))


def share_alternatives(variables: Variables) -> None:
    """Implied: no more tasks run on a group of like machines than it has members, even before they are assigned.

    Groups that overlap, or whose members differ in speed, would cost more time than they save.
    """
    core, taken = variables.core, set[int]()
    for load in sorted(loads_of(variables.graph), key=lambda load: -sum(load.work.values()) / load.width):
        machines = all(core.resources[resource].capacity is None for resource in load.resources)
        alike = all(len({mode.least for _, mode, _ in variables.modes(task)}) == 1 for task in load.work)
        if machines and alike and 1 < load.width < len(load.work) and taken.isdisjoint(load.resources):
            taken |= load.resources
            demands = [(variables.interval(task, variables.tasks[task].modes), fixed(1)) for task in load.work]
            variables.writer.cumulative(demands, fixed(load.width))


class _Change(NamedTuple):
    time: Linear
    amount: int
    happens: Literal = TRUE


def keep_stocks(variables: Variables) -> None:
    """A stock is never short, and neither is the room left in it."""
    for stock, (consumed, produced) in zip(variables.core.stocks, flows_of(variables.core), strict=True):
        changes = [_Change(fixed(time), amount) for time, amount in stock_steps(stock, variables.core.horizon)]
        for task, amounts in consumed.items():
            changes += _changes(variables, task, variables.tasks[task].start, amounts, -1)
        for task, amounts in produced.items():
            changes += _changes(variables, task, variables.tasks[task].end, amounts, 1)
        _never_short(variables, changes)
        if stock.most is not None:
            room = [change._replace(amount=-change.amount) for change in changes]
            _never_short(variables, [_Change(fixed(0), stock.most), *room])


def _changes(variables: Variables, task: int, time: Linear, amounts: dict[int, int], sign: int) -> Iterator[_Change]:
    for amount in set(amounts.values()):
        happens = variables.pick(task, (mode for mode in amounts if amounts[mode] == amount))
        if happens != FALSE:
            yield _Change(time, sign * amount, happens)


def _never_short(variables: Variables, changes: list[_Change]) -> None:
    """All gains make up a pool. A gain keeps its units until it happens, and a loss keeps them from then on."""
    writer, last = variables.writer, fixed(variables.core.horizon + 3)
    writer.at_most(fixed(0), total(counted(happens, amount) for _, amount, happens in changes))
    gains = [change for change in changes if change.amount > 0]
    if any(gain.time != fixed(0) for gain in gains):
        demands = [(writer.interval(fixed(0), time, time, happens), fixed(amount)) for time, amount, happens in gains]
        losses = (change for change in changes if change.amount < 0)
        demands += [(writer.interval(time, last.minus(time), last, on), fixed(-amount)) for time, amount, on in losses]
        writer.cumulative(demands, writer.variable_for(total(counted(on, amount) for _, amount, on in gains)))


def keep_shared_orders(variables: Variables) -> None:
    for shared in variables.core.shared_orders:
        _keep_shared_order(variables, shared)


def _keep_shared_order(variables: Variables, shared: SharedOrder) -> None:
    """Of two jobs, the same one is first on all machines. Places rule out a cycle of jobs that meet only in pairs."""
    core, writer, tasks = variables.core, variables.writer, variables.tasks
    visits: dict[int, dict[int, list[tuple[int, Literal]]]] = defaultdict(lambda: defaultdict(list))
    for machine in shared.machines:
        for task, modes in ordered_users_of(core, variables.users.get(machine, {})).items():
            visits[core.tasks[task].job][machine].append((task, variables.pick(task, modes)))
    hinted = job_places(core, variables.hint, shared)
    all_meet = any(
        all(
            any(there == TRUE and variables.graph.least[task] for task, there in own[machine])
            for own in visits.values()
        )
        for machine in shared.machines
    )
    places = {} if all_meet else {job: writer.integer(0, len(core.jobs), hinted[job]) for job in visits}
    for one, other in combinations(visits, 2):
        first = writer.boolean(hinted[one] < hinted[other])
        for machine in shared.machines:
            for (task, there), (rival, rival_there) in product(visits[one][machine], visits[other][machine]):
                writer.at_most(tasks[task].end, tasks[rival].start, first, there, rival_there)
                writer.at_most(tasks[rival].end, tasks[task].start, ~first, there, rival_there)
        if places:
            writer.at_most(places[one].plus(1), places[other], first)
            writer.at_most(places[other].plus(1), places[one], ~first)
