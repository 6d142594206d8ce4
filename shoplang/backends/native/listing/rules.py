"""The dispatch rules, as keys for the dispatcher."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shoplang.backends.native.listing.dispatching import ARRIVAL, CLERK, MOST_LOOKED_AT, QUEUE, RANKING, Desk
from shoplang.backends.native.listing.heaps import ENTRY, HEAP
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.tables import NONE, Rows, blank, record
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Floats

LOOK_AHEAD = 2.0
"""The apparent tardiness cost of a task falls by a factor of e for this many mean lengths of slack."""
_LEAD_TIME = 2.0
"""It allows for this many times the work that comes after the task, since that will queue too."""


class Facts(NamedTuple):
    """For each mode of each task."""

    length: Floats
    work_after: Floats
    due: Floats
    weight: Floats


RULES: dict[str, Callable[[Facts], Floats]] = {
    "edd": lambda facts: facts.due,
    "fifo": lambda facts: np.zeros_like(facts.length),
    "spt": lambda facts: facts.length,
    "wspt": lambda facts: facts.length / facts.weight,
    "atc": lambda facts: np.log((facts.length + 1e-9) / facts.weight),
    "mwkr": lambda facts: -facts.length - facts.work_after,
}
NEAREST = "nearest"
"""The least changeover first, and then the earliest due date."""


def desk_for(problem: Problem, rule: str, places: Rows) -> Desk:
    """A dispatcher that is about to place its first task."""
    tasks, owners = problem.tables.tasks, problem.owners
    jobs = tasks["job"][owners]
    length = problem.tables.modes["length"].astype(float)
    dues = _dues(problem)
    facts = Facts(length, problem.work_after[owners], dues[jobs], np.maximum(problem.weights[jobs], 1e-9))
    clerk, rankings = record(CLERK), blank(RANKING, len(owners))
    clerk["by_arrival"], clerk["by_changeover"] = rule == "fifo", rule == NEAREST
    rankings["key"] = RULES["edd" if rule == NEAREST else rule](facts)
    if rule == "atc":
        clerk["fade"] = 1 / (LOOK_AHEAD * problem.mean_length)
        urgent = facts.due - length - _LEAD_TIME * facts.work_after
        rankings["urgent"] = np.maximum(urgent, 0) if (dues < FOREVER).any() else 0
    rankings[tasks["latest_start"][owners] < FOREVER] = 0, ARRIVAL / 2
    desk = _empty_desk(problem, clerk, rankings)
    _announce_first_tasks(problem, desk, places)
    return desk


def _dues(problem: Problem) -> Floats:
    """A job is due by its due date, and early enough for each of its tasks to meet its deadline."""
    tasks, dues = problem.tables.tasks, problem.dues.copy()
    bound = tasks["deadline"] < min(problem.core.horizon, FOREVER)
    np.minimum.at(dues, tasks["job"][bound], (tasks["deadline"] + problem.work_after)[bound])
    return dues


def _empty_desk(problem: Problem, clerk: np.void, rankings: Rows) -> Desk:
    tables = problem.tables
    queues = blank(QUEUE, len(problem.heads) + 1)
    queues["wake"] = FOREVER
    sizes = np.repeat(np.bincount(tables.modes["machine"], minlength=len(queues)) + 1, 2)
    heaps = blank(HEAP, len(sizes) + 1)
    heaps["first"][1:] = np.cumsum(sizes)
    entries = blank(ENTRY, int(sizes.sum()) + len(tables.tasks) + len(tables.modes) + len(queues) + 2)
    waiting = tables.tasks["earlier_end"] - tables.tasks["earlier"]
    return Desk(clerk, queues, heaps, entries, rankings, waiting, blank(ENTRY, MOST_LOOKED_AT))


def _announce_first_tasks(problem: Problem, desk: Desk, places: Rows) -> None:
    """Entries in sorted order are a heap."""
    first = np.sort(problem.order[desk.waiting[problem.order] == 0])
    tasks = problem.tables.tasks[first]
    times = np.where(tasks["leads"], NONE, np.maximum(tasks["release"], places["hold"][first]))
    by_time = np.argsort(times, kind="stable")
    events = desk.entries[desk.heaps[-1]["first"] :][: len(first)]
    events["time"], events["item"], events["mode"], events["key"] = times[by_time], first[by_time], NONE, ARRIVAL
    desk.heaps[-1]["size"] = len(first)
