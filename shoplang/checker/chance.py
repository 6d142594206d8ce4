"""The chance that an operation stays within its slot. It is never understated, so a fault found with it is certain.

Random times are rounded down to a grid, and the repairs summed by convolution.
"""

import numpy as np
from numpy.typing import NDArray

from shoplang.exact import Num, common_step
from shoplang.ir.distributions import atoms, cdf, is_discrete
from shoplang.ir.shop import Break, Distribution, Mode

_CELLS = 2048
_BANDS = 32


def chance_within(mode: Mode, breaks: tuple[Break, ...], slot: Num) -> float:
    rate = float(sum(each.rate for each in breaks))
    if not rate:
        return float(cdf(mode.distribution, np.array([float(slot)]))[0]) if mode.distribution else 1.0
    room = slot if mode.distribution else slot - mode.least
    if room < 0:
        return 0.0
    grid = _grid([each.repair for each in breaks] + ([mode.distribution] if mode.distribution else []), room)
    repair = sum(float(each.rate) / rate * _rounded_down(each.repair, grid) for each in breaks)
    if mode.distribution is None:
        return float(_compound(np.asarray(repair), rate * float(mode.least)).sum())
    nominal = _rounded_down(mode.distribution, grid)
    used = np.flatnonzero(nominal)
    bands = np.array_split(used, min(_BANDS, len(used))) if len(used) else []
    delays = ((band, np.cumsum(_compound(np.asarray(repair), rate * grid[band[0]]))[::-1]) for band in bands)
    return float(sum(nominal[band] @ fits[band] for band, fits in delays))


def _grid(distributions: list[Distribution], room: Num) -> NDArray[np.float64]:
    """The lower ends of cells that cover `0..room`, and the upper end of the last."""
    step = common_step(atom for each in distributions if is_discrete(each) for atom in atoms(each))
    if not all(map(is_discrete, distributions)) or room > 16 * _CELLS * step:
        return np.arange(_CELLS + 2, dtype=np.float64) * (float(room) / _CELLS or 1e-9)
    return np.arange(room // step + 2, dtype=np.float64) * float(step)


def _rounded_down(distribution: Distribution, grid: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.diff(cdf(distribution, grid[1:] * (1 - 1e-10)), prepend=0.0)


def _compound(repair: NDArray[np.float64], mean_count: float) -> NDArray[np.float64]:
    """The masses of a Poisson number of repairs: those of a very small mean, doubled until it is `mean_count`."""
    size = 2 * len(repair)

    def convolved(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.fft.irfft(np.fft.rfft(one, size) * np.fft.rfft(other, size), size)[: len(repair)]

    doublings = max(0, int(np.log2(mean_count + 1e-300)) + 4)
    small = mean_count / 2**doublings
    total = np.zeros(len(repair))
    for count in range(9, -1, -1):
        total = convolved(total, repair) * small / (count + 1)
        total[0] += 1
    total *= np.exp(-small)
    for _ in range(doublings):
        total = convolved(total, total)
    return total
