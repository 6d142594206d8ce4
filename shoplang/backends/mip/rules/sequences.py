"""Changeovers: gaps on the order variables where that is enough, and else a path through the machine's tasks."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import NamedTuple

from shoplang.backends.mip.linear.program import Linear, Row, is_number, once
from shoplang.backends.mip.rules.order import ahead, both_in_order
from shoplang.backends.mip.rules.tasks import Mip, performed, picked, precedes, time_of, users


class Stop(NamedTuple):
    """A task on a machine, in those of its modes that need the family `enter` and leave `leave` behind."""

    task: str
    enter: int
    leave: int


class Arc(NamedTuple):
    """`taken` is 1 if `target` comes directly after `source`, or first if that is `None`."""

    source: Stop | None
    target: Stop
    kind: int
    taken: Linear


@once
def stops(mip: Mip, machine: str) -> dict[str, dict[Stop, Linear]]:
    """Each task's stops on the machine, with what is 1 if it makes that stop."""
    found = {}
    for task, numbers in users(mip, machine).items():
        modes: dict[Stop, list[int]] = {}
        for number in numbers:
            if families := mip.data.tasks[task].modes[number].visits.get(machine):
                modes.setdefault(Stop(task, *families), []).append(number)
        if modes:
            found[task] = {stop: picked(mip, task, chosen) for stop, chosen in modes.items()}
    return found


def leave_gaps(mip: Mip) -> Iterator[Row]:
    """Where no detour is quicker, a task keeps its gap from the machine's first state and from all tasks ahead."""
    for machine, data in mip.data.changeovers.items():
        if data.direct:
            continue
        made = stops(mip, machine)
        for task in made:
            for stop, chosen in made[task].items():
                gap = data.kinds[data.table[None][stop.enter]].gap
                yield precedes(data.ready, time_of(mip, task, "start"), [chosen], gap)
        for first, second in permutations(made, 2):
            for leave in dict.fromkeys(stop.leave for stop in made[first]):
                gaps = {stop: data.kinds[data.table[leave][stop.enter]].gap for stop in made[second]}
                if any(gaps.values()):
                    gap = sum(gaps[stop] * chosen for stop, chosen in made[second].items())
                    left = sum(chosen for stop, chosen in made[first].items() if stop.leave == leave)
                    order = ahead(mip, first, second)
                    when = [left, performed(mip, second) if is_number(order, 1) else order]
                    finish, start = time_of(mip, first, "finish"), time_of(mip, second, "start")
                    yield precedes(finish, start, when, gap, max(gaps.values()))


@once
def arcs(mip: Mip, machine: str) -> dict[tuple[str | None, str], list[Arc]]:
    """By pair of tasks, the successions that are allowed and that there is time for."""
    data, made, tasks = mip.data.changeovers[machine], stops(mip, machine), mip.data.tasks
    found: dict[tuple[str | None, str], list[Arc]] = {}
    for first, second in product([None, *made], made):
        if first is not None and (first == second or is_number(ahead(mip, first, second), 0)):
            continue
        room = tasks[second].start[1] - (data.ready if first is None else tasks[first].finish[0])
        for source, target in product([None] if first is None else list(made[first]), made[second]):
            kind = data.table[source.leave if source else None].get(target.enter)
            if kind is not None and data.kinds[kind].gap <= room:
                taken = (
                    mip.binary("next", (machine, *source, *target))
                    if source
                    else mip.binary("first", (machine, *target))
                )
                found.setdefault((first, second), []).append(Arc(source, target, kind, taken))
    return found


def all_arcs(mip: Mip, machine: str) -> list[Arc]:
    return [arc for between in arcs(mip, machine).values() for arc in between]


def direct_machines(mip: Mip) -> list[str]:
    return [machine for machine, data in mip.data.changeovers.items() if data.direct]


def form_paths(mip: Mip) -> Iterator[Row]:
    """One arc leads to each stop that is made. At most one leaves it, and at most one the machine's first state."""
    for machine in direct_machines(mip):
        arriving: dict[Stop, list[Linear]] = {}
        leaving: dict[Stop | None, list[Linear]] = {}
        for arc in all_arcs(mip, machine):
            arriving.setdefault(arc.target, []).append(arc.taken)
            leaving.setdefault(arc.source, []).append(arc.taken)
        yield sum(leaving.get(None, ())) <= 1
        for made in stops(mip, machine).values():
            for stop, chosen in made.items():
                yield sum(arriving.get(stop, ())) == chosen
                yield sum(leaving.get(stop, ())) <= chosen


def separate_neighbours(mip: Mip) -> Iterator[Row]:
    """A task starts its changeover's gap after the one before it, and its setup steps no earlier than that ends."""
    for machine in direct_machines(mip):
        data = mip.data.changeovers[machine]
        for (first, second), between in arcs(mip, machine).items():
            taken = sum(arc.taken for arc in between)
            if first is None:
                free, when = data.ready, [taken]
            else:
                free, when = time_of(mip, first, "finish"), both_in_order(mip, first, second)
                yield taken <= ahead(mip, first, second)
            gap = sum(data.kinds[arc.kind].gap * arc.taken for arc in between)
            most = max(data.kinds[arc.kind].gap for arc in between)
            yield precedes(free, time_of(mip, second, "start"), when, gap, most)
            for position, step in enumerate(data.steps.get(second, ())):
                options = [(arc.taken, set(data.kinds[arc.kind].steps[position])) for arc in between]
                when = [sum(chosen for chosen, modes in options if modes - {None})]
                if any(None in modes and len(modes) > 1 for _, modes in options):
                    when.append(performed(mip, step))
                yield precedes(free, time_of(mip, step, "start"), when)


def perform_steps(mip: Mip) -> Iterator[Row]:
    """A setup step is in a mode that the changeover into its task allows, and absent if there is none."""
    for machine in direct_machines(mip):
        data = mip.data.changeovers[machine]
        arriving: dict[str, list[Arc]] = {}
        for arc in all_arcs(mip, machine):
            arriving.setdefault(arc.target.task, []).append(arc)
        for task, steps in data.steps.items():
            for position, step in enumerate(steps):
                options = [(data.kinds[arc.kind].steps[position], arc.taken) for arc in arriving.get(task, ())]
                yield performed(mip, step) <= sum(taken for modes, taken in options if modes != (None,))
                for allowed in dict.fromkeys(modes for modes, _ in options):
                    yield picked(mip, step, allowed) >= sum(taken for modes, taken in options if modes == allowed)


def break_instant_loops(mip: Mip) -> Iterator[Row]:
    """Tasks of length 0 could follow each other in a loop at one instant, so each takes a later turn than the last."""
    for machine in direct_machines(mip):
        modes = {task: mip.data.tasks[task].modes for task in stops(mip, machine)}
        instant = [task for task in modes if any(machine in mode.visits and not mode.takes for mode in modes[task])]
        for first, second in permutations(instant, 2):
            if between := arcs(mip, machine).get((first, second)):
                early, late = (mip.real("turn", (machine, task), 1, len(instant)) for task in (first, second))
                yield precedes(early, late, when=[sum(arc.taken for arc in between)], gap=1)
