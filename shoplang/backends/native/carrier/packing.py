"""Recognising a line with one vehicle in Core, and its arrays."""

from typing import NamedTuple

import numpy as np

from shoplang.core.model import FORBIDDEN, Core, Job, Mode, Sequence
from shoplang.kernels.arrays import Ints, filled, ints

NONE = -1
SOURCE, TARGET, LENGTH, LEAST, MOST, FIRST_TRIP, WORK = range(7)
"""Columns of a step: one move of one kind of job. `LEAST` and `MOST` bound the time from the start of the job's
previous move to this one's, and `WORK` is the least time that the step stands for."""

NO_TOP = 2**28
"""Times are kept in 32 bits, and all are below this."""
_MOST_STEPS, _MOST_MACHINES, _MOST_MOVES = 800, 30, 4000


class Route(NamedTuple):
    """Jobs that are alike. `modes` are those of their tasks: operations and moves in turn."""

    modes: tuple[Mode, ...]
    jobs: list[int]


class Cell(NamedTuple):
    steps: Ints
    trips: Ints
    """From the end of one step to the start of another."""
    first_step: Ints
    """By route, and then one past the last."""
    counts: Ints
    """The jobs of each route."""
    machines: int

    @staticmethod
    def of_one_move() -> "Cell":
        return Cell(np.array([[NONE, NONE, 1, 0, NO_TOP, 0, 1]]), filled((1, 1)), ints([0, 1]), ints([1]), 1)


def routes_of(core: Core) -> list[Route] | None:
    """`None` unless the model is such a line, with the makespan as its only goal."""
    if core.nogoods or core.stocks or core.caps or core.calendars or core.shared_orders:
        return None
    if len(core.objective) > 1 or not core.objective[0].is_makespan or not 3 <= len(core.tasks) <= 2 * _MOST_MOVES:
        return None
    if any(len(t.modes) != 1 or t.optional or t.pinned or t.release or t.deadline is not None for t in core.tasks):
        return None
    routes: dict[tuple[Mode, ...], list[int]] = {}
    for number, job in enumerate(core.jobs):
        routes.setdefault(tuple(core.tasks[task].modes[0] for task in job.tasks), []).append(number)
    if not all(_is_a_route(core, modes) for modes in routes) or sum(map(len, routes)) > 2 * _MOST_STEPS:
        return None
    vehicles = {mode.uses[0][0] for modes in routes for mode in modes[1::2]}
    machines = {mode.uses[0][0] for modes in routes for mode in modes[2:-1:2]}
    if len(vehicles) > 1 or vehicles & machines or len(machines) > _MOST_MACHINES:
        return None
    lags = {(lag.before, lag.after, lag.gap, lag.from_end, lag.to_end, lag.when) for lag in core.lags}
    if lags != {lag for job in core.jobs for lag in _lags_without_waits(core, job)}:
        return None
    moves = {mode for modes in routes for mode in modes[1::2]}
    turnaround = 2 * min(move.least for move in moves)
    fits = all(
        _is_covered(each, turnaround) if each.resource in machines else not each.steps for each in core.sequences
    )
    fits = fits and all(_trip(core, before, move) != FORBIDDEN for before in (None, *moves) for move in moves)
    widest = max((each.gap for sequence in core.sequences for each in sequence.changeovers), default=0)
    fits = fits and sum(task.modes[0].least + widest for task in core.tasks) < NO_TOP
    return [Route(*route) for route in routes.items()] if fits else None


def cell_of(core: Core, routes: list[Route]) -> Cell:
    machines: dict[int, int] = {}

    def machine(mode: Mode) -> int:
        return machines.setdefault(mode.uses[0][0], len(machines)) if mode.uses else NONE

    rows, moves = [], [move for route in routes for move in route.modes[1::2]]
    for modes, _ in routes:
        for at in range(1, len(modes), 2):
            stay, move, arrival = modes[at - 1], modes[at], modes[at - 2].least if at > 1 else 0
            most = NO_TOP if stay.most is None or at == 1 else min(NO_TOP, arrival + stay.most)
            bounds = arrival + stay.least, most, _trip(core, None, move)
            rows.append((machine(stay), machine(modes[at + 1]), move.least, *bounds, move.least + stay.least))
    trips = np.array([[_trip(core, one, other) for other in moves] for one in moves], np.int64)
    first_step = np.cumsum([0, *(len(route.modes) // 2 for route in routes)])
    return Cell(np.array(rows, np.int64), trips, first_step, ints(len(route.jobs) for route in routes), len(machines))


def has_every_plan(core: Core, routes: list[Route], cell: Cell) -> bool:
    """Whether the orders that the beam looks at include an optimal one.

    It puts no job on a machine at the instant that another leaves, which only a setup rules out. And it takes the
    direct trip to a job as the quickest way there.
    """
    cleared = {
        each.resource for each in core.sequences if all(each.changeovers[at].gap for row in each.table for at in row)
    }
    lengths = cell.steps[:, LENGTH]
    detours = (cell.trips[:, [via]] + lengths[via] + cell.trips[via] for via in range(len(lengths)))
    machines = {mode.uses[0][0] for modes, _ in routes for mode in modes[2:-1:2]}
    return machines <= cleared and all((cell.trips <= detour).all() for detour in detours)


def _is_a_route(core: Core, modes: tuple[Mode, ...]) -> bool:
    """It starts and ends at stations that take no time and have room for all."""
    if len(modes) < 3 or len(modes) % 2 == 0 or any(mode.release for mode in modes):
        return False
    return (
        not any(station.least or station.uses for station in (modes[0], modes[-1]))
        and all(len(mode.uses) == 1 and core.resources[mode.uses[0][0]].capacity is None for mode in modes[1:-1])
        and all(move.least == move.most != 0 for move in modes[1::2])
    )


def _lags_without_waits(core: Core, job: Job) -> list[tuple[object, ...]]:
    lags: list[tuple[object, ...]] = [(task, task + 1, 0, True, False, ()) for task in job.tasks[:-1]]
    return lags + [(move + 1, move - 1, -core.tasks[move].modes[0].least, False, True, ()) for move in job.tasks[1::2]]


def _is_covered(sequence: Sequence, turnaround: int) -> bool:
    """Whether a machine's setups are over by the time that the vehicle can have taken one job and brought the next."""
    gaps = [changeover.gap for changeover in sequence.changeovers]
    is_open = not sequence.steps and all(FORBIDDEN not in row for row in (sequence.first, *sequence.table))
    return is_open and max(gaps) <= turnaround and not any(gaps[number] for number in sequence.first)


def _trip(core: Core, before: Mode | None, move: Mode) -> int:
    if not move.visits:
        return 0
    sequence = core.sequences[move.visits[0].sequence]
    row = sequence.first if before is None else sequence.table[before.visits[0].leave]
    number = row[move.visits[0].enter]
    return FORBIDDEN if number == FORBIDDEN else sequence.changeovers[number].gap
