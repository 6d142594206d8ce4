"""A line for CP-SAT. Each operation has a literal for each slot, which says that it is placed by then."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

from shoplang.backends.board import Settings
from shoplang.backends.cpsat.linear import FALSE, TRUE, Linear, Literal, counted, fixed, total
from shoplang.backends.cpsat.running import LARGEST_NUMBER, Reports, Status, run_model
from shoplang.backends.cpsat.writer import StoppedError, Writer
from shoplang.backends.exact import Outcome
from shoplang.diagnostics import InternalError
from shoplang.lines.packing_bounds import implied_limits
from shoplang.lines.problem import Limit, Measure, Posed
from shoplang.lines.proving import Solver, Watch

_OUTCOMES = {Status.OPTIMAL: Outcome.OPTIMAL, Status.INFEASIBLE: Outcome.INFEASIBLE}

Members = dict[int, Literal]
"""The operations that may be in a block or a station, each with the literal which says that it is."""


def minimise(posed: Posed, settings: Settings, watch: Watch) -> Outcome:
    try:
        encoding = _Encoding(posed, watch.must_stop)
    except StoppedError:
        return Outcome.STOPPED
    reports = Reports(
        lambda values: watch.found(encoding.slots(values)), encoding.lifted(watch.bounded), watch.must_stop
    )
    parameters = f"num_workers:{settings.workers} cp_model_probing_level:0 max_presolve_iterations:1"
    parameters += " linearization_level:0" if settings.workers == 1 else " extra_subsolvers:'no_lp'"
    response = run_model(encoding.proto, settings, parameters, reports)
    if response.status == Status.MODEL_INVALID:
        raise InternalError(f"CP-SAT rejected the model written for it: {response.solution_info[:300]}")
    return _OUTCOMES.get(response.status, Outcome.STOPPED)


SOLVER = Solver("cpsat", minimise, LARGEST_NUMBER // 2**10, 400_000)


class _Encoding:
    def __init__(self, posed: Posed, must_stop: Callable[[], bool]) -> None:
        self.posed, self.problem, self.writer = posed, posed.problem, Writer(must_stop)
        problem, writer, least = self.problem, self.writer, posed.least
        operations, stations = range(len(problem.operations)), range(problem.most.stations)
        self._by = [[writer.boolean(False) for _ in posed.slots_of(op)[1:]] for op in operations]
        self.in_block = self._members(1)
        self.in_station = self.in_block if problem.heads == 1 else self._members(problem.heads)
        self.used = [
            TRUE if slot == slots[0] and station < least.stations else writer.boolean(False)
            for station, slots in enumerate(map(posed.slots_in, stations))
            for slot in slots
        ]
        self.stations = total(map(counted, self.used[:: problem.heads]))
        self.blocks = total(map(counted, self.used))
        timed = any(each.work for each in (*problem.objective, *(measure for measure, _ in problem.ceilings)))
        self.work = writer.integer(least.work, problem.most.work, 0) if timed else fixed(problem.most.work)
        for rule in (self.keep_order, self.fill_from_the_front, self.keep_sets, self.keep_limits, self.keep_cycle):
            rule()
        writer.within(self.blocks, [(least.blocks, problem.most.blocks)])
        for measure, most in problem.ceilings:
            writer.at_most(self._value(measure), fixed(most))
        self._objective = self._value(problem.objective[0])
        self.proto = writer.finish(self._objective, *writer.range_of(self._objective), hinted=False)

    def slots(self, values: Sequence[int]) -> list[int]:
        return [last - sum(values[each] for each in own) for last, own in zip(self.posed.last, self._by, strict=True)]

    def lifted(self, bounded: Callable[[int], None]) -> Callable[[int], None]:
        """CP-SAT's objective lacks the offset."""
        return lambda bound: bounded(bound + self._objective.offset)

    def by(self, op: int, slot: int) -> Literal:
        first, last = self.posed.first[op], self.posed.last[op]
        return FALSE if slot < first else TRUE if slot >= last else self._by[op][slot - first]

    def keep_order(self) -> None:
        """What is placed by a slot is placed by the next, and so is all that it follows."""
        for op, operation in enumerate(self.problem.operations):
            for slot in self.posed.slots_of(op):
                implied = [self.by(op, slot + 1), *(self.by(earlier, slot) for earlier in operation.after)]
                for literal in implied:
                    self.writer.clause([~self.by(op, slot), literal])

    def fill_from_the_front(self) -> None:
        """A slot with an operation is used, and so are the earlier slots of its station, and the earlier stations."""
        heads = self.problem.heads
        for slot, (used, members) in enumerate(zip(self.used, self.in_block, strict=True)):
            for literal in members.values():
                self.writer.clause([~literal, used])
            if slot:
                self.writer.clause([~used, self.used[slot - 1 if slot % heads else slot - heads]])

    def keep_sets(self) -> None:
        """A set is wholly on one station, or is not wholly in any block or station."""
        problem = self.problem
        for family, places in ((problem.not_same_block, self.in_block), (problem.not_same_station, self.in_station)):
            for operations in family:
                for members in places:
                    self.writer.clause(~members.get(op, FALSE) for op in operations)
        for group in problem.same_station:
            for one, other in pairwise([*group, group[0]]):
                for end in range(problem.heads - 1, len(self.used), problem.heads):
                    self.writer.clause([~self.by(one, end), self.by(other, end)])

    def keep_limits(self) -> None:
        """Loads add up to their limit at most, and to nothing where there is no block or station."""
        problem = self.problem
        levels = (
            (problem.block_limits, self.in_block, self.used),
            (self._station_limits(), self.in_station, self.used[:: problem.heads]),
        )
        for limits, places, used in levels:
            for loads, most in limits:
                for members, literal in zip(places, used, strict=True):
                    self.writer.at_most(_load(members, loads), counted(literal, most))

    def keep_cycle(self) -> None:
        """No station works for longer than the busiest."""
        problem = self.problem
        times = [op.time for op in problem.operations]
        if problem.serial:
            self._leave_room_behind(times)
        for station, members in enumerate(self.in_station):
            if problem.serial:
                work = _load(members, times)
            else:
                work = total(self._block_time(self.in_block[slot]) for slot in self.posed.slots_in(station))
            self.writer.at_most(work, self.work)

    def _station_limits(self) -> Iterator[Limit]:
        problem = self.problem
        yield from problem.station_limits
        if problem.serial:
            yield from implied_limits(tuple(op.time for op in problem.operations), problem.most.work, 1)

    def _leave_room_behind(self, times: Sequence[int]) -> None:
        """What is not placed by a station fits on those behind it. This is implied, but it spots idle time early."""
        stations = self.problem.most.stations
        for station in range(stations - 1):
            behind = total(counted(~self.by(op, station), time) for op, time in enumerate(times))
            self.writer.at_most(behind, self.work.times(stations - station - 1))

    def _block_time(self, members: Members) -> Linear:
        """At least each operation's own time, and that of each stroke at each feed."""
        writer, problem, operations = self.writer, self.problem, self.problem.operations
        time = writer.integer(0, problem.most.work, 0)
        for least, literal in self._reached((operations[op].time, own) for op, own in members.items()):
            writer.at_most(fixed(least), time, literal)
        feeds = self._reached((operations[op].feed, own) for op, own in members.items())
        for stroke, long in self._reached((operations[op].stroke, own) for op, own in members.items()):
            for feed, slow in feeds:
                writer.at_most(fixed(problem.travel[stroke][feed]), time, long, slow)
        return time

    def _reached(self, levels: Iterable[tuple[int, Literal]]) -> list[tuple[int, Literal]]:
        """For each level above 0, a literal that holds if one of the given literals of that level or higher does."""
        reached: dict[int, Literal] = {}
        for level, literal in sorted(each for each in levels if each[0]):
            if level not in reached:
                reached[level] = self.writer.boolean(False)
            self.writer.clause([~literal, reached[level]])
        for lower, higher in pairwise(reached.values()):
            self.writer.clause([~higher, lower])
        return list(reached.items())

    def _members(self, width: int) -> list[Members]:
        """For each run of `width` slots."""
        posed, writer = self.posed, self.writer
        places: list[Members] = [{} for _ in range(self.problem.most.stations * self.problem.heads // width)]
        for op, (first, last) in enumerate(zip(posed.first, posed.last, strict=True)):
            own = range(first // width, last // width + 1)
            for place in own:
                before, by_end = self.by(op, place * width - 1), self.by(op, (place + 1) * width - 1)
                elsewhere = [literal for literal in (before, ~by_end) if literal != FALSE]
                places[place][op] = ~writer.any_of(elsewhere)
            if len(own) > 2:
                writer.exactly_one(places[place][op] for place in own)
        return places

    def _value(self, measure: Measure) -> Linear:
        parts = zip((self.stations, self.blocks, self.work), measure, strict=False)
        return total(figure.times(factor) for figure, factor in parts if factor)


def _load(members: Members, loads: Sequence[int]) -> Linear:
    return total(counted(literal, loads[op]) for op, literal in members.items())
