"""One line on a terminal that follows the search."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from shoplang.reports.text import gap_text, ranks_text
from shoplang.solving import Progress, Watcher

_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def live_progress() -> Iterator[Watcher | None]:
    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield _draw
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _draw(progress: Progress) -> None:
    parts = [f"{progress.seconds:5.1f} s"]
    parts.append("no plan yet" if progress.objective is None else f"best {ranks_text(progress.objective)}")
    if progress.bound[0] is not None:
        parts.append(f"bound {ranks_text(progress.bound)}")
    if progress.objective is not None and (gap := gap_text(progress.objective, progress.bound)):
        parts.append(f"gap {gap}")
    parts.append(f"({progress.notes[-1].message if progress.notes else 'Ctrl-C keeps the best so far'})")
    line = "   ".join(parts)[: shutil.get_terminal_size().columns - 1]
    print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)
