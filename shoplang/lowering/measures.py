"""The objective, and everything that caps a sum: `require`, budgets and the limits of setup steps."""

from collections.abc import Callable, Iterator

from shoplang.core.model import Cap, Core, Kind, Measure
from shoplang.diagnostics import Span
from shoplang.exact import Num
from shoplang.ir import shop as ir
from shoplang.ir.base import Term
from shoplang.lowering.draft import Draft
from shoplang.lowering.metrics import METRICS, add_steps
from shoplang.lowering.tally import Tally


def objective_of(draft: Draft, core: Core) -> tuple[Measure, ...]:
    return tuple(_sum(draft, core, rank.terms).measure() for rank in draft.shop.objective)


def caps_of(draft: Draft, core: Core) -> tuple[Cap, ...]:
    return (*_required(draft, core), *_budgets(draft, core), *_step_limits(draft, core), *_confidence(draft, core))


def _sum(draft: Draft, core: Core, terms: tuple[Term, ...]) -> Tally:
    tally = Tally(core)
    for term in terms:
        METRICS[term.metric](draft, tally, term.factor)
        tally.constant += term.factor * draft.shop.settled.get(term.metric, 0)
    return tally


def _cap(name: str, tally: Tally, most: Num, span: Span) -> Cap:
    measure = tally.measure()
    return Cap(name, measure, most // measure.scale, span)


def _required(draft: Draft, core: Core) -> Iterator[Cap]:
    for cap in draft.shop.caps:
        name = " + ".join(term.metric for term in cap.terms)
        yield _cap(f"cap on {name}", _sum(draft, core, cap.terms), cap.most, cap.span)


def _budgets(draft: Draft, core: Core) -> Iterator[Cap]:
    """A resource's working time on operations and setup steps, times its units, is within its budget."""
    tallies = {resource.name: Tally(core) for resource in draft.shop.resources if resource.budget is not None}
    for work in draft.works if tallies else ():
        if work.kind in (Kind.OPERATION, Kind.STEP):
            uses = [option.uses + option.held for option in work.options]
            for name in tallies.keys() & {name for each in uses for name, _ in each}:
                units = (sum(units for used, units in each if used == name) for each in uses)
                tallies[name].add_work(work.index, [count * core.tick for count in units])
    for index, succession in enumerate(draft.successions):
        if succession.machine.name in tallies and not succession.steps:
            add_steps(draft, tallies[succession.machine.name], index, lambda step: step.time)
    for resource in draft.shop.resources:
        if resource.budget is not None:
            yield _cap(f"budget of {resource.name}", tallies[resource.name], resource.budget, resource.span)


def _step_limits(draft: Draft, core: Core) -> Iterator[Cap]:
    """A step happens at most `limit` times on each machine."""

    def counting(name: str) -> Callable[[ir.Step], int]:
        return lambda step: int(step.name == name)

    for index, succession in enumerate(draft.successions):
        limits: dict[str, tuple[int, Span]] = {}
        for step in (step for change in succession.changes for step in change.steps):
            if step.limit is not None and (step.name not in limits or step.limit < limits[step.name][0]):
                limits[step.name] = step.limit, step.span
        for name, (limit, span) in limits.items():
            tally = Tally(core)
            add_steps(draft, tally, index, counting(name))
            yield _cap(f"limit of {name} on {succession.machine.name}", tally, limit, span)


def _confidence(draft: Draft, core: Core) -> Iterator[Cap]:
    """The risks of all slots are within their budget."""
    if draft.risk_budget:
        tally = Tally(core)
        for work, _ in draft.operations():
            tally.add_modes(work.index, (option.risk for option in work.options))
        yield _cap("confidence", tally, draft.risk_budget, draft.shop.planning.span or draft.shop.span)
