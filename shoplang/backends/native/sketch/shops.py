"""A plain job shop that resembles a model. No bound or proof rests on it.

Each mode keeps one machine, and a pool that is a mode's only need becomes so many machines. Time is the open time of
the most used calendar, and work under another is longer or shorter by how much less or more that one is open. Setup
steps become gaps. Crews and stocks are left out.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cache
from typing import TypeAlias

from shoplang.backends.native.sketch.search import Sketch
from shoplang.core.fitting import earliest_fit
from shoplang.core.model import Core, Kind, Lag, Measure, Mode, Task
from shoplang.core.profile import FOREVER, Profile, constant
from shoplang.memory import collection_paused

Uses: TypeAlias = tuple[tuple[int, int], ...]

_LARGEST_POOL = 12
_ON_MACHINES = 0.8
"""At least this share of the work must be on the sketch's machines."""


@collection_paused()
def sketch_of(core: Core) -> Sketch | None:
    kept = [index for index, task in enumerate(core.tasks) if task.kind is not Kind.STEP]
    measure = core.objective[0]
    terms = {job: term._replace(earliness=0) for job, term in measure.jobs.items()}
    terms = {job: term for job, term in terms.items() if any(term)}
    if core.nogoods or core.caps or len(kept) <= len(core.jobs):
        return None
    if not (measure.makespan or measure.max_tardiness or terms):
        return None
    tasks = [core.tasks[index] for index in kept]
    if any(task.optional or not task.modes or task.kind in (Kind.MOVE, Kind.HOLD) for task in tasks):
        return None
    number = {index: own for own, index in enumerate(kept)}
    lags = [lag for lag in core.lags if lag.before in number and lag.after in number]
    if any(lag.to_end or not lag.from_end or lag.gap < 0 or lag.when for lag in lags):
        return None
    pen = _Pen(core, tasks)
    placed = sum(task.modes[0].least for task in tasks if pen.places_of(task.modes[0])[0])
    if placed < _ON_MACHINES * sum(task.modes[0].least for task in tasks):
        return None
    drawn, origins = zip(*map(pen.task, tasks), strict=True)
    amounts = {
        number[task]: tuple(by_mode[mode] for mode in origins[number[task]])
        for task, by_mode in measure.modes.items()
        if task in number
    }
    plain = Measure(1, 0, measure.makespan, measure.max_tardiness, terms, amounts, changeovers=measure.changeovers)
    sketched = Core(
        core.title,
        core.unit,
        core.tick,
        _horizon(core, list(drawn), lags),
        _around_pins(list(drawn), tasks),
        tuple(
            job._replace(
                tasks=range(bisect_left(kept, job.tasks.start), bisect_left(kept, job.tasks.stop)),
                last=tuple(number[task] for task in job.last),
                due=job.due and pen.at(job.due),
            )
            for job in core.jobs
        ),
        tuple(pen.resources),
        (plain,),
        core.span,
        tuple(lag._replace(before=number[lag.before], after=number[lag.after]) for lag in lags),
        sequences=tuple(each._replace(ready=pen.at(each.ready), steps={}) for each in core.sequences),
    )
    return Sketch(sketched, kept, list(origins), len(core.tasks))


class _Pen:
    """Draws tasks on the sketch's machines, in its time."""

    def __init__(self, core: Core, tasks: list[Task]) -> None:
        self.core = core
        self.resources = [each._replace(capacity=None) for each in core.resources]
        self._members: dict[int, range] = {}
        usual = Counter(task.modes[0].calendar for task in tasks).most_common(1)[0][0]
        self._clock = constant(1) if usual is None else core.calendars[usual]
        self._places: dict[tuple[Uses, bool], list[Uses]] = {}
        self.at, self._opening = cache(self._open_before), cache(self._first_open)
        self._stretch = {
            index: (_open_share(self._clock) or 1) / (_open_share(calendar) or 1)
            for index, calendar in ((None, constant(1)), *enumerate(core.calendars))
        }

    def _open_before(self, time: int) -> int:
        return min(0, time) + self._clock.open_time(0, time)

    def places_of(self, mode: Mode) -> list[Uses]:
        """What the mode may use in the sketch: one machine of some, or nothing."""
        key = mode.uses, mode.least > 0
        if key not in self._places:
            self._places[key] = [((machine, 1),) for machine in self._machines_of(mode)] or [()]
        return self._places[key]

    def _first_open(self, calendar: int | None, release: int) -> int:
        start, _ = earliest_fit(self.core, Mode(1, 1, calendar=calendar), release, 0)
        return self.at(start) if start < FOREVER else FOREVER

    def _machines_of(self, mode: Mode) -> range:
        resources = self.core.resources
        if mode.visits:
            machine = self.core.sequences[mode.visits[0].sequence].resource
            return range(machine, machine + 1)
        for resource, units in mode.uses:
            capacity = resources[resource].capacity
            if capacity is None:
                return range(resource, resource + 1)
            if len(mode.uses) == units == 1 and mode.least:
                return self._members_of(resource, capacity)
        return range(0)

    def task(self, task: Task) -> tuple[Task, list[int]]:
        """And the model's mode for each of its modes."""
        modes, origins = [], []
        for index, mode in enumerate(task.modes):
            opens = self._opening(mode.calendar, max(task.release, mode.release))
            length = round(mode.least * self._stretch[mode.calendar])
            for uses in self.places_of(mode) if opens < FOREVER else ():
                modes.append(Mode(length, length, uses, opens, None, False, mode.visits[:1]))
                origins.append(index)
        deadline = None if task.deadline is None or task.deadline >= self.core.horizon else self.at(task.deadline)
        return Task(task.name, task.kind, task.job, tuple(modes), task.span, deadline=deadline), origins

    def _members_of(self, pool: int, capacity: Profile) -> range:
        if pool not in self._members:
            size = max((value for value in capacity.values if value < FOREVER), default=0)
            size = size if size <= _LARGEST_POOL else 0
            self._members[pool] = range(len(self.resources), len(self.resources) + size)
            self.resources += [self.resources[pool]] * size
        return self._members[pool]


def _open_share(calendar: Profile) -> float:
    """In the long run."""
    if not calendar.period:
        return float(calendar.values[-1] > 0)
    return calendar.open_per_period / calendar.period


def _around_pins(drawn: list[Task], tasks: list[Task]) -> tuple[Task, ...]:
    """A pinned task leaves its machine, and holds back whatever could not end before it there."""
    pins: dict[Uses, list[tuple[int, int]]] = defaultdict(list)
    for index, task in enumerate(tasks):
        if task.pinned and len(drawn[index].modes) == 1:
            (mode,) = drawn[index].modes
            pins[mode.uses].append((mode.release, mode.release + mode.least))
            drawn[index] = drawn[index]._replace(modes=(mode._replace(uses=(), visits=()),), deadline=None)
    pins.pop((), None)

    def held_back(mode: Mode) -> Mode:
        release = mode.release
        for start, end in sorted(pins.get(mode.uses, ())):
            release = max(release, end) if release + mode.least > start else release
        return mode._replace(release=release)

    return tuple(task._replace(modes=tuple(map(held_back, task.modes))) for task in drawn) if pins else tuple(drawn)


def _horizon(core: Core, tasks: list[Task], lags: list[Lag]) -> int:
    """One that no order passes."""
    modes = [mode for task in tasks for mode in task.modes]
    widest = max((each.gap for sequence in core.sequences for each in sequence.changeovers), default=0)
    first = max([0, *(mode.release for mode in modes), *(each.ready for each in core.sequences)])
    return first + sum(mode.least for mode in modes) + sum(lag.gap for lag in lags) + widest * len(tasks)
