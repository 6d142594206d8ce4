"""LP and MPS files, under names that any solver reads."""

import re
import tempfile
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from shoplang.backends.mip.linear.program import Linear, Program
from shoplang.exact import Num, plain
from shoplang.files import write_atomically

_LONGEST_PART = 40
_COMMENT = {"lp": "\\", "mps": "*"}
_RANKS = (
    "The objective has {count} ranks, and a file holds one: this one minimises the first. The variables rank(1) to "
    "rank({count}) hold them all. To go on, bound rank(1) by its optimum and minimise rank(2), and so on."
)


class Rank(NamedTuple):
    value: Linear
    scale: Num
    """Turns the value into the user's units."""


def write_model(program: Program[Any], ranks: Sequence[Rank], notes: Iterable[str], to: str, path: Path) -> None:
    """Write the program with the first rank as its objective, and the notes as comments, as "lp" or "mps"."""
    values = [rank.value * plain(rank.scale) for rank in ranks]
    program.minimise(values[0])
    if len(ranks) > 1:
        notes = [*notes, _RANKS.format(count=len(ranks))]
        program.require("ranks", (_rank(program, number) == value for number, value in enumerate(values, 1)))
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"model.{to}")
        program.model.write(str(draft), format=to, io_options={"labeler": _Labeler()})
        body = draft.read_text()
    lines = [line for note in notes for line in textwrap.wrap(_ascii(note), 100)]
    write_atomically(path, "".join(f"{_COMMENT[to]} {line}\n" for line in lines) + body)


def _rank(program: Program[Any], number: int) -> Linear:
    variable = program.real("rank", number, 0, 0)
    variable.setub(None)
    return variable


def _ascii(text: str) -> str:
    """The text on one line, without accents, and with `?` for what is left outside ASCII."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]", "?", "".join(letters))


class _Labeler:
    """Gives `start(order_A7.cut)` for `start["order[A7].cut"]`, and a number to any label that would come twice."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def __call__(self, item: Any) -> str:
        label: str = item.parent_component().local_name
        if (index := item.index()) is not None:
            parts = (_ascii(str(part)).replace("]", "") for part in (index if isinstance(index, tuple) else (index,)))
            label += "(" + ",".join(re.sub(r"[^\w.]+", "_", part)[:_LONGEST_PART] for part in parts) + ")"
        self._seen[label] += 1
        return label if self._seen[label] == 1 else f"{label}_{self._seen[label]}"
