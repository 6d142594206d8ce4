"""How large a model may be. `docs/limits.md` lists these."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from shoplang.compiler.faults import Refusal
from shoplang.diagnostics import Span

T = TypeVar("T")

MODEL_BYTES = 16 * 2**20
OPERATIONS = 2_000_000
RESOURCES = 200_000
DECLARATIONS = 10_000_000
ITEMS = 5_000_000
DEPTH = 500
IMPORT_DEPTH = 50
TEXT_LENGTH = 10_000
DIGITS = 100
CALENDAR_STEPS = 200_000
PAIRS = 10_000_000

STEPS = 20_000_000
STEPS_PER_THING = 500
"""Each row of a table and each declaration earns more steps, so only work that makes nothing runs out."""
CALL_STEPS = 20
ITEM_STEPS = 4

_WORTH_A_FORECAST = 50_000
_PYTHON_FRAMES = 20_000


class Budget:
    """Counts the work done, and refuses a model that would not end or not fit."""

    def __init__(self) -> None:
        self.steps = STEPS
        self.depth = 0
        self.counts = {"operations": 0, "jobs": 0, "resources": 0, "parts": 0}
        self._tables: set[Span] = set()

    def spend(self, steps: int, span: Span) -> None:
        self.steps -= steps
        if self.steps < 0:
            hint = "look for a loop or a recursion that is far larger than meant; `where r.column == x` saves steps"
            raise Refusal(f"evaluation takes more than the limit of {STEPS:,} steps that declare nothing", span, hint)

    def read(self, rows: int, span: Span) -> None:
        """A table earns steps the first time that its statement runs, and costs them after that."""
        steps = STEPS_PER_THING * (rows + 10)
        self.spend(steps if span in self._tables else -min(steps, STEPS), span)
        self._tables.add(span)

    def enter(self, name: str, span: Span) -> None:
        """A call begins. The caller lowers `depth` when it ends."""
        self.spend(CALL_STEPS, span)
        self.depth += 1
        if self.depth > DEPTH:
            hint = "give the recursion an `if` that ends it, or use a loop"
            raise Refusal(f"calls of `{name}` are nested deeper than the limit of {DEPTH}", span, hint)

    def declare(self, sort: str, number: int, span: Span) -> None:
        """`sort` is a key of `counts`."""
        self.counts[sort] += number
        if self.counts[sort] > _MOST[sort]:
            raise _too_many(sort, span)
        if self.steps < 2 * STEPS:
            self.steps += STEPS_PER_THING

    def paced(self, passes: Sequence[T], span: Span) -> Iterator[T]:
        """Refuses a loop early if the leanest of the passes sampled so far, repeated, would be well past a limit."""
        leanest = dict(_MOST)
        for done, item in enumerate(passes, 1):
            is_sampled = done == 3 or (done > 3 and done & (done - 1) == 0)
            if not is_sampled or done == len(passes):
                yield item
                continue
            before = dict(self.counts)
            yield item
            for sort, count in self.counts.items():
                leanest[sort] = min(leanest[sort], count - before[sort])
                forecast = count + leanest[sort] * (len(passes) - done)
                if done > 3 and count > _WORTH_A_FORECAST and forecast > _MOST[sort] * 5 // 4:
                    raise _too_many(sort, span)


_MOST = {"operations": OPERATIONS, "jobs": OPERATIONS, "resources": RESOURCES, "parts": DECLARATIONS}


def _too_many(sort: str, span: Span) -> Refusal:
    what = "modes, rules and other parts" if sort == "parts" else sort
    return Refusal(f"this makes more than the limit of {_MOST[sort]:,} {what}", span, "check its ranges and loops")


def check_items(number: int, span: Span, most: int = ITEMS) -> None:
    if number > most:
        message = f"this has {number:,} items, more than the limit of {most:,}"
        raise Refusal(message, span, "check the ends of its ranges")


@contextmanager
def deep_stack() -> Iterator[None]:
    """Room for `DEPTH` calls, each inside its own expressions and blocks."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _PYTHON_FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
