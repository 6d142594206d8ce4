"""How long operations, setup steps and moves take, and the times that they may have at all."""

from collections.abc import Iterator
from math import prod

from shoplang.checker.schedule import Run, Schedule, working_time
from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num, round_down, round_up, show
from shoplang.ir.shop import Break, Mode


def breaks_of(schedule: Schedule, run: Run) -> tuple[Break, ...]:
    """Those of its mode, and of the machines that it uses or that are held for it."""
    if not schedule.breaking or run.mode.begun:
        return run.mode.breaks
    return run.mode.breaks + tuple(each for name in run.engaged for each in schedule.resources[name].breaks)


def _is_random(mode: Mode, breaks: tuple[Break, ...]) -> bool:
    return mode.distribution is not None or any(each.rate and each.repair.mean and mode.least for each in breaks)


def planned_window(schedule: Schedule, run: Run) -> tuple[Num, Num | None]:
    """The least and the most working time that the model's `plan` allows."""
    shop, mode = schedule.shop, run.mode
    least, most = mode.least, mode.most
    breaks = breaks_of(schedule, run)
    if shop.planning.kind == "confidence" and _is_random(mode, breaks):
        most = None
    elif shop.planning.kind == "mean" and breaks:
        stretch = 1 + sum(each.rate * each.repair.mean for each in breaks)
        least, most = least * stretch, None if most is None else most * stretch
    if shop.resolution is None:
        return least, most
    rounded = round_up(least, shop.resolution)
    if most is None:
        return rounded, None
    return rounded, rounded if most == least else round_down(most, shop.resolution)


def has_its_length(schedule: Schedule, run: Run) -> bool:
    least, most = planned_window(schedule, run)
    work = working_time(run)
    return least <= work and (most is None or work <= most)


def operations_take_their_time(schedule: Schedule) -> Iterator[Diagnostic]:
    """An operation's working time is its planned length, or lies in its window."""
    for run in schedule.runs:
        if not has_its_length(schedule, run):
            least, most = planned_window(schedule, run)
            if most is None:
                wanted = f"at least {schedule.length(least)}"
            else:
                wanted = schedule.length(most) if least == most else f"{show(least)} to {schedule.length(most)}"
            given = schedule.length(working_time(run)) + (" of open hours" if run.pauses else "")
            yield Diagnostic(f"{run} takes {wanted}, but the plan gives it {given}", run.span)


def slots_give_the_confidence(schedule: Schedule) -> Iterator[Diagnostic]:
    """Under `plan confidence(g)`, slack comes in whole units, and with probability `g` no operation overruns."""
    shop = schedule.shop
    if shop.planning.confidence is None:
        return
    from shoplang.checker.chance import chance_within

    chances = {}
    for run in schedule.runs:
        if _is_random(run.mode, breaks := breaks_of(schedule, run)):
            slack = working_time(run) - planned_window(schedule, run)[0]
            if slack % (shop.resolution or 1):
                yield Diagnostic(f"{run} has {schedule.length(slack)} of slack, which is not in whole steps", run.span)
            chances[run] = chance_within(run.mode, breaks, working_time(run))
    if (chance := prod(chances.values())) < shop.planning.confidence * (1 - 1e-9):
        riskiest = min(chances, key=chances.__getitem__)
        message = f"the chance that no operation overruns is {chance:.4f}, under {show(shop.planning.confidence)}"
        hint = f"{riskiest} is the most likely to: give it more time"
        yield Diagnostic(message, shop.planning.span or shop.span, hint)


def steps_take_their_time(schedule: Schedule) -> Iterator[Diagnostic]:
    """A setup step's working time is what the setup gives for its two neighbours."""
    for step in schedule.steps:
        if working_time(step) != step.step.time:
            wanted, given = schedule.length(step.step.time), schedule.length(working_time(step))
            yield Diagnostic(f"{step} takes {wanted}, but the plan gives it {given}", step.span)


def work_lies_in_the_horizon(schedule: Schedule) -> Iterator[Diagnostic]:
    """Nothing starts before time 0 or ends after the horizon."""
    horizon = schedule.shop.horizon
    for task in schedule.tasks():
        if task.start < 0:
            yield Diagnostic(f"{task} starts at {schedule.when(task.start)}, before time 0", task.span)
        if horizon is not None and task.end > horizon:
            message = f"{task} ends at {schedule.when(task.end)}, after the horizon of {schedule.when(horizon)}"
            yield Diagnostic(message, schedule.shop.span)


def times_lie_on_the_grid(schedule: Schedule) -> Iterator[Diagnostic]:
    """Under `resolution`, all starts and ends are multiples of it."""
    grid = schedule.shop.resolution
    if grid is None:
        return
    for task in schedule.tasks():
        if task.start % grid or task.end % grid:
            times = f"from {show(task.start)} to {show(task.end)}"
            yield Diagnostic(f"{task} runs {times}, off the resolution of {schedule.length(grid)}", schedule.shop.span)
