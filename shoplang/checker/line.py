"""The rules of a line, judged in exact arithmetic from the model alone."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from shoplang.checker.schedule import listed
from shoplang.diagnostics import Diagnostic, did_you_mean
from shoplang.exact import Num, divide, show, simplest
from shoplang.ir.line import Line, LineOperation
from shoplang.plans.plan import Plan

Block = Sequence[LineOperation]


@dataclass(frozen=True)
class Design:
    """A plan's stations, with those of its operations that the model has."""

    line: Line
    named: Sequence[Sequence[Sequence[str]]]

    @cached_property
    def stations(self) -> list[list[Block]]:
        known = {op.name: op for op in self.line.operations}
        return [[[known[name] for name in block if name in known] for block in station] for station in self.named]

    @cached_property
    def places(self) -> dict[str, tuple[int, int]]:
        """The station and the block of each operation, both from 1."""
        return {op.name: place for place, block in self.blocks() for op in block}

    @cached_property
    def metrics(self) -> dict[str, Num]:
        line, stations, blocks = self.line, len(self.stations), sum(map(len, self.stations))
        return {
            "cost": simplest(line.station_cost * stations + line.block_cost * blocks),
            "stations": stations,
            "blocks": blocks,
            "cycle": max(map(self.station_time, self.stations), default=0),
        }

    def blocks(self) -> Iterator[tuple[tuple[int, int], Block]]:
        for station, blocks in enumerate(self.stations, 1):
            for number, block in enumerate(blocks, 1):
                yield (station, number), block

    def block_time(self, block: Block) -> Num:
        """All tools of a head share the longest stroke and the slowest feed."""
        feeds = [op.feed for op in block if op.feed is not None]
        travel = divide(max(op.stroke for op in block), min(feeds)) if feeds else 0
        return simplest(self.line.block_time + max([travel, *(op.takes for op in block)]))

    def station_time(self, blocks: Sequence[Block]) -> Num:
        return simplest(self.line.station_time + sum(map(self.block_time, blocks)))


def mismatch(line: Line, plan: Plan) -> Diagnostic | None:
    """Why there is no point in going through the rules, if so."""
    if plan.status in ("infeasible", "unknown") and not plan.stations:
        return Diagnostic(f"the plan holds no line: its status is `{plan.status}`", line.span)
    hint = "give the model, data and parameters that the plan was made with"
    if plan.stations is None:
        return Diagnostic("the plan is of another model: it has no stations, and this model is a line", line.span, hint)
    design = Design(line, plan.stations)
    if not design.places and (names := _names(design)):
        message = f"the plan is of another model: this one has none of its operations, {_quoted(names)}"
        return Diagnostic(message, line.span, hint)
    return None


def operations_are_placed_once(design: Design) -> Iterator[Diagnostic]:
    """Each operation of the model is in exactly one block, and nothing else is."""
    line, counts = design.line, Counter(_names(design))
    missing = [op.name for op in line.operations if op.name not in counts]
    for name in counts:
        if name not in design.places:
            yield Diagnostic(f"the model has no operation `{name}`", line.span, did_you_mean(name, missing))
    for op in line.operations:
        if counts[op.name] != 1:
            where = f"{counts[op.name]} times in the plan" if counts[op.name] else "in no block"
            yield Diagnostic(f"`{op.name}` is {where}", op.span)


def nothing_is_empty(design: Design) -> Iterator[Diagnostic]:
    """A station has a block, and a block has an operation."""
    for station, blocks in enumerate(design.named, 1):
        if not blocks:
            yield Diagnostic(f"station {station} is empty", design.line.span, "remove it")
        for number, block in enumerate(blocks, 1):
            if not block:
                yield Diagnostic(f"{_block((station, number))} is empty", design.line.span, "remove it")


def predecessors_come_first(design: Design) -> Iterator[Diagnostic]:
    """An operation is in the block of each that it follows, or in a later one."""
    places = design.places
    for op in design.line.operations:
        for earlier in op.after:
            if op.name in places and earlier in places and places[op.name] < places[earlier]:
                message = (
                    f"`{op.name}` is in {_block(places[op.name])}, "
                    f"but must come after `{earlier}`, which is in {_block(places[earlier])}"
                )
                yield Diagnostic(message, op.span)


def stations_keep_the_cycle(design: Design) -> Iterator[Diagnostic]:
    """No station takes longer than the cycle."""
    line = design.line
    for station, blocks in enumerate(design.stations, 1):
        if line.cycle is not None and (time := design.station_time(blocks)) > line.cycle:
            message = f"station {station} takes {show(time)}, which is longer than the cycle of {show(line.cycle)}"
            yield Diagnostic(message, line.span)


def counts_are_kept(design: Design) -> Iterator[Diagnostic]:
    """The line has at most `stations`, a station at most `blocks`, and a block at most `block_size` operations."""
    line = design.line
    counts = [("the line", len(design.stations), "stations", "stations", line.stations)]
    counts += [(f"station {at}", len(own), "blocks", "blocks", line.blocks) for at, own in enumerate(design.named, 1)]
    counts += [(_block(at), len(own), "operations", "block_size", line.block_size) for at, own in design.blocks()]
    for whole, count, parts, key, most in counts:
        if most is not None and count > most:
            yield Diagnostic(f"{whole} has {count} {parts}, but `{key}` allows {most}", line.span)


def limits_are_kept(design: Design) -> Iterator[Diagnostic]:
    """A property, summed over a block or a station, stays within its limit. A missing one counts as 0."""
    line = design.line
    wholes = [(_block(place), block, "block_limit", line.block_limit) for place, block in design.blocks()]
    for station, blocks in enumerate(design.stations, 1):
        wholes.append((f"station {station}", [op for own in blocks for op in own], "station_limit", line.station_limit))
    for whole, operations, key, limits in wholes:
        for name, most in limits.items():
            if (total := sum(op.loads.get(name, 0) for op in operations)) > most:
                message = f"`{name}` adds up to {show(total)} in {whole}, but `{key}` allows {show(most)}"
                yield Diagnostic(message, line.span)


def groupings_hold(design: Design) -> Iterator[Diagnostic]:
    """A set shares one block or station; with `not`, at least one of its members is elsewhere."""
    for rule in design.line.groupings:
        if not all(name in design.places for name in rule.operations):
            continue
        places = sorted({design.places[name] for name in rule.operations})
        shown = (_block(place) if rule.level == "block" else f"station {place[0]}" for place in places)
        spread, names = list(dict.fromkeys(shown)), _quoted(rule.operations)
        if rule.together and len(spread) > 1:
            yield Diagnostic(f"{names} must share a {rule.level}, but are in {listed(spread)}", rule.span)
        elif not rule.together and len(spread) == 1:
            yield Diagnostic(f"{names} must not all share a {rule.level}, but are all in {spread[0]}", rule.span)


RULES: tuple[Callable[[Design], Iterator[Diagnostic]], ...] = (
    operations_are_placed_once,
    nothing_is_empty,
    predecessors_come_first,
    stations_keep_the_cycle,
    counts_are_kept,
    limits_are_kept,
    groupings_hold,
)


def _names(design: Design) -> list[str]:
    return [name for station in design.named for block in station for name in block]


def _quoted(names: Sequence[str]) -> str:
    return listed([f"`{name}`" for name in names])


def _block(place: tuple[int, int]) -> str:
    return f"block {place[1]} of station {place[0]}"
