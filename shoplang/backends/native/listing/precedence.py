"""Which tasks a list holds, and the orders that lags allow them."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from shoplang.core.model import Core, Lag


class Precedence(NamedTuple):
    order: list[int]
    """All tasks but setup steps, each after those that it must follow."""
    earlier: list[list[int]]
    later: list[list[int]]
    lags: list[list[Lag]]
    """The lags into each task, less those that only keep a task's steps in order."""


def precedence_of(core: Core) -> Precedence | None:
    """`None` if a lag runs backwards, or a rule hangs on a setup step: steps are not known until their task is."""
    count = len(core.tasks)
    owners = {step: task for each in core.sequences for task, steps in each.steps.items() for step in steps}
    earlier: list[list[int]] = [[] for _ in range(count)]
    later: list[list[int]] = [[] for _ in range(count)]
    lags: list[list[Lag]] = [[] for _ in range(count)]
    for lag in core.lags:
        before, after = lag.before, owners.get(lag.after, lag.after)
        if before in owners:
            if owners[before] != after or lag.gap > 0 or before >= lag.after:
                return None
        elif lag.when and any(pick.task in owners for pick in lag.when):
            return None
        else:
            lags[lag.after].append(lag)
            earlier[after].append(before)
            later[before].append(after)
    if any(pick.task in owners for nogood in core.nogoods for pick in nogood.picks):
        return None
    order = in_order(later, range(count))
    return None if order is None else Precedence([task for task in order if task not in owners], earlier, later, lags)


def later_jobs(core: Core, precedence: Precedence) -> list[list[int]] | None:
    """For each job, those that must follow it in a list of whole jobs. `None` if there is no such list."""
    later: list[list[int]] = [[] for _ in core.jobs]
    jobs = [task.job for task in core.tasks]
    for job, others in zip(jobs, precedence.later, strict=True):
        for other in others:
            if jobs[other] != job:
                later[job].append(jobs[other])
    return None if in_order(later, range(len(later))) is None else later


def in_order(later: list[list[int]], keys: Sequence[float]) -> list[int] | None:
    """All items, each before its `later` ones, and else by least key. `None` if they form a cycle."""
    waiting = [0] * len(later)
    for others in later:
        for other in others:
            waiting[other] += 1
    ready = sorted((keys[item], item) for item, count in enumerate(waiting) if not count)
    order = []
    while ready:
        _, item = heapq.heappop(ready)
        order.append(item)
        for other in later[item]:
            waiting[other] -= 1
            if not waiting[other]:
                heapq.heappush(ready, (keys[other], other))
    return order if len(order) == len(later) else None
