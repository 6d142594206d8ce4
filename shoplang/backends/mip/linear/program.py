"""A Pyomo model under construction. Exported scripts hold this code, so it needs nothing but Pyomo."""

from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from typing import Any, Generic, TypeAlias, TypeVar, cast

import pyomo.environ as pyo

Linear: TypeAlias = Any
"""A whole number, or a linear Pyomo expression."""

Row: TypeAlias = Any
"""A comparison of two of these: a constraint, or `True` or `False` if both are numbers."""

Data = TypeVar("Data")
Function = TypeVar("Function", bound=Callable[..., Any])


class Program(Generic[Data]):
    """A Pyomo model, and the data that it is built from. Variables and constraints come in named families."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self.model = pyo.ConcreteModel(name="shop")
        self.made: dict[Hashable, Any] = {}

    def binary(self, name: str, index: Hashable) -> Linear:
        return self._variable(name, index, pyo.Binary, 0, 1)

    def integer(self, name: str, index: Hashable, low: int, high: int) -> Linear:
        return self._variable(name, index, pyo.Integers, low, high)

    def real(self, name: str, index: Hashable, low: int, high: int) -> Linear:
        """A variable that can be whole at no cost once the others are, so the solver need not branch on it."""
        return self._variable(name, index, pyo.Reals, low, high)

    def require(self, name: str, rows: Iterable[Row]) -> None:
        for row in rows:
            if row is not True:
                family = self._family(name, pyo.ConstraintList)
                family.add(self.integer("zero", 0, 0, 0) >= 1 if row is False else row)

    def minimise(self, value: Linear) -> None:
        self.model.del_component("objective")
        self.model.objective = pyo.Objective(expr=value + self.integer("zero", 0, 0, 0) if is_number(value) else value)

    def _variable(self, name: str, index: Hashable, domain: Any, low: int, high: int) -> Linear:
        variable = self._family(name, lambda: pyo.Var(pyo.Any, dense=False))[index]
        variable.domain, variable.bounds = domain, (low, high)
        return variable

    def _family(self, name: str, make: Callable[[], Any]) -> Any:
        if name not in self.made:
            self.made[name] = make()
            self.model.add_component(name, self.made[name])
        return self.made[name]


def once(function: Function) -> Function:
    """For a function of a program: the same arguments give the same answer, and so the same variables."""

    @wraps(function)
    def remembered(program: Program[Any], *arguments: Hashable) -> Any:
        key = (function, arguments)
        if key not in program.made:
            program.made[key] = function(program, *arguments)
        return program.made[key]

    return cast(Function, remembered)


def is_number(value: Linear, number: int | None = None) -> bool:
    """Whether the value is known without solving, and is `number` if one is given."""
    return isinstance(value, int) and number in (None, value)
