"""Tasks: their modes, their times, and the lags between them."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from shoplang.backends.mip.linear.program import Linear, Program, Row, is_number, once
from shoplang.backends.mip.rules.data import Shop

Mip: TypeAlias = Program[Shop]


@once
def in_mode(mip: Mip, task: str, mode: int) -> Linear:
    """1 if the task is performed in this mode."""
    data = mip.data.tasks[task]
    return mip.binary("mode", (task, mode)) if data.optional or len(data.modes) > 1 else 1


def picked(mip: Mip, task: str, modes: Iterable[int | None]) -> Linear:
    """1 if the task is in one of the modes, where `None` stands for not being performed."""
    data, chosen = mip.data.tasks[task], set(modes)
    others = [mode for mode in range(len(data.modes)) if mode not in chosen]
    if None in chosen or not (others or data.optional):
        return 1 - sum(in_mode(mip, task, mode) for mode in others)
    return sum(in_mode(mip, task, mode) for mode in range(len(data.modes)) if mode in chosen)


@once
def performed(mip: Mip, task: str) -> Linear:
    return picked(mip, task, range(len(mip.data.tasks[task].modes)))


@once
def time_of(mip: Mip, task: str, side: str) -> Linear:
    """The task's "start" or "finish"."""
    variable = mip.integer if mip.data.whole_times else mip.real
    return variable(side, task, *getattr(mip.data.tasks[task], side))


@once
def work_in(mip: Mip, task: str, mode: int) -> Linear:
    """The task's working time if it is in this mode, and else 0."""
    data, chosen = mip.data.tasks[task].modes[mode], in_mode(mip, task, mode)
    if not data.stretch:
        return data.takes * chosen
    extra = mip.real("stretch", (task, mode), 0, data.stretch)
    mip.require("stretch_in_mode", [extra <= data.stretch * chosen])
    return data.takes * chosen + extra


def idle_span(mip: Mip, task: str) -> Linear:
    """From start to finish of a task that is not performed: any length would do that fits its windows."""
    data = mip.data.tasks[task]
    return (data.finish[0] - data.start[0]) * (1 - performed(mip, task))


def window_of(time: Linear) -> tuple[int, int]:
    """The earliest and the latest value of a variable, or of a number."""
    return (time, time) if is_number(time) else (time.lb, time.ub)


def precedes(first: Linear, second: Linear, when: Iterable[Linear] = (), gap: Linear = 0, most: int = 0) -> Row:
    """`first + gap <= second` if all of `when` are 1. A gap that is not a number is at most `most`."""
    big_m = window_of(first)[1] + (gap if is_number(gap) else most) - window_of(second)[0]
    unmet = [1 - condition for condition in when]
    if big_m <= 0 or any(is_number(each, 1) for each in unmet):
        return True
    return first + gap <= second + big_m * sum(unmet)


def choose_modes(mip: Mip) -> Iterator[Row]:
    """A task has one mode, or at most one if it is optional, and starts no earlier than that mode's release."""
    for task, data in mip.data.tasks.items():
        chosen = [in_mode(mip, task, mode) for mode in range(len(data.modes))]
        yield sum(chosen) <= 1 if data.optional else sum(chosen) == 1
        delays = [max(0, mode.release - data.start[0]) for mode in data.modes]
        if any(delays):
            delay = sum(each * choice for each, choice in zip(delays, chosen, strict=True))
            yield time_of(mip, task, "start") >= data.start[0] + delay


def unbroken_lengths(mip: Mip) -> Iterator[Row]:
    """A task that cannot pause lasts as long as it works."""
    for task, data in mip.data.tasks.items():
        if not any(mode.pause for mode in data.modes):
            yield lasts_its_work(mip, task, paused=0)


def lasts_its_work(mip: Mip, task: str, paused: Linear) -> Row:
    work = sum(work_in(mip, task, mode) for mode in range(len(mip.data.tasks[task].modes)))
    return time_of(mip, task, "finish") == time_of(mip, task, "start") + work + paused + idle_span(mip, task)


def keep_lags(mip: Mip) -> Iterator[Row]:
    """A lag holds if both its tasks are performed and its conditions are true."""
    for lag in mip.data.lags:
        when = [performed(mip, lag.before), performed(mip, lag.after), *(picked(mip, *pick) for pick in lag.when)]
        yield precedes(time_of(mip, lag.before, lag.sides[0]), time_of(mip, lag.after, lag.sides[1]), when, lag.gap)


def exclude_choices(mip: Mip) -> Iterator[Row]:
    """Of each set of choices that never go together, at least one is not made."""
    for picks in mip.data.never_together:
        yield sum(picked(mip, *pick) for pick in picks) <= len(picks) - 1


@once
def users(mip: Mip, resource: str) -> dict[str, dict[int, int]]:
    """Task -> mode -> the units of the resource that it uses."""
    found: dict[str, dict[int, int]] = {}
    for task, data in mip.data.tasks.items():
        for number, mode in enumerate(data.modes):
            if resource in mode.uses:
                found.setdefault(task, {})[number] = mode.uses[resource]
    return found


@once
def is_on(mip: Mip, task: str, resource: str) -> Linear:
    """1 if the task uses the resource."""
    return picked(mip, task, users(mip, resource).get(task, ()))


@once
def shortest(mip: Mip, task: str) -> int:
    return min((mode.takes for mode in mip.data.tasks[task].modes), default=0)
