"""A loaded model."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from shoplang.diagnostics import Diagnostic, ShopError, Span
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
    sources: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """The real paths of the files that it was read from."""

    def require_not_input(self, path: Path, *others: Path | None) -> None:
        """Refuse to write over a file that the model, or the command with `others`, reads."""
        if os.path.realpath(path) in (*self.sources, *map(os.path.realpath, filter(None, (self.path, *others)))):
            raise ShopError(f"`{path}` is an input, so it is not written over", Span(str(path)), "choose another name")
