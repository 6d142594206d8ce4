"""One run: a model goes to a back end, and what comes back is checked before anyone sees it."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from shoplang import backends
from shoplang.backends.board import Board, Settings
from shoplang.checker import check
from shoplang.core.evaluate import objective_of
from shoplang.diagnostics import Diagnostic, InternalError, UnsupportedError, UsageError, did_you_mean
from shoplang.exact import Num, show, simplest
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.lowering import lower
from shoplang.plans.plan import Plan, Status

S = TypeVar("S")

DEFAULT_SECONDS = 30.0
INTERRUPTED = "the search was interrupted"
METHODS = (
    "edd",
    "fifo",
    "spt",
    "wspt",
    "atc",
    "mwkr",
    "setups",
    "beam",
    "local",
    "insertion",
    "tabu",
    "genetic",
    "lns",
)


@dataclass(frozen=True, kw_only=True)
class Options:
    backend: str = "auto"
    method: str | None = None
    time_limit: float | None = None
    """Seconds. Unset, it is 30, or with `iterations` none at all."""
    workers: int | None = None
    seed: int = 0
    iterations: int | None = None
    mip_solver: str = "highs"

    def __post_init__(self) -> None:
        _require_one_of("back end", self.backend, backends.NAMES)
        if self.method is not None:
            _require_one_of("method", self.method, METHODS)
        for name, value in (
            ("time limit", self.time_limit),
            ("workers", self.workers),
            ("iterations", self.iterations),
        ):
            if value is not None and not value > 0:
                raise UsageError(f"the {name} must be above 0, not {value}", hint="leave it out for the default")
        if self.backend not in ("auto", "native") and (self.method or self.iterations):
            what = "`--method`" if self.method else "`--iterations`"
            raise UsageError(f"{what} is for the native search, not `{self.backend}`", hint="use `--backend native`")

    @property
    def chosen_backend(self) -> str:
        """A method, or a run that must repeat exactly, leaves nothing to the portfolio."""
        return "native" if self.method or self.iterations else self.backend

    def settings(self, started: float) -> Settings:
        seconds = self.time_limit or (math.inf if self.iterations else DEFAULT_SECONDS)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        deadline = started + min(seconds, 1e6)
        return Settings(deadline, self.workers or cores, self.seed, self.iterations, self.method, self.mip_solver)


class Progress(NamedTuple):
    seconds: float
    objective: tuple[Num, ...] | None
    bound: tuple[Num | None, ...]
    notes: tuple[Diagnostic, ...]


Watcher = Callable[[Progress], bool | None]
"""Hears of the run about ten times a second, and may return True to end it."""


@dataclass(frozen=True)
class Prepared(Generic[S]):
    """A model made ready for the back ends, whatever its kind."""

    board: Board[S]
    search: Callable[[str, Settings], None]
    lift: Callable[[S], Plan]
    scales: tuple[Num, ...]
    empty: Plan
    """What a result without rows says."""

    def progress(self, started: float) -> Progress:
        best = self.board.best
        objective = best and tuple(
            simplest(value * scale) for value, scale in zip(best.value, self.scales, strict=True)
        )
        bounds = zip(self.board.bounds, self.scales, strict=True)
        bound = tuple(None if value is None else simplest(value * scale) for value, scale in bounds)
        return Progress(time.monotonic() - started, objective, bound, tuple(self.board.notes))


def solve(model: Model, options: Options, *, started: float | None = None, watch: Watcher | None = None) -> Plan:
    """The best checked plan within the limit, which counts from `started`. Ctrl-C ends the search early."""
    started = time.monotonic() if started is None else started
    clock = time.thread_time()
    prepared = prepare(model)
    # Lifting, checking and saving a plan take about twice as long as lowering its model.
    settings = options.settings(started)
    reserve = min(0.1 + 2 * (time.thread_time() - clock), settings.seconds_left / 3)
    _search(prepared, options.chosen_backend, replace(settings, deadline=settings.deadline - reserve), started, watch)
    plan = _conclude(model, prepared, options.chosen_backend)
    recorded = replace(plan, params=model.params, durations=model.durations, data=model.data)
    return replace(recorded, backend=options.chosen_backend, seconds=round(time.monotonic() - started, 3))


def prepare(model: Model) -> Prepared[Any]:
    if not isinstance(model.ir, Shop):
        raise UnsupportedError("lines cannot be solved", model.ir.span)
    lowered = lower(model.ir)
    core = lowered.core
    board = Board(partial(objective_of, core), len(core.objective))
    return Prepared(
        board,
        lambda name, settings: backends.run(name, core, settings, board),
        lowered.lift,
        tuple(measure.scale for measure in core.objective),
        Plan(unit=core.unit, tick=core.tick, start=model.ir.start),
    )


def _search(prepared: Prepared[S], backend: str, settings: Settings, started: float, watch: Watcher | None) -> None:
    """The back end runs in a thread, so that this one is free for progress, Ctrl-C and the deadline."""
    board, ended = prepared.board, threading.Event()
    failures: list[BaseException] = []

    def work() -> None:
        try:
            prepared.search(backend, settings)
        except BaseException as failure:
            failures.append(failure)
        finally:
            ended.set()

    threading.Thread(target=work, name=backend, daemon=True).start()
    try:
        while not ended.wait(min(0.1, settings.seconds_left)) and settings.seconds_left:
            if watch is not None and watch(prepared.progress(started)):
                break
    except KeyboardInterrupt:
        board.note(INTERRUPTED)
    finally:
        board.finished.set()
        ended.wait(2.0)
    if failures:
        raise failures[0]
    if watch is not None:
        watch(prepared.progress(started))


def _conclude(model: Model, prepared: Prepared[S], backend: str) -> Plan:
    board = prepared.board
    board.close()
    _, objective, bound, notes = prepared.progress(0)
    diagnostics = (*model.warnings, *notes)
    if board.best is None or objective is None:
        status: Status = "infeasible" if board.infeasible else "unknown"
        bound = (None,) * len(bound) if board.infeasible else bound
        return replace(prepared.empty, status=status, bound=bound, diagnostics=diagnostics)
    plan = prepared.lift(board.best.solution)
    verdict = check(model, plan)
    proved = board.proved_ranks
    if not verdict.ok:
        raise _bug(f"`{board.best.source}` gave a plan that breaks a rule", verdict.faults)
    if verdict.objective != objective:
        claimed, found = (", ".join(map(show, values)) for values in (objective, verdict.objective))
        raise _bug(f"`{backend}` valued its plan at {claimed}, and the checker at {found}")
    pairs = zip(bound[: proved + 1], objective, strict=False)
    if board.infeasible or any(least is not None and least > value for least, value in pairs):
        raise _bug(f"`{backend}` gave a plan that its own proof rules out")
    status = "optimal" if board.optimal else "feasible"
    checked = replace(plan, status=status, objective=objective, bound=bound, metrics=dict(verdict.metrics))
    return replace(checked, diagnostics=(*diagnostics, *verdict.warnings))


def _bug(message: str, faults: tuple[Diagnostic, ...] = ()) -> InternalError:
    hint = "this is a bug in shoplang: please report it with the model, and try another `--backend` meanwhile"
    return InternalError([Diagnostic(message, hint=hint), *faults[:5]])


def _require_one_of(kind: str, name: str, known: tuple[str, ...]) -> None:
    if name not in known:
        raise UsageError(f"there is no {kind} `{name}`", hint=did_you_mean(name, known) or f"use {', '.join(known)}")
