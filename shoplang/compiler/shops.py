"""Assembles a shop from its drafts, and checks what only the whole can show."""

from collections.abc import Iterator, Sequence

from shoplang.compiler.declarations import twice
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Log
from shoplang.compiler.goals import Goals
from shoplang.compiler.jobs import Jobs
from shoplang.compiler.outline import Outline
from shoplang.compiler.plant import Plant
from shoplang.compiler.references import References, check_cycles
from shoplang.compiler.rules import Rules
from shoplang.compiler.session import Session
from shoplang.compiler.setups import Setups
from shoplang.compiler.transport import transport_of
from shoplang.diagnostics import Span
from shoplang.ir.base import Cap, Rank
from shoplang.ir.shop import Job, Planning, Shop, Transport


def shop_of(session: Session, top: Draft, goals: Goals, planning: Planning | None) -> Shop:
    """`planning` replaces the model's `plan`. If the log has errors afterwards, the shop is not whole."""
    header, log = goals.header, session.log
    plant = Plant(session, header.get("resolution"), header.get("pause", False))
    outlines = _outlines(top, log)
    references = References(session, outlines)
    setups = Setups(plant, list(top.of_kind("setup")), list(outlines.values()))
    jobs = tuple(map(Jobs(plant, references, setups.families).job, outlines.values()))
    check_cycles(jobs, log)
    rules = Rules(plant, references, goals)
    for draft in top.of_kind("require"):
        rules.add(draft)
    for outline in outlines.values():
        for draft, route in outline.rules:
            rules.add(draft, outline, route)
    objective, stated = goals.objective("makespan"), goals.single("plan")
    shop = Shop(
        title=header.get("title", ""),
        unit=session.clock.unit,
        start=session.clock.start,
        horizon=plant.latest(header.get("horizon")),
        resolution=plant.grid,
        resources=tuple(plant.resources.values()),
        jobs=jobs,
        setups=tuple(setups.setups),
        transport=_transport(plant, top, setups, list(zip(outlines.values(), jobs, strict=True))),
        time_rules=tuple(rules.times),
        same_rules=tuple(rules.sames),
        same_orders=tuple(rules.orders),
        caps=tuple(rules.caps),
        objective=objective,
        planning=planning or (stated.get("value") if stated else Planning()),
        expectations=goals.expectations(len(objective)),
        span=header.span,
    )
    _check_skipping(shop, outlines, log)
    _check_waiting(shop, log)
    _check_windows_with_breaks(shop, log)
    if not jobs:
        log.warn("the model has no jobs", shop.span, "if a loop makes them, check its table and its `where`")
    if goals.single("minimize") is None:
        _warn_of_due_dates(jobs, log)
    return shop


def _outlines(top: Draft, log: Log) -> dict[str, Outline]:
    outlines: dict[str, Outline] = {}
    for draft in top.of_kind("job"):
        if draft.name in outlines:
            log.add(twice(draft, outlines[draft.name].draft))
        else:
            outlines[draft.name or ""] = Outline(draft, log)
    return outlines


def _transport(plant: Plant, top: Draft, setups: Setups, jobs: Sequence[tuple[Outline, Job]]) -> Transport | None:
    drafts = list(top.of_kind("transport"))
    if not drafts:
        return None
    for extra in drafts[1:]:
        hint = f"the first is on line {drafts[0].span.line}; let its times depend on `from` and `to`"
        plant.log.error("there is a second `transport`", extra.span, hint)
    for name, setup in setups.owners.items():
        if plant.resources[name].kind == "vehicle":
            message = f"the vehicle `{name}` cannot have a setup in a shop with `transport`"
            plant.log.error(message, setup.span, "put that time into `empty`")
    with plant.log.catching(drafts[0].span):
        return transport_of(plant, drafts[0], jobs)
    return None


def _check_skipping(shop: Shop, outlines: dict[str, Outline], log: Log) -> None:
    """Unless `cost` counts first or is capped, the best plan would skip all that it can."""
    sums: list[Rank | Cap] = [*shop.objective[:1], *shop.caps]
    terms = (term for each in sums for term in each.terms)
    if shop.objective and not any(term.metric == "cost" and term.factor for term in terms):
        for job in (job for job in shop.jobs if job.skip_cost is not None):
            message = (
                f"job `{job.name}` has a `skip_cost`, but `cost` is neither in the objective's first rank nor capped"
            )
            hint = "write `minimize cost + ...` or `require cost <= ...`, or else skipping is free"
            log.error(message, outlines[job.name].draft.where("skip_cost"), hint)


def _check_waiting(shop: Shop, log: Log) -> None:
    job = next((job for job in shop.jobs if job.order == "free"), None)
    for span in _uses_of(shop, "waiting") if job else ():
        message = f"`waiting` has no meaning for job `{job and job.name}`, which has `order: free`"
        log.error(message, span, "use `flow_time`, or change the job's `order`")


def _uses_of(shop: Shop, metric: str) -> Iterator[Span]:
    sums: list[Rank | Cap] = [*shop.objective, *shop.caps]
    yield from (each.span for each in sums if any(term.metric == metric for term in each.terms))
    yield from (each.span for each in shop.expectations if each.subject == metric)


def _check_windows_with_breaks(shop: Shop, log: Log) -> None:
    if shop.planning.kind != "confidence":
        return
    fragile = {resource.name for resource in shop.resources if resource.breaks}
    for job in shop.jobs:
        for position, op in enumerate(job.operations):
            held = [demand for hold in job.holds if hold.first <= position <= hold.last for demand in hold.need]
            for mode in (mode for mode in op.modes if mode.least != mode.most):
                if mode.breaks or any(fragile.intersection(demand.options) for demand in (*mode.need, *held)):
                    message = (
                        f"operation `{job.name}.{op.name}` has a window and breaks, which `confidence` cannot plan"
                    )
                    log.error(message, mode.span, "give it a fixed time, or use `plan mean`")


def _warn_of_due_dates(jobs: Sequence[Job], log: Log) -> None:
    job = next((job for job in jobs if job.due is not None), None)
    if job is not None:
        message = f"job `{job.name}` has a due date, but the default objective, `makespan`, ignores due dates"
        log.warn(
            message, dict(job.key_spans)["due"], "add `minimize tardiness`, or `minimize makespan` if that is meant"
        )
