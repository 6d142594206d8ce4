"""Machines: order variables with big-M constraints."""

from collections.abc import Iterator
from itertools import combinations, permutations, product

from shoplang.backends.mip.linear.program import Row, is_number
from shoplang.backends.mip.rules.order import ahead, take_turns
from shoplang.backends.mip.rules.tasks import Mip, is_on, shortest, time_of, users


def one_at_a_time(mip: Mip) -> Iterator[Row]:
    """Of two tasks on a machine, one is ahead of the other. Its own setup steps are kept apart by its changeovers."""
    for machine in mip.data.machines:
        changeovers = mip.data.changeovers.get(machine)
        steps = {step for each in changeovers.steps.values() for step in each} if changeovers else set()
        for one, other in combinations(users(mip, machine), 2):
            pair = {one, other}
            if not (changeovers and pair & steps and all(task in steps or task in changeovers.steps for task in pair)):
                yield from kept_apart(mip, one, other, machine)


def kept_apart(mip: Mip, one: str, other: str, resource: str) -> Iterator[Row]:
    orders = ahead(mip, one, other), ahead(mip, other, one)
    if any(is_number(order, 1) for order in orders):
        return
    if not take_turns(mip, one, other) or all(map(is_number, orders)):
        yield sum(orders) >= is_on(mip, one, resource) + is_on(mip, other, resource) - 1
        if shortest(mip, one) + shortest(mip, other) > 0 and not any(map(is_number, orders)):
            yield sum(orders) <= 1


def sure_users(mip: Mip, machine: str) -> list[str]:
    """The tasks that use the machine, for some time, whatever the plan."""
    return [task for task in users(mip, machine) if is_number(is_on(mip, task, machine), 1) and shortest(mip, task)]


def wait_for_those_ahead(mip: Mip) -> Iterator[Row]:
    """A task starts after all the work that is ahead of it on its machine. This only tightens the relaxation."""
    for machine in mip.data.machines:
        tasks = sure_users(mip, machine)
        for task in tasks if len(tasks) > 2 else ():
            opening = min(mip.data.tasks[other].start[0] for other in tasks)
            work = sum(shortest(mip, other) * ahead(mip, other, task) for other in tasks if other != task)
            yield time_of(mip, task, "start") >= opening + work


def share_orders(mip: Mip) -> Iterator[Row]:
    """Jobs have places in one order, and pass each machine of the group in that order."""
    for group, machines in enumerate(mip.data.shared_orders):
        jobs = list(dict.fromkeys(job for tasks_by_job in machines.values() for job in tasks_by_job))
        places = {job: mip.real("place", (group, job), 1, len(jobs)) for job in jobs}
        leads = {pair: mip.binary("leads", (group, *pair)) for pair in combinations(jobs, 2)}
        leads |= {(late, early): 1 - lead for (early, late), lead in leads.items()}
        for (early, late), lead in leads.items():
            yield places[early] + 1 <= places[late] + len(jobs) * (1 - lead)
        for machine, tasks in machines.items():
            for early, late in permutations(tasks, 2):
                for first, second in product(tasks[early], tasks[late]):
                    both_here = is_on(mip, first, machine) + is_on(mip, second, machine) - 2
                    yield ahead(mip, first, second) >= leads[early, late] + both_here
