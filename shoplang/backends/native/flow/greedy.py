"""Iterated greedy: take a few jobs out, put each back where it fits best, improve by reinsertion, and repeat."""

from math import log
from typing import NamedTuple

from shoplang.backends.native.flow.packing import Flow
from shoplang.backends.native.flow.timing import Order, best_position, insert, remove, value
from shoplang.kernels import entry, kernel
from shoplang.kernels.arrays import Ints, copy
from shoplang.kernels.chance import below, share, shuffle

UNKNOWN = 2**62
PENDING, TO_TRY, CURSOR, VALUE, ACCEPTED, BEST = range(6)
"""In `Walk.state`: the jobs that are out, the reinsertions left without a gain, and so on."""


class Walk(NamedTuple):
    state: Ints
    pending: Ints
    turns: Ints
    """The order in which jobs are reinserted."""
    accepted: Ints
    best: Ints
    chance: Ints


@entry
def walk_on(flow: Flow, order: Order, walk: Walk, insertions: int, temperature: float) -> None:
    state = walk.state
    for _ in range(insertions):
        if not state[PENDING] and not state[TO_TRY]:
            _accept_or_return(order, walk, temperature)
            _take_out(order, walk)
        if state[PENDING]:
            state[PENDING] -= 1
            job, bound = walk.pending[state[PENDING]], UNKNOWN
        else:
            state[CURSOR] = (state[CURSOR] + 1) % len(walk.turns)
            job, bound = remove(order, _position_of(order, walk.turns[state[CURSOR]])), state[VALUE]
        position, state[VALUE] = best_position(flow, order, job, bound, walk.chance)
        insert(order, position, job)
        state[TO_TRY] = len(walk.turns) if state[VALUE] < bound else state[TO_TRY] - 1
        if not state[PENDING] and state[VALUE] < state[BEST]:
            state[BEST] = state[VALUE]
            copy(order.jobs, walk.best)


@entry
def time_all(flow: Flow, order: Order) -> int:
    return value(flow, order)


@kernel
def _position_of(order: Order, job: int) -> int:
    position = 0
    while order.jobs[position] != job:
        position += 1
    return position


@kernel
def _accept_or_return(order: Order, walk: Walk, temperature: float) -> None:
    state = walk.state
    if state[VALUE] - state[ACCEPTED] <= -temperature * log(share(walk.chance)):
        state[ACCEPTED] = state[VALUE]
        copy(order.jobs, walk.accepted)
    else:
        copy(walk.accepted, order.jobs)
        order.size[1] = order.size[2] = 0


@kernel
def _take_out(order: Order, walk: Walk) -> None:
    """With setups, neighbours belong together, so half the time the jobs taken out are a run of them."""
    count = min(order.size[0], 2 + below(walk.chance, 5))
    run = below(walk.chance, order.size[0] - count + 1) if below(walk.chance, 2) else -1
    for taken in range(count):
        walk.pending[taken] = remove(order, run if run >= 0 else below(walk.chance, order.size[0]))
    shuffle(walk.chance, walk.pending, count)
    shuffle(walk.chance, walk.turns, len(walk.turns))
    walk.state[PENDING] = count
