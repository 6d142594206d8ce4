"""Tasks with their modes, and the rules between two or more of them: lags and nogoods."""

from collections.abc import Sequence

from shoplang.backends.minizinc.data.layout import Layout
from shoplang.backends.minizinc.dzn import Data, columns, index_set, runs
from shoplang.core.model import ABSENT, Lag, Pick


def task_data(layout: Layout) -> Data:
    windows = layout.windows
    data: Data = {"TASK": index_set(len(layout.options)), "earliest_start": windows.earliest_start}
    if not layout.is_plain:
        return {**data, "latest_start": windows.latest_start, "latest_end": windows.latest_end, **_mode_data(layout)}
    durations = [layout.clamped(options[0].least) for options in layout.options]
    releases = zip(windows.earliest_start, layout.options, strict=True)
    limits = zip(windows.latest_start, windows.latest_end, durations, strict=True)
    data["earliest_start"] = [max(start, layout.clamped(options[0].release)) for start, options in releases]
    return {**data, "latest_start": [min(start, end - length) for start, end, length in limits], "duration": durations}


def _mode_data(layout: Layout) -> Data:
    modes = [mode for options in layout.options for mode in options]
    data: Data = {
        "MODE": index_set(len(modes)),
        "modes": layout.numbers,
        "least": [layout.clamped(mode.least) for mode in modes],
    }
    if any(mode.most != mode.least for mode in modes):
        data["most"] = [layout.core.horizon if mode.most is None else layout.clamped(mode.most) for mode in modes]
    if any(mode.release for mode in modes):
        data["release"] = [layout.clamped(mode.release) for mode in modes]
    if any(layout.may_be_absent):
        data["optional"] = {task for task, absent in enumerate(layout.may_be_absent, start=1) if absent}
    return data


def lag_data(layout: Layout) -> Data:
    """Plain precedences are kept apart from lags, since most shops have nothing else."""
    plain = [lag for lag in layout.core.lags if _is_precedence(lag)]
    lags = [lag for lag in layout.core.lags if not _is_precedence(lag)]
    data: Data = {}
    if plain:
        successors: list[set[int]] = [set() for _ in layout.options]
        for lag in plain:
            successors[lag.before].add(lag.after + 1)
        data["successors"] = successors
    if lags:
        rows = [(lag.before + 1, lag.from_end, lag.after + 1, lag.to_end, layout.clamped(lag.gap)) for lag in lags]
        data |= {"LAG": index_set(len(lags)), **columns("lag_from lag_from_end lag_to lag_to_end lag_gap", rows)}
    if any(lag.when for lag in lags):
        data |= _picks(layout, "condition", [lag.when for lag in lags])
    return data


def nogood_data(layout: Layout) -> Data:
    """A task that must be performed and has no mode gets one here, against being left out."""
    nogoods = [nogood.picks for nogood in layout.core.nogoods]
    stuck = (index for index, task in enumerate(layout.core.tasks) if not task.modes and not task.optional)
    nogoods += [(Pick(task, frozenset({ABSENT})),) for task in stuck]
    return {"NOGOOD": index_set(len(nogoods)), **_picks(layout, "pick", nogoods)} if nogoods else {}


def _is_precedence(lag: Lag) -> bool:
    return lag.from_end and not (lag.to_end or lag.gap or lag.when)


def _picks(layout: Layout, name: str, groups: Sequence[Sequence[Pick]]) -> Data:
    rows = [(task + 1, layout.modes(task, modes)) for group in groups for task, modes in group]
    return {
        name.upper(): index_set(len(rows)),
        f"{name}s": runs(map(len, groups)),
        **columns(f"{name}_task {name}_modes", rows),
    }
