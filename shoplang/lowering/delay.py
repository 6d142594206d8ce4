"""The chance that an operation, repairs included, is done within a slot. It is never overstated.

The repairs are a compound Poisson sum, worked out by Fourier transform on a grid. Times that are all multiples of
one step are exact on it. Others are rounded up.
"""

from math import ceil, ldexp, log2
from typing import NamedTuple

import numpy as np

from shoplang.exact import Num, common_step
from shoplang.ir.distributions import atoms, cdf, is_discrete
from shoplang.ir.shop import Distribution
from shoplang.kernels.arrays import Floats

_CELLS = 8192
_BANDS = 48
"""A random nominal length is cut into this many bands, each of which breaks as often as its longest length."""
_DAMPING = 12.0
"""A transform wraps the far tail round to the start. Damping by this exponent leaves next to nothing of it."""


class Length(NamedTuple):
    nominal: Num
    distribution: Distribution | None
    repairs: tuple[tuple[Num, Distribution], ...]
    """(rate, repair time)."""

    def reach(self) -> float:
        """A first guess at how far above nominal the length may be."""
        mean = sum(rate * repair.mean for rate, repair in self.repairs) * self.nominal
        longest = max((repair.mean for _, repair in self.repairs), default=0)
        return float(mean + 6 * (mean * longest) ** 0.5 + 4 * longest + (self.nominal if self.distribution else 0))

    def within(self, slots: Floats) -> Floats:
        """For each of `slots`, which rise, the chance that the length is at most that."""
        if not self.repairs:
            return cdf(self.distribution, slots) if self.distribution else np.ones(len(slots))
        spans = slots if self.distribution else np.maximum(0, slots - float(self.nominal))
        step = self._step(float(spans[-1]))
        grid = step * np.arange(1 << ceil(spans[-1] / step + 16).bit_length())
        damping = np.exp(-_DAMPING * np.arange(len(grid)) / len(grid))

        def transform(masses: Floats) -> Floats:
            return np.fft.rfft(masses * damping)  # type: ignore[return-value]

        exponent = sum(float(rate) * (transform(_masses(repair, grid)) - 1) for rate, repair in self.repairs)
        if self.distribution is None:
            total = np.exp(float(self.nominal) * exponent)
        else:
            masses = _masses(self.distribution, grid)
            shares = np.floor(np.cumsum(masses) * _BANDS / 2) + np.floor(grid / grid[-1] * _BANDS)
            bands = (shares == share for share in np.unique(shares[masses > 0]))
            parts = [transform(masses * band) * np.exp(grid[band & (masses > 0)][-1] * exponent) for band in bands]
            total = np.sum([np.zeros(len(grid) // 2 + 1), *parts], axis=0)
        chances = np.cumsum(np.fft.irfft(total, len(grid)) / damping)
        return np.asarray(np.clip(chances[(spans / step + 1e-9).astype(int)], 0, 1))

    def _step(self, span: float) -> float:
        parts = [repair for _, repair in self.repairs] + ([self.distribution] if self.distribution else [])
        exact = float(common_step(atom for part in parts if is_discrete(part) for atom in atoms(part)))
        if all(map(is_discrete, parts)) and span / exact <= 16 * _CELLS:
            return exact
        return ldexp(exact, ceil(log2(max(span, 1e-9) / _CELLS / exact)))


def _masses(distribution: Distribution, grid: Floats) -> Floats:
    """The chance of each cell, at its upper end. What lies past the grid is left out: it overruns any slot."""
    return np.diff(cdf(distribution, grid), prepend=0.0)
