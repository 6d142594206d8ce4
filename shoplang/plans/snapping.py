"""Files hold floats and plans hold exact numbers: the way back."""

from fractions import Fraction

from shoplang.exact import Num, simplest

LARGEST = 10**30
"""Above any time or cost, and low enough for every sum of them to fit a float."""

_NOISE = Fraction(1, 10**14)
"""The share of a number that a few float operations, or a spreadsheet's 15 digits, may lose."""


def snap(written: Num | float, tick: Num | None = None) -> Num:
    """The number that `written` stands for: a multiple of `tick` if one is that near, or else a simple fraction."""
    value = simplest(Fraction(repr(written))) if isinstance(written, float) else written
    if isinstance(value, int):
        return value
    noise = max(abs(value) * _NOISE, _NOISE)
    if tick is not None and abs((multiple := round(value / tick) * tick) - value) <= noise:
        return simplest(multiple)
    if 10**7 % value.denominator == 0:
        return value
    # A spreadsheet saves as few as eight decimals, which still tell thirds and sixtieths.
    if abs((near := value.limit_denominator(60)) - value) <= Fraction(1, 2 * 10**8):
        return simplest(near)
    if 10**9 % value.denominator == 0 and abs(value) < 10**4:
        return value
    fractions = (value.limit_denominator(10**digits) for digits in range(2, 10))
    return simplest(next((near for near in fractions if abs(near - value) <= noise), value))
