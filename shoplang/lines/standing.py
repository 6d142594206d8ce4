"""A line as it goes into files that stand alone."""

from typing import NamedTuple

from shoplang.exact import Num
from shoplang.lines.problem import Posed


class Standing(NamedTuple):
    title: str
    posed: Posed
    units: tuple[tuple[Num, Num], ...]
    """For each rank, a scale and an offset that turn its measure into the model's units."""
    notes: list[str]
