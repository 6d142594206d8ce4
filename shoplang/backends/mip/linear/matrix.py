"""A Pyomo model as arrays, against which answers are checked exactly."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from math import inf
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn

from shoplang.backends.mip.linear.messages import Values

Vector: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Matrix:
    """Minimise `constant + costs @ x`, with `x` in `low..high` and each row's sum in `row_low..row_high`."""

    variables: list[Any]
    columns: dict[str, dict[Hashable, int]]
    """By family and index, a variable's position."""
    low: Vector
    high: Vector
    whole: NDArray[np.bool_]
    binary: NDArray[np.bool_]
    costs: Vector
    constant: int
    row_low: Vector
    row_high: Vector
    entry_rows: NDArray[np.int32]
    """The row of each coefficient, rising."""
    entry_columns: NDArray[np.int32]
    entries: Vector

    def accepts(self, point: Vector) -> bool:
        """Whether whole values keep every constraint. Sums of whole floats are exact, so there is no tolerance."""
        sums = np.bincount(self.entry_rows, self.entries * point[self.entry_columns], len(self.row_low))
        in_bounds = np.all((self.low <= point) & (point <= self.high))
        return bool(in_bounds and np.all((self.row_low <= sums) & (sums <= self.row_high)))

    def objective_at(self, point: Vector) -> int:
        return self.constant + round(float(self.costs @ point))

    def values_at(self, point: Vector, families: Iterable[str]) -> Values:
        return {name: {index: int(point[at]) for index, at in self.columns.get(name, {}).items()} for name in families}

    def point_of(self, values: Values) -> Vector:
        """The values by column, and NaN where there is none. Those of no variable are left out."""
        point = np.full(len(self.variables), np.nan)
        for name, given in values.items():
            columns = self.columns.get(name, {})
            for index in given.keys() & columns.keys():
                point[columns[index]] = given[index]
        return point


def matrix_of(model: Any) -> Matrix:
    variables: list[Any] = []
    columns: dict[str, dict[Hashable, int]] = {}
    for family in model.component_objects(pyo.Var):
        columns[family.name] = {index: at for at, index in enumerate(family.keys(), len(variables))}
        variables.extend(family.values())
    position = {id(variable): at for at, variable in enumerate(variables)}

    row_low, row_high, entry_rows, entry_columns, entries = [], [], [], [], []
    for row, constraint in enumerate(model.component_data_objects(pyo.Constraint)):
        low, body, high = constraint.to_bounded_expression()
        terms = generate_standard_repn(body, quadratic=False)
        row_low.append(-inf if low is None else low - terms.constant)
        row_high.append(inf if high is None else high - terms.constant)
        entry_rows += [row] * len(terms.linear_vars)
        entry_columns += [position[id(variable)] for variable in terms.linear_vars]
        entries += terms.linear_coefs

    objective = generate_standard_repn(model.objective.expr, quadratic=False)
    costs = np.zeros(len(variables))
    costs[[position[id(variable)] for variable in objective.linear_vars]] = objective.linear_coefs
    return Matrix(
        variables=variables,
        columns=columns,
        low=np.array([variable.lb for variable in variables], float),
        high=np.array([variable.ub for variable in variables], float),
        whole=np.array([variable.domain is not pyo.Reals for variable in variables], bool),
        binary=np.array([variable.domain is pyo.Binary for variable in variables], bool),
        costs=costs,
        constant=round(objective.constant),
        row_low=np.array(row_low, float),
        row_high=np.array(row_high, float),
        entry_rows=np.array(entry_rows, np.int32),
        entry_columns=np.array(entry_columns, np.int32),
        entries=np.array(entries, float),
    )
