"""Judge a plan by the model alone, in exact arithmetic. Nothing here is shared with lowering or a back end."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from shoplang.checker import hours, jobs, lengths, line, needs, requires, resources, routes, setups, transport
from shoplang.checker.binding import bind
from shoplang.checker.metrics import measure, weighted
from shoplang.checker.schedule import Schedule, listed
from shoplang.diagnostics import Diagnostic, ShopError
from shoplang.exact import Num, show
from shoplang.ir.line import Line
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.memory import collection_paused
from shoplang.plans.plan import Plan

RULES: tuple[Callable[[Schedule], Iterator[Diagnostic]], ...] = (
    routes.one_route_is_taken,
    routes.operations_are_performed,
    jobs.skipped_jobs_may_be,
    jobs.followers_are_skipped,
    needs.needs_are_met,
    lengths.operations_take_their_time,
    lengths.slots_give_the_confidence,
    lengths.steps_take_their_time,
    lengths.work_lies_in_the_horizon,
    lengths.times_lie_on_the_grid,
    jobs.releases_are_kept,
    jobs.deadlines_are_kept,
    jobs.pinned_starts_are_kept,
    jobs.predecessors_end_first,
    jobs.chains_keep_their_order,
    jobs.open_jobs_do_one_thing,
    jobs.waits_are_kept,
    jobs.holds_span_their_operations,
    hours.resources_are_open,
    hours.pauses_lie_inside,
    hours.pauses_are_as_stated,
    resources.machines_do_one_thing,
    resources.machines_are_ready,
    resources.pools_are_large_enough,
    resources.budgets_are_kept,
    resources.stocks_stay_in_bounds,
    setups.successions_are_allowed,
    setups.steps_are_performed,
    setups.steps_keep_their_order,
    setups.attached_steps_wait,
    setups.steps_keep_their_limit,
    transport.moves_fit_the_transport,
    transport.moves_lie_between_operations,
    transport.vehicles_have_time_to_come,
    requires.relations_hold,
    requires.jobs_keep_one_order,
    requires.caps_hold,
)


@dataclass(frozen=True)
class Verdict:
    """The rules that a plan breaks, and what it achieves. A plan that is not of this model has no metrics."""

    faults: tuple[Diagnostic, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    metrics: dict[str, Num] = field(default_factory=dict)
    objective: tuple[Num, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.faults


@collection_paused()
def check(model: Model, plan: Plan) -> Verdict:
    """Every rule of `model` that `plan` breaks, with the plan's metrics and objective."""
    shop = model.ir
    if not isinstance(shop, Shop):
        return _check_line(shop, plan)
    if fault := mismatch(shop, plan):
        return Verdict(faults=(fault,))
    schedule, faults = bind(shop, plan)
    schedule.metrics = measure(schedule)
    for rule in RULES:
        faults += rule(schedule)
    objective = tuple(weighted(rank.terms, schedule.metrics) for rank in shop.objective)
    return Verdict(tuple(faults), tuple(_warnings(shop, schedule.metrics, plan)), schedule.metrics, objective)


def _check_line(model: Line, plan: Plan) -> Verdict:
    if fault := line.mismatch(model, plan):
        return Verdict(faults=(fault,))
    design = line.Design(model, plan.stations or ())
    faults = [fault for rule in line.RULES for fault in rule(design)]
    faults += requires.broken_caps(model.caps, design.metrics)
    objective = tuple(weighted(rank.terms, design.metrics) for rank in model.objective)
    return Verdict(tuple(faults), tuple(_warnings(model, design.metrics, plan)), design.metrics, objective)


@collection_paused()
def complete(shop: Shop, plan: Plan) -> Plan:
    """`plan` with the routes, modes, pauses and places that its rows leave out, as the checker infers them."""
    schedule, _ = bind(shop, plan)
    operations = {}
    for performed in schedule.jobs.values():
        for run in performed.runs:
            row, modes = run.row, run.operation.modes
            mode = (run.mode.name or modes.index(run.mode) + 1) if row.mode is None else row.mode
            route = routes.route_name(performed.job, run.operation)
            operations[id(row)] = row._replace(route=route, mode=mode, pauses=row.pauses or run.pauses)
    steps = {id(step.row): step.row._replace(pauses=step.row.pauses or step.pauses) for step in schedule.steps}
    moves = {
        id(move.row): move.row._replace(origin=move.origin, destination=move.destination)
        for move in schedule.moves
        if not move.row.origin and not move.row.destination
    }
    return replace(
        plan,
        moves=tuple(moves.get(id(row), row) for row in plan.moves),
        operations=tuple(operations.get(id(row), row) for row in plan.operations),
        setups=tuple(steps.get(id(row), row) for row in plan.setups),
    )


def require_same_model(shop: Shop, plan: Plan) -> None:
    if fault := mismatch(shop, plan):
        raise ShopError([fault])


def mismatch(shop: Shop, plan: Plan) -> Diagnostic | None:
    """Why there is no point in going through the rules, if so."""
    if plan.status in ("infeasible", "unknown") and not plan.operations:
        return Diagnostic(f"the plan holds no schedule: its status is `{plan.status}`", shop.span)
    hint = "give the model, data and parameters that the plan was made with"
    if plan.stations is not None:
        return Diagnostic("the plan is of another model: it lays out a line, and this model has jobs", shop.span, hint)
    known = {job.name: job for job in shop.jobs}
    if plan.operations and not any(
        row.job in known and any(operation.name == row.op for operation in known[row.job].operations)
        for row in plan.operations
    ):
        names = listed([f"`{row.job}.{row.op}`" for row in plan.operations], most=3)
        return Diagnostic(
            f"the plan is of another model: this one has none of its operations, {names}", shop.span, hint
        )
    return None


def _warnings(shop: Shop | Line, metrics: dict[str, Num], plan: Plan) -> Iterator[Diagnostic]:
    if plan.unit != shop.unit:
        message = f"the plan says that its times are in `{plan.unit}`, but they are read in the model's `{shop.unit}`"
        yield Diagnostic(message, shop.span, severity="warning")
    for name, value in metrics.items():
        if name in plan.metrics and show(plan.metrics[name]) != show(value):
            message = f"the plan states that `{name}` is {show(plan.metrics[name])}, but it is {show(value)}"
            yield Diagnostic(message, severity="warning")
