"""Faults of a line that show without a search."""

from collections.abc import Iterable, Sequence

from shoplang.compiler.faults import Log
from shoplang.exact import divide, show
from shoplang.ir.line import Grouping, Line


def check_line(line: Line, log: Log) -> None:
    _check_cycle_time(line, log)
    _check_sets(line, "block", log)
    _check_sets(line, "station", log)


def _check_cycle_time(line: Line, log: Log) -> None:
    """No operation takes longer than the cycle. If only the added times take it over, the line is just infeasible."""
    for op in line.operations:
        own = max(op.takes, divide(op.stroke, op.feed) if op.feed else 0)
        total = own + line.block_time + line.station_time
        if line.cycle is not None and total > line.cycle:
            added = f", {show(total)} with the times of its block and station" * (total > own)
            excess = f"which is longer than the cycle of {show(line.cycle)}"
            tell = log.error if own > line.cycle else log.warn
            hint = f"raise `cycle` to at least {show(total)}, or split the operation"
            tell(f"operation `{op.name}` takes {show(own)}{added}, {excess}", op.span, hint)


def _check_sets(line: Line, level: str, log: Log) -> None:
    """No set that must not share a block or station is joined by sets that must. A block is on one station."""
    joining = [each for each in line.groupings if each.together and (level == "station" or each.level == "block")]
    leaders = _leaders(joining)
    for apart in (each for each in line.groupings if not each.together and each.level == level):
        shared = {leaders.get(name, name) for name in apart.operations}
        if len(shared) == 1:
            lines = sorted({each.span.line or 0 for each in joining if leaders[each.operations[0]] in shared})
            message = f"{_listed(apart.operations)} must not all share a {level}, but other rules put them together"
            log.error(message, apart.span, f"drop this rule, or one on line {', '.join(map(str, lines[:9]))}")


def _leaders(sets: Iterable[Grouping]) -> dict[str, str]:
    """For each operation, one that stands for all that chains of these sets join it to."""
    members: dict[str, list[str]] = {}
    for grouping in sets:
        joined = {id(each): each for each in (members.setdefault(name, [name]) for name in grouping.operations)}
        largest, *others = sorted(joined.values(), key=len, reverse=True)
        for other in others:
            largest += other
            members |= dict.fromkeys(other, largest)
    return {name: each[0] for name, each in members.items()}


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"`{name}`" for name in names[:-1]) + f" and `{names[-1]}`"
