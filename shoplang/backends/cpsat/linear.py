"""Sums of variables, and literals, numbered as CP-SAT's model format has them."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

Literal: TypeAlias = int
"""The index of a 0-1 variable. Its negation is `~literal`."""

TRUE: Literal = 0
"""Every model's first variable is fixed at 1."""
FALSE: Literal = ~TRUE


class Linear(NamedTuple):
    """`offset` plus each (variable, factor). A variable may occur twice."""

    terms: tuple[tuple[int, int], ...]
    offset: int = 0

    def plus(self, number: int) -> "Linear":
        return Linear(self.terms, self.offset + number)

    def minus(self, other: "Linear") -> "Linear":
        return Linear(self.terms + tuple([(v, -factor) for v, factor in other.terms]), self.offset - other.offset)

    def times(self, number: int) -> "Linear":
        return Linear(tuple([(variable, factor * number) for variable, factor in self.terms]), self.offset * number)


def fixed(number: int) -> Linear:
    return Linear((), number)


def total(parts: Iterable[Linear]) -> Linear:
    terms: list[tuple[int, int]] = []
    offset = 0
    for part in parts:
        terms += part.terms
        offset += part.offset
    return Linear(tuple(terms), offset)


def counted(literal: Literal, amount: int = 1) -> Linear:
    """`amount` if the literal is true, and else 0."""
    if literal in (TRUE, FALSE) or not amount:
        return fixed(amount * (literal == TRUE))
    return Linear(((literal, amount),)) if literal > 0 else Linear(((~literal, -amount),), amount)
