"""One worker's lists: the one that it stands on, and its best."""

from enum import IntEnum

import numpy as np

from shoplang.backends.native.listing import energy
from shoplang.backends.native.listing.annealing import STATE, TO_KEEP, TO_SORT, Walk, anneal
from shoplang.backends.native.listing.moves import HAND, Mover
from shoplang.backends.native.listing.nogoods import MENDING, Ties
from shoplang.backends.native.listing.packing import measures_of
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.tables import FIRST_RANK, MACHINE, NONE, PLAIN_ROW, Draft, record
from shoplang.core.evaluate import changeovers_of
from shoplang.core.model import ABSENT, FORBIDDEN, Solution
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Floats, Ints, filled

_SPLIT_SHARE = 0.5
_ALLOWANCE = 10.0
"""How many usual steps the later jobs of a list may win back from a move of a whole job."""


class Style(IntEnum):
    """How a list is laid out and decoded."""

    BY_TIME = 0
    """Tasks are in the order of their starts, and move one at a time."""
    BY_JOB = 1
    """Whole jobs move, and pass all machines in one order. The decoder picks their modes."""
    FILLING = 2
    """As `BY_JOB`, but a task may take an idle stretch before those of earlier jobs, and parts of jobs move too."""


class Walker:
    def __init__(self, problem: Problem, chance: Ints) -> None:
        self.problem, self.books = problem, problem.books()
        self.grains = [energy.grain_of(problem, measure) for _, measure in measures_of(problem.core)]
        self.walk = _walk(problem, chance)
        self.draft, self.state = self.walk.mover.draft, self.walk.state
        self.plainest = Style.FILLING if problem.core.shared_orders else Style.BY_TIME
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

    def stand_on(self, draft: Draft, sorts: bool = True, picks_modes: bool = False) -> None:
        """Decode a list whose places have times, and stand on it."""
        self.draft.order[:], self.draft.places[:] = draft
        self.state["picks_modes"] = picks_modes
        self._take_up(self.plainest, TO_SORT if sorts else TO_KEEP, regroups=True)

    def stand_on_jobs(self, jobs: Ints) -> None:
        """Stand on the list of these jobs, with the modes that the decoder picks."""
        order, places = self.draft
        order[:] = self.problem.by_job(np.argsort(jobs).astype(float))
        places["position"][order], self.state["picks_modes"] = np.arange(len(order)), True
        self._take_up(Style.BY_JOB, TO_KEEP, regroups=False)

    def stand_on_best(self, style: Style) -> None:
        """Or, with no list that keeps every rule yet, on the one that it stands on."""
        found = self.state["found"]
        old = Style(self.state["best_style" if found else "style"])
        self.draft.order[:], self.draft.places[:] = self.walk.best if found else self.walk.kept
        regroups = old is Style.BY_TIME or old > style
        self.state["picks_modes"] = regroups and style is not Style.BY_TIME
        self._take_up(style, TO_KEEP if old is Style.BY_TIME else TO_SORT, regroups)

    def anneal(self, iterations: int, temperature: float) -> None:
        problem, state, style = self.problem, self.state, Style(self.state["style"])
        state["temperature"], state["picks_modes"] = temperature, style is not Style.BY_TIME and problem.has_choices
        shifty = style is Style.FILLING or (style is Style.BY_JOB and (problem.has_choices or problem.core.sequences))
        state["allowance"] = _ALLOWANCE * self.grains[0].usual if shifty else 0.0
        anneal(problem.tables, self.books, self.walk, iterations)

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

    def _take_up(self, style: Style, order_is: int, regroups: bool) -> None:
        heads, hand, (order, places) = self.books.heads, self.walk.mover.hand, self.draft
        if regroups and style is not Style.BY_TIME:
            order[:] = self.problem.by_job(self.job_times())
            places["position"][order] = np.arange(len(order))
        heads["fills"] = heads["may_fill" if style is Style.FILLING else "must_fill"]
        splits = style is Style.FILLING and not self.problem.core.shared_orders
        hand["by_job"], hand["split_share"] = style is not Style.BY_TIME, _SPLIT_SHARE * splits
        self.state["style"], self.state["order_is"] = style, order_is
        anneal(self.problem.tables, self.books, self.walk, 0)

    def job_times(self) -> Floats:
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
    state["longest_gap"] = _longest_gap(problem)
    ties = Ties(record(MENDING), problem.nogoods, filled(size), filled(size))
    mover = Mover(hand, problem.draft(), ties, filled(size), filled(size), chance)
    value = filled(len(core.objective))
    return Walk(state, mover, problem.draft(), problem.draft(), value, problem.books(), np.zeros(size), filled(size))


def _longest_gap(problem: Problem) -> int:
    """How long after its end a task can hold up another: for ever, where a move may cost more than its times show."""
    core, tables = problem.core, problem.tables
    unseen = core.caps or core.stocks or any(each.max_tardiness for each in core.objective)
    changeovers = problem.heads["stepped"].any() or any(each.changeovers for each in core.objective)
    if unseen or changeovers or any(FORBIDDEN in row for each in core.sequences for row in each.table):
        return 3 * FOREVER
    return max(int(tables.changeovers["gap"].max()), int(tables.lags["gap"].max(initial=0)))


def _is_convex(problem: Problem) -> bool:
    """Whether times follow from machines and lags alone, and the energy is convex in them and never falls."""
    core, tables = problem.core, problem.tables
    plain = (problem.heads["kind"] == MACHINE).all() and not (problem.heads["must_fill"].any() or core.calendars)
    simple = not (core.caps or problem.has_aims or tables.terms["late"].any() or tables.lags["to_end"].any())
    return bool(plain and simple and all(len(job.last) == 1 for job in core.jobs))
