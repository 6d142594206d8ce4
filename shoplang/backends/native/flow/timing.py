"""Heads and tails of an order of jobs, and the best position for one more."""

from typing import NamedTuple

from shoplang.backends.native.flow.packing import Flow
from shoplang.kernels import inlined, kernel
from shoplang.kernels.arrays import Ints, copy
from shoplang.kernels.chance import below


class Order(NamedTuple):
    """Some of the jobs in order. Rows of `head` count from its front and rows of `tail` from its back, so an edit
    leaves the rows on either side of it valid."""

    jobs: Ints
    size: Ints
    """The number of jobs, of valid heads and of valid tails."""
    head: Ints
    """Row `k`: when each stage is done with the first `k` jobs."""
    tail: Ints
    """Row `k`: from the start of the last `k` jobs at each stage to the end of all."""
    floor: Ints
    """The makespan that the releases of the last `k` jobs force."""
    cost: Ints
    """Row `k`: the sum, and the largest tardiness, of the first `k` jobs."""
    row: Ints


@kernel
def insert(order: Order, position: int, job: int) -> None:
    size = order.size
    for at in range(size[0], position, -1):
        order.jobs[at] = order.jobs[at - 1]
    order.jobs[position] = job
    size[0], size[1], size[2] = size[0] + 1, min(size[1], position), min(size[2], size[0] - position)


@kernel
def remove(order: Order, position: int) -> int:
    size = order.size
    job: int = order.jobs[position]
    for at in range(position, size[0] - 1):
        order.jobs[at] = order.jobs[at + 1]
    size[0], size[1], size[2] = size[0] - 1, min(size[1], position), min(size[2], size[0] - 1 - position)
    return job


@kernel
def value(flow: Flow, order: Order) -> int:
    """The objective of the order as it stands, less its constant. It makes all heads valid."""
    count = order.size[0]
    for at in range(order.size[1], count):
        job = order.jobs[at]
        end = _follow(flow, _job_at(order, at - 1), job, order.head[at], order.head[at + 1])
        order.cost[at + 1, 0] = order.cost[at, 0] + _cost(flow, job, end)
        order.cost[at + 1, 1] = max(order.cost[at, 1], end - flow.due[job])
    order.size[1] = count
    return _total(flow, order.cost[count, 0], order.cost[count, 1], order.head[count, -1])


@kernel
def best_position(flow: Flow, order: Order, job: int, bound: int, chance: Ints) -> tuple[int, int]:
    """Where `job` gives the least value, and that value. Some position gives `bound` or less. Ties go by chance."""
    without = value(flow, order)
    if flow.only_makespan:
        _update_tails(flow, order)
    best, ties = 0, 0
    for position in range(order.size[0] + 1):
        if flow.only_makespan:
            found = flow.on_makespan * _makespan_with(flow, order, job, position)
        else:
            found = _value_with(flow, order, job, position, bound, without)
        if found <= bound:
            ties = 1 if found < bound else ties + 1
            bound = found
            if ties == 1 or below(chance, ties) == 0:
                best = position
    return best, bound


@inlined
def _job_at(order: Order, position: int) -> int:
    job: int = order.jobs[position] if 0 <= position < order.size[0] else len(order.jobs)
    return job


@inlined
def _follow(flow: Flow, previous: int, job: int, before: Ints, after: Ints) -> int:
    """Time `job` behind `previous`, which ends at `before`. `after` may be the same row."""
    time, release = flow.time[job], flow.release[job]
    end = 0
    if len(flow.setup):
        setup = flow.setup[previous, job]
        for stage in range(len(time)):
            end = after[stage] = max(end, max(before[stage] + setup[stage], release[stage])) + time[stage]
    else:
        for stage in range(len(time)):
            end = after[stage] = max(end, max(before[stage], release[stage])) + time[stage]
    return end


@inlined
def _cost(flow: Flow, job: int, end: int) -> int:
    late = end - flow.due[job]
    cost: int = flow.factors[job, 0] * end + (flow.factors[job, 1] * late + flow.factors[job, 2] if late > 0 else 0)
    return cost


@inlined
def _total(flow: Flow, cost: int, worst: int, makespan: int) -> int:
    return cost + flow.on_max_tardiness * worst + flow.on_makespan * makespan


@kernel
def _update_tails(flow: Flow, order: Order) -> None:
    count = order.size[0]
    for back in range(order.size[2], count):
        job, following = order.jobs[count - 1 - back], _job_at(order, count - back)
        time, release, later, row = flow.time[job], flow.release[job], order.tail[back], order.tail[back + 1]
        rest, floor = 0, order.floor[back]
        for step in range(len(time)):
            stage = len(time) - 1 - step
            setup = flow.setup[job, following, stage] if len(flow.setup) else 0
            rest = row[stage] = max(rest, later[stage] + setup) + time[stage]
            floor = max(floor, release[stage] + rest)
        order.floor[back + 1] = floor
    order.size[2] = count


@inlined
def _makespan_with(flow: Flow, order: Order, job: int, position: int) -> int:
    row, back = order.row, order.size[0] - position
    _follow(flow, _job_at(order, position - 1), job, order.head[position], row)
    tail = order.tail[back]
    makespan: int = order.floor[back]
    if len(flow.setup):
        setup = flow.setup[job, _job_at(order, position)]
        for stage in range(len(row)):
            makespan = max(makespan, row[stage] + setup[stage] + tail[stage])
    else:
        for stage in range(len(row)):
            makespan = max(makespan, row[stage] + tail[stage])
    return makespan


@inlined
def _value_with(flow: Flow, order: Order, job: int, position: int, bound: int, without: int) -> int:
    """Gives up once it is above `bound`. Without setups, no job ends sooner than it did without this one."""
    row, count = order.row, order.size[0]
    copy(order.head[position], row)
    cost, worst, previous = order.cost[position, 0], order.cost[position, 1], _job_at(order, position - 1)
    end = 0
    for at in range(position, count + 1):
        end = _follow(flow, previous, job, row, row)
        cost, worst = cost + _cost(flow, job, end), max(worst, end - flow.due[job])
        if cost + (0 if len(flow.setup) else without - order.cost[at, 0]) > bound:
            return bound + 1
        previous, job = job, _job_at(order, at)
    return _total(flow, cost, worst, end)
