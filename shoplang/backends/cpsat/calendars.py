"""Open hours, and work that pauses."""

from collections import defaultdict
from collections.abc import Iterator

from shoplang.backends.cpsat.linear import Linear, Literal, counted, fixed, total
from shoplang.backends.cpsat.variables import Variables, merged
from shoplang.backends.exact.unroll import start_ranges, work_stretches
from shoplang.core.model import Mode

Stretch = tuple[int, int, int]
Works = dict[tuple[int, int], Linear]
"""The work of each (task, mode) that pauses and has a window, if it is in that mode."""


def keep_open_hours(variables: Variables) -> Works:
    works: Works = {}
    for task in range(len(variables.tasks)) if variables.core.calendars else ():
        alike: dict[Mode, list[int]] = defaultdict(list)
        for number, mode, _ in variables.modes(task):
            if mode.calendar is not None:
                alike[Mode(mode.least, mode.most, calendar=mode.calendar, pause=mode.pause)].append(number)
        for mode, numbers in alike.items():
            work = _keep_calendar(variables, task, mode, variables.pick(task, numbers))
            if work is not None:
                works.update(((task, number), work) for number in numbers)
    return works


def _keep_calendar(variables: Variables, task: int, mode: Mode, chosen: Literal) -> Linear | None:
    assert mode.calendar is not None
    calendar = variables.core.calendars[mode.calendar]
    since, to = variables.windows.earliest_start[task], variables.windows.latest_end[task]
    if not mode.pause:
        _stay_in_one_stretch(variables, task, mode, start_ranges(calendar, mode.least, since, to), chosen)
    elif mode.least == mode.most:
        _pause_fixed_work(variables, task, mode.least, work_stretches(calendar, since, to), chosen)
    else:
        return _pause_window(variables, task, mode, work_stretches(calendar, since, to), chosen)
    return None


def _stay_in_one_stretch(
    variables: Variables, task: int, mode: Mode, starts: list[tuple[int, int]], chosen: Literal
) -> None:
    """Without `pause`, the calendar is open from start to end."""
    writer, own = variables.writer, variables.tasks[task]
    writer.within(own.start, starts, chosen)
    if mode.least != mode.most:
        for (_, last), here in zip(starts, _which(variables, own.start, starts, chosen), strict=True):
            writer.at_most(own.end, fixed(last + mode.least), here)


def _pause_fixed_work(variables: Variables, task: int, work: int, stretches: list[Stretch], chosen: Literal) -> None:
    """The start decides the length. A calendar that repeats gives few lengths, each with a literal."""
    writer, own = variables.writer, variables.tasks[task]
    starts: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for first, last, paused in _pauses_by_start(stretches, work):
        starts[work + paused].append((first, last))
    writer.within(own.start, merged(each for ranges in starts.values() for each in ranges), chosen)
    writer.within(own.length, merged((length, length) for length in starts), chosen)
    hints = [writer.holds(chosen) and length == writer.hint_of(own.length) for length in starts]
    for (length, ranges), literal in zip(starts.items(), writer.one_of(hints, chosen), strict=True):
        writer.within(own.start, ranges, literal)
        writer.equal(own.length, fixed(length), literal)


def _pauses_by_start(stretches: list[Stretch], work: int) -> Iterator[tuple[int, int, int]]:
    """(first start, last start, closed ticks passed), for all starts from which the work gets done."""
    ending = 0
    for start, to, closed in stretches:
        while start < to and ending < len(stretches):
            _, end, closed_by_end = stretches[ending]
            last = min(to - 1, end - work - (closed_by_end - closed))
            if last >= start:
                yield start, last, closed_by_end - closed
                start = last + 1
            if start < to:
                ending += 1


def _pause_window(variables: Variables, task: int, mode: Mode, stretches: list[Stretch], chosen: Literal) -> Linear:
    """The first and the last tick are open, and the work is the length less the closed ticks between them."""
    writer, own = variables.writer, variables.tasks[task]
    ticks = [(since, to - 1) for since, to, _ in stretches]

    def closed_before(tick: Linear) -> Linear:
        pairs = list(zip(_which(variables, tick, ticks, chosen), stretches, strict=True))
        closed = writer.variable_for(total(counted(here, closed) for here, (_, _, closed) in pairs))
        for here, (_, _, amount) in pairs:
            writer.equal(closed, fixed(amount), here)
        return closed

    paused = closed_before(own.end.plus(-1)).minus(closed_before(own.start))
    most = writer.range_of(own.length)[1] if mode.most is None else mode.most
    work = writer.integer(mode.least, max(mode.least, most), writer.hint_of(own.length.minus(paused)))
    writer.equal(work, own.length.minus(paused), chosen)
    return work


def _which(variables: Variables, time: Linear, ranges: list[tuple[int, int]], chosen: Literal) -> list[Literal]:
    """For each range, whether `time` is in it. If `chosen`, it is in one."""
    writer = variables.writer
    hinted = writer.hint_of(time)
    writer.within(time, ranges, chosen)
    literals = writer.one_of([writer.holds(chosen) and low <= hinted <= high for low, high in ranges], chosen)
    for ends, literal in zip(ranges, literals, strict=True):
        writer.within(time, [ends], literal)
    return literals
