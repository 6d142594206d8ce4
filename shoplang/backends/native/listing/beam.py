"""Beam search, after Ohayon (1989): lists grow by a task at a time, and only those that have cost least so far go on.

What a list has cost is what its jobs would if none of them had to wait again.
"""

from typing import NamedTuple

import numpy as np

from shoplang.backends.native.listing.bookings import clear
from shoplang.backends.native.listing.decoding import decode, pick_mode, try_out
from shoplang.backends.native.listing.dispatching import strain_of
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.tables import NONE, Books, Draft, Row, Rows, Tables
from shoplang.core.model import ABSENT, JobTerm
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Floats, Ints, filled
from shoplang.kernels.units import entry, inlined

MOST_TASKS = 5000
"""Each level decodes every list, so the work grows with the square of the tasks."""
_WIDEST, _WORK = 50, 3e7


class Growth(NamedTuple):
    """For each list and each task of the model's own list, what comes of placing that task next."""

    ends: Ints
    """`NONE` if it cannot be next."""
    modes: Ints
    strains: Ints
    charges: Floats


@entry
def grow(
    tables: Tables, books: Books, draft: Draft, first: Draft, orders: Ints, modes: Ints, size: int, growth: Growth
) -> None:
    for state in range(len(orders)):
        _grow_one(tables, books, draft, first, orders[state], modes[state], size, growth, state)


@inlined
def _grow_one(
    tables: Tables,
    books: Books,
    draft: Draft,
    first: Draft,
    order: Ints,
    modes: Ints,
    size: int,
    growth: Growth,
    at: int,
) -> None:
    places = draft.places
    for index in range(len(first.order)):
        places[first.order[index]] = first.places[first.order[index]]
        places[first.order[index]]["position"] = FOREVER
    for position in range(size):
        task = draft.order[position] = order[position]
        places[task]["mode"], places[task]["position"] = modes[position], position
    clear(books)
    decode(tables, books, draft, 0, size, False)
    for index in range(len(first.order)):
        task = first.order[index]
        place, end, strain, charges = places[task], NONE, 0, 0.0
        if _is_next(tables.tasks[task], tables.cells, places, task):
            end = 0
            if place["mode"] != ABSENT:
                pick_mode(tables, books, places, task)
                charges = try_out(tables, books, places, task)
                end, strain = place["end"], strain_of(tables, books.measures, tables.tasks[task], place)
        growth.ends[at, index], growth.modes[at, index] = end, place["mode"]
        growth.strains[at, index], growth.charges[at, index] = strain, charges


@inlined
def _is_next(row: Row, cells: Ints, places: Rows, task: int) -> bool:
    for cell in range(row["earlier"], row["earlier_end"]):
        if places[cells[cell]]["position"] == FOREVER:
            return False
    return bool(places[task]["position"] == FOREVER)


class Beam:
    """`first` gives the modes, of which the decoder changes only those that no rule tells apart."""

    def __init__(self, problem: Problem, books: Books, first: Draft) -> None:
        self.problem, self.books, self.first, self.size = problem, books, first, 0
        count, core = len(first.order), problem.core
        self.width = int(min(max(_WORK / count**2, 1), _WIDEST))
        self.orders, self.modes, self.costs = filled((1, count)), filled((1, count)), np.zeros(1)
        self.measure = core.objective[0]
        self.terms = np.array([self.measure.jobs.get(job, JobTerm()) for job in range(len(core.jobs))], float)
        self.jobs = problem.tables.tasks["job"][first.order]
        self.work_after, self.least_charges = problem.work_after[first.order], self._least_charges()
        self.job_ends = np.zeros((1, len(core.jobs)))
        np.maximum.at(self.job_ends[0], self.jobs, self._unhindered_ends())
        self._draft = problem.draft()

    def step(self) -> None:
        shape = self.orders.shape
        growth = Growth(filled(shape), filled(shape), filled(shape), np.zeros(shape))
        grow(self.problem.tables, self.books, self._draft, self.first, self.orders, self.modes, self.size, growth)
        states, tasks = next_ones = np.nonzero(growth.ends != NONE)
        ends, jobs = growth.ends[next_ones], self.jobs[tasks]
        old = self.job_ends[states, jobs]
        new = np.maximum(old, ends + self.work_after[tasks])
        costs = self.costs[states] + growth.charges[next_ones] - self.least_charges[tasks]
        costs += self._job_costs(states, jobs, new) - self._job_costs(states, jobs, old)
        waits = self.problem.tables.tasks["leads"][self.first.order[tasks]] == 0
        kept = np.lexsort((ends, costs, waits, growth.strains[next_ones]))[: self.width]
        states, tasks = states[kept], tasks[kept]
        self.orders, self.modes, self.job_ends = self.orders[states], self.modes[states], self.job_ends[states]
        self.orders[:, self.size], self.modes[:, self.size] = self.first.order[tasks], growth.modes[states, tasks]
        self.costs, self.job_ends[np.arange(len(kept)), jobs[kept]] = costs[kept], new[kept]
        self.size += 1

    def drafts(self) -> list[Draft]:
        """The whole lists, once there are no more steps to take."""
        drafts = []
        for order, modes in zip(self.orders, self.modes, strict=True):
            places = self.first.places.copy()
            places["mode"][order], places["position"][order] = modes, np.arange(len(order))
            drafts.append(Draft(order, places))
        return drafts

    def _job_costs(self, states: Ints, jobs: Ints, ends: Floats) -> Floats:
        """Earliness is left out, as a list never waits."""
        completion, tardiness, _, late = self.terms[jobs].T
        lateness = np.maximum(ends - self.problem.dues[jobs], 0)
        makespan = np.maximum(self.job_ends.max(axis=1)[states], ends)
        worst = np.maximum((self.job_ends - self.problem.dues).max(axis=1)[states], lateness)
        peaks = self.measure.makespan * makespan + self.measure.max_tardiness * worst
        costs: Floats = completion * ends + tardiness * lateness + late * (lateness > 0) + peaks
        return costs

    def _unhindered_ends(self) -> Floats:
        tables, order = self.problem.tables, self.first.order
        modes, tasks = self.first.places["mode"][order], tables.tasks[order]
        lengths = np.zeros(len(order))
        lengths[modes != ABSENT] = tables.modes["length"][(tasks["modes"] + modes)[modes != ABSENT]]
        ends: Floats = tasks["release"] + lengths + self.work_after
        return ends

    def _least_charges(self) -> Floats:
        """What every list pays for a task sooner or later, and so must not count against those that have placed it."""
        order = self.first.order.tolist()
        return np.array([min(self.measure.modes.get(task, ()), default=0) for task in order], float)
