"""The search for shops whose jobs are one task each, and whose machines are coupled only by crews and caps.

Each machine is a lane with an order of its own. Crews are paid for and not waited for, so a move is cheap. What comes
of it is a list, which the decoder then times exactly.
"""

import numpy as np

from shoplang.backends.native.listing import energy
from shoplang.backends.native.listing.lane_costs import BUCKET, CREW, ITEM, SOFT_PEAKS, Yard
from shoplang.backends.native.listing.lane_moves import EDIT, LANE, TURN, Lanes, anneal_lanes
from shoplang.backends.native.listing.nogoods import count_broken
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.tables import BROKEN, MACHINE, NONE, STOCK, Books, Draft, Rows, blank, record
from shoplang.backends.native.listing.walker import Walker
from shoplang.core.profile import FOREVER, Profile
from shoplang.kernels.arrays import Floats, Ints

_MOST_BUCKETS = 2048
_STIFFNESS = 8.0
"""Of a crew: the rise of a price, in the worth of one job's tick, for an excess of one bucket's length."""
_LEARNING = 0.1
_SOFT, _SHARP = 0.3, 0.02
"""How far below a peak an end still counts, in mean lengths, as the search cools."""


def crews_of(problem: Problem) -> Ints | None:
    """The resources other than lanes that tasks and steps use, or `None` if the shop does not fall into lanes."""
    core, tables, heads = problem.core, problem.tables, problem.heads
    tasks = tables.tasks[problem.order]
    if core.shared_orders or len(tables.lags) or tasks["optional"].any() or len(tasks) != len(core.jobs):
        return None
    main = np.unique(tables.modes["machine"])
    if not tasks["closes"].all() or main[-1] == len(heads) or (heads["kind"][main] != MACHINE).any():
        return None
    beside = np.ones(len(tables.uses), bool)
    beside[tables.modes["uses"]] = False
    crews: Ints = np.unique(tables.uses["resource"][beside])
    loose = not np.isin(crews, main).any() and (tables.uses["enter"][beside] == NONE).all()
    return crews if loose and (heads["kind"] != STOCK).all() else None


class LaneSearch:
    """It begins from the list that a walker stands on, and minimises the first rank."""

    def __init__(self, walker: Walker, crews: Ints) -> None:
        problem = self.problem = walker.problem
        books, kept = problem.books(), walker.walk.kept
        machines = np.unique(problem.tables.modes["machine"])
        self.grain = energy.grain_of(problem, problem.core.objective[0], 1 / len(machines))
        energy.focus(problem, books, [self.grain, *walker.grains[1:]], 0, walker.walk.value)
        books.measures[BROKEN]["total"] += count_broken(problem.tables.cells, problem.nogoods, kept.places)
        lanes, edits, items = _lanes(problem, books, kept, machines)
        turn = record(TURN)
        turn["period"], turn["ranks"], turn["learning"] = 4 * len(kept.order), len(walker.walk.value), _LEARNING
        turn["waits"] = len(crews) > 0 or problem.has_aims
        self.draft = Draft(kept.order.copy(), kept.places.copy())
        mover = walker.walk.mover
        self.lanes = Lanes(
            turn, lanes, edits, problem.order, kept.places.copy(), self.draft.places, mover.ties, mover.chance
        )
        span = 2 * int(kept.places["end"][kept.order].max()) + 1
        rows, buckets = _crews(problem, crews, span, float(books.peaks["urgency"]) / 2)
        self.yard = Yard(books.heads, books.measures, items, rows, buckets, record(SOFT_PEAKS))
        if turn["waits"]:
            items["hold"] = kept.places["start"][items["task"]]

    def anneal(self, iterations: int, temperature: float, cooled: float) -> None:
        """Afterwards `draft` has the times that the lanes came to."""
        self.lanes.turn["temperature"] = temperature
        self.yard.peaks["softness"] = self.problem.mean_length * _SOFT * (_SHARP / _SOFT) ** cooled
        anneal_lanes(self.problem.tables, self.yard, self.lanes, iterations)


def _lanes(problem: Problem, books: Books, draft: Draft, machines: Ints) -> tuple[Rows, Rows, Rows]:
    """Lanes, edits and items. A lane has the rows that the machine has among the slots of the books."""
    heads, slots, (order, places) = books.heads, books.slots, draft
    room = int((problem.heads["end"] - heads["first"])[machines].max()) + 2
    lanes, edits, items = blank(LANE, len(heads)), blank(EDIT, 2), blank(ITEM, len(slots) + 2 * room)
    edits["new"] = len(slots) + 1, len(slots) + room + 1
    items["end"][: len(slots)], items["leave"][: len(slots)] = slots["end"], slots["leave"]
    lanes["first"][machines] = lanes["end"][machines] = heads["first"][machines] + 1
    for task in order[np.lexsort((places["end"][order], places["start"][order]))].tolist():
        lane = lanes[places[task]["machine"]]
        items[lane["end"]]["task"], items[lane["end"]]["mode"] = task, places[task]["mode"]
        lane["end"] += 1
    return lanes, edits, items


def _crews(problem: Problem, crews: Ints, span: int, per_tick: float) -> tuple[Rows, Rows]:
    """A crew's buckets are about as long as the work that it is called for."""
    tables, rows, sizes = problem.tables, blank(CREW, len(problem.heads)), [np.zeros(0)]
    for crew in crews.tolist():
        before = np.concatenate([[0], np.cumsum(tables.uses["resource"] == crew)])
        lengths = tables.modes["length"][before[tables.modes["uses_end"]] > before[tables.modes["uses"]]]
        shift = max(int(np.median(lengths)).bit_length(), (span // _MOST_BUCKETS).bit_length())
        count = (span >> shift) + 1
        rows[crew] = sum(map(len, sizes)), count, shift, _STIFFNESS * per_tick / (1 << shift)
        sizes.append(_bucket_sizes(problem.core.resources[crew].capacity, count, 1 << shift))
    buckets = blank(BUCKET, sum(map(len, sizes)))
    buckets["excess"] = -np.concatenate(sizes)
    return rows, buckets


def _bucket_sizes(capacity: Profile | None, count: int, width: int) -> Floats:
    """The ticks of work that each bucket holds. Closed hours are kept by calendars, so they count as full."""
    if capacity is None:
        return np.full(count, float(width))
    largest = max((size for size in capacity.values if size < FOREVER), default=1)
    times, totals = [0], [0.0]
    for since, to, size in capacity.segments(0, count * width):
        times.append(to)
        totals.append(totals[-1] + (to - since) * min(size, largest))
    return np.diff(np.interp(np.arange(count + 1) * width, times, totals))
