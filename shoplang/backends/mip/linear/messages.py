"""What the child process is asked, and what it answers."""

from collections.abc import Hashable, Mapping
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

Values: TypeAlias = Mapping[str, Mapping[Hashable, int]]
"""By family of variables and then by index."""


class Request(NamedTuple):
    """Build a `Program` and minimise its objective.

    Its coefficients, bounds and objective are whole numbers, and its sums stay below 2**53, so that floats hold them
    exactly. Only whole values of its variables count as a solution.
    """

    build: str
    """`module:function`, which makes the program from `data`. A name keeps Pyomo out of the calling process."""
    data: Any
    wanted: tuple[str, ...]
    """The families whose values are reported."""
    start: Values | None = None
    """Part of a solution. The solver works out the other variables, and starts from there."""
    most: int | None = None
    """Only solutions with an objective up to this count."""


class Found(NamedTuple):
    """A solution that keeps every constraint exactly."""

    values: Values
    objective: int


class Bounded(NamedTuple):
    bound: int


class Ended(Enum):
    OPTIMAL = "optimal"
    """The last solution reported is proved to be the best."""
    INFEASIBLE = "infeasible"
    IMPRECISE = "imprecise"
    """The search is over, but the solver's verdict is within reach of its rounding errors."""
    STOPPED = "stopped"


class Crashed(NamedTuple):
    cause: str


Message: TypeAlias = Found | Bounded | Ended | Crashed
