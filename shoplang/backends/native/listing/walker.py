"""One worker's lists: the one that it stands on, and its best."""

import numpy as np

from shoplang.backends.native.listing import energy
from shoplang.backends.native.listing.annealing import STATE, TO_KEEP, TO_SORT, Walk, anneal
from shoplang.backends.native.listing.moves import HAND, Mover
from shoplang.backends.native.listing.packing import measures_of
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.tables import FIRST_RANK, MACHINE, NONE, PLAIN_ROW, Draft, record
from shoplang.core.evaluate import changeovers_of
from shoplang.core.model import ABSENT, Solution
from shoplang.kernels.arrays import Floats, Ints, filled

_JOB_ALLOWANCE = 10.0
"""How many usual steps the later jobs of a list may win back from a move of a whole job."""


class Walker:
    def __init__(self, problem: Problem, chance: Ints) -> None:
        self.problem, self.books = problem, problem.books()
        self.grains = [energy.grain_of(problem, measure) for _, measure in measures_of(problem.core)]
        self.walk = _walk(problem, chance)
        self.draft, self.state = self.walk.mover.draft, self.walk.state
        self.focus(0)

    def focus(self, rank: int) -> None:
        energy.focus(self.problem, self.books, self.grains, rank, self.walk.value)

    def value(self) -> tuple[int, ...] | None:
        return tuple(self.walk.value.tolist()) if self.state["found"] else None

    def standing(self) -> tuple[float, ...]:
        """How good the list that it stands on is: how far over its limits, and then its objective."""
        measures, ranks = self.books.measures, slice(FIRST_RANK, FIRST_RANK + len(self.walk.value))
        excess = np.maximum(measures["kept"] - measures["limit"], 0) * measures["usual_price"]
        excess[ranks] = 0
        return (float(excess.sum()), *measures["kept"][ranks].tolist())

    def mended_draft(self) -> Draft:
        """The model's own list, with modes that keep the nogoods as far as they can. It is no result of the search."""
        if len(self.problem.nogoods):
            self.state["mends"] = True
            self.stand_on(self.problem.draft(), sorts=False)
            self.state["mends"] = self.state["found"] = False
        return Draft(self.draft.order.copy(), self.draft.places.copy())

    def stand_on(self, draft: Draft, by_job: bool = False, sorts: bool = True, picks_modes: bool = False) -> None:
        """Decode a list whose places have times, and stand on it. With `by_job`, its jobs are put in order of time."""
        self.draft.order[:], self.draft.places[:] = draft
        self.state["picks_modes"] = picks_modes
        self._take_up(TO_SORT if sorts else TO_KEEP, by_job or bool(self.problem.core.shared_orders), regroups=True)

    def stand_on_best(self, by_job: bool = False) -> None:
        """Or, with no list that keeps every rule yet, on the one that it stands on."""
        found = self.state["found"]
        was_by_job = self.state["best_by_job"] if found else self.walk.mover.hand["by_job"]
        by_job = by_job or bool(self.problem.core.shared_orders)
        self.draft.order[:], self.draft.places[:] = self.walk.best if found else self.walk.kept
        self.state["picks_modes"] = by_job and not was_by_job and self.problem.has_choices
        self._take_up(TO_SORT if was_by_job else TO_KEEP, by_job, regroups=not was_by_job)

    def anneal(self, iterations: int, temperature: float) -> None:
        state, by_job = self.state, self.walk.mover.hand["by_job"]
        state["temperature"], state["picks_modes"] = temperature, by_job and self.problem.has_choices
        state["allowance"] = _JOB_ALLOWANCE * self.grains[0].usual if by_job else 0.0
        anneal(self.problem.tables, self.books, self.walk, iterations)

    def draft_of(self, solution: Solution) -> Draft:
        draft, tasks = self.problem.draft(), self.problem.tables.tasks
        places = draft.places[:-1]
        places["mode"], places["changeover"] = solution.modes, PLAIN_ROW
        performed = places["mode"] != ABSENT
        places["start"], places["end"] = np.where(performed, solution.starts, 0), np.where(performed, solution.ends, 0)
        places["hold"] = np.where(tasks["aim"] != NONE, places["start"], 0)
        return draft

    def best(self) -> Solution:
        core, (order, places) = self.problem.core, self.walk.best
        modes = np.full(len(core.tasks), ABSENT)
        modes[order] = places["mode"][order]
        chosen, orders = modes.tolist(), [list[int]() for _ in core.sequences]
        for task in order[np.lexsort((places["end"][order], places["start"][order]))].tolist() if orders else ():
            for visit in () if chosen[task] == ABSENT else core.tasks[task].modes[chosen[task]].visits:
                orders[visit.sequence].append(task)
        solution = Solution(chosen, places["start"][:-1].tolist(), places["end"][:-1].tolist(), orders)
        for index, sequence in enumerate(core.sequences):  # the place of a step that does not happen is stale
            for task, changeover in changeovers_of(core, solution, index) if sequence.steps else ():
                for step, allowed in zip(sequence.steps[task], sequence.changeovers[changeover].steps, strict=False):
                    chosen[step] = ABSENT if ABSENT in allowed else int(places[step]["mode"])
        return solution

    def _take_up(self, order_is: int, by_job: bool, regroups: bool) -> None:
        heads, (order, places) = self.books.heads, self.draft
        if by_job and regroups:
            order[:] = self.problem.by_job(self._job_times())
            places["position"][order] = np.arange(len(order))
        heads["fills"] = heads["may_fill" if by_job else "must_fill"]
        self.walk.mover.hand["by_job"], self.state["order_is"] = by_job, order_is
        anneal(self.problem.tables, self.books, self.walk, 0)

    def _job_times(self) -> Floats:
        """The mean of the ends of each job's tasks, each counting by its length."""
        order, count = self.draft.order, len(self.problem.core.jobs)
        places, jobs = self.draft.places[order], self.problem.tables.tasks["job"][order]
        lengths = places["end"] - places["start"] + 1e-6
        times: Floats = np.bincount(jobs, lengths * places["end"], count) / (np.bincount(jobs, lengths, count) + 1e-9)
        return times


def _walk(problem: Problem, chance: Ints) -> Walk:
    core = problem.core
    size = max(len(core.tasks), len(core.jobs)) + 1
    hand, state = record(HAND), record(STATE)
    hand["reach"] = 4 * len(problem.heads) + 8
    state["blind_share"] = 0.0 if _is_convex(problem) else 0.5
    mover = Mover(hand, problem.draft(), problem.nogoods, filled(size), filled(size), chance)
    value = filled(len(core.objective))
    return Walk(state, mover, problem.draft(), problem.draft(), value, problem.books(), np.zeros(size), filled(size))


def _is_convex(problem: Problem) -> bool:
    """Whether times follow from machines and lags alone, and the energy is convex in them and never falls."""
    core, tables = problem.core, problem.tables
    plain = (problem.heads["kind"] == MACHINE).all() and not (problem.heads["must_fill"].any() or core.calendars)
    simple = not (core.caps or problem.has_aims or tables.terms["late"].any() or tables.lags["to_end"].any())
    return bool(plain and simple and all(len(job.last) == 1 for job in core.jobs))
