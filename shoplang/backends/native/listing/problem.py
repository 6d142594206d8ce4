"""All that the workers share: the tables, empty books, and the facts that steer a search."""

import numpy as np

from shoplang.backends.native.listing import tables as layouts
from shoplang.backends.native.listing.bookings import clear
from shoplang.backends.native.listing.ladders import counts
from shoplang.backends.native.listing.packing import Packer, measures_of
from shoplang.backends.native.listing.precedence import Precedence, in_order, later_jobs, precedence_of
from shoplang.backends.native.listing.tables import (
    BROKEN,
    FIRST_RANK,
    MACHINE,
    NONE,
    POOL,
    STOCK,
    Books,
    Draft,
    Rows,
    blank,
    record,
    rows_of,
)
from shoplang.core.model import ABSENT, Core, Kind
from shoplang.core.profile import FOREVER
from shoplang.core.symmetry import Symmetry
from shoplang.kernels.arrays import Floats, Ints, ints

_LARGEST_TOTAL = 2.0**62
_MOST_JOB_WORK = 2e6
"""Whole jobs are moved if the jobs times the tasks are at most this many."""


class Problem:
    def __init__(self, core: Core, precedence: Precedence, jobs_after: list[list[int]] | None) -> None:
        packer = Packer(core, precedence)
        self.core, self.jobs_after, self.ladders = core, jobs_after, packer.ladders
        self.tables = packer.tables()
        self.nogoods = rows_of(layouts.NOGOOD, packer.nogoods)
        self.order, self.owners = ints(precedence.order), ints(packer.owners)
        self.heads = _heads(core, packer)
        self._set_filling(packer.shared)
        self.modes = self._first_modes()
        tasks, modes = self.tables.tasks, self.tables.modes
        self.dues: Floats = self.tables.jobs["due"].astype(float)
        self.weights: Floats = np.array([job.weight for job in core.jobs], float)
        lengths = np.zeros(len(tasks))
        performed = self.order[self.modes[self.order] != ABSENT]
        lengths[performed] = modes["length"][tasks["modes"][performed] + self.modes[performed]]
        done = np.cumsum(lengths)
        self.work_after: Floats = done[ints(job.tasks.stop - 1 for job in core.jobs)[tasks["job"]]] - done
        """For each task, the work of those after it in its job."""
        self.mean_length = float(lengths[lengths > 0].mean()) if lengths.any() else 1.0
        self.has_aims = bool((tasks["aim"] != NONE).any())
        self.has_choices = bool((tasks["options_end"] - tasks["options"] > 1).any())
        self.moves_jobs = self._suits_whole_jobs()
        for twins in Symmetry(core).jobs if self.moves_jobs else ():
            for job in twins.jobs:
                tasks["twin"][core.jobs[job].tasks] = core.jobs[twins.jobs[0]].tasks

    def books(self) -> Books:
        heads, core = self.heads.copy(), self.core
        machines = heads["kind"] == MACHINE
        slots = blank(layouts.SLOT, int(heads["end"][machines].max(initial=0)))
        levels = blank(layouts.LEVEL, int(heads["end"][~machines].max(initial=0)))
        first = heads["first"][machines]
        slots["start"][first], slots["task"][first], slots["leave"][first] = NONE, NONE, heads["families"][machines]
        for sequence in core.sequences:
            slots[heads[sequence.resource]["first"]]["end"] = sequence.ready
        levels[heads["first"][~machines]] = NONE, 0, NONE
        books = Books(heads, slots, levels, self._measures(), record(layouts.PEAKS))
        clear(books)
        return books

    def draft(self) -> Draft:
        places = blank(layouts.PLACE, len(self.core.tasks) + 1)
        places["mode"][:-1], places["machine"], places["cause"] = self.modes, NONE, NONE
        places["position"][self.order] = np.arange(len(self.order))
        return Draft(self.order.copy(), places)

    def by_job(self, keys: Floats) -> Ints:
        """A list of whole jobs, by least key as far as lags allow."""
        assert self.jobs_after is not None
        ranks = np.argsort(ints(in_order(self.jobs_after, keys.tolist()) or ()))
        return self.order[np.argsort(ranks[self.tables.tasks["job"][self.order]], kind="stable")]

    def may_overflow(self) -> bool:
        """Whether a total might not fit a machine word, were the tasks done one by one after the last fixed time."""
        tables, terms = self.tables, self.tables.terms
        fixed = [tables.tasks["release"], tables.modes["release"], np.abs(self.dues[self.dues < FOREVER])]
        span = max(float(times.max(initial=0)) for times in fixed)
        each = float(tables.modes["length"].max(initial=0)) + float(tables.changeovers["gap"].max())
        span += len(self.order) * each + np.abs(tables.lags["gap"]).sum(dtype=float)
        factor = sum(terms[name].sum(dtype=float) for name in ("completion", "tardiness", "earliness"))
        factor += sum(measure.makespan + measure.max_tardiness for _, measure in measures_of(self.core))
        return bool(8 * span * max(factor, 8) > _LARGEST_TOTAL)

    def _suits_whole_jobs(self) -> bool:
        """Whether moving whole jobs is worth a try: for a sum over jobs of several tasks, none of which should wait."""
        jobs = len(self.core.jobs)
        if self.jobs_after is None or self.has_aims or not self.core.objective[0].jobs:
            return False
        return jobs > 1 and 1.5 * jobs <= len(self.order) <= _MOST_JOB_WORK / jobs

    def _measures(self) -> Rows:
        core = self.core
        measures = blank(layouts.MEASURE, FIRST_RANK + len(core.objective) + len(core.caps))
        limits = [FOREVER] * len(core.objective) + [min(cap.most, FOREVER) for cap in core.caps]
        for (index, measure), limit in zip(measures_of(core), limits, strict=True):
            row = measures[index]
            row["constant"], row["limit"], row["counts"] = measure.constant, limit, limit < FOREVER and counts(measure)
            row["makespan"], row["max_tardiness"] = measure.makespan, measure.max_tardiness
        measures[BROKEN]["counts"] = True
        return measures

    def _set_filling(self, shared: set[int]) -> None:
        """Steps come in the order of their machine's tasks, and a shared order is that of the list, so such machines
        never fill gaps. Others always do if pinned tasks or steps, which are out of time's order, use them."""
        core, heads, tasks = self.core, self.heads, self.tables.tasks
        heads["may_fill"] = heads["kind"] == MACHINE
        heads["may_fill"][[each.resource for each in core.sequences if each.resource in shared]] = False
        heads["may_fill"][[machine for each in core.shared_orders for machine in each.machines]] = False
        heads["must_fill"][list(shared)] = True
        for task in self.order[tasks["latest_start"][self.order] < FOREVER].tolist():
            uses = {resource for mode in core.tasks[task].modes for resource, _ in mode.uses}
            machines = [resource for resource in uses if core.resources[resource].capacity is None]
            if heads["may_fill"][machines].all():
                heads["must_fill"][machines], tasks[task]["leads"] = True, True
        heads["must_fill"] &= heads["may_fill"]
        heads["fills"] = heads["must_fill"]

    def _first_modes(self) -> Ints:
        """Each task's first option or, where there are several, the one that keeps the loads most even."""
        tasks, cells, modes = self.tables.tasks, self.tables.cells, self.tables.modes
        counts = tasks["options_end"] - tasks["options"]
        chosen = np.full(len(tasks), ABSENT)
        chosen[counts > 0] = cells[tasks["options"][counts > 0]]
        loads = [0] * (len(self.heads) + 1)
        machines, lengths = modes["machine"].tolist(), modes["length"].tolist()
        for task in np.nonzero(counts > 1)[0].tolist():
            if self.core.tasks[task].kind is Kind.OPERATION:
                row = tasks[task]
                options = (cells[row["options"] : row["options_end"]] + row["modes"]).tolist()
                best = min(options, key=lambda at: loads[machines[at]] + lengths[at])
                loads[machines[best]] += lengths[best]
                chosen[task] = best - row["modes"]
        return chosen


def problem_of(core: Core) -> Problem | None:
    """`None` for a model that no list can stand for."""
    precedence = precedence_of(core)
    if precedence is None or not precedence.order or any(not task.modes and not task.optional for task in core.tasks):
        return None
    jobs_after = later_jobs(core, precedence)
    if core.shared_orders and jobs_after is None:
        return None
    try:
        problem = Problem(core, precedence, jobs_after)
        problem.books()
    except OverflowError:
        return None
    return None if problem.may_overflow() else problem


def _heads(core: Core, packer: Packer) -> Rows:
    """Their `end` is that of the room that they need."""
    heads = blank(layouts.HEAD, len(packer.demands))
    heads["profile"], heads["most"] = NONE, FOREVER
    profiles = [resource.capacity for resource in core.resources] + [stock.level for stock in core.stocks]
    number = len(core.calendars)
    for index, profile in enumerate(profiles):
        if profile is not None:
            head = heads[index]
            head["kind"], head["capacity"] = POOL if index < len(core.resources) else STOCK, profile.values[0]
            head["profile"] = NONE if profile.is_constant else number
            number += 1
    for index, stock in enumerate(core.stocks, len(core.resources)):
        heads[index]["most"] = FOREVER if stock.most is None else stock.most
    for sequence, table, families in zip(core.sequences, packer.successions, packer.families, strict=True):
        head = heads[sequence.resource]
        head["table"], head["families"], head["stepped"] = table, len(families), any(sequence.steps.values())
    demands, machines = ints(packer.demands), heads["kind"] == MACHINE
    for chosen, sizes in ((machines, demands[machines] + 1), (~machines, 2 * demands[~machines] + 3)):
        heads["end"][chosen] = np.cumsum(sizes)
        heads["first"][chosen] = heads["end"][chosen] - sizes
    return heads
