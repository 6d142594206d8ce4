"""Calendars: a binary for each open stretch that a task may lie in, or, if it may pause, start and finish in."""

from collections.abc import Iterator

from shoplang.backends.mip.linear.program import Linear, Row
from shoplang.backends.mip.rules.tasks import Mip, lasts_its_work, picked, time_of


def modes_by_calendar(mip: Mip, task: str, pause: bool) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for number, mode in enumerate(mip.data.tasks[task].modes):
        if mode.calendar is not None and mode.pause == pause:
            found.setdefault(mode.calendar, []).append(number)
    return found


def confine(time: Linear, ranges: list[tuple[int, int, Linear]]) -> Iterator[Row]:
    """The time lies in the one of the (from, to, chosen) that is chosen, if any is."""
    yield time >= time.lb + sum(max(0, low - time.lb) * chosen for low, _, chosen in ranges)
    yield time <= time.ub - sum(max(0, time.ub - high) * chosen for _, high, chosen in ranges)


def fit_open_stretches(mip: Mip) -> Iterator[Row]:
    """Work that cannot pause lies within one open stretch of its calendar."""
    for task, data in mip.data.tasks.items():
        starts, finishes = [], []
        for calendar, modes in modes_by_calendar(mip, task, pause=False).items():
            length, choices = min(data.modes[mode].takes for mode in modes), []
            for since, to in mip.data.calendars[calendar]:
                if max(since, data.start[0]) <= min(to - length, data.start[1]):
                    choices.append(chosen := mip.binary("within", (task, calendar, since)))
                    starts.append((since, to - length, chosen))
                    finishes.append((since + length, to, chosen))
            yield sum(choices) == picked(mip, task, modes)
        if starts:
            yield from confine(time_of(mip, task, "start"), starts)
            yield from confine(time_of(mip, task, "finish"), finishes)


def pause_while_closed(mip: Mip) -> Iterator[Row]:
    """Work that may pause has its first and last ticks open, and lasts longer by the closed time between them."""
    for task in mip.data.tasks:
        calendars = modes_by_calendar(mip, task, pause=True)
        if not calendars:
            continue
        closed_until: dict[str, Linear] = {"start": 0, "finish": 0}
        for side, shift in (("start", 0), ("finish", 1)):
            time, ranges = time_of(mip, task, side), []
            for calendar, modes in calendars.items():
                open_before, choices = 0, []
                for since, to in mip.data.calendars[calendar]:
                    if max(since + shift, time.lb) <= min(to - 1 + shift, time.ub):
                        choices.append(chosen := mip.binary(f"{side}_within", (task, calendar, since)))
                        ranges.append((since + shift, to - 1 + shift, chosen))
                        closed_until[side] += (since - open_before) * chosen
                    open_before += to - since
                yield sum(choices) == picked(mip, task, modes)
            yield from confine(time, ranges)
        yield lasts_its_work(mip, task, paused=closed_until["finish"] - closed_until["start"])
