"""`minimize expected(...)`: the plan with the best mean over sampled runs.

Fast searches on stand-ins come first: the model as it is planned, and the model with mean lengths. Their plans are
judged by simulation, and the best is improved by moves that are each judged so too, all on the same sample.
"""

import time
from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random
from threading import Thread

from shoplang import backends
from shoplang.backends.board import Board, Settings
from shoplang.backends.native.listing.retiming import retimer
from shoplang.checker import check
from shoplang.checker.binding import bind
from shoplang.core.evaluate import objective_of
from shoplang.core.model import ABSENT, Core, Kind, Solution
from shoplang.diagnostics import ShopError, UnsupportedError
from shoplang.exact import Num, simplest
from shoplang.ir.model import Model
from shoplang.ir.shop import Planning, Shop
from shoplang.kernels import compiling, unit_of
from shoplang.lowering import Lowered, lower
from shoplang.plans.plan import Plan
from shoplang.simulation.packing import pack_schedule
from shoplang.simulation.sampling import INTERPRETED_CELLS, sample

SCALE = Fraction(1, 10**6)

_SAMPLE_CELLS, _FEWEST_RUNS, _MOST_RUNS = 60_000, 100, 4000
_FRESH_FACTOR = 5
_SEARCH_SEED, _FRESH_SEED = 0x5EA2C4, 0xF2E54
"""Added to the user's seed, so that neither sample is the one that `shop simulate` draws."""
_SECONDS_TO_COMPILE = 15
"""With less time than this, a first run makes do with a sample that is small enough to interpret."""
_SMALL = 150
"""Up to this many operations, moves judged by simulation are quick enough to get half the time."""


class Expected:
    def __init__(self, model: Model, shop: Shop, lowered: Lowered, seed: int) -> None:
        self.model, self.shop, self.lowered, self.seed = model, shop, lowered, seed
        self.core = lowered.core
        self.operations = [index for index, task in enumerate(self.core.tasks) if task.kind is Kind.OPERATION]
        self.runs = max(_FEWEST_RUNS, min(_MOST_RUNS, _SAMPLE_CELLS // max(1, len(self.operations))))
        self.board: Board[Solution] = Board(self._judge, len(shop.objective))

    def on_fresh_runs(self, plan: Plan) -> tuple[Num, ...]:
        means = self._means(plan, _FRESH_FACTOR * self.runs, self.seed + _FRESH_SEED)
        return tuple(simplest(mean * SCALE) for mean in means)

    def search(self, backend: str, settings: Settings) -> None:
        if backend not in ("auto", "native"):
            span = next(rank.span for rank in self.shop.objective if any(term.expected for term in rank.terms))
            raise UnsupportedError(f"`{backend}` cannot minimise an expected value", span, "use `auto` or `native`")
        if settings.seconds_left < _SECONDS_TO_COMPILE and not unit_of("shoplang.simulation").cached:
            compiling.request(unit_of("shoplang.simulation"))
            self.runs = max(2, INTERPRETED_CELLS // (_FRESH_FACTOR * max(1, len(self.core.tasks))))
            self.board.note(*compiling.SLOW_UNTIL_COMPILED)
        retime = retimer(self.core)
        share = 0.5 if len(self.operations) <= _SMALL else 0.95
        with_means = self._with_mean_lengths()
        planned = self._solve(self.core, backend, settings, share if with_means is None else share / 12)
        if planned.infeasible:
            self.board.prove_infeasible()
        if planned.best:
            self._offer(planned.best.solution)
        if with_means is not None and (best := self._solve(with_means, backend, settings, share).best):
            self._offer(retime(best.solution))
        if self.board.best is None and (best := self._solve(self.core, backend, settings, 0.95).best):
            self._offer(best.solution)
        chance, stale = Random(settings.seed), 0
        patience = min(settings.iterations or 10**9, 40 + 6 * len(self.operations) ** 2)
        while (
            self.operations
            and self.board.best
            and stale < patience
            and settings.seconds_left
            and not self.board.finished.is_set()
        ):
            moved = retime(self._neighbour(self.board.best.solution, chance))
            stale = 0 if self._offer(moved) and not settings.iterations else stale + 1

    def _with_mean_lengths(self) -> Core | None:
        """`None` if that is the model itself, or if its tasks do not have the same modes."""
        if self.shop.planning.kind != "nominal":
            return None
        try:
            core = lower(replace(self.shop, planning=Planning(kind="mean"))).core
        except ShopError:
            return None
        same = [len(task.modes) for task in core.tasks] == [len(task.modes) for task in self.core.tasks]
        return core if same and core.tasks != self.core.tasks else None

    def _solve(self, core: Core, backend: str, settings: Settings, share: float) -> Board[Solution]:
        board = Board(partial(objective_of, core), len(core.objective))

        def relay_the_end() -> None:
            while not board.finished.wait(0.05):
                if self.board.finished.is_set():
                    board.finished.set()

        Thread(target=relay_the_end, daemon=True).start()
        try:
            backends.run(
                backend, core, replace(settings, deadline=time.monotonic() + share * settings.seconds_left), board
            )
        finally:
            board.finished.set()
        self.board.notes += [note for note in board.notes if note not in self.board.notes]
        return board

    def _neighbour(self, solution: Solution, chance: Random) -> Solution:
        """One operation takes another mode, or goes just before another one, or both."""
        modes, starts, ends = list(solution.modes), list(solution.starts), list(solution.ends)
        performed = [task for task in self.operations if modes[task] != ABSENT] or self.operations
        for _ in range(chance.choice((1, 1, 2))):
            task = chance.choice(performed)
            own = self.core.tasks[task]
            if own.modes and chance.random() < 0.4:
                modes[task] = chance.randrange(len(own.modes))
            used = {resource for resource, _ in own.modes[modes[task]].uses} if own.modes else set()
            rivals = [t for t in performed if any(r in used for r, _ in self.core.tasks[t].modes[modes[t]].uses)]
            other = chance.choice(rivals or performed)
            earlier = starts[other] < starts[task]
            time = starts[other] - 1 if earlier else starts[other] + 1
            for each in self.core.jobs[own.job].tasks:  # the rest of its job must stay on the right side of it
                if each == task or (
                    (each < task and starts[each] > time) if earlier else (each > task and starts[each] < time)
                ):
                    starts[each], ends[each] = time, time + ends[each] - starts[each]
        return Solution(modes, starts, ends)

    def _offer(self, solution: Solution | None) -> bool:
        best = self.board.best
        if solution is None or (best and solution[:3] == best.solution[:3]):
            return False
        return check(self.model, self.lowered.lift(solution)).ok and self.board.offer(solution, "native")

    def _judge(self, solution: Solution) -> tuple[int, ...]:
        return self._means(self.lowered.lift(solution), self.runs, self.seed + _SEARCH_SEED)

    def _means(self, plan: Plan, runs: int, seed: int) -> tuple[int, ...]:
        found = sample(pack_schedule(bind(self.shop, plan)[0]), runs, seed)
        values = (
            sum(
                term.factor * (found.metrics[term.metric].mean() if term.expected else found.planned[term.metric])
                for term in rank.terms
            )
            for rank in self.shop.objective
        )
        return tuple(round(value / SCALE) for value in values)
