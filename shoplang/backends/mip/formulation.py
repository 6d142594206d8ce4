"""Which rules and terms a shop needs."""

from collections.abc import Callable, Iterable
from typing import Any

from shoplang.backends.mip.linear.program import Linear, Row
from shoplang.backends.mip.rules import calendars, loads, machines, measures, sequences, supplies, tasks, ticks
from shoplang.backends.mip.rules.assemble import assemble
from shoplang.backends.mip.rules.data import Shop, Task
from shoplang.backends.mip.rules.tasks import Mip

_TERMS: dict[str, Callable[[Mip, Any], Linear]] = {
    "makespan": measures.makespan_term,
    "max_tardiness": measures.max_tardiness_term,
    "completion": measures.completion_term,
    "tardiness": measures.tardiness_term,
    "earliness": measures.earliness_term,
    "late": measures.late_term,
    "modes": measures.modes_term,
    "work": measures.work_term,
    "elapsed": measures.elapsed_term,
    "changeovers": measures.changeovers_term,
    "changes": measures.changes_term,
}


def terms_for(shop: Shop) -> dict[str, Callable[[Mip, Any], Linear]]:
    used = (*shop.objective, *(measure for measure, _ in shop.caps.values()))
    return {name: _TERMS[name] for measure in used for name in measure.terms}


def rules_for(shop: Shop) -> list[Callable[[Mip], Iterable[Row]]]:
    terms = terms_for(shop)
    pauses = {mode.pause for task in shop.tasks.values() for mode in task.modes if mode.calendar is not None}
    direct = {each.direct for each in shop.changeovers.values()}
    needed = (
        (tasks.choose_modes, any(map(_has_choice, shop.tasks.values()))),
        (tasks.unbroken_lengths, True),
        (tasks.keep_lags, shop.lags),
        (tasks.exclude_choices, shop.never_together),
        (calendars.fit_open_stretches, False in pauses),
        (calendars.pause_while_closed, True in pauses),
        (machines.one_at_a_time, shop.machines),
        (machines.wait_for_those_ahead, shop.machines),
        (machines.share_orders, shop.shared_orders),
        (sequences.leave_gaps, False in direct),
        (sequences.form_paths, True in direct),
        (sequences.separate_neighbours, True in direct),
        (sequences.break_instant_loops, True in direct),
        (sequences.perform_steps, any(each.steps for each in shop.changeovers.values())),
        (supplies.share_pools, shop.pools),
        (supplies.separate_large_users, shop.pools),
        (supplies.keep_stocks, shop.stocks),
        (ticks.count_by_tick, shop.by_tick),
        (ticks.price_starts, shop.by_tick and terms.keys() & {"tardiness", "late"}),
        (loads.fit_loads, "makespan" in terms),
        (loads.leave_time_for_those_behind, "makespan" in terms and shop.machines),
        (loads.fit_changeovers, "makespan" in terms and True in direct),
    )
    return [rule for rule, is_needed in needed if is_needed]


def _has_choice(task: Task) -> bool:
    return task.optional or len(task.modes) != 1 or task.modes[0].release > 0


def formulate(shop: Shop) -> tuple[Mip, list[Linear]]:
    return assemble(shop, rules_for(shop), terms_for(shop))


def build(shop: Shop) -> Mip:
    """The program that minimises the first rank."""
    mip, ranks = formulate(shop)
    mip.minimise(ranks[0])
    return mip
