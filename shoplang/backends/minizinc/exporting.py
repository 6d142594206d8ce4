"""A model and its data as files that stand alone, and that print a plan in the user's names and units."""

from fractions import Fraction
from pathlib import Path

from shoplang.backends.exact import problem_for_export
from shoplang.backends.exact.ranges import magnitude, upper_bound
from shoplang.backends.minizinc import dzn
from shoplang.backends.minizinc.data import Layout, data_of
from shoplang.backends.minizinc.limits import require_numbers
from shoplang.backends.minizinc.running.runtimes import largest_number
from shoplang.backends.minizinc.writing import model_text, search_without_learning
from shoplang.core.model import Core, Kind, Mode
from shoplang.files import write_atomically

_LARGEST_IN_MINIZINC = 2**62
_HEADING = "% The data of model.mzn, which says what each name means.\n\n"


def export(core: Core, folder: Path) -> None:
    problem, safe = problem_for_export(core)
    layout = Layout(problem)
    data = data_of(layout)
    require_numbers(layout, data, _LARGEST_IN_MINIZINC, "MiniZinc")
    largest = max(*map(dzn.largest_in, data.values()), *(magnitude(core, problem.windows, m) for m in core.measures))
    weights = _rank_weights(layout)
    if len(weights) > 1:
        data["rank_weight"] = weights
    data = {"title": core.title, **data, **_names(layout)}
    model = model_text(
        data,
        search_without_learning(layout, data),
        cut_at=None if safe else problem.core.horizon,
        needs_64_bits=largest > largest_number("gecode"),
        ranks_weighed=sum(map(bool, weights)),
        ranks=len(weights),
    )
    write_atomically(folder / "data.dzn", _HEADING + dzn.dumps(data))
    write_atomically(folder / "model.mzn", model)


def _rank_weights(layout: Layout) -> list[int]:
    """One unit of a rank outweighs all those after it. Ranks that would take the sum past 32 bits get 0."""
    core, windows = layout.core, layout.windows
    weights, reach = [1], magnitude(core, windows, core.objective[0])
    for measure in core.objective[1:]:
        values = upper_bound(core, windows, measure) + 1
        reach = (reach + 1) * values + magnitude(core, windows, measure)
        if reach > largest_number("chuffed"):
            break
        weights = [*(weight * values for weight in weights), 1]
    return weights + [0] * (len(core.objective) - len(weights))


def _names(layout: Layout) -> dzn.Data:
    core = layout.core
    return {
        "unit": core.unit,
        "tick": list(Fraction(core.tick).as_integer_ratio()),
        "scale": dzn.Grid([Fraction(measure.scale).as_integer_ratio() for measure in core.objective]),
        "shown": {index for index, task in enumerate(core.tasks, start=1) if task.kind is not Kind.DECISION},
        "task_name": [task.name for task in core.tasks],
        "resource_names": [_resources(core, mode) for options in layout.options for mode in options],
    }


def _resources(core: Core, mode: Mode) -> str:
    names = ((core.resources[resource].name, units) for resource, units in mode.uses)
    return " + ".join(name if units == 1 else f"{units} * {name}" for name, units in names)
