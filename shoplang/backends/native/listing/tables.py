"""The records that the kernels work on.

A pair of fields `x` and `x_end` is a range of rows in the table of that name or, where there is no such table, of
`cells`. Tasks keep their numbers in Core, and a mode is numbered within its task.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from shoplang.kernels.arrays import Ints
from shoplang.kernels.timeline import Timelines

Row: TypeAlias = np.void
Rows: TypeAlias = NDArray[np.void]
Layout: TypeAlias = np.dtype[np.void]

NONE = -1


def layout(whole: str, real: str = "") -> Layout:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


def rows_of(kind: Layout, rows: Sequence[tuple[float, ...]]) -> Rows:
    return np.array(rows, kind)


def blank(kind: Layout, count: int) -> Rows:
    return np.zeros(count, kind)


def record(kind: Layout) -> Row:
    """A single row that kernels can write to."""
    row: Row = blank(kind, 1)[0]
    return row


TASK = layout(
    "release latest_start deadline modes lags lags_end charges charges_end job closes options options_end optional "
    "earlier earlier_end later later_end nogoods nogoods_end aim aims_end leads twin"
)
"""`closes` if it may give its job's end. `options` are its modes, with one rung standing for each ladder. `earlier`
and `later` are the tasks that lags put before and after it in any list. `aim` is the start (or, with `aims_end`,
the end) that a measure rewards it for waiting for. It `leads` if it is pinned, and best booked before all others.
Tasks in the same place of jobs that nothing tells apart have the same `twin`."""

MODE = layout("length release calendar pause uses uses_end stepped machine family kind lowest highest")
"""`machine` is its main resource, or one past the last. Modes of one `kind` are alike to every nogood and lag. The
modes from `lowest` to `highest` are its ladder: they trade length for an amount under a cap."""

USE = layout("resource units given enter leave steps")
"""Of a stock, `units` are taken at the start and `given` at the end. `steps` is the cell of the first step task."""

LAG = layout("before gap from_end to_end picks picks_end")
NOGOOD = layout("picks picks_end")
"""A pick is two cells: a task, and the cell that says whether its mode 0 is picked. `ABSENT` is in the cell before."""

CHANGEOVER = layout("gap steps steps_end charges charges_end")
"""A step that happens is three cells: its position among the step tasks, and the range of the modes it may have."""
FORBIDDEN_ROW = 0
PLAIN_ROW = 1
"""The changeover of a machine without a sequence."""

CHARGE = layout("measure basis amount by_mode start")
BY_MODE, BY_ELAPSED, UNLESS_IT_STAYS = range(3)

JOB = layout("due last last_end terms terms_end")
TERM = layout("measure completion tardiness earliness late")

MEASURE = layout("total kept limit constant makespan max_tardiness counts margin", "weight shadow price usual_price")
"""It adds `shadow * total + price * max(0, total - limit)` to a list's energy, and `weight` is the slope of that at
`kept`, the total of the list that the search stands on. A cap `counts` if no time bears on it. The shadow of a cap
with ladders is steered to leave `margin` of it unspent."""
BROKEN, OVERRUN, FIRST_RANK = range(3)
"""The measures are: rules broken, ticks past deadlines, the objective's ranks, and then the caps."""

HEAD = layout("kind first end dirty found fills table families stepped capacity profile most may_fill must_fill")
"""A resource or stock, whose bookings are the rows from `first` to `end`. Those from `dirty` on have changed since
they were last mirrored. A machine that `fills` takes a task into an idle stretch, and not only after its last."""
MACHINE, POOL, STOCK = range(3)

SLOT = layout("start end task enter leave")
LEVEL = layout("time used task")
PEAKS = layout("makespan last_task max_tardiness latest_task", "urgency")
"""`urgency` is the energy that a tick is taken to be worth when the decoder picks a mode."""

PLACE = layout("mode start end cause position hold machine changeover calm", "spent slope")
"""A task in a list. It starts at `hold` or later, and as early as its `cause` let it. `spent` is the energy that it
added, and `slope` what each tick later would add. Neither it nor a later one in the list starts before `calm`."""


class Tables(NamedTuple):
    """A Core, packed. All workers share it."""

    tasks: Rows
    modes: Rows
    uses: Rows
    lags: Rows
    changeovers: Rows
    charges: Rows
    jobs: Rows
    terms: Rows
    cells: Ints
    timelines: Timelines


class Books(NamedTuple):
    """What the tasks placed so far have booked and cost."""

    heads: Rows
    slots: Rows
    levels: Rows
    measures: Rows
    peaks: Row


class Draft(NamedTuple):
    """A list of all tasks but setup steps. `places` has one more row, which stands for no task."""

    order: Ints
    places: Rows
