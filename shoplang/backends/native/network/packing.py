"""From Core to the arrays of the network, and to the state that each worker starts from."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate

import numpy as np

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.lanes import Lanes
from shoplang.backends.native.network.layout import Net
from shoplang.backends.native.network.measures import Measures, given
from shoplang.backends.native.network.tables import Row, Tables
from shoplang.core.model import Core, Kind, Mode, Pick, Task
from shoplang.core.profile import FOREVER
from shoplang.kernels import timeline
from shoplang.kernels.arrays import Ints, filled

_ROLES = {Kind.DECISION: at.DECISION, Kind.MOVE: at.SERVING, Kind.HOLD: at.SERVING}
_NO_MODE = (0, FOREVER, at.NONE, at.NONE, 0)
_TRAIL = 2**19


class Packed:
    def __init__(self, core: Core) -> None:
        self.core, self.lanes, tables = core, Lanes(core), Tables()
        self.tables = tables
        self.past_tasks = 2 * len(core.tasks)
        self.nodes = self.past_tasks + at.JOB_ENDS + len(core.jobs)
        self._pack_reservoirs()
        self.measures = Measures(core, tables, len(self.lanes.all))
        self.lanes.pack(tables)
        self.fixed_arcs: list[Row] = []
        """(source, target, gap) of the lags that hold in every plan."""
        self._pack_tasks()
        self._pack_rules()
        self.facts, self.rows, self.numbers = tables.arrays()

    def _pack_tasks(self) -> None:
        core, tables, owners = self.core, self.tables, self.lanes.owners
        modes: list[Row] = []
        uses: list[list[Row]] = []
        blocks: dict[tuple[int, bool], tuple[int, int]] = {}
        slots = [len(core.tasks)] * len(self.lanes.all)
        records: list[Row] = []
        steps: list[list[Row]] = [[] for _ in range(len(core.tasks) + 1)]
        for index, task in enumerate(core.tasks):
            key = id(task.modes), index in owners
            if key not in blocks:
                own = [self.lanes.uses(mode, index in owners) for mode in task.modes]
                blocks[key] = len(modes), max([1, *map(len, own)])
                modes += [_NO_MODE, _ghost(task), _NO_MODE, *map(_way, task.modes)]
                uses += [[], [], [], *own]
            owner, lane, place = owners.get(index, (at.NONE, at.NONE, 0))
            resting = at.OUT if owner >= 0 else at.UNSET if task.optional else at.GHOST
            kind = resting, task.job, len(slots), _ROLES.get(task.kind, at.PLAIN), owner, place
            records.append((blocks[key][0], at.FIRST_REAL + len(task.modes), *kind))
            slots += [index] * blocks[key][1]
        for step, (owner, lane, _) in owners.items():
            steps[owner].append((step, lane))
        tables.columns(at.FIRST_MODE, [*records, (0, 0, at.UNSET, 0, len(slots), at.PLAIN, at.NONE, 0)])
        tables.columns(at.LEAST, modes)
        tables.lists(at.USES, uses)
        tables.lists(at.STEPS, steps)
        tables.fields[at.TASK] = slots
        tables.fields[at.FIRST_TASK] = list(accumulate((len(job.tasks) for job in core.jobs), initial=0))
        tables.fields[at.USUAL_TIME] = [max(job.release, job.due or 0) for job in core.jobs]

    def _lags(self) -> Iterator[tuple[Row, tuple[Pick, ...]]]:
        """Each arc that the model gives, with the picks that it needs besides that its tasks are performed."""
        core = self.core
        for index, task in enumerate(core.tasks):
            least, most, *_ = _ghost(task)
            yield (2 * index, 2 * index + 1, least), ()
            if most < FOREVER:
                yield (2 * index + 1, 2 * index, -most), ()
        for lag in core.lags:
            yield (2 * lag.before + lag.from_end, 2 * lag.after + lag.to_end, lag.gap), lag.when
        counts_worst = any(each.max_tardiness for each in (*core.objective, *(cap.measure for cap in core.caps)))
        for node, job in enumerate(core.jobs, self.past_tasks + at.JOB_ENDS):
            yield from (((2 * last + 1, node, 0), ()) for last in job.last)
            yield (node, self.past_tasks + at.MAKESPAN, 0), ()
            if counts_worst and job.due is not None:
                yield (node, self.past_tasks + at.WORST_TARDINESS, -job.due), ()

    def _pack_rules(self) -> None:
        """Lags that depend on modes, and nogoods, are conditions. Each task lists those that it is part of."""
        core, tables, tasks = self.core, self.tables, self.core.tasks
        conditions: list[list[Row]] = []
        lags: list[list[Row]] = [[] for _ in tasks]
        bans: list[list[Row]] = [[] for _ in tasks]
        kin: list[dict[Row, None]] = [{} for _ in core.jobs]
        performed = [tables.vector((0, 1, 0, *[1] * len(task.modes))) if task.optional else None for task in tasks]

        def relate(involved: list[int]) -> None:
            for one in involved:
                kin[tasks[one].job].update({(other,): None for other in involved if tasks[other].job != tasks[one].job})

        for arc, when in self._lags():
            ends = sorted({node // 2 for node in arc[:2] if node < self.past_tasks})
            picks: list[Row] = [(task, mask) for task in ends if (mask := performed[task]) is not None]
            picks += [(pick.task, tables.mask(tasks[pick.task], pick.modes)) for pick in when]
            if len(ends) > 1 and tasks[ends[0]].job != tasks[ends[1]].job:
                relate(ends)
            if all(self._holds_at_rest(pick) for pick in when) and len(picks) == len(when):
                self.fixed_arcs.append(arc)
                continue
            for task in dict.fromkeys(pick[0] for pick in picks):
                lags[task].append((len(conditions), *arc))
            conditions.append(picks)
        for nogood in core.nogoods:
            picks = [(pick.task, tables.mask(tasks[pick.task], pick.modes)) for pick in nogood.picks]
            for task, mask in picks:
                bans[task].append((len(conditions), mask))
            relate([pick.task for pick in nogood.picks])
            conditions.append(picks)
        self.conditions = len(conditions)
        tables.lists(at.PICKS, conditions)
        tables.lists(at.LAGS, lags)
        tables.lists(at.BANS, bans)
        tables.lists(at.KIN, [list(each) for each in kin])

    def _holds_at_rest(self, pick: Pick) -> bool:
        task = self.core.tasks[pick.task]
        return not task.optional and pick.modes.issuperset(range(len(task.modes)))

    def _pack_reservoirs(self) -> None:
        """Their timelines are the first rows. A stock with a top has a second reservoir: the room left in it."""
        core, pools = self.core, self.lanes.reservoirs
        profiles = [capacity for pool in pools if (capacity := core.resources[pool].capacity)]
        events: list[list[Row]] = [[] for _ in pools]
        for index, task in enumerate(core.tasks if pools else ()):
            used = [dict(mode.uses) for mode in task.modes]
            for pool, own in zip(pools, events, strict=True):
                for node, sign in ((2 * index, -1), (2 * index + 1, 1)) if any(pool in each for each in used) else ():
                    own.append((node, self.tables.vector((0, 0, 0, *(sign * each.get(pool, 0) for each in used)))))
        for number, stock in enumerate(core.stocks):
            profiles.append(stock.level)
            events.append(list(self._stock_events(number, 1)))
            if stock.most is not None:
                profiles.append(stock.level._replace(values=tuple(stock.most - each for each in stock.level.values)))
                events.append(list(self._stock_events(number, -1)))
        records = [(len(core.calendars) + i, min(each.values), int(i < len(pools))) for i, each in enumerate(profiles)]
        self.tables.columns(at.PROFILE, records)
        self.tables.rows += map(tuple, timeline.pack([*core.calendars, *profiles]).tolist())
        self.reservoirs, first = len(records), len(self.tables.rows)
        self.tables.lists(at.EVENTS, events)
        self.event_rows = range(first, len(self.tables.rows))

    def _stock_events(self, stock: int, sign: int) -> Iterator[Row]:
        for index, task in enumerate(self.core.tasks):
            if any(mode.consumes or mode.produces for mode in task.modes):
                for side in range(2):
                    amounts = [sign * given(mode, stock)[side] for mode in task.modes]
                    if any(amounts):
                        hoped = max(0, *amounts)
                        yield 2 * index + side, self.tables.vector((hoped, hoped, 0, *amounts))

    @cached_property
    def blank(self) -> Ints:
        """The state before anything is placed or timed."""
        core, lanes, facts, tasks = self.core, self.lanes, self.facts, len(self.core.tasks)
        slots = facts[at.FIRST_SLOT, tasks]
        spare = 64 + 4 * len(self.event_rows)
        arcs = len(self.fixed_arcs) + self.conditions + 3 * tasks + 2 * slots + spare
        width = max(arcs + 1, facts.shape[1], lanes.orders * len(core.jobs), 10 * tasks + 4 * slots, 256)
        state = filled((at.STATES, width))
        for field in (at.FIRST_OUT, at.FIRST_IN, at.LANE, at.ARC, at.TURN):
            state[field] = at.NONE
        state[at.TIME] = state[at.LATEST] = state[at.RELEASE] = at.NEVER
        state[at.RELEASE, : self.past_tasks] = np.repeat([max(0, task.release) for task in core.tasks], 2)
        state[at.RELEASE, self.past_tasks + at.ORIGIN : self.past_tasks + at.JOB_ENDS] = 0, 0, 0, at.MIDDLE
        state[at.MODE, :tasks] = facts[at.RESTING, :tasks]
        for field in (at.LANE, at.NEXT, at.PREVIOUS, at.CURSOR):
            state[field, : len(lanes.all)] = np.arange(len(lanes.all))
        state[at.LEAVE, : len(core.sequences)] = [len(sequence.table) for sequence in core.sequences]
        state[at.TOTAL, : len(self.measures.totals)] = self.measures.totals
        state[at.EVENT, : len(self.event_rows)] = self.event_rows
        order = np.delete(np.arange(self.nodes), self.past_tasks + at.BEYOND)
        state[at.ORDER, : len(order)], state[at.RANK] = order, at.NONE
        state[at.RANK, order] = np.arange(len(order))
        cells = state[at.CELL]
        cells[at.FREE_ARC], cells[at.SPARE_ARCS] = len(self.fixed_arcs), spare
        cells[at.OPEN] = np.count_nonzero(state[at.MODE, :tasks] < at.OUT)
        self._add_fixed_arcs(state)
        return state

    def _add_fixed_arcs(self, state: Ints) -> None:
        """All the other arcs form the list of free ones."""
        count = len(self.fixed_arcs)
        state[at.NEXT_OUT] = np.arange(1, state.shape[1] + 1)
        state[at.SOURCE : at.TAG, :count] = np.array(self.fixed_arcs, np.int64).reshape(-1, 3).T
        for side in range(2):
            first, following = [at.NONE] * self.nodes, []
            for number, arc in enumerate(self.fixed_arcs):
                following.append(first[arc[side]])
                first[arc[side]] = number
            state[at.FIRST_OUT + side, : self.nodes], state[at.NEXT_OUT + side, :count] = first, following

    def net(self, chance: Ints) -> Net:
        """The arrays of one worker."""
        core, state, counts = self.core, self.blank.copy(), filled(at.COUNTS)
        slots, limit = self.facts[at.FIRST_SLOT, len(core.tasks)], _TRAIL + 64 * self.nodes
        counts[at.TASKS : at.SCORED] = len(core.tasks), self.nodes, len(core.jobs), slots
        counts[at.SCORED], counts[at.RESERVOIRS] = at.FIRST_RANK + len(core.objective), self.reservoirs
        counts[at.HAS_CALENDARS], counts[at.HAS_PULLS] = bool(core.calendars), self.measures.has_pulls
        counts[at.HORIZON], counts[at.TRAIL_LIMIT], counts[at.LEVELS] = core.horizon, limit, min(state.shape[1], 4096)
        counts[at.HIGH], counts[at.STAMP] = self.nodes - 1, 1
        # Only propagation and the search look at the limit, so there is room past it for the largest ruin.
        trail = np.empty((limit + 64 * state.shape[1] + 16 * len(self.rows), 3), np.int64)
        choices = np.zeros((counts[at.LEVELS], at.WIDTH + 1, 4), np.int64)
        rates, dials = np.zeros((at.RATES, max(self.nodes, len(self.measures.totals), 256))), np.zeros(at.DIALS)
        dials[at.USUAL_LENGTH], dials[at.PACE] = self.measures.usual_length, 1 / self.measures.usual_length
        return Net(self.facts, self.rows, self.numbers, state, rates, counts, dials, trail, choices, chance)


def _way(mode: Mode) -> Row:
    most = FOREVER if mode.most is None else mode.most
    return mode.least, most, max(0, mode.release), at.NONE if mode.calendar is None else mode.calendar, int(mode.pause)


def _ghost(task: Task) -> Row:
    """What holds in all the modes of a task."""
    least = min((mode.least for mode in task.modes), default=0)
    most = max((FOREVER if mode.most is None or mode.pause else mode.most for mode in task.modes), default=0)
    return least, most, max(0, min((mode.release for mode in task.modes), default=0)), at.NONE, 0
