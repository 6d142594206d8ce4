"""Changeovers: as gaps between all pairs where that is enough, and else as a tour through direct neighbours."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise, product
from typing import NamedTuple

from shoplang.backends.cpsat.linear import FALSE, TRUE, Literal, fixed
from shoplang.backends.cpsat.variables import Variables
from shoplang.backends.exact.structure import gap_between, needs_neighbours, uniform_gap
from shoplang.core.model import ABSENT, FORBIDDEN, Visit
from shoplang.core.windows import Precedences

_MOST_PAIRED = 40
"""Up to this many visitors, even a uniform gap is kept by pairs: their literals are good to branch on."""


class Stop(NamedTuple):
    """A task on a sequence, in those of its modes that look the same to its neighbours."""

    task: int
    visit: Visit
    there: Literal
    least: int


class Arc(NamedTuple):
    """`after` comes directly after `before`, or is the first."""

    before: int | None
    after: int
    changeover: int
    taken: Literal


Tours = dict[int, list[Arc]]
"""The arcs of each sequence that needs neighbours."""


def keep_sequences(variables: Variables) -> Tours:
    core, tours = variables.core, {}
    visitors: list[dict[int, dict[int, Visit]]] = [defaultdict(dict) for _ in core.sequences]
    for task in range(len(core.tasks)) if core.sequences else ():
        for number, mode, _ in variables.modes(task):
            for visit in mode.visits:
                visitors[visit.sequence][task][number] = visit
    ahead = _Ahead(variables.graph, {task for each in visitors for task in each})
    for index, own in enumerate(visitors):
        line = _Line(variables, index, own, ahead)
        if needs_neighbours(core, index, own):
            tours[index] = line.keep_tour()
        elif own:
            line.keep_gaps()
    return tours


class _Ahead:
    """For each task, the visitors that lags put wholly before it, and wholly after it, as bits by task."""

    def __init__(self, graph: Precedences, visitors: set[int]) -> None:
        self.before: dict[int, int] = defaultdict(int)
        self.after: dict[int, int] = defaultdict(int)
        place = {task: number for number, task in enumerate(graph.order)}
        lags = [(lag.before, lag.after) for lag in graph.lags if lag.from_end and not lag.to_end and lag.gap >= 0]
        lags.sort(key=lambda lag: place[lag[0]])
        for known, pairs in ((self.before, lags), (self.after, [lag[::-1] for lag in reversed(lags)])):
            for source, target in pairs if visitors else ():
                known[target] |= (source in visitors) << source | (known[source] if graph.certain[source] else 0)


class _Line:
    """One sequence."""

    def __init__(self, variables: Variables, index: int, visitors: dict[int, dict[int, Visit]], ahead: _Ahead) -> None:
        self.variables, self.writer, self.tasks = variables, variables.writer, variables.tasks
        self.index, self.sequence, self.visitors, self.ahead = index, variables.core.sequences[index], visitors, ahead
        self.stops = {task: list(self._stops_of(task)) for task in visitors}
        sure = (task for task, stops in self.stops.items() if variables.pick(task, visitors[task]) == TRUE)
        self.sure = sum(1 << task for task in sure if variables.graph.least[task])
        """As bits: the tasks that visit in every solution, and take time."""

    def keep_gaps(self) -> None:
        """Each visitor is a gap behind the machine's first state, and behind each visitor before it."""
        for stop in (stop for stops in self.stops.values() for stop in stops):
            ready = self.sequence.ready + (gap_between(self.sequence, None, stop.visit.enter) or 0)
            self.writer.at_most(fixed(ready), self.tasks[stop.task].start, stop.there)
        gap = uniform_gap(self.sequence, self.visitors)
        if gap is None or (gap and len(self.stops) <= _MOST_PAIRED):
            for one, other in combinations(self.stops, 2):
                if not self._has_between(one, other) and not self._has_between(other, one):
                    self._keep_apart(one, other)
        elif gap:
            self.writer.no_overlap([self._padded(task, gap) for task in self.stops])

    def keep_tour(self) -> list[Arc]:
        """The visitors form one tour from the machine's first state. Each arc of it has its changeover."""
        writer, stops = self.writer, [stop for stops in self.stops.values() for stop in stops]
        nodes = {stop: number for number, stop in enumerate(stops, start=1)}
        hinted = {stop.task: stop for stop in stops if writer.holds(stop.there)}
        order = [hinted.get(task) for task in self.variables.hint.orders[self.index]]
        neighbours = set(pairwise([None, *order, None]))
        circuit = [(node, node, ~stop.there) for stop, node in nodes.items() if stop.there != TRUE]
        arcs = []
        for before, after, changeover in self._successions(stops):
            arc = Arc(before and before.task, after.task, changeover, writer.boolean((before, after) in neighbours))
            circuit.append((nodes[before] if before else 0, nodes[after], arc.taken))
            self._keep_changeover(arc)
            arcs.append(arc)
        for stop, node in nodes.items():
            may_be_last = not self.ahead.after[stop.task] & self.sure
            circuit.append((node, 0, writer.boolean((stop, None) in neighbours) if may_be_last else FALSE))
        unused = FALSE if self.sure else ~writer.any_of([stop.there for stop in stops])
        writer.circuit([*circuit, (0, 0, unused)])
        self._keep_steps(arcs)
        return arcs

    def _stops_of(self, task: int) -> Iterator[Stop]:
        alike: dict[Visit, list[int]] = defaultdict(list)
        for number, visit in self.visitors[task].items():
            alike[visit].append(number)
        for visit, numbers in alike.items():
            least = min(self.variables.core.tasks[task].modes[number].least for number in numbers)
            yield Stop(task, visit, self.variables.pick(task, numbers), least)

    def _padded(self, task: int, gap: int) -> int:
        start, length, end, _, _ = self.tasks[task]
        return self.writer.interval(
            start, length.plus(gap), end.plus(gap), self.variables.pick(task, self.visitors[task])
        )

    def _has_between(self, before: int, after: int) -> bool:
        """Whether a third visitor is sure to come between the two. They are then no neighbours, and its gaps do."""
        return bool(self.ahead.after[before] & self.ahead.before[after] & self.sure)

    def _may_precede(self, before: Stop, after: Stop, gap: int) -> bool:
        windows = self.variables.windows
        if windows.earliest_end[before.task] + gap > windows.latest_start[after.task]:
            return False
        return not (self.ahead.before[before.task] >> after.task & 1 and before.least + gap + after.least)

    def _keep_apart(self, one: int, other: int) -> None:
        """One literal orders two tasks, whatever their modes. If only one order is left, none is needed."""
        cases = [
            [
                (before, after, gap, self._may_precede(before, after, gap))
                for before, after in product(self.stops[first], self.stops[second])
                for gap in [gap_between(self.sequence, before.visit.leave, after.visit.enter) or 0]
            ]
            for first, second in ((one, other), (other, one))
        ]
        forward, backward = (any(possible for *_, possible in case) for case in cases)
        hint = self.variables.hint
        in_hint = (hint.starts[one], hint.ends[one]) <= (hint.starts[other], hint.ends[other])
        one_first = self.writer.boolean(in_hint) if forward and backward else TRUE if forward else FALSE
        for case, order in zip(cases, (one_first, ~one_first), strict=True):
            for before, after, gap, _ in case:
                end, start = self.tasks[before.task].end, self.tasks[after.task].start
                self.writer.at_most(end.plus(gap), start, order, before.there, after.there)

    def _successions(self, stops: list[Stop]) -> Iterator[tuple[Stop | None, Stop, int]]:
        """The pairs that can be direct neighbours, with their changeover."""
        sequence, ahead = self.sequence, self.ahead
        for after in stops:
            if not ahead.before[after.task] & self.sure and sequence.first[after.visit.enter] != FORBIDDEN:
                yield None, after, sequence.first[after.visit.enter]
            for before in stops:
                changeover = sequence.table[before.visit.leave][after.visit.enter]
                if before.task == after.task or changeover == FORBIDDEN or self._has_between(before.task, after.task):
                    continue
                if self._may_precede(before, after, sequence.changeovers[changeover].gap):
                    yield before, after, changeover

    def _keep_changeover(self, arc: Arc) -> None:
        """The task starts a gap after its neighbour's end, and its steps no earlier than that end."""
        changeover = self.sequence.changeovers[arc.changeover]
        free = fixed(self.sequence.ready) if arc.before is None else self.tasks[arc.before].end
        self.writer.at_most(free.plus(changeover.gap), self.tasks[arc.after].start, arc.taken)
        for step, modes in zip(self.sequence.steps.get(arc.after, ()), changeover.steps, strict=False):
            if ABSENT not in modes:
                self.writer.at_most(free, self.tasks[step].start, arc.taken)
                break  # lags keep the other steps behind this one
            if len(modes) > 1:
                self.writer.at_most(free, self.tasks[step].start, arc.taken, self.tasks[step].present)

    def _keep_steps(self, arcs: list[Arc]) -> None:
        """Each step is in a mode that the changeover allows, and absent if its task does not visit."""
        variables, sequence = self.variables, self.sequence
        causes: dict[tuple[int, frozenset[int]], list[Literal]] = defaultdict(list)
        for arc in arcs:
            for cause in zip(
                sequence.steps.get(arc.after, ()), sequence.changeovers[arc.changeover].steps, strict=False
            ):
                causes[cause].append(arc.taken)
        for task, steps in sequence.steps.items():
            for step in steps:
                causes[step, frozenset({ABSENT})].append(~variables.pick(task, self.visitors.get(task, ())))
        for (step, modes), literals in causes.items():
            self.writer.at_most_as_many(literals, variables.pick(step, modes))
