"""The arrays of the network engine, and the meaning of each of their lines.

A kernel call passes seven words or more for each array, so fields are lines of a few tables, not arrays of their own:
`net.state[at.TIME, node]`.

Task `t` has the nodes `2t` (its start) and `2t + 1` (its end). An arc says that its target comes `GAP` or more after
its source, and each node has the earliest time that the arcs allow. A lane is a list of slots, served one at a time:
a machine, or one unit of a small pool. It is a ring through its own head slot, which has the lane's number.
"""

from typing import NamedTuple

from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Floats, Ints


class Net(NamedTuple):
    facts: Ints
    """The model, by field and index. It, `rows` and `numbers` are shared by all workers."""
    rows: Ints
    """Records of four numbers: the timelines, and then lists, each a range of rows."""
    numbers: Ints
    """Short vectors, most of them by a task's mode, each known by where it starts."""
    state: Ints
    rates: Floats
    counts: Ints
    dials: Floats
    trail: Ints
    """(field, index, old value) for each change to `state` that may be undone."""
    choices: Ints
    """By level of the insertion and place in its ranking: (mode, lane, slot to follow, place in a shared order)."""
    chance: Ints


NONE = -1
NEVER = -FOREVER
"""The time of a node that is not in the plan."""
MIDDLE = FOREVER // 16
"""The time of the node `BEYOND` while nothing past the window has moved."""

UNSET, GHOST, OUT, FIRST_REAL = range(4)
"""A task's mode: it is not known whether it is performed; it is, and keeps its lags, but has no resources yet; it is
not performed; and from `FIRST_REAL` on, its modes in Core."""

# Nodes that follow those of the tasks, counted from there. The origin is a task that ends at time 0.
ORIGIN, MAKESPAN, WORST_TARDINESS, BEYOND, JOB_ENDS = range(1, 6)

# Measures. After the objective's ranks come the caps.
VIOLATION, COMPACTNESS, PULL_BEYOND, PUSH_BEYOND, FIRST_RANK = range(5)

# How a term reads a node's time: ticks above or below its pivot, 1 if past or at it, all or open ticks until then.
ABOVE, BELOW, PAST, AT, ELAPSED, WORKED = range(6)

# Tags of arcs that are not lags. An arc between neighbours in a lane has the tag `NEIGHBOUR - lane`.
LOOSE, REPAIR, NEIGHBOUR = -1, -2, -3

NO_LANE, INSTANT = -1, -2
"""In place of a lane: the mode needs none; the task needs no unit of its pool, by taking no time."""

WIDTH = 16
"""The most choices that a level keeps. The row after them has the choice that led to the best insertion."""

# facts
FIRST_MODE, MODES, RESTING, JOB, FIRST_SLOT, ROLE, OWNER, STEP_PLACE = range(8)  # by task
LEAST, MOST, MODE_RELEASE, CALENDAR, PAUSE = range(8, 13)  # by mode
TASK = 13  # by slot
TABLE, FAMILIES, GAPS, STEP_MASKS, STEP_COUNT, READY, SHARED, POOLED = range(14, 22)  # by lane
CAP, SEVERITY = 22, 23  # by measure; what a unit over the cap adds to the violation
FIRST_TASK, USUAL_TIME = 24, 25  # by job
PROFILE, LOWEST, IS_POOL = range(26, 29)  # by reservoir
USES = 29  # by mode, a list of (first lane, lanes to choose from, family needed, family left)
TERMS = 30  # by node, a list of (measure, reading, factors by mode, pivot)
CHARGES = 31  # by task, a list of (measure, amounts by mode)
LANE_CHARGES = 32  # by lane, a list of (measure, amounts by changeover)
LAGS = 33  # by task, a list of (condition, source, target, gap): the lags that depend on its mode
BANS = 34  # by task, a list of (condition, its own modes in that nogood)
PICKS = 35  # by condition, a list of (task, modes)
STEPS = 36  # by task, a list of (step task, lane)
EVENTS = 37  # by reservoir, a list of (node, amounts given by mode)
PULLS = 38  # by node, a list of (time to move towards, whether only that very time gains)
KIN = 39  # by job, a list of (task of another job that a rule ties it to)
FACTS = 40

PLAIN, DECISION, SERVING = range(3)
"""A task's role: an operation, a choice among tasks, or a move or hold that is performed if operations are."""

# state that is changed through the trail
TIME, FIRST_OUT, FIRST_IN = range(3)  # by node
SOURCE, TARGET, GAP, TAG, NEXT_OUT, NEXT_IN = range(3, 9)  # by arc
MODE, SERVED = 9, 10  # by task; the slot that a step prepares
LANE, NEXT, PREVIOUS, ENTER, LEAVE = range(11, 16)  # by slot
ARC = 16  # by condition: the arc of a lag in force
TURN, VISITS = 17, 18  # by shared order and job: its place, and its slots there
TOTAL = 19  # by measure
AGENDA = 20  # a stack of slots to fill, and of `-1 - task` for tasks to declare performed or not
CELL = 21
FREE_ARC, SPARE_ARCS, PENDING, OPEN, AIM, SLACKENED, RANKED = range(7)  # cells; `RANKED` has one for each shared order

# state that is not, but for `LATEST` during an insertion
RELEASE, LATEST, RANK, KEY, QUEUED, PARENT, DEPTH, JUMPED = range(22, 30)  # by node
WATCHED, SAVED = 30, 31  # by node: the `STAMP` of the last propagation with a new arc to it, and with it on the trail
ORDER, QUEUE = 32, 33  # nodes by time, and those to propagate from
WISH, BARRED, CURSOR, EVENT = range(34, 38)  # by task; by mode of the task in hand; by lane; events by time
MARK, OFFERED, TRIED = range(38, 41)  # by level
TODO_FIRST, TODO_LAST, TODO_AIM = range(41, 44)  # ranges to insert, each near a rank or else `LAST_AIM`
REFERENCE, WINDOW_TOTAL, BEST_TOTAL, BEST_MODE, BEST_TIME, BEST_NEXT = range(44, 50)
STATES = 50

# counts that the model fixes
TASKS, NODES, JOBS, SLOTS, SCORED, RESERVOIRS, HAS_CALENDARS, HAS_PULLS, HORIZON, TRAIL_LIMIT, LEVELS = range(11)
# counts that change
STAGE, TRAIL, FRONT, WAITING, STAMP, LAPS, BOTTOM, TODO, DONE, FOUND, APPENDING = range(11, 22)
LOW, HIGH, WINDOW, WINDOW_ROUNDS, ROUNDS_LEFT, FOCUS, TACTICS, LAST_AIM, CLIMBS = range(22, 31)
COUNTS = 31

STARTING, BUILDING, IMPROVING, HOPELESS = range(4)

# dials that make up a tactic: see `tactics.Tactic`
PICKED, RADIUS, SPREAD, SLAB, WITH_KIN, AIMING, ROAM, REACH, BACK, PATIENCE, QUOTA = range(11)
NOISE, HASTE, CROWDING, LOYALTY, STRICT, DECIDE_FIRST, AMBITION, FORESIGHT = range(11, 19)
TACTIC_DIALS = 19
OWN_PLACE, ANY_PLACE, IN_A_ROW, IN_OLD_ORDER = range(4)
"""Where ranges aim: where each was; where one of them was; each at the one before, in any order or the old one."""
# other dials
HEAT, PACE, USUAL_LENGTH, BASE, ROOM, WINDOW_SHARE = range(19, 25)
DIALS = 25

# rates
SLOPE, LOAD = 0, 1  # by node: the least, and a likely, rise of the score for each tick past `LATEST`
WEIGHT, VALUE = 2, 3  # by measure; by choice of the level in hand
TACTIC = 4  # by tactic: its dials are the lines from here on
RATES = TACTIC + TACTIC_DIALS
