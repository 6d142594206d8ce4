"""The largest tick that keeps every time of a draft exact."""

from collections.abc import Iterator

from shoplang.exact import Num, common_step, round_down
from shoplang.ir.calendar import Calendar
from shoplang.lowering.draft import Draft

_NOT_TIMES = frozenset({"cost", "late_jobs", "changes"})


def tick_of(draft: Draft) -> Num:
    return common_step(time for time in set(_times(draft)) if time is not None)


def _times(draft: Draft) -> Iterator[Num | None]:
    shop = draft.shop
    yield shop.horizon
    for options in {id(work.options): work.options for work in draft.works}.values():
        for option in options:
            yield option.least
            yield option.most
    yield from (time for work in draft.works for time in (work.release, work.deadline))
    yield from (link.gap for link in draft.links)
    yield from (time for job in shop.jobs for time in (job.release, job.due))
    yield from (round_down(planned.start, shop.resolution) for planned in shop.baseline)
    for succession in draft.successions:
        yield from (change.gap for change in succession.changes)
        yield from (step.time for change in succession.changes for step in change.steps)
    for resource in shop.resources:
        yield resource.ready
        yield from _changes(resource.calendar)
    # A plan can press against a cap, so that its best times are off the grid of all the others.
    limits = [cap.most for cap in shop.caps if any(term.metric not in _NOT_TIMES for term in cap.terms)]
    limits += [resource.budget for resource in shop.resources if resource.budget is not None]
    yield from (round_down(limit, shop.resolution) for limit in limits)


def _changes(calendar: Calendar) -> Iterator[Num | None]:
    yield from calendar.times
    yield calendar.period
