"""From the model's line to a problem in whole numbers, and from a layout back to a plan. Nothing is rounded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain

from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num, common_step, show
from shoplang.ir.base import Term
from shoplang.ir.line import Line, LineOperation
from shoplang.lines.merging import inseparable
from shoplang.lines.problem import Ceiling, Layout, Limit, Measure, Operation, Problem, Size
from shoplang.plans.plan import Plan


class Presolved:
    """Operations that must share a block become one. On an assembly line, so do those that must share a station."""

    def __init__(self, line: Line) -> None:
        self.line, self._serial = line, line.block_size == 1
        self._groups = self._merged(("block", "station") if self._serial else ("block",))
        self._number = {op.name: at for at, group in enumerate(self._groups) for op in group}
        moving = [] if self._serial else [op for op in line.operations if op.feed]
        self._strokes = sorted({op.stroke for op in moving})
        self._feeds = sorted({op.feed for op in moving if op.feed}, reverse=True)
        self.tick = self._tick()
        measures = [self._measure(rank.terms) for rank in line.objective]
        self.scales = tuple(scale for _, scale in measures)
        self.problem = self._problem(tuple(measure for measure, _ in measures))

    def lift(self, layout: Layout) -> Plan:
        def blocks(block: Iterable[int]) -> list[tuple[str, ...]]:
            names = tuple(op.name for number in sorted(block) for op in self._groups[number])
            return [(name,) for name in names] if self._serial else [names]

        stations = tuple(tuple(chain(*map(blocks, station))) for station in layout)
        return Plan(unit=self.line.unit, stations=stations)

    def near(self, plan: Plan) -> Iterator[Layout]:
        """The plan's layout, without any operations that the model no longer has. It may break rules."""
        waiting = {group[0].name: at for at, group in enumerate(self._groups)}
        stations = []
        for station in plan.stations or ():
            named = [tuple(chain(*station))] if self._serial else station
            blocks = [tuple(waiting.pop(name) for name in block if name in waiting) for block in named]
            stations.append(tuple(filter(None, blocks)))
        if not waiting:
            yield tuple(filter(None, stations))

    def contradictions(self) -> Iterator[Diagnostic]:
        """Reasons why there is no line at all. With any of them, `problem` means nothing."""
        line, problem = self.line, self.problem
        on_station = self._merged(("block", "station"))
        station = {op.name: at for at, group in enumerate(on_station) for op in group}
        for rule in line.groupings:
            place = station if rule.level == "station" else self._number
            if self._serial and rule.level == "block":
                if rule.together:
                    yield Diagnostic(f"{_names(rule.operations)} must share a block, but `block_size` is 1", rule.span)
            elif not rule.together and len({place[name] for name in rule.operations}) == 1:
                cause = "`after` and the sets that must be together leave them no other place"
                yield Diagnostic(f"{_names(rule.operations)} must not all share a {rule.level}, but {cause}", rule.span)
        for group, operation in zip(self._groups, problem.operations, strict=True):
            if operation.time > problem.most.work:
                yield _too_much(group, "would take longer than the cycle")
            elif not self._serial and len(group) > (line.block_size or len(group)):
                yield _too_much(group, "are more than `block_size` allows")
            elif self._serial and len(group) > (line.blocks or len(group)):
                yield _too_much(group, "are more than `blocks` allows")
        in_block = [[op] for op in line.operations] if self._serial else self._groups
        yield from _overloads(in_block, line.block_limit, "block_limit")
        yield from _overloads(on_station, line.station_limit, "station_limit")

    def _merged(self, levels: tuple[str, ...]) -> list[list[LineOperation]]:
        """Within a group too, each operation is later than those that it follows."""
        operations = self.line.operations
        number = {op.name: at for at, op in enumerate(operations)}
        after = [[number[name] for name in op.after] for op in operations]
        rules = (rule for rule in self.line.groupings if rule.together and rule.level in levels)
        groups = inseparable(after, ([number[name] for name in rule.operations] for rule in rules))
        rank = {op: at for at, (op,) in enumerate(inseparable(after, ()))}
        return [[operations[op] for op in sorted(group, key=rank.__getitem__)] for group in groups]

    def _tick(self) -> Fraction:
        """Any stroke at any feed takes a whole number of ticks."""
        line = self.line
        travel = Fraction(common_step(self._strokes)) * common_step(1 / Fraction(feed) for feed in self._feeds)
        own = (_own_time(op) if self._serial else op.takes for op in line.operations)
        return Fraction(common_step([line.block_time, travel if self._feeds else 0, *own]))

    def _ticks(self, time: Num) -> int:
        return time // self.tick

    def _problem(self, objective: tuple[Measure, ...]) -> Problem:
        line, count = self.line, len(self._groups)
        travel = self._travel()
        operations = tuple(self._operation(group, travel) for group in self._groups)
        longest = sum(max(op.time, travel[op.stroke][-1]) for op in operations)
        work = longest if line.cycle is None else min(longest, self._ticks(line.cycle - line.station_time))
        together = () if self._serial else self._merged(("block", "station"))
        return Problem(
            operations,
            Size(min(line.stations or count, count), count, work),
            1 if self._serial else min(line.blocks or count, count),
            self._serial,
            travel,
            () if self._serial else self._limits(line.block_limit, line.block_size),
            self._limits(line.station_limit, line.blocks if self._serial else None),
            tuple(each for group in together if len(each := self._numbers(op.name for op in group)) > 1),
            () if self._serial else self._apart("block"),
            self._apart("station"),
            tuple(self._ceiling(cap.terms, cap.most) for cap in line.caps),
            objective,
        )

    def _travel(self) -> tuple[tuple[int, ...], ...]:
        extra, step = self._ticks(self.line.block_time), Fraction(common_step(self._strokes))
        paces = [self._ticks(step / feed) for feed in self._feeds]
        rows = ((0, *(extra + steps * pace for pace in paces)) for steps in (each // step for each in self._strokes))
        return ((0,) * (len(paces) + 1), *rows)

    def _operation(self, group: Sequence[LineOperation], travel: Sequence[Sequence[int]]) -> Operation:
        names, extra = tuple(op.name for op in group), self.line.block_time
        after = self._numbers(name for op in group for name in op.after if name not in names)
        if self._serial:
            return Operation(names, self._ticks(sum(extra + _own_time(op) for op in group)), after)
        stroke = max((self._strokes.index(op.stroke) + 1 for op in group if op.feed), default=0)
        feed = max((self._feeds.index(op.feed) + 1 for op in group if op.feed), default=0)
        time = max(travel[stroke][feed], self._ticks(extra + max(op.takes for op in group)))
        return Operation(names, time, after, stroke, feed)

    def _numbers(self, names: Iterable[str]) -> tuple[int, ...]:
        return tuple(sorted({self._number[name] for name in names}))

    def _apart(self, level: str) -> tuple[tuple[int, ...], ...]:
        rules = (rule for rule in self.line.groupings if not rule.together and rule.level == level)
        return tuple(dict.fromkeys(self._numbers(rule.operations) for rule in rules))

    def _limits(self, limits: Mapping[str, Num], count: int | None) -> tuple[Limit, ...]:
        """A cap on the count of operations is a limit like any other. One that cannot be reached is left out."""
        found = [] if count is None else [Limit(tuple(map(len, self._groups)), count)]
        for name, most in limits.items():
            loads = [sum(op.loads.get(name, 0) for op in group) for group in self._groups]
            step = common_step(loads)
            found.append(Limit(tuple(load // step for load in loads), most // step))
        return tuple(limit for limit in found if sum(limit.loads) > limit.most)

    def _measure(self, terms: Iterable[Term]) -> tuple[Measure, Num]:
        """The sum in whole steps, and one step. An assembly line always has a block for each operation."""
        line = self.line
        factors: dict[str, Num] = dict.fromkeys(("cost", "stations", "blocks", "cycle"), 0)
        for term in terms:
            factors[term.metric] += term.factor
        stations = factors["stations"] + factors["cost"] * line.station_cost
        blocks = factors["blocks"] + factors["cost"] * line.block_cost
        constant = factors["cycle"] * line.station_time + (blocks * len(line.operations) if self._serial else 0)
        parts = (stations, 0 if self._serial else blocks, factors["cycle"] * self.tick, constant)
        step = common_step(parts)
        return Measure(*(part // step for part in parts)), step

    def _ceiling(self, terms: Iterable[Term], most: Num) -> Ceiling:
        measure, step = self._measure(terms)
        return Ceiling(measure, most // step)


def _own_time(op: LineOperation) -> Num:
    return max(op.takes, Fraction(op.stroke, op.feed)) if op.feed else op.takes


def _overloads(groups: Iterable[Sequence[LineOperation]], limits: Mapping[str, Num], key: str) -> Iterator[Diagnostic]:
    for group in groups:
        for name, most in limits.items():
            if (total := sum(op.loads.get(name, 0) for op in group)) > most:
                verb = "have" if len(group) > 1 else "has"
                yield _too_much(group, f"{verb} a `{name}` of {show(total)}, and `{key}` allows {show(most)}")


def _too_much(group: Sequence[LineOperation], fault: str) -> Diagnostic:
    joined = " must be together, but" if len(group) > 1 else ""
    return Diagnostic(f"{_names([op.name for op in group])}{joined} {fault}", group[0].span)


def _names(names: Sequence[str]) -> str:
    return ", ".join(f"`{name}`" for name in names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
