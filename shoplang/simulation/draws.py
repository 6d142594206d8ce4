"""Random times. A draw depends only on the seed, the run, the operation and its own number.

So the figures are the same on any number of workers, and two plans meet the same luck.
"""

from math import cos, exp, log, pi, sqrt

from shoplang.kernels import inlined, kernel
from shoplang.kernels.arrays import Floats
from shoplang.simulation.tables import EXPONENTIAL, FIXED, LOGNORMAL, NORMAL, TRIANGULAR, UNIFORM

_WORD = 0xFFFFFFFF
_LARGEST_MEAN = 200.0
"""Of one Poisson draw by inversion, whose first term must not underflow."""


@inlined
def mix(word: int) -> int:
    """Scramble 32 bits. The products stay within 63, so plain Python gives the same."""
    word &= _WORD
    word = ((word ^ (word >> 16)) * 0x21F0AAAD) & _WORD
    word = ((word ^ (word >> 15)) * 0x735A2D97) & _WORD
    return word ^ (word >> 15)


@inlined
def uniform(luck: int, key: int, number: int) -> float:
    """Strictly between 0 and 1. `luck` stands for the seed and the run."""
    return (mix(mix(mix(key + number * 0x3779B9) ^ luck) + (key >> 16)) + 0.5) / 4294967296.0


@kernel
def draw(law: Floats, atoms: Floats, luck: int, key: int, number: int) -> float:
    """It uses the numbers `number` and `number + 1`."""
    kind, first, second, third = int(law[0]), float(law[1]), float(law[2]), float(law[3])
    if kind == FIXED:
        return first
    chance = uniform(luck, key, number)
    if kind == UNIFORM:
        return first + chance * (second - first)
    if kind == TRIANGULAR:
        if chance * (third - first) < second - first:
            return first + sqrt(chance * (third - first) * (second - first))
        return third - sqrt((1 - chance) * (third - first) * (third - second))
    if kind == EXPONENTIAL:
        return -first * log(chance)
    if kind == NORMAL or kind == LOGNORMAL:  # noqa: SIM109 - a tuple is slower to compile
        normal = first + second * sqrt(-2 * log(chance)) * cos(2 * pi * uniform(luck, key, number + 1))
        return max(0.0, normal) if kind == NORMAL else exp(normal)
    return float(atoms[int(first) + int(chance * second)])


@kernel
def total_repairs(law: Floats, atoms: Floats, mean_count: float, luck: int, key: int) -> float:
    """The sum of a Poisson number of repairs."""
    count = number = 0
    while mean_count > 0:
        mean = min(mean_count, _LARGEST_MEAN)
        term, left, found = exp(-mean), uniform(luck, key, -1 - number), 0
        while left > term and term > 0:
            left -= term
            found += 1
            term *= mean / found
        count, number, mean_count = count + found, number + 1, mean_count - mean
    if law[0] == FIXED:
        return float(count * law[1])
    total = 0.0
    for repair in range(count):
        total += draw(law, atoms, luck, key, 2 * repair)
    return total
