"""The population, and one birth."""

from math import inf
from typing import NamedTuple

from shoplang.backends.native.project.generation import Sheet, generate, turn
from shoplang.backends.native.project.modes import Choice, choose, choose_all, shortage, vary
from shoplang.backends.native.project.packing import Modes, Project
from shoplang.kernels import entry, kernel
from shoplang.kernels.arrays import Floats, Ints, copy, fill
from shoplang.kernels.chance import below, share

SIZE, FATHER, DIRECTION, SEEDED, BEST, BEST_DIRECTION, RECORD, STALE = range(8)
"""In `Population.state`. `RECORD` is the best makespan since seeding, `STALE` generations ago."""

_RIVALS = 2
_PEAK_DRAWS = 8
_LENIENCE = 1.0


class Population(NamedTuple):
    """Each member is a schedule, kept as the list that will be scheduled in `DIRECTION` next."""

    order: Ints
    fitness: Floats
    """The makespan plus the mean time at which the pools are used, which tells apart the many equal makespans.
    A shortage of stock outweighs both."""
    start: Ints
    """By member and position in its list: the start as seen in that direction."""
    state: Ints
    best: Ints
    """The list that gave the best schedule."""
    chance: Ints
    child: Ints
    kept: Ints
    mark: Ints
    total: Floats
    modes: Ints
    """By member and task. It has no tasks if none has a choice."""
    best_modes: Ints
    choice: Choice
    """The child's."""


@entry
def evolve(project: Project, modes: Modes, population: Population, sheet: Sheet, births: int, patience: int) -> int:
    """Give the births that are left when there has been no new record for `patience` generations."""
    state = population.state
    for done in range(births):
        if state[STALE] > patience:
            return births - done
        member, direction = state[FATHER], state[DIRECTION]
        if state[SEEDED]:
            _breed(project, modes, population, sheet, member, direction)
        else:
            _sample(project, population, member)
            if len(modes.open):
                choose_all(project, modes, population.choice, modes.lightest)
                vary(project, modes, population.choice, member and len(modes.lightest) // 2, population.chance)
            _admit(project, modes, population, sheet, member, direction, inf)
        state[FATHER] += 1
        if state[FATHER] == state[SIZE]:
            state[FATHER], state[DIRECTION], state[SEEDED] = 0, 1 - direction, 1
            state[STALE] += 1
    return 0


@entry
def schedule_best(project: Project, modes: Modes, population: Population, sheet: Sheet) -> None:
    """Forwards, and in its modes. One that was found backwards gets no longer by that."""
    choose_all(project, modes, population.choice, population.best_modes)
    if population.state[BEST_DIRECTION]:
        generate(project, sheet, population.best, 1)
        turn(sheet.end, population.best, population.child)
        copy(population.child, population.best)
        population.state[BEST_DIRECTION] = 0
    generate(project, sheet, population.best, 0)


@kernel
def _sample(project: Project, population: Population, member: int) -> None:
    """A random list that favours urgent tasks. The first member's is by urgency alone."""
    waiting, ready, count = population.mark, population.kept, 0
    first, after = project.first_before[1], project.before[1]
    for task in range(len(waiting)):
        waiting[task] = project.first_before[0, task + 1] - project.first_before[0, task]
        if waiting[task] == 0:
            ready[count] = task
            count += 1
    for position in range(len(waiting)):
        chosen = below(population.chance, count)
        for draw in range(count if member == 0 else 1 + count // 3):
            rival = draw if member == 0 else below(population.chance, count)
            if project.urgency[ready[rival]] > project.urgency[ready[chosen]]:
                chosen = rival
        task = population.child[position] = ready[chosen]
        count -= 1
        ready[chosen] = ready[count]
        for arc in range(first[task], first[task + 1]):
            waiting[after[arc]] -= 1
            if waiting[after[arc]] == 0:
                ready[count] = after[arc]
                count += 1


@kernel
def _breed(project: Project, modes: Modes, population: Population, sheet: Sheet, father: int, direction: int) -> None:
    """A child replaces its father if it is little worse. Else the father's own list does, which cannot be worse."""
    chance, size = population.chance, population.state[SIZE]
    mother = below(chance, size)
    for _ in range(_RIVALS):
        rival = below(chance, size)
        if population.fitness[direction, rival] < population.fitness[direction, mother]:
            mother = rival
    first, last = _peak(project, population, father, direction)
    _cross(population, population.order[direction, father], population.order[direction, mother], first, last)
    if len(modes.open):
        for at, task in enumerate(population.child):
            parent = father if first <= at < last else mother
            choose(project, modes, population.choice, task, population.modes[direction, parent, task])
        vary(project, modes, population.choice, below(chance, 3), chance)
    for _ in range(below(chance, 2)):
        _shift(project, population, direction)
    most = population.fitness[direction, father] + _LENIENCE
    if not _admit(project, modes, population, sheet, father, direction, most):
        copy(population.order[direction, father], population.child)
        choose_all(project, modes, population.choice, population.modes[direction, father])
        _admit(project, modes, population, sheet, father, direction, inf)


@kernel
def _peak(project: Project, population: Population, member: int, direction: int) -> tuple[int, int]:
    """The positions of a stretch of the member's list, of random length, that uses the pools most densely."""
    order, start, total = population.order[direction, member], population.start[direction, member], population.total
    count = len(order)
    for position in range(count):
        total[position + 1] = total[position] + project.load[order[position]]
    width = max(1, int(count * (0.25 + 0.5 * share(population.chance))))
    best, densest = 0, -1.0
    for _ in range(_PEAK_DRAWS):
        first = min(count - width, max(0, below(population.chance, count) - width // 2))
        density = (total[first + width] - total[first]) / (start[first + width - 1] - start[first] + 1)
        if density > densest:
            best, densest = first, density
    return best, best + width


@kernel
def _cross(population: Population, father: Ints, mother: Ints, first: int, last: int) -> None:
    """The father's stretch stays. What he has before and after it takes the mother's order."""
    position, child = population.mark, population.child
    for at in range(len(father)):
        position[father[at]], child[at] = at, father[at]
    early, late = 0, last
    for task in mother:
        if position[task] < first:
            child[early] = task
            early += 1
        elif position[task] >= last:
            child[late] = task
            late += 1


@kernel
def _shift(project: Project, population: Population, direction: int) -> None:
    """Move a random task of the child some way up or down, but not past a task that it is tied to."""
    child, tied = population.child, population.mark
    at, upwards = below(population.chance, len(child)), below(population.chance, 2)
    task, side, step = child[at], direction if upwards else 1 - direction, -1 if upwards else 1
    fill(tied, 0)
    for arc in range(project.first_before[side, task], project.first_before[side, task + 1]):
        tied[project.before[side, arc]] = 1
    for _ in range(1 + below(population.chance, 1 + len(child) // 3)):
        if not 0 <= at + step < len(child) or tied[child[at + step]]:
            break
        child[at] = child[at + step]
        at += step
    child[at] = task


@kernel
def _admit(
    project: Project, modes: Modes, population: Population, sheet: Sheet, member: int, direction: int, most: float
) -> bool:
    """Schedule the child, and if its fitness is at most `most`, make it `member` of the next generation."""
    state = population.state
    makespan = generate(project, sheet, population.child, direction)
    short = shortage(modes, population.choice, 0, 0)
    fitness = makespan + (project.horizon * (1 + len(sheet.end) * short) if short else 0.0)
    load, moment = 1e-9, 0.0
    for task in range(len(sheet.end)):
        load += project.load[task]
        moment += project.load[task] * (sheet.end[task] - 0.5 * project.length[task])
    fitness += moment / load
    if fitness > most:
        return False
    order = population.order[1 - direction, member]
    turn(sheet.end, population.child, order)
    population.fitness[1 - direction, member] = fitness
    for position in range(len(order)):
        population.start[1 - direction, member, position] = makespan - sheet.end[order[position]]
    copy(population.choice.mode[: len(population.best_modes)], population.modes[1 - direction, member])
    if short:
        return True
    if makespan < state[RECORD]:
        state[RECORD], state[STALE] = makespan, 0
    if makespan < state[BEST]:
        state[BEST], state[BEST_DIRECTION] = makespan, direction
        copy(population.child, population.best)
        copy(population.modes[1 - direction, member], population.best_modes)
    return True
