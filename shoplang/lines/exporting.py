"""A line as files that stand alone."""

import time
from importlib import import_module
from pathlib import Path

from shoplang.backends.board import Settings
from shoplang.exact import simplest
from shoplang.ir.line import Line
from shoplang.lines.layouts import board_for
from shoplang.lines.native.team import first_line
from shoplang.lines.posing import pose
from shoplang.lines.presolve import Presolved
from shoplang.lines.problem import Ceiling, Measure, Posed, Problem, Size
from shoplang.lines.proving import require_size
from shoplang.lines.rounding import rounded
from shoplang.lines.standing import Standing

_PATIENCE_SECONDS = 100


def export(line: Line, to: str, path: Path) -> None:
    """`to` is "minizinc" (for which `path` is a folder), "pyomo", "lp" or "mps"."""
    package = "shoplang.lines.minizinc" if to == "minizinc" else "shoplang.lines.mip"
    limits, presolved = import_module(package), Presolved(line)
    posed = None if any(presolved.contradictions()) else pose(_no_worse_than_a_quick_line(presolved.problem))
    notes = ["The presolve has proved that there is no such line, so one rule here is false."] * (posed is None)
    posed = posed or _impossible(presolved.problem)
    require_size(posed, limits.MOST_CHOICES, to, line.span)
    small = rounded(posed, limits.LARGEST_NUMBER)
    notes.append(f"Times are in ticks of {presolved.tick * small.tick} {line.unit}, without the `station_time`.")
    if not small.is_exact:
        notes.append("The numbers are rounded down to fit a solver, so check its line with `shop verify`.")
    ranks = zip(posed.problem.objective, small.steps, presolved.scales, strict=True)
    units = tuple((simplest(step * scale), simplest(measure.constant * scale)) for measure, step, scale in ranks)
    import_module(f"{package}.exporting").export(Standing(line.title, small.posed, units, notes), to, path)


def _no_worse_than_a_quick_line(problem: Problem) -> Problem:
    """Without it, a line that has no cap on stations would need one for each operation."""
    board = board_for(problem)
    first_line(problem, Settings(time.monotonic() + _PATIENCE_SECONDS), board)
    known = [Ceiling(problem.objective[0], board.best.value[0])] if board.best else []
    return problem._replace(ceilings=(*problem.ceilings, *known))


def _impossible(problem: Problem) -> Posed:
    size, slots = Size(1, 1, max(op.time for op in problem.operations)), (0,) * len(problem.operations)
    return Posed(problem._replace(most=size, heads=1, ceilings=(Ceiling(Measure(), -1),)), size, slots, slots)
