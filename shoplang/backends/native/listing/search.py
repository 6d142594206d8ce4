"""One worker's search, written as a story: each `yield` gives the iterations just used, and may hand control back.

The local search starts from the best dispatch rule, and then anneals in rounds. Each round is longer than the last,
so a small model is solved at once, and a round that takes a good part of the run is stretched to its end.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from shoplang.backends.native.listing.beam import Beam
from shoplang.backends.native.listing.bookings import clear
from shoplang.backends.native.listing.dispatching import dispatch
from shoplang.backends.native.listing.energy import Grain
from shoplang.backends.native.listing.lanes import LaneSearch, crews_of
from shoplang.backends.native.listing.permutations import Permutation, anneal_permutation, is_plain, permutation_of
from shoplang.backends.native.listing.problem import Problem
from shoplang.backends.native.listing.rules import NEAREST, RULES, desk_for
from shoplang.backends.native.listing.tables import NONE, Draft
from shoplang.backends.native.listing.walker import Style, Walker
from shoplang.core.model import Solution
from shoplang.core.profile import FOREVER
from shoplang.kernels.arrays import Ints
from shoplang.kernels.chance import generator

Story: TypeAlias = Iterator[int]


class Heat(NamedTuple):
    """The first and last temperatures of a stage, in steps of the rank being minimised, for each task that moves."""

    first: float
    last: float


LIST_HEAT, _POLISH_HEAT, _LANE_HEAT = Heat(1.5, 0.08), Heat(0.02, 0.003), Heat(0.25, 0.01)
_JOB_HEAT, _FILLING_HEAT, _AFTER_JOBS_HEAT = Heat(1.5, 0.1), Heat(0.15, 0.015), Heat(0.8, 0.05)
_FIRST_ROUND, _GROWTH = 4, 2
"""The first round has this many moves for each pair of tasks, and each later one this many times more."""
_STRETCH_FROM = 0.25
_TRIES = (0.4, 0.6, 0.3, 1.0, 0.4, 0.2, 0.6, 0.3, 1.5, 0.5, 0.4)
"""How warm each try at a permutation starts."""
_TRIAL_MOVES, _TRIAL_MARGIN = 100, 1.05
_AMPLE = 20
"""A stage that moves n things starts cooler if it has fewer than this many times n ** 1.5 moves."""
_LEAN_SPEED, _REPORTS = 8, 24
"""Lanes and permutations make this many moves for one of a list. Lanes are decoded this often in a stage."""
_TOUR_MOVES, _MOST_TOUR_MOVES = 300, 10**7
_MOST_WORK, _LANE_WORK = 400_000, 4
"""A call ends after about this many tasks were timed. Else as many moves as lanes make in a slice would take seconds
in the stage that follows them."""


class ListSearch:
    """For `setups`, the problem has the changeover time as a rank before the model's own."""

    rules_until = 1.0
    """Once there is a plan, no further dispatch rule is tried after this share of the run."""

    def __init__(self, problem: Problem, method: str | None, seed: int, worker: int) -> None:
        self.problem, self.method = problem, method
        self.walker = Walker(problem, generator(seed, worker))
        self.crews = crews_of(problem)
        self.done, self.searches = False, method in (None, "local")
        self.allowed, self.progress, self.work = 0, 0.0, 0
        self.offered: Solution | None = None
        self.story = self._local() if self.searches else self._baseline()

    def advance(self, iterations: int, progress: float) -> None:
        self.allowed, self.progress, self.work = iterations, progress, 0
        while self.allowed > 0 and not self.done and self.work < _MOST_WORK:
            self.allowed -= next(self.story)

    def value(self) -> tuple[int, ...] | None:
        value = self.walker.value() if self.searches or self.done else None
        return value and value[self.method == "setups" :]

    def best(self) -> Solution:
        return self.walker.best()

    def adopt(self, solution: Solution) -> None:
        """It is taken up between two stages, so that workers do not all follow whichever cools first."""
        if self.searches:
            self.offered = solution

    def _baseline(self) -> Story:
        first = self.walker.mended_draft()
        if self.method == "beam":
            yield from self._beam(first)
        else:
            yield from self._dispatch(first, NEAREST if self.method == "setups" else str(self.method))
        if self.method == "setups" and self.problem.core.objective[0].changeovers:
            yield from self._first_rank(min(_TOUR_MOVES * len(first.order), _MOST_TOUR_MOVES), 0.8, 1.0)
        self.done = True
        yield 1

    def _beam(self, first: Draft) -> Story:
        walker = self.walker
        beam = Beam(self.problem, walker.books, first)
        while beam.size < len(first.order):
            if self.progress > 0.6:
                beam.width = 1
            beam.step()
            yield 1
        for draft in beam.drafts():
            walker.stand_on(draft, sorts=False)

    def _dispatch(self, first: Draft, rule: str) -> Story:
        walker, problem = self.walker, self.problem
        draft = Draft(first.order.copy(), first.places.copy())
        draft.places["position"] = FOREVER
        desk = desk_for(problem, rule, draft.places)
        walker.books.heads["fills"] = problem.heads["must_fill"]
        clear(walker.books)
        while left := len(draft.order) - int(desk.clerk["placed"]):
            count = min(left, self.allowed)
            dispatch(problem.tables, walker.books, draft, desk, count)
            if count == left:
                walker.stand_on(draft, sorts=False)
            yield count

    def _local(self) -> Story:
        yield from self._best_rule()
        ranks, moves = len(self.problem.core.objective), _FIRST_ROUND * len(self.problem.order) ** 2 + 40
        yield from self._opening(moves)
        while True:
            for warmth in (1.0, 4.0, 0.5):
                for rank in range(ranks):
                    value = self.walker.value()
                    if rank + 1 < ranks and value is not None and value[rank] == 0:
                        continue
                    until = self._share(1.0 if rank + 1 == ranks else 0.7)
                    if rank == 0:
                        yield from self._first_rank(moves, until, warmth if self.progress < 0.05 else 1.0)
                    elif value is not None:
                        yield from self._anneal(rank, self.walker.plainest, moves, until, LIST_HEAT)
                moves *= _GROWTH

    def _opening(self, moves: int) -> Story:
        """What a search tries between the dispatch rules and the rounds."""
        yield from ()

    def _best_rule(self) -> Story:
        walker, problem = self.walker, self.problem
        firsts = [walker.mended_draft()]
        if problem.has_aims:
            firsts.append(self._held_to_aims(firsts[0]))
        rules = sorted(RULES, key=lambda rule: rule != ("atc" if problem.core.objective[0].jobs else "mwkr"))
        results = []
        for first in firsts:
            for rule in rules + [NEAREST] * bool(problem.core.sequences):
                if self.progress > self.rules_until and walker.value() is not None:
                    break
                yield from self._dispatch(first, rule)
                results.append((walker.standing(), Draft(walker.draft.order.copy(), walker.draft.places.copy())))
                results = [min(results, key=lambda result: result[0])]
        if problem.has_choices:
            walker.stand_on(results[0][1], sorts=False, picks_modes=True)
        if not problem.has_choices or results[0][0] < walker.standing():
            walker.stand_on(results[0][1], sorts=False)

    def _held_to_aims(self, first: Draft) -> Draft:
        tables, (order, places) = self.problem.tables, first
        places, aiming = places.copy(), order[tables.tasks["aim"][order] != NONE]
        for task in aiming[places["mode"][aiming] != NONE].tolist():
            row = tables.tasks[task]
            length = tables.modes[row["modes"] + places[task]["mode"]]["length"]
            places[task]["hold"] = row["aim"] - length * row["aims_end"]
        return Draft(order, places)

    def _first_rank(self, moves: int, until: float, warmth: float) -> Story:
        """Coarse moves come first, where the shop's structure has some, and then those of single tasks."""
        heat = _JOB_HEAT if self.problem.core.shared_orders else LIST_HEAT
        heat = Heat(heat.first * warmth, heat.last)
        if self.crews is not None and warmth == 1:
            yield from self._lanes(
                self.crews, moves * _LEAN_SPEED, self._share(0.75 if len(self.crews) else 0.9, until)
            )
            heat = _POLISH_HEAT
        elif self.problem.moves_jobs and warmth == 1:
            yield from self._whole_jobs(moves // 4, self._share(0.65, until))
            heat = heat if self.walker.state["best_style"] == Style.BY_TIME else _AFTER_JOBS_HEAT
        yield from self._anneal(0, self.walker.plainest, moves, until, heat)

    def _whole_jobs(self, moves: int, until: float) -> Story:
        """One order of jobs suits a shop whose work flows one way. A short, cold trial shows whether this is one."""
        walker, jobs = self.walker, len(self.problem.core.jobs)
        self._resume(0, Style.BY_JOB)
        for count, _, _ in self._cooling(min(moves, _TRIAL_MOVES * jobs), self._share(0.05, until), stretches=False):
            walker.anneal(count, 0.0)
            yield count
        (excess, reached, *_), best = walker.standing(), walker.value()
        if best is not None and not excess and reached <= best[0] * _TRIAL_MARGIN:
            if is_plain(self.problem):
                yield from self._permute(moves * _LEAN_SPEED, self._share(0.8, until))
            else:
                yield from self._anneal(0, Style.BY_JOB, moves, self._share(0.75, until), _JOB_HEAT)
            yield from self._anneal(0, Style.FILLING, moves // 2, until, _FILLING_HEAT)

    def _permute(self, moves: int, until: float) -> Story:
        """Which valley an order cools into is luck, so there are several tries, and one more from the best."""
        walker, problem, count = self.walker, self.problem, len(self.problem.core.jobs)
        order, tries = np.argsort(walker.job_times(), kind="stable"), list[Permutation]()
        for left, warmth in zip(range(len(_TRIES), 0, -1), _TRIES, strict=True):
            if left == 1:
                order = min(tries, key=lambda jobs: float(jobs.score["best"])).best
            tries.append(permutation_of(problem, order, walker.walk.mover.chance))
            heat = Heat(_JOB_HEAT.first * warmth, _JOB_HEAT.last)
            for share, cooled, expected in self._cooling(moves // len(_TRIES), self._share(1 / left, until)):
                temperature = _temperature(walker.grains[0], heat, cooled, expected / count**1.5)
                anneal_permutation(tries[-1], share, temperature * len(problem.order) / count)
                yield share
            walker.stand_on_jobs(tries[-1].best)

    def _anneal(self, rank: int, style: Style, moves: int, until: float, heat: Heat) -> Story:
        self._resume(rank, style)
        units = len(self.problem.order if style is Style.BY_TIME else self.problem.core.jobs)
        yield from self._cool(rank, units, moves, until, heat)

    def _cool(self, rank: int, units: int, moves: int, until: float, heat: Heat) -> Story:
        """Anneal from the list that the walker stands on, in which that many things move."""
        walker, count = self.walker, len(self.problem.order)
        for share, cooled, expected in self._cooling(moves, until):
            temperature = _temperature(walker.grains[rank], heat, cooled, expected / units**1.5)
            walker.anneal(share, temperature * count / units)
            yield share

    def _lanes(self, crews: Ints, moves: int, until: float) -> Story:
        self._resume(0, Style.BY_TIME)
        lanes, reports = LaneSearch(self.walker, crews), 1
        for count, cooled, expected in self._cooling(moves, until, in_lanes=True):
            lanes.anneal(
                count, _temperature(lanes.grain, _LANE_HEAT, cooled, expected / len(self.problem.order) ** 1.5), cooled
            )
            if cooled * _REPORTS >= reports:
                reports = int(cooled * _REPORTS) + 1
                self.walker.stand_on(lanes.draft)
            yield count
        self.walker.stand_on(lanes.draft)

    def _resume(self, rank: int, style: Style) -> None:
        walker = self.walker
        if self.offered is not None:
            walker.stand_on(walker.draft_of(self.offered))
            self.offered = None
        walker.focus(rank)
        walker.stand_on_best(style)

    def _share(self, share: float, until: float = 1.0) -> float:
        """The progress at which that share of the run from now to `until` has passed."""
        return self.progress + share * (until - self.progress)

    def _cooling(
        self, moves: int, until: float, stretches: bool = True, in_lanes: bool = False
    ) -> Iterator[tuple[int, float, float]]:
        """The slices of a stage: their moves, how far the stage has come, and how many moves it is likely to get.

        It ends after `moves` or at the progress `until`; at the latter alone, once that looks to be not far off.
        """
        since, done, work = self.progress, 0, _LANE_WORK if in_lanes else len(self.problem.order) + 1
        while True:
            by_moves = done / max(moves, 1)
            by_time = (self.progress - since) / (until - since) if until - since > 1e-3 else 0.0
            timed = by_time > by_moves * (_STRETCH_FROM if self.searches and stretches else 1)
            cooled = by_time if timed else by_moves
            if cooled >= 1 and done:
                return
            count = min(self.allowed, moves // 32 + 4, _MOST_WORK // work + 1)
            self.work += count * work
            yield count, min(cooled, 1.0), done / by_time if timed else moves
            done += count


def _temperature(grain: Grain, heat: Heat, cooled: float, effort: float) -> float:
    """`effort` is the number of moves that the stage gets, for the size of its problem."""
    last = heat.last * grain.fine
    first = max(last, heat.first * grain.coarse * min(1.0, np.sqrt(effort / _AMPLE)))
    return float(first * (last / first) ** cooled)
