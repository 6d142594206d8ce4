"""The disjunctive graph as arrays.

Its nodes are the tasks, then one node for each machine, which closes that machine's tasks into a ring, and last a
node that stands for no task. Links are unsigned, which spares a compiled index its test for a negative number.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from shoplang.kernels.arrays import Ints

Rows: TypeAlias = NDArray[Any]
Row: TypeAlias = Any

signed = cast(Callable[[Any], int], np.int64)
"""Makes a plain number of a link or a literal. A kernel is compiled anew for each type that it is called with."""

NEVER = 2**62
OUTSIDE = 2**32 - 1
"""The rank of a node that is not a task."""


def _record(numbers: str, links: str = "", shares: str = "") -> np.dtype[Any]:
    kinds = (numbers, np.int64), (shares, np.float64), (links, np.uint32)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


SIDE = _record("reach ready release gap setup time", "link more neighbour")
"""What lies on one side of a node. Heads look back to time 0 and tails on to the end, so one kernel serves both.

`reach` is the longest path on that side, the node's own `time` included, and `ready` the longest that does not come
by its machine. `link` and `gap` are its first lag, `more` is the row of its next in the arcs (0: none), and
`neighbour` and `setup` are what is next to it on its machine. A tail's `release` is the task's delivery time.
"""
ARC = _record("gap", "link more")
PLACE = _record("first_mode last_mode", "rank mode machine row column marked")
"""`machine` is a node. The setup from `a` to `b` is in the cell `a.row + b.column`. `last_mode` is one too far."""
MODE = _record("time release", "machine row column")
MACHINE = _record("", "anchor finger")
"""A machine's last node before the window, and the node at which it was last looked at."""
WINDOW = _record("low high longest critical")
"""`longest` is the longest path through the window, and `critical` a task on it."""


class Graph(NamedTuple):
    """A plan that can be changed. `order` is topological, and only the ranks `low..high - 1` of it may move."""

    heads: Rows
    tails: Rows
    places: Rows
    arcs: Rows
    modes: Rows
    setups: Ints
    machines: Rows
    order: Rows
    window: Rows
    spare: Ints


class Plan(NamedTuple):
    """A topological order of the tasks, and the row of each one's mode. Each machine takes its tasks in that order."""

    order: Rows
    modes: Rows

    def copy(self) -> "Plan":
        return Plan(self.order.copy(), self.modes.copy())


CHOICE = _record("now record enough stalled patience tenure spread thrift score ties banned task mode after")


class Tabu(NamedTuple):
    """`choice` has the run's counters and the best move of this step."""

    choice: Rows
    bans: Ints
    mode_bans: Ints
    path: Rows
    chance: Ints


JOB = _record("due end first last")
"""Its last tasks are `first..last - 1` of `lasts`."""
DEADLINE = _record("time", "task")
TERM = _record("completion tardiness late")
RANK = _record("makespan max_tardiness charges value trial record", shares="weight")
"""`charges` is what the modes and changeovers of the plan add up to."""


class Costs(NamedTuple):
    """The objective. Rank 0 is the time by which deadlines and the horizon are passed, and the model's ranks follow."""

    ranks: Rows
    jobs: Rows
    lasts: Rows
    deadlines: Rows
    terms: Rows
    mode_charges: Ints
    setup_charges: Ints
    horizon: int


class Walk(NamedTuple):
    """What annealing needs besides: a critical path, the tasks that one may end in, and ends to go back to."""

    path: Rows
    culprits: Ints
    ends: Ints
    chance: Ints


QUEUED = _record("key", "left right")
"""A node of a skew heap."""


STATION = _record("first_queue last_queue busy row backlog backlog_row")
"""A machine has a queue for each setup column. It is in `row` now, and in `backlog_row` once it has emptied them."""


class Rule(NamedTuple):
    """A dispatch rule: the factors of a task's key, of which the least goes first."""

    own_time: float
    """On its time, over its job's weight."""
    remaining: float = -1.0
    """On its tail. If that counts against it, over its job's weight."""
    due: float = 0.0
    noise: float = 0.0
    """On a random amount for each job, up to the range of the keys."""
    setup: float = 30.0
    thrift: float = 1.0
    """A task takes the mode that ends first, with this factor on the mode's time and setup added."""


class Floor(NamedTuple):
    """The shop floor while tasks are dispatched. Heaps use the node for no task as their end."""

    heap: Rows
    waiting: Ints
    """By task, how many lags into it are open."""
    stations: Rows
    queues: Ints


DEPTH = _record("target depth tried deepest record fork reached stalled budget range spent")
"""`tried` is the task that was last taken back at this depth, or else the number of tasks.

`record` is the greatest depth of this round, and `fork` the least since that was set. The choice made there has
`reached` a depth, `stalled` steps ago.
"""


class Dive(NamedTuple):
    """The shop floor during depth-first dispatching."""

    state: Rows
    waiting: Ints
    rings: Rows
    """Each machine's node closes a ring of the tasks that wait for it. Its key is the time when it is free, and a
    placed task's key is the one that its machine had before."""
    soonest: Ints
    """By machine, when it can next start a task."""
    latest: Ints
    """By machine, when it must start on the work that it has left."""
