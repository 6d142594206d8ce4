"""Explanations as text and as JSON."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from shoplang.checker.schedule import Performed, listed
from shoplang.exact import Num, plain, show
from shoplang.explain.clashes import Clash
from shoplang.explain.delays import BEGUN, Delays, Link
from shoplang.explain.rules import Rule
from shoplang.plans.plan import Plan
from shoplang.replanning.context import STAND_IN
from shoplang.reports.text import counted
from shoplang.reports.usage import moment

_MOST_JOBS, _MOST_LINKS, _MOST_RULES = 10, 10, 40


def clash_lines(clash: Clash) -> Iterator[str]:
    if not clash.rules:
        yield "There is no plan, whatever the dates and limits: the jobs' holds, moves and needs exclude each other."
        return
    needed = "each one is needed for that" if clash.is_minimal else "time ran out before the set was made minimal"
    yield f"There is no plan, because of {counted(len(clash.rules), 'rule')} ({needed}):"
    yield from (f"  {_place(rule)}: {rule.sentence}" for rule in clash.rules[:_MOST_RULES])
    if len(clash.rules) > _MOST_RULES:
        yield f"  and {len(clash.rules) - _MOST_RULES} more; `--json` lists all"
    for is_enough, remedies in groupby(clash.remedies, lambda remedy: remedy.is_enough):
        yield ""
        yield "Any one of these gives a plan:" if is_enough else "Any one of these ends this clash, but others remain:"
        yield from (f"  {_place(each.rule)}: {each} ({each.rule.sentence})" for each in remedies)


def clash_json(clash: Clash) -> dict[str, Any]:
    def entry(rule: Rule) -> dict[str, Any]:
        return {"file": rule.span.file, "line": rule.span.line, "rule": rule.sentence}

    relaxations = [
        entry(each.rule) | {"remedy": str(each), "amount": each.amount and plain(each.amount), "enough": each.is_enough}
        for each in clash.remedies
    ]
    return {"minimal": clash.is_minimal, "conflict": list(map(entry, clash.rules)), "relaxations": relaxations}


def delay_lines(delays: Delays, plan: Plan) -> Iterator[str]:
    shop = delays.schedule.shop
    if neck := delays.bottleneck(plan):
        waited = f"work waited {show(neck.waited, 2)} {shop.unit} for it in all" if neck.waited else "nothing waited"
        yield f"Bottleneck: `{neck.resource}`, {neck.load:.0%} loaded; {waited}"
    jobs = _of_interest(delays)
    for performed, late in jobs[:_MOST_JOBS]:
        yield ""
        ends = f"{performed} ends at {moment(shop, performed.end)}"
        yield f"{ends}, {show(late, 2)} {shop.unit} late:" if late else f"No job is late. The last, {ends}:"
        lines = [_queue(delays, list(links)) for _, links in groupby(_chain(delays, performed), _in_one_queue)]
        yield from (f"  {line}" for line in lines[:_MOST_LINKS])
        if len(lines) > _MOST_LINKS:
            yield f"  and {len(lines) - _MOST_LINKS} more; `--json` has the whole chain"
    if len(jobs) > _MOST_JOBS:
        yield f"\nand {counted(len(jobs) - _MOST_JOBS, 'more late job')}; `--json` lists all"


def delay_json(delays: Delays, plan: Plan) -> dict[str, Any]:
    def entry(link: Link) -> dict[str, Any]:
        task, reason, resource, blocker = link
        behind = blocker and {"job": blocker.row.job, "op": blocker.row.op, "end": plain(blocker.end)}
        names = {"job": task.row.job, "op": task.row.op, "task": str(task)}
        return {**names, "start": plain(task.start), "waited_for": reason, "resource": resource, "behind": behind}

    neck = delays.bottleneck(plan)
    return {
        "bottleneck": neck and {"resource": neck.resource, "load": neck.load, "waited": plain(neck.waited)},
        "jobs": [
            {
                "job": each.job.name,
                "end": plain(each.end),
                "late": plain(late),
                "chain": list(map(entry, _chain(delays, each))),
            }
            for each, late in _of_interest(delays)
        ],
    }


def _place(rule: Rule) -> str:
    return str(rule.span._replace(column=None))


def _of_interest(delays: Delays) -> list[tuple[Performed, Num]]:
    """The late jobs, the latest first, or else the job that ends last."""
    jobs = delays.schedule.jobs.values()
    late = [(each, each.end - each.job.due) for each in jobs if each.job.due is not None and each.end > each.job.due]
    return sorted(late, key=lambda pair: -pair[1]) or [
        (each, 0) for each in sorted(jobs, key=lambda each: -each.end)[:1]
    ]


def _chain(delays: Delays, performed: Performed) -> Iterator[Link]:
    return delays.chain(max(reversed(performed.runs), key=lambda run: run.end))


def _in_one_queue(link: Link) -> object:
    return (
        link.resource if link.resource and link.blocker and link.reason in (f"`{link.resource}`", "its setup") else link
    )


def _queue(delays: Delays, links: list[Link]) -> str:
    first, shop = links[0], delays.schedule.shop
    if first.reason == BEGUN:
        what = f"the past work of job `{first.task.row.job}`" if first.task.row.op == STAND_IN else first.task
        return f"{what} had begun when the plan was made, and lasts until {moment(shop, first.task.end)}"
    said = f"{first.task} starts at {moment(shop, first.task.start)}"
    if first.reason == "its own job":
        return f"{said}, as soon as it can after {first.blocker}"
    if len(links) == 1:
        behind = f", behind {first.blocker}" if first.blocker else ""
        return f"{said}: it waited for {first.reason}{behind}"
    ahead = dict.fromkeys(
        f"`{link.blocker.row.job}`" for link in links if link.blocker and link.blocker.row.job != first.task.row.job
    )
    since = moment(shop, (links[-1].blocker or links[-1].task).start)
    return f"{said}: it waited for `{first.resource}`, busy since {since} with {listed(list(ahead)) or 'its setup'}"
