"""The events to come, as a binary heap, and the list of what waits."""

from shoplang.core.profile import FOREVER
from shoplang.kernels import inlined
from shoplang.simulation.tables import State

EVENTS, WAITING = 0, 1
"""In `State.counts`."""


@inlined
def next_time(state: State) -> int:
    time: int = state.heap[0, 0] if state.counts[EVENTS] else FOREVER
    return time


@inlined
def push(state: State, time: int, event: int) -> None:
    heap, at = state.heap, state.counts[EVENTS]
    state.counts[EVENTS] += 1
    while at > 0 and heap[(at - 1) >> 1, 0] > time:
        parent = (at - 1) >> 1
        heap[at, 0], heap[at, 1], at = heap[parent, 0], heap[parent, 1], parent
    heap[at, 0], heap[at, 1] = time, event


@inlined
def pop(state: State) -> int:
    heap, size = state.heap, state.counts[EVENTS] - 1
    first: int = heap[0, 1]
    state.counts[EVENTS], time, at = size, heap[size, 0], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= time:
            break
        heap[at, 0], heap[at, 1], at = heap[child, 0], heap[child, 1], child
    heap[at, 0], heap[at, 1] = time, heap[size, 1]
    return first


@inlined
def join(state: State, event: int, rank: int) -> None:
    """Wait behind all that were planned no later than `rank`."""
    waiting, at = state.waiting, state.counts[WAITING]
    state.counts[WAITING] += 1
    while at > 0 and waiting[at - 1, 0] > rank:
        waiting[at, 0], waiting[at, 1], at = waiting[at - 1, 0], waiting[at - 1, 1], at - 1
    waiting[at, 0], waiting[at, 1] = rank, event


@inlined
def leave(state: State, position: int) -> None:
    state.counts[WAITING] -= 1
    for at in range(position, state.counts[WAITING]):
        state.waiting[at, 0], state.waiting[at, 1] = state.waiting[at + 1, 0], state.waiting[at + 1, 1]
