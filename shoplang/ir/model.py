"""A loaded model."""

from dataclasses import dataclass, field
from typing import TypeAlias

from shoplang.diagnostics import Diagnostic
from shoplang.ir.line import Line
from shoplang.ir.shop import Shop

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"


@dataclass(frozen=True)
class Model:
    """What `shoplang.load` gives: the IR, and how it was reached."""

    ir: Shop | Line = field(repr=False)
    path: str
    warnings: tuple[Diagnostic, ...] = ()
    params: dict[str, Json] = field(default_factory=dict)
    """The parameters that the user set, in a form that gives the same values when passed to `load` again."""
    durations: str | None = None
    """`--durations`, if it was given."""
    data: str | None = None
    """`--data`, if it was given."""
