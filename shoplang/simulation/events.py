"""One run: the event loop."""

from math import log

from shoplang.core.profile import FOREVER
from shoplang.kernels import entry, inlined, kernel
from shoplang.kernels.arrays import fill
from shoplang.kernels.timeline import end_of_work, next_fit, open_time, segment_at
from shoplang.simulation import agenda
from shoplang.simulation.draws import draw, mix, total_repairs, uniform
from shoplang.simulation.tables import (
    CALENDAR,
    EARLIEST,
    FIT,
    FORCED,
    GATE,
    KEY,
    LAW,
    NEEDED,
    NONE,
    PLANNED_END,
    TO_PLANNED_END,
    TOP,
    UNTIL_MOVED_ON,
    WORK,
    Lists,
    Outcome,
    State,
    Tables,
)

_LEFT, _DELAY, _DRAWS, _BREAK, _CREW = range(5)
"""Columns of `State.progress`: nominal work left, repairs that need no crew, draws made, and the repair under way."""
PROGRESS_COLUMNS = 5
_READY, _BROKEN, _MENDED, _DONE = range(4)
"""An event is `4 * subject + kind`. A waiting gate or repair has the event that brought it there."""
_RUN, _LUCK, _WAKE = 2, 3, 4
"""In `State.counts`, after the sizes of the heap and the waiting list."""
COUNTS = 5
_PATIENCE = 2000
"""After this many changes of shift in which nothing could start, nothing ever will."""


@entry
def run_all(tables: Tables, state: State, outcome: Outcome, seed: int, first_run: int) -> None:
    for run in range(len(outcome.start)):
        fill(state.counts, 0)
        fill(state.used, 0)
        state.counts[_RUN], state.counts[_LUCK] = run, mix(mix(first_run + run) + seed)
        for gate in range(len(tables.gates)):
            state.needed[gate], state.ready[gate] = tables.gates[gate, NEEDED], tables.gates[gate, EARLIEST]
            if not state.needed[gate]:
                agenda.push(state, state.ready[gate], 4 * gate + _READY)
        _run(tables, state, outcome)


@kernel
def _run(tables: Tables, state: State, outcome: Outcome) -> None:
    now = busy_at = idle = 0
    while state.counts[agenda.EVENTS] or state.counts[agenda.WAITING]:
        if agenda.next_time(state) == now:
            _happen(tables, state, outcome, agenda.pop(state), now)
            busy_at, idle = now, 0
        elif not _start_one(tables, state, outcome, now, False):
            later = min(agenda.next_time(state), state.counts[_WAKE])
            if not state.counts[agenda.EVENTS] and (later >= FOREVER or idle > _PATIENCE):
                outcome.flags[state.counts[_RUN], 0] = 1
                later, idle = busy_at, 0
                _start_one(tables, state, outcome, later, True)
            _watch_stocks(tables, state, outcome, now)
            now, idle = later, idle + 1
    _watch_stocks(tables, state, outcome, now)


@kernel
def _happen(tables: Tables, state: State, outcome: Outcome, event: int, now: int) -> None:
    subject, kind = event >> 2, event & 3
    if kind == _READY:
        agenda.join(state, event, subject)
    elif kind == _BROKEN:
        agenda.join(state, event, tables.tasks[subject, GATE])
    elif kind == _MENDED:
        _change(tables.ways, state, state.progress[subject, _CREW], -1)
        _work_on(tables, state, outcome, subject, now)
    else:
        _release(tables, state, tables.after_end, subject, now)
        if tables.tasks[subject, TOP] != UNTIL_MOVED_ON:
            outcome.end[state.counts[_RUN], subject] = now
            _change(tables.gives, state, subject, -1)


@kernel
def _start_one(tables: Tables, state: State, outcome: Outcome, now: int, force: bool) -> bool:
    """Start the first of the waiting that can. If none can, `_WAKE` says when a calendar may change that."""
    state.counts[_WAKE] = FOREVER
    for position in range(state.counts[agenda.WAITING]):
        event = state.waiting[position, 1]
        subject = event >> 2
        if event & 3 == _READY:
            if force or tables.gates[subject, FORCED] or _may_open(tables, state, subject, now):
                agenda.leave(state, position)
                _open(tables, state, outcome, subject, now)
                return True
            continue
        row = state.progress[subject, _BREAK]
        for way in range(tables.breaks.rows[row, 2], tables.breaks.rows[row, 3]):
            if force or _fits(tables, state, tables.ways, way, now):
                agenda.leave(state, position)
                _mend(tables, state, subject, way, now)
                return True
    return False


@kernel
def _may_open(tables: Tables, state: State, gate: int, now: int) -> bool:
    for row in range(tables.members.first[gate], tables.members.first[gate + 1]):
        task = tables.tasks[tables.members.rows[row, 0]]
        if task[CALENDAR] != NONE and task[FIT]:
            start = next_fit(tables.timelines, task[CALENDAR], now, task[FIT], 1)
            if start > now:
                state.counts[_WAKE] = min(state.counts[_WAKE], start)
                return False
    return _fits(tables, state, tables.takes, gate, now)


@inlined
def _fits(tables: Tables, state: State, takes: Lists, index: int, now: int) -> bool:
    for row in range(takes.first[index], takes.first[index + 1]):
        resource, amount = takes.rows[row, 0], takes.rows[row, 1]
        _, until, size = segment_at(tables.timelines, resource, now)
        # A third column of 1 marks a hold, which does not count against a closed pool.
        if amount > 0 and state.used[resource] + amount > size and not (size == 0 and takes.rows[row, 2]):
            state.counts[_WAKE] = min(state.counts[_WAKE], until)
            return False
    return True


@inlined
def _change(amounts: Lists, state: State, index: int, sign: int) -> None:
    for row in range(amounts.first[index], amounts.first[index + 1]):
        state.used[amounts.rows[row, 0]] += sign * amounts.rows[row, 1]


@inlined
def _release(tables: Tables, state: State, arcs: Lists, task: int, now: int) -> None:
    for row in range(arcs.first[task], arcs.first[task + 1]):
        gate = arcs.rows[row, 0]
        state.ready[gate] = max(state.ready[gate], now + max(0, arcs.rows[row, 1]))
        state.needed[gate] -= 1
        if not state.needed[gate]:
            agenda.push(state, state.ready[gate], 4 * gate + _READY)


@kernel
def _open(tables: Tables, state: State, outcome: Outcome, gate: int, now: int) -> None:
    run, luck, breaks = state.counts[_RUN], state.counts[_LUCK], tables.breaks
    _change(tables.takes, state, gate, 1)
    for row in range(tables.released.first[gate], tables.released.first[gate + 1]):
        outcome.end[run, tables.released.rows[row, 0]] = now
    for member in range(tables.members.first[gate], tables.members.first[gate + 1]):
        task = tables.members.rows[member, 0]
        work, law, delay = float(tables.tasks[task, WORK]), tables.tasks[task, LAW], 0.0
        if law != NONE:
            work = draw(tables.laws[law], tables.atoms, luck, tables.tasks[task, KEY], 0)
        for row in range(breaks.first[task], breaks.first[task + 1]):
            if breaks.rows[row, 2] == breaks.rows[row, 3]:
                repair = tables.laws[breaks.rows[row, 1]]
                delay += total_repairs(repair, tables.atoms, tables.rates[row] * work, luck, breaks.rows[row, 0])
        state.progress[task, _LEFT], state.progress[task, _DELAY] = _ticks(work), _ticks(delay)
        state.progress[task, _DRAWS] = 2
        outcome.start[run, task] = now
        _release(tables, state, tables.after_start, task, now)
        _work_on(tables, state, outcome, task, now)


@kernel
def _work_on(tables: Tables, state: State, outcome: Outcome, task: int, now: int) -> None:
    """Work until the next break that needs a crew, or else to the end."""
    progress, breaks, run = state.progress[task], tables.breaks, state.counts[_RUN]
    soonest = progress[_LEFT]
    for row in range(breaks.first[task], breaks.first[task + 1]):
        if breaks.rows[row, 2] < breaks.rows[row, 3]:
            after = _ticks(
                -log(uniform(state.counts[_LUCK], breaks.rows[row, 0], progress[_DRAWS])) / tables.rates[row]
            )
            if after < soonest:
                soonest, progress[_BREAK] = after, row
    if soonest < progress[_LEFT]:
        progress[_LEFT] -= soonest
        agenda.push(state, _end_of(tables, task, now, soonest), 4 * task + _BROKEN)
        return
    end = _end_of(tables, task, now, soonest + progress[_DELAY])
    start, calendar = outcome.start[run, task], tables.tasks[task, CALENDAR]
    outcome.length[run, task] = end - start if calendar == NONE else open_time(tables.timelines, calendar, start, end)
    if tables.tasks[task, TOP] == TO_PLANNED_END:
        end = max(end, tables.tasks[task, PLANNED_END])
    agenda.push(state, end, 4 * task + _DONE)


@kernel
def _mend(tables: Tables, state: State, task: int, way: int, now: int) -> None:
    progress = state.progress[task]
    row = tables.breaks.rows[progress[_BREAK]]
    repair = draw(tables.laws[row[1]], tables.atoms, state.counts[_LUCK], row[0], progress[_DRAWS] + 1)
    progress[_DRAWS], progress[_CREW] = progress[_DRAWS] + 3, way
    _change(tables.ways, state, way, 1)
    agenda.push(state, _end_of(tables, task, now, _ticks(repair)), 4 * task + _MENDED)


@kernel
def _end_of(tables: Tables, task: int, now: int, work: int) -> int:
    """Work that overruns stops in closed hours too, unless they never end."""
    calendar = tables.tasks[task, CALENDAR]
    end = FOREVER if calendar == NONE or not work else end_of_work(tables.timelines, calendar, now, work)
    return min(now + work, FOREVER // 2) if end >= FOREVER else end


@inlined
def _ticks(time: float) -> int:
    return int(min(time, FOREVER / 1024) + 0.5)


@kernel
def _watch_stocks(tables: Tables, state: State, outcome: Outcome, now: int) -> None:
    for row in range(len(tables.tops)):
        stock = tables.tops[row, 0]
        if segment_at(tables.timelines, stock, now)[2] - state.used[stock] > tables.tops[row, 1]:
            outcome.flags[state.counts[_RUN], 1] = 1
