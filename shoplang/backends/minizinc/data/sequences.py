"""Sequences: the stops that tasks make on them, their changeovers, and setup steps."""

from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from shoplang.backends.minizinc.data.layout import Layout
from shoplang.backends.minizinc.dzn import Data, Grid, columns, index_set, runs
from shoplang.core.model import FORBIDDEN, Visit


class Stop(NamedTuple):
    """A task on a sequence, in those of its modes that look the same to its neighbours."""

    task: int
    visit: Visit
    modes: list[int]


def stops_of(layout: Layout) -> list[list[Stop]]:
    """For each sequence."""
    stops: list[list[Stop]] = []
    for visitors in layout.visitors:
        alike: dict[tuple[int, Visit], list[int]] = defaultdict(list)
        for task, visits in visitors.items():
            for mode, visit in visits.items():
                alike[task, visit].append(mode)
        stops.append([Stop(task, visit, modes) for (task, visit), modes in alike.items()])
    return stops


def sequence_data(layout: Layout) -> Data:
    """The tables of all sequences are stacked into one. Each starts with the row of its first state."""
    sequences = layout.core.sequences
    if not sequences:
        return {}
    stops = stops_of(layout)
    first_rows = list(accumulate((1 + len(sequence.table) for sequence in sequences), initial=1))
    rows = [
        (task + 1, layout.modes(task, modes), visit.enter + 1, first_rows[visit.sequence] + 1 + visit.leave)
        for own in stops
        for task, visit, modes in own
    ]
    data: Data = {
        "SEQUENCE": index_set(len(sequences)),
        "ready": [layout.clamped(sequence.ready) for sequence in sequences],
        "first_state": first_rows[:-1],
        "STOP": index_set(len(rows)),
        "stops": runs(map(len, stops)),
        **columns("stop_task stop_modes enters leaves", rows),
        **_changeover_data(layout),
        **_step_data(layout, stops),
    }
    tours = {index + 1 for index in layout.tours}
    if spaced := {index for index, own in enumerate(stops, start=1) if own} - tours:
        data["spaced"] = spaced
    return {**data, "toured": tours} if tours else data


def _changeover_data(layout: Layout) -> Data:
    sequences = layout.core.sequences
    numbers = runs(len(sequence.changeovers) for sequence in sequences)
    width = max(len(sequence.first) for sequence in sequences)
    table = [
        [0 if entry == FORBIDDEN else own[entry] for entry in row] + [0] * (width - len(row))
        for sequence, own in zip(sequences, numbers, strict=True)
        for row in (sequence.first, *sequence.table)
    ]
    gaps = [layout.clamped(changeover.gap) for sequence in sequences for changeover in sequence.changeovers]
    return {"CHANGEOVER": index_set(len(gaps)), "gap": gaps, "changeover_between": Grid(table)}


def _step_data(layout: Layout, stops: list[list[Stop]]) -> Data:
    """A step's modes are counted from 0 within its task, and 0 is being left out."""
    sequences = layout.core.sequences
    rows = []
    for sequence, own, numbers in zip(sequences, stops, runs(map(len, stops)), strict=True):
        by_task: dict[int, set[int]] = defaultdict(set)
        for stop, number in zip(own, numbers, strict=True):
            by_task[stop.task].add(number)
        for task, steps in sequence.steps.items():
            rows += [(step + 1, position, by_task[task]) for position, step in enumerate(steps, start=1)]
    if not rows:
        return {}
    width = max(position for _, position, _ in rows)
    allowed = [
        [{mode + 1 for mode in modes} for modes in changeover.steps] + [{0}] * (width - len(changeover.steps))
        for sequence in sequences
        for changeover in sequence.changeovers
    ]
    data = columns("step_task step_position step_stops", rows)
    return {"STEP": index_set(len(rows)), **data, "step_choices": Grid(allowed or [[{0}] * width])}
