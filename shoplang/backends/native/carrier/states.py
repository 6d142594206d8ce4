"""One level of the beam: every move that can come next, and the best of the states that they lead to.

A state has the step that waits on each machine, the jobs still to start, and the least that each time that matters
lies after each other. Those times are time 0, the start of the last move, and that of the move to each busy machine.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoplang.backends.native.carrier.packing import (
    FIRST_TRIP,
    LEAST,
    LENGTH,
    MOST,
    NO_TOP,
    NONE,
    SOURCE,
    TARGET,
    WORK,
    Cell,
)
from shoplang.kernels import entry, inlined, kernel
from shoplang.kernels.arrays import Floats, Ints, fill

ORIGIN, LAST, MACHINES = 0, 1, 2
"""The times of a state. A machine's is `MACHINES` plus its number."""
UNBOUND = -3 * NO_TOP
_MOST_RIVALS = 64
"""States that stand alike and that none dominates. The earliest are kept."""


class Level(NamedTuple):
    after: NDArray[np.int32]
    """By state: `[i, j]` is the least that time `j` lies after time `i`."""
    stand: Ints
    """By state: its last step, the step that waits on each machine, and the jobs of each route still to start."""
    work: Ints
    """By state: that of the steps that it has made."""


class Desk(NamedTuple):
    parent: Ints
    step: Ints
    score: Floats
    """These three are by offer."""
    live: Ints
    into: Ints
    out_of: Ints
    bucket: Ints
    rival: Ints
    """The states of one bucket of the hash table, linked."""


@entry
def offer_moves(cell: Cell, level: Level, size: int, desk: Desk, pace: float) -> int:
    """List the moves that keep every window, by their end less `pace` times the work done. Gives how many."""
    count = 0
    for state in range(size):
        stand, live = level.stand[state], _list_live(cell, level.stand[state], desk.live)
        for choice in range(1, len(stand)):
            step = stand[choice]
            if choice > cell.machines:
                step = cell.first_step[choice - 1 - cell.machines] if step else NONE
            if step == NONE or (cell.steps[step, TARGET] != NONE and stand[1 + cell.steps[step, TARGET]] != NONE):
                continue
            if count < len(desk.step) and _bound_move(cell, level, state, step, desk, live):
                desk.parent[count], desk.step[count] = state, step
                done = level.work[state] + cell.steps[step, WORK]
                desk.score[count] = desk.into[ORIGIN] + cell.steps[step, LENGTH] - pace * done
                count += 1
    return count


@entry
def keep_best(cell: Cell, level: Level, desk: Desk, order: Ints, following: Level, kept: Ints) -> tuple[int, bool]:
    """Make the offers in `order` into states until `following` is full. `kept` gets the offer of each.

    Gives how many there are, and whether none was left out that might have led to a better plan.
    """
    size, is_whole = 0, True
    fill(desk.bucket, NONE)
    for offer in order:
        if size == len(following.work):
            return size, False
        state, step = desk.parent[offer], desk.step[offer]
        live = _list_live(cell, level.stand[state], desk.live)
        _bound_move(cell, level, state, step, desk, live)
        _make(cell, level, state, step, desk, live, following, size)
        key = 0
        for value in following.stand[size]:
            key = (key * 1009 + value + 2) % len(desk.bucket)
        rivals = _count_rivals(cell, following, size, desk, key)
        is_whole &= rivals != _MOST_RIVALS
        if rivals < _MOST_RIVALS:
            desk.rival[size], desk.bucket[key], kept[size] = desk.bucket[key], size, offer
            size += 1
    return size, is_whole


@inlined
def _list_live(cell: Cell, stand: Ints, live: Ints) -> int:
    live[0], live[1], count = ORIGIN, LAST, 2
    for machine in range(cell.machines):
        if stand[1 + machine] != NONE:
            live[count] = MACHINES + machine
            count += 1
    return count


@kernel
def _bound_move(cell: Cell, level: Level, state: int, step: int, desk: Desk, live: int) -> bool:
    """Set how far the move starts after each time, and each time after it. False if it breaks a window: its job's, or
    that of another, which the vehicle could then not reach in time."""
    after, stand, steps = level.after[state], level.stand[state], cell.steps
    last, own = stand[0], MACHINES + steps[step, SOURCE] if steps[step, SOURCE] != NONE else ORIGIN
    trip = steps[step, FIRST_TRIP] if last == NONE else steps[last, LENGTH] + cell.trips[last, step]
    for time in desk.live[:live]:
        desk.into[time] = max(after[time, LAST] + trip, after[time, own] + steps[step, LEAST])
        desk.out_of[time] = UNBOUND
    for held in desk.live[MACHINES:live]:
        waiting = stand[1 + held - MACHINES]
        if steps[waiting, MOST] < NO_TOP:
            latest = steps[waiting, MOST] - (0 if held == own else steps[step, LENGTH] + cell.trips[step, waiting])
            if desk.into[held] > latest:
                return False
            for time in desk.live[:live]:
                desk.out_of[time] = max(desk.out_of[time], after[held, time] - latest)
    return True


@kernel
def _make(cell: Cell, level: Level, state: int, step: int, desk: Desk, live: int, following: Level, new: int) -> None:
    old, after, stand = level.after[state], following.after[new], following.stand[new]
    source, target = cell.steps[step, SOURCE], cell.steps[step, TARGET]
    moved = LAST if target == NONE else MACHINES + target
    for one in desk.live[:live]:
        for other in desk.live[:live]:
            after[one, other] = max(old[one, other], max(UNBOUND, desk.into[one] + desk.out_of[other]))
    for time in desk.live[:live]:
        after[time, LAST] = after[time, moved] = max(UNBOUND, desk.into[time])
        after[LAST, time] = after[moved, time] = desk.out_of[time]
    after[LAST, LAST] = after[LAST, moved] = after[moved, LAST] = after[moved, moved] = 0
    for at in range(len(stand)):
        stand[at] = level.stand[state, at]
    stand[0], following.work[new] = step, level.work[state] + cell.steps[step, WORK]
    if target != NONE:
        stand[1 + target] = step + 1
    if source != NONE:
        stand[1 + source] = NONE
        return
    for route in range(len(cell.counts)):
        stand[1 + cell.machines + route] -= cell.first_step[route] == step


@kernel
def _count_rivals(cell: Cell, level: Level, state: int, desk: Desk, key: int) -> int:
    """The kept states that stand as this one does, up to `_MOST_RIVALS`; or one more, if one of them dominates it."""
    live, rivals, other = _list_live(cell, level.stand[state], desk.live), 0, desk.bucket[key]
    while other != NONE:
        alike = True
        for at in range(level.stand.shape[1]):
            alike &= level.stand[state, at] == level.stand[other, at]
        if alike and _is_no_tighter(level, other, state, desk, live):
            return _MOST_RIVALS + 1
        rivals, other = rivals + alike, desk.rival[other]
    return min(rivals, _MOST_RIVALS)


@inlined
def _is_no_tighter(level: Level, one: int, other: int, desk: Desk, live: int) -> bool:
    for before in desk.live[:live]:
        for later in desk.live[LAST:live]:
            if level.after[one, before, later] > max(-NO_TOP, level.after[other, before, later]):
                return False
    return True
