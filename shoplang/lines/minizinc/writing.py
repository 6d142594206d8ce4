"""The data of a line, and the text of a model with the rules that this data needs."""

from collections.abc import Iterable, Sequence

from shoplang.backends.minizinc.dzn import Data, Grid, columns, index_set
from shoplang.backends.minizinc.writing import environment
from shoplang.lines.problem import Limit, Posed


def model_text(data: Data, notes: Sequence[str] = ()) -> str:
    """No text of the user's comes here: names are strings in the data."""
    return environment("shoplang.lines.minizinc").get_template("line.mzn.j2").render(data=data, notes=notes)


def data_of(posed: Posed, rank_weights: Sequence[int]) -> Data:
    """Operations count from 1, and slots and stations from 0."""
    problem, operations = posed.problem, posed.problem.operations
    data: Data = {
        "OP": index_set(len(operations)),
        "serial": problem.serial,
        "heads": problem.heads,
        "least": list(posed.least),
        "most": list(problem.most),
        "time": [op.time for op in operations],
        "after": _sets(op.after for op in operations),
        "open_slots": list(map(posed.slots_of, range(len(operations)))),
        "rank_factor": Grid([measure[:3] for measure in problem.objective]),
        "rank_weight": rank_weights,
    }
    if len(problem.travel) > 1:
        data |= columns("stroke feed", [(op.stroke + 1, op.feed + 1) for op in operations])
        data["travel"] = Grid(problem.travel)
    if problem.ceilings:
        data["cap_factor"] = Grid([measure[:3] for measure, _ in problem.ceilings])
        data["cap"] = [most for _, most in problem.ceilings]
    for name in ("same_station", "not_same_block", "not_same_station"):
        if family := getattr(problem, name):
            data[name] = _sets(family)
    return data | _limits("block", problem.block_limits) | _limits("station", problem.station_limits)


def _sets(family: Iterable[Iterable[int]]) -> list[set[int]]:
    return [{op + 1 for op in operations} for operations in family]


def _limits(level: str, limits: Sequence[Limit]) -> Data:
    if not limits:
        return {}
    return {f"{level}_load": Grid([loads for loads, _ in limits]), f"{level}_limit": [most for _, most in limits]}
