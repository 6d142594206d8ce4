"""Arrays for kernels: their types, lists of lists laid flat, and copying without allocation."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from shoplang.kernels.units import kernel

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def filled(shape: int | tuple[int, ...], value: int = 0) -> Ints:
    return np.full(shape, value, np.int64)


def flatten(rows: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """(first, items), where row `i` is `items[first[i]:first[i + 1]]`."""
    return ints(accumulate(map(len, rows), initial=0)), ints(chain.from_iterable(rows))


@kernel
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def fill(target: NDArray[Any], value: float) -> None:
    for index in range(len(target)):
        target[index] = value
