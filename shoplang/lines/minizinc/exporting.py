"""A line as `model.mzn` and `data.dzn`, which print a result in the user's names and units."""

from fractions import Fraction
from pathlib import Path

from shoplang.backends.minizinc import dzn
from shoplang.backends.minizinc.running.runtimes import largest_number
from shoplang.files import write_atomically
from shoplang.lines.minizinc.writing import data_of, model_text
from shoplang.lines.problem import Problem
from shoplang.lines.standing import Standing

_HEADING = "% The data of model.mzn, which says what each name means.\n\n"


def export(line: Standing, _: str, folder: Path) -> None:
    problem, weights = line.posed.problem, _rank_weights(line.posed.problem)
    data = data_of(line.posed, weights)
    data["title"] = line.title
    data["name"] = [", ".join(op.names) for op in problem.operations]
    for name, column in zip(("rank_scale", "rank_offset"), zip(*line.units, strict=True), strict=True):
        data[name] = dzn.Grid([Fraction(value).limit_denominator(10**12).as_integer_ratio() for value in column])
    left_out = ["Ranks with a `rank_weight` of 0 are not minimised: they would pass 32 bits."] * (0 in weights)
    write_atomically(folder / "data.dzn", _HEADING + dzn.dumps(data))
    write_atomically(folder / "model.mzn", model_text(data, [*line.notes, *left_out]))


def _rank_weights(problem: Problem) -> list[int]:
    """One unit of a rank outweighs all those after it."""
    weights, reach = list[int](), 1
    for measure in problem.objective:
        values = measure.of(problem.most) + 1
        reach *= values
        if reach > largest_number("chuffed"):
            break
        weights = [*(weight * values for weight in weights), 1]
    return weights + [0] * (len(problem.objective) - len(weights))
