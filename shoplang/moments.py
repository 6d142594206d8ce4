"""Times and dates that a user gives as options, read as a table's cells are."""

from typing import Literal

from shoplang.diagnostics import UsageError
from shoplang.exact import Num
from shoplang.ir.model import Model
from shoplang.tables.clock import Clock
from shoplang.tables.columns import BadCell, CellReader, Column


def read_moment(model: Model, given: object, option: str) -> Num:
    """A time since time 0, or a date."""
    return _read(model, given, option, "moment")


def read_length(model: Model, given: object, option: str) -> Num:
    return _read(model, given, option, "time")


def _read(model: Model, given: object, option: str, kind: Literal["moment", "time"]) -> Num:
    clock = Clock(model.ir.unit, getattr(model.ir, "start", None))
    try:
        time: Num = CellReader(Column(option, kind, decimal="."), clock, [given], set).read(given)
    except BadCell as fault:
        raise UsageError(f"`{option}` {fault.cause}", hint=fault.hint) from None
    return time
