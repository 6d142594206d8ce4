"""A model made ready for the back ends, whatever its kind."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from shoplang import backends
from shoplang.backends.board import Board, Settings
from shoplang.core.evaluate import objective_of
from shoplang.core.model import Solution
from shoplang.exact import Num
from shoplang.ir.line import Line
from shoplang.ir.model import Model
from shoplang.ir.shop import Shop
from shoplang.lowering import Lowered, lower
from shoplang.plans.plan import Plan

S = TypeVar("S")


@dataclass(frozen=True)
class Prepared(Generic[S]):
    board: Board[S]
    search: Callable[[str, Settings], None]
    """Runs the back end of that name."""
    lift: Callable[[S], Plan]
    near: Callable[[Plan], Iterator[S]]
    """Solutions like a plan, the likest first. They may break rules."""
    scales: tuple[Num, ...]
    """Of the board's values, by rank."""
    empty: Plan
    """What a result without rows says."""
    proofs_hold: bool = True
    """False if the search leaves some of the model's plans out."""
    revalue: Callable[[Plan], tuple[Num, ...]] | None = None
    """The objective to report, where the checker cannot tell it."""
    revalue_seconds: float = 0.0


def prepare(model: Model, seed: int) -> Prepared[Any]:
    shop = model.ir
    if not isinstance(shop, Shop):
        return _prepare_line(shop)
    lowered = lower(shop)
    core = lowered.core
    board = Board(partial(objective_of, core), len(core.objective))
    prepared = Prepared(
        board,
        lambda name, settings: backends.run(name, core, settings, board),
        lowered.lift,
        partial(_near, lowered),
        tuple(measure.scale for measure in core.objective),
        Plan(unit=core.unit, tick=core.tick, start=shop.start),
        proofs_hold=not lowered.draft.restricted,
    )
    if not any(term.expected for rank in shop.objective for term in rank.terms):
        return prepared
    from shoplang.expected import SCALE, Expected

    expected = Expected(model, shop, lowered, seed)
    sampled = replace(prepared, board=expected.board, search=expected.search, scales=(SCALE,) * len(core.objective))
    return replace(sampled, revalue=expected.on_fresh_runs, revalue_seconds=0.3 + len(core.tasks) / 5000)


def _prepare_line(line: Line) -> Prepared[Any]:
    from shoplang.lines.layouts import board_for
    from shoplang.lines.presolve import Presolved
    from shoplang.lines.running import run

    presolved = Presolved(line)
    board = board_for(presolved.problem)
    search = partial(run, presolved, board)
    return Prepared(board, search, presolved.lift, presolved.near, presolved.scales, Plan(unit=line.unit, stations=()))


def _near(lowered: Lowered, plan: Plan) -> Iterator[Solution]:
    solution = lowered.embed(plan)
    if solution is not None:
        yield solution
        from shoplang.backends.native.listing.retiming import retimer

        if retimed := retimer(lowered.core)(solution):
            yield retimed
