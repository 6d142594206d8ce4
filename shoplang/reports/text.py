"""Small pieces of text for a terminal."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from shoplang.exact import Num, show

if TYPE_CHECKING:
    from shoplang.ir.base import Rank


def printable(text: str) -> str:
    """Users' text without the control characters that would steer a terminal."""
    return "".join("?" if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rank_text(rank: "Rank") -> str:
    names = (f"expected({term.metric})" if term.expected else term.metric for term in rank.terms)
    pairs = zip(rank.terms, names, strict=True)
    return " + ".join(name if term.factor == 1 else f"{show(term.factor)} * {name}" for term, name in pairs)


def ranks_text(values: Sequence[Num | None]) -> str:
    return " then ".join("?" if value is None else show(value, 4) for value in values)


def gap_text(objective: Sequence[Num], bound: Sequence[Num | None]) -> str | None:
    """How far the first rank that is not proved may be above its optimum."""
    for value, least in zip(objective, bound, strict=True):
        if least is None or least < value:
            return None if least is None or not value else f"{float(100 * (value - least) / value):.1f} %"
    return "0 %"


def columns(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> Iterator[str]:
    """Rows as aligned lines. The columns numbered in `right` are aligned to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (cell.rjust(widths[at]) if at in right else cell.ljust(widths[at]) for at, cell in enumerate(row))
        yield ("  " + "  ".join(padded)).rstrip()


def metrics_lines(metrics: Mapping[str, Num]) -> Iterator[str]:
    """The metrics, three to a line."""
    cells = [cell for name, value in metrics.items() for cell in (name, show(value, 4) + "   ")]
    cells += [""] * (-len(cells) % 6)
    return columns([cells[at : at + 6] for at in range(0, len(cells), 6)], right=(1, 3, 5))
