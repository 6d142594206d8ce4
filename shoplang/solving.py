"""One run: a model goes to a back end, and what comes back is checked before anyone sees it."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from shoplang import backends
from shoplang.backends.board import Settings
from shoplang.checker import check
from shoplang.cores import available_cores
from shoplang.diagnostics import Diagnostic, InternalError, UsageError, did_you_mean
from shoplang.exact import Num, show, simplest
from shoplang.ir.model import Model
from shoplang.plans.plan import Plan, Status
from shoplang.preparing import Prepared, prepare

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
    "rap",
    "fsic",
)


@dataclass(frozen=True)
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

    def leaving(self, seconds: float) -> "Options":
        """With that much of the time limit, but at most a third, kept for work that follows the run."""
        limit = self.time_limit or (None if self.iterations else DEFAULT_SECONDS)
        return replace(self, time_limit=limit and max(limit - seconds, limit * 2 / 3))

    def settings(self, started: float) -> Settings:
        seconds = self.time_limit or (math.inf if self.iterations else DEFAULT_SECONDS)
        deadline = started + min(seconds, 1e6)
        return Settings(
            deadline, self.workers or available_cores(), self.seed, self.iterations, self.method, self.mip_solver
        )


class Progress(NamedTuple):
    seconds: float
    objective: tuple[Num, ...] | None
    bound: tuple[Num | None, ...]
    notes: tuple[Diagnostic, ...]


Watcher = Callable[[Progress], bool | None]
"""Hears of the run about ten times a second, and may return True to end it."""


def solve(
    model: Model,
    options: Options,
    *,
    started: float | None = None,
    watch: Watcher | None = None,
    first: Plan | None = None,
) -> Plan:
    """The best checked plan within the limit, which counts from `started`. Ctrl-C ends the search early.

    The search sets out from `first`. If that plan keeps every rule, the result is no worse.
    """
    started = time.monotonic() if started is None else started
    clock = time.thread_time()
    prepared = prepare(model, options.seed)
    # Lifting, checking and saving a plan take about twice as long as lowering its model.
    settings = options.settings(started)
    reserve = min(0.1 + 2 * (time.thread_time() - clock) + prepared.revalue_seconds, settings.seconds_left / 3)
    if first is not None:
        _set_out_from(model, prepared, first)
    _search(prepared, options.chosen_backend, replace(settings, deadline=settings.deadline - reserve), started, watch)
    plan = _conclude(model, prepared, options.chosen_backend)
    if first is not None and prepared.revalue is None:
        plan = _no_worse(model, plan, first)
    recorded = replace(plan, params=model.params, durations=model.durations, data=model.data)
    return replace(recorded, backend=options.chosen_backend, seconds=round(time.monotonic() - started, 3))


def _set_out_from(model: Model, prepared: Prepared[S], first: Plan) -> None:
    for solution in prepared.near(first):
        if check(model, prepared.lift(solution)).ok:
            prepared.board.offer(solution, "the earlier plan")
            return


def _no_worse(model: Model, plan: Plan, first: Plan) -> Plan:
    """An edited plan may have times off the grid that the search is on."""
    verdict = check(model, first)
    if not verdict.ok or (plan.objective is not None and plan.objective <= verdict.objective):
        return plan
    rows = {name: getattr(first, name) for name in ("operations", "setups", "moves", "holds", "skipped", "stations")}
    bound = plan.bound if plan.status in ("feasible", "unknown") else (None,) * len(plan.bound)
    return replace(plan, **rows, status="feasible", objective=verdict.objective, bound=bound, metrics=verdict.metrics)


def _progress(prepared: Prepared[S], started: float) -> Progress:
    board = prepared.board

    def scaled(value: int, rank: int) -> Num:
        return simplest(value * prepared.scales[rank])

    objective = board.best and tuple(scaled(value, rank) for rank, value in enumerate(board.best.value))
    bounds = board.bounds if prepared.proofs_hold else [None] * len(board.bounds)
    bound = tuple(None if value is None else scaled(value, rank) for rank, value in enumerate(bounds))
    return Progress(time.monotonic() - started, objective, bound, tuple(board.notes))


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
            if watch is not None and watch(_progress(prepared, started)):
                break
    except KeyboardInterrupt:
        board.note(INTERRUPTED)
    finally:
        board.finished.set()
        ended.wait(2.0)
    if failures:
        raise failures[0]
    if watch is not None:
        watch(_progress(prepared, started))


def _conclude(model: Model, prepared: Prepared[S], backend: str) -> Plan:
    board = prepared.board
    board.close()
    _, objective, bound, notes = _progress(prepared, 0)
    diagnostics = (*model.warnings, *notes)
    if board.best is None or objective is None:
        status: Status = "infeasible" if board.infeasible and prepared.proofs_hold else "unknown"
        bound = (None,) * len(bound) if board.infeasible else bound
        return replace(prepared.empty, status=status, bound=bound, diagnostics=diagnostics)
    plan = prepared.lift(board.best.solution)
    verdict = check(model, plan)
    proved = board.proved_ranks
    if not verdict.ok:
        raise _bug(f"`{board.best.source}` gave a plan that breaks a rule", verdict.faults)
    if prepared.revalue is not None:
        objective = prepared.revalue(plan)
    elif verdict.objective != objective:
        claimed, found = (", ".join(map(show, values)) for values in (objective, verdict.objective))
        raise _bug(f"`{backend}` valued its plan at {claimed}, and the checker at {found}")
    pairs = zip(bound[: proved + 1], objective, strict=False)
    if board.infeasible or any(least is not None and least > value for least, value in pairs):
        raise _bug(f"`{backend}` gave a plan that its own proof rules out")
    status = "optimal" if board.optimal and prepared.proofs_hold else "feasible"
    checked = replace(plan, status=status, objective=objective, bound=bound, metrics=dict(verdict.metrics))
    return replace(checked, diagnostics=(*diagnostics, *verdict.warnings))


def _bug(message: str, faults: tuple[Diagnostic, ...] = ()) -> InternalError:
    hint = "this is a bug in shoplang: please report it with the model, and try another `--backend` meanwhile"
    return InternalError([Diagnostic(message, hint=hint), *faults[:5]])


def _require_one_of(kind: str, name: str, known: tuple[str, ...]) -> None:
    if name not in known:
        raise UsageError(f"there is no {kind} `{name}`", hint=did_you_mean(name, known) or f"use {', '.join(known)}")
