"""Exact numbers: an `int` where whole, which is much faster, and else a `Fraction`."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm
from typing import Literal, TypeAlias

Num: TypeAlias = int | Fraction
Unit: TypeAlias = Literal["s", "min", "h", "d"]

SECONDS: dict[str, int] = {"s": 1, "min": 60, "h": 3600, "d": 86400}


def simplest(value: Num) -> Num:
    """The same number, as an `int` if it is whole."""
    return value.numerator if value.denominator == 1 else value


def divide(top: Num, bottom: Num) -> Num:
    return simplest(Fraction(top, bottom))


def round_up(value: Num, grid: Num | None) -> Num:
    return value if grid is None else simplest(-(-value // grid) * grid)


def round_down(value: Num, grid: Num | None) -> Num:
    return value if grid is None else simplest(value // grid * grid)


def common_step(values: Iterable[Num]) -> Num:
    """The largest number of which all `values` are whole multiples; 1 if they are all 0."""
    top, bottom = 0, 1
    for value in values:
        top, bottom = gcd(top, value.numerator), lcm(bottom, value.denominator)
    return divide(top, bottom) if top else 1


def plain(value: Num) -> int | float:
    """The number as JSON and spreadsheets hold it."""
    return value.numerator if value.denominator == 1 else float(value)


def show(value: Num, places: int = 6) -> str:
    """The number for a person to read, with at most `places` decimals."""
    whole, part = divmod(abs(round(value * 10**places)), 10**places)
    sign = "-" if value < 0 and (whole or part) else ""
    return f"{sign}{whole}.{part:0{places}}".rstrip("0") if part else f"{sign}{whole}"
