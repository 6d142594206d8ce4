"""Lines where one vehicle makes every move and no job may wait between machines: plating lines and robot cells.

A plan is the order of the vehicle's moves. A beam search builds it move by move, and keeps of each partial plan only
the bounds between the times that still matter. Plans that stand alike then compare, and most are dominated.
A beam that had room for all the others has proved its plan optimal.
"""

from functools import partial

from shoplang.backends.native.carrier.packing import Cell, cell_of, routes_of
from shoplang.backends.native.carrier.search import Beam, CarrierSearch
from shoplang.backends.native.engine import Starter
from shoplang.core.model import Core


def prepare(core: Core, method: str | None) -> Starter | None:
    routes = routes_of(core) if method is None else None
    return None if routes is None else partial(CarrierSearch, core, routes, cell_of(core, routes))


def warm() -> None:
    Beam(Cell.of_one_move(), 1, 0.0).step()
