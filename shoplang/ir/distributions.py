"""What each kind of distribution means, as its cumulative probability."""

from math import log, sqrt

import numpy as np
from numpy.typing import NDArray

from shoplang.exact import Num
from shoplang.ir.shop import Distribution


def is_discrete(distribution: Distribution) -> bool:
    """Whether it takes only the values of `atoms`."""
    kind, parameters = distribution.kind, distribution.parameters
    spread = parameters[-1] if kind in ("normal", "lognormal", "exponential") else max(parameters) - min(parameters)
    return kind in ("fixed", "empirical") or not spread or (kind == "lognormal" and not distribution.mean)


def atoms(distribution: Distribution) -> tuple[Num, ...]:
    """The equally likely values of a discrete distribution."""
    return distribution.parameters if distribution.kind == "empirical" else (distribution.mean,)


def log_parameters(mean: float, deviation: float) -> tuple[float, float]:
    """The mean and deviation of the logarithm of a lognormal time."""
    variance = log(1 + (deviation / mean) ** 2)
    return log(mean) - variance / 2, sqrt(variance)


def cdf(distribution: Distribution, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The chance of taking at most each of `times`, none of which is negative."""
    if is_discrete(distribution):
        values = np.sort(np.array(atoms(distribution), float))
        return np.searchsorted(values, times * (1 + 1e-12), side="right") / len(values)
    first, *rest = map(float, distribution.parameters)
    if distribution.kind == "uniform":
        return np.clip((times - first) / (rest[0] - first), 0, 1)
    if distribution.kind == "triangular":
        peak, last = rest
        rising = (np.clip(times, first, peak) - first) ** 2 / (peak - first or 1)
        falling = last - peak - (last - np.clip(times, peak, last)) ** 2 / (last - peak or 1)
        return np.clip((rising + falling) / (last - first), 0, 1)
    if distribution.kind == "exponential":
        return -np.expm1(-times / first)
    from scipy.special import ndtr

    if distribution.kind == "lognormal":
        times, (first, rest[0]) = np.log(np.maximum(times, 1e-300)), log_parameters(first, rest[0])
    return np.asarray(ndtr((times - first) / rest[0]))
