"""Whether the resources in a row are what a need asks for."""

from collections.abc import Iterator
from itertools import combinations

from shoplang.checker.schedule import Kept, Run, Schedule, StepRun, listed
from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num, show
from shoplang.ir.shop import Demand, Need


def meets(schedule: Schedule, need: Need, used: dict[str, Num]) -> bool:
    if len(need) == 1 == len(used) and need[0].units == 1:
        [(name, units)] = used.items()
        return units == 1 and name in need[0].options
    return allot(schedule, need, used) is not None


def allot(schedule: Schedule, need: Need, used: dict[str, Num]) -> list[str] | None:
    """The resources `used` in the order of the demands that they serve, or `None` if they do not meet `need`."""
    if sum(used.values()) != sum(demand.units for demand in need):
        return None
    left, served = dict(used), {}
    choosing: list[tuple[int, Demand]] = []
    for position, demand in enumerate(need):
        if len(demand.options) > 1:
            choosing.append((position, demand))
        elif demand.units:
            [name] = served[position] = demand.options
            left[name] = left.get(name, 0) - demand.units
    # The narrowest demand chooses first, which spares nearly all backtracking.
    choosing.sort(key=lambda entry: len(entry[1].options))
    machines_once = all(units in (0, 1) or _is_pool(schedule, name) for name, units in used.items())
    chosen = _choose(schedule, choosing, left) if machines_once else None
    if chosen is None:
        return None
    return [name for _, names in sorted((served | chosen).items()) for name in names]


def _choose(
    schedule: Schedule, demands: list[tuple[int, Demand]], left: dict[str, Num]
) -> dict[int, tuple[str, ...]] | None:
    if not demands:
        return None if any(left.values()) else {}
    position, demand = demands[0]
    for share in _shares(schedule, demand, left):
        rest = _choose(schedule, demands[1:], {name: units - share.get(name, 0) for name, units in left.items()})
        if rest is not None:
            return {position: tuple(share)} | rest
    return None


def _shares(schedule: Schedule, demand: Demand, left: dict[str, Num]) -> Iterator[dict[str, Num]]:
    """Each way to serve `demand` from what is `left`: different machines, or units of one pool."""
    offered = [name for name in demand.options if left.get(name, 0) > 0]
    if demand.units.denominator == 1:
        machines = [name for name in offered if not _is_pool(schedule, name)]
        for names in combinations(machines, int(demand.units)):
            yield dict.fromkeys(names, 1)
    yield from ({name: demand.units} for name in offered if _is_pool(schedule, name) and left[name] >= demand.units)


def _is_pool(schedule: Schedule, name: str) -> bool:
    return name in schedule.resources and schedule.resources[name].kind == "pool"


def needs_are_met(schedule: Schedule) -> Iterator[Diagnostic]:
    """An operation, a hold and a setup step use just the resources that they need."""
    for run in schedule.runs:
        if not meets(schedule, run.mode.need, run.row.resources):
            fits = any(meets(schedule, mode.need, run.row.resources) for mode in run.operation.modes)
            hint = "another mode has these resources: name it, or leave the mode empty" if fits else None
            yield _unmet(run, run.mode.need, hint)
    for kept in schedule.holds:
        if not meets(schedule, kept.hold.need, kept.row.resources):
            yield _unmet(kept, kept.hold.need)
    for step in schedule.steps:
        if not meets(schedule, step.step.need, step.row.resources):
            yield _unmet(step, step.step.need)


def _unmet(task: Run | Kept | StepRun, need: Need, hint: str | None = None) -> Diagnostic:
    wanted = " + ".join(_times(demand.units, _any(demand.options)) for demand in need)
    given = " + ".join(_times(units, name) for name, units in task.row.resources.items())
    wanted, given = (f"`{text}`" if text else "no resource" for text in (wanted, given))
    return Diagnostic(f"{task} needs {wanted}, but the plan gives it {given}", task.span, hint)


def _any(options: tuple[str, ...]) -> str:
    return options[0] if len(options) == 1 else f"any({listed(options).replace(' and ', ', ')})"


def _times(units: Num, name: str) -> str:
    return name if units == 1 else f"{show(units)} * {name}"
