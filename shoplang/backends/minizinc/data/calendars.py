"""Calendars, as their closed stretches within the horizon."""

from collections import defaultdict

from shoplang.backends.exact.unroll import closed_stretches
from shoplang.backends.minizinc.data.layout import Layout
from shoplang.backends.minizinc.dzn import Data, columns, index_set, runs


def calendar_data(layout: Layout) -> Data:
    """A duty is a task, in those of its modes that keep one calendar in one way."""
    core = layout.core
    duties: dict[tuple[int, int, bool], list[int]] = defaultdict(list)
    for task, each in enumerate(core.tasks):
        for number, mode in enumerate(each.modes):
            if mode.calendar is not None:
                duties[task, mode.calendar, mode.pause].append(number)
    used = sorted({calendar for _, calendar, _ in duties})
    closures = [closed_stretches(core.calendars[calendar], 0, core.horizon) for calendar in used]
    if not any(closures):
        return {}
    numbers = dict(zip(used, runs(map(len, closures)), strict=True))
    rows = [(task + 1, layout.modes(task, own), numbers[calendar]) for (task, calendar, _), own in duties.items()]
    data: Data = {
        "CLOSURE": index_set(sum(map(len, closures))),
        **columns("closes opens", [closure for own in closures for closure in own]),
        "DUTY": index_set(len(rows)),
        **columns("duty_task duty_modes duty_closures", rows),
    }
    pausing: list[set[int]] = [set() for _ in core.tasks]
    for duty, (task, _, pause) in enumerate(duties, start=1):
        if pause:
            pausing[task].add(duty)
    return {**data, "pausing": pausing} if any(pausing) else data
