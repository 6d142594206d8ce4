"""The shared arrays in the making."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from shoplang.backends.native.network import layout as at
from shoplang.core.model import ABSENT, Task
from shoplang.kernels.arrays import Ints, filled, ints

Row: TypeAlias = tuple[int, ...]


class Tables:
    def __init__(self) -> None:
        self.fields: dict[int, Sequence[int]] = {}
        self.rows: list[Row] = []
        self._numbers: list[int] = []
        self._vectors: dict[Row, int] = {}

    def vector(self, values: Iterable[int]) -> int:
        """Where these numbers start. Equal vectors are stored once."""
        key = tuple(values)
        start = self._vectors.setdefault(key, len(self._numbers))
        if start == len(self._numbers):
            self._numbers += key or (0,)
        return start

    def mask(self, task: Task, modes: frozenset[int], ghost: Callable[[list[int]], bool] = all) -> int:
        """A vector with 1 for these modes of Core, and for a ghost if they are all (or any) of those it can take."""
        real = [int(mode in modes) for mode in range(len(task.modes))]
        return self.vector((0, int(bool(real) and ghost(real)), int(ABSENT in modes), *real))

    def uniform(self, task: Task, value: int) -> int:
        return self.vector((value,) * (at.FIRST_REAL + len(task.modes)))

    def columns(self, first_field: int, records: Sequence[Row]) -> None:
        """Fill the fields from `first_field` on, with one record for each index."""
        self.fields.update(enumerate(zip(*records, strict=True), first_field))

    def lists(self, field: int, lists: Sequence[Sequence[Row]]) -> None:
        self.fields[field] = list(accumulate(map(len, lists), initial=len(self.rows)))
        self.rows += ((*row, 0, 0, 0)[:4] for rows in lists for row in rows)

    def arrays(self) -> tuple[Ints, Ints, Ints]:
        """(facts, rows, numbers)."""
        facts = filled((at.FACTS, max(map(len, self.fields.values())) + 1))
        for field, values in self.fields.items():
            facts[field, : len(values)] = values
        return facts, np.array([*self.rows, (0, 0, 0, 0)], np.int64), ints([*self._numbers, 0])
