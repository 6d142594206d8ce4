"""What the kernels of the beam search share: how a pass steers, and how a partial line joins the next front."""

from typing import NamedTuple

from shoplang.kernels import kernel
from shoplang.kernels.arrays import Floats, Ints
from shoplang.lines.native.tables import PASSED_OVER, ROWS, UNPLACED, Bench, Front, Tables

FINISHED = -1e9
"""The score of a whole line is this plus its blocks."""


class Steering(NamedTuple):
    order: Ints
    """The operations, most urgent first, but each behind all that it follows."""
    urge: Floats
    """What an operation adds to the score while it is not placed."""
    station_price: float
    block_price: float
    effort: int
    """How many steps are spent on the next station of one partial line."""


@kernel
def keep(tables: Tables, bench: Bench, front: Front, blocks: int, score: float) -> None:
    """Copy the partial line on the bench into the front, which has a free row."""
    row, key, whole = front.counts[ROWS], 0, True
    if score >= front.cutoff[0]:
        front.counts[PASSED_OVER] = 1
        return
    for op in range(len(bench.slot)):
        front.slots[row, op] = bench.slot[op]
        if bench.slot[op] == UNPLACED:
            key, whole = key ^ tables.keys[op], False
    front.keys[row], front.blocks[row], front.scores[row] = key, blocks, FINISHED + blocks if whole else score
    front.counts[ROWS] += 1


@kernel
def is_full(front: Front) -> bool:
    full: bool = front.counts[ROWS] == len(front.keys)
    return full


@kernel
def urge_left(bench: Bench, steering: Steering) -> float:
    total = 0.0
    for op in range(len(bench.slot)):
        if bench.slot[op] == UNPLACED:
            total += steering.urge[op]
    return total
