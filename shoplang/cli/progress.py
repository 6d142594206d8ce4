"""Following the search: one line that changes on a terminal, or else, if asked, a line for each improvement."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from shoplang.reports.text import gap_text, ranks_text
from shoplang.solving import Progress, Watcher

_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def live_progress(as_log: bool) -> Iterator[Watcher | None]:
    if as_log or not sys.stderr.isatty():
        yield _Log() if as_log else None
        return
    try:
        yield _draw
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


class _Log:
    def __init__(self) -> None:
        self.shown: object = None

    def __call__(self, progress: Progress) -> None:
        if (progress.objective, progress.bound) != self.shown:
            self.shown = progress.objective, progress.bound
            print(_describe(progress), file=sys.stderr, flush=True)


def _draw(progress: Progress) -> None:
    aside = progress.notes[-1].message if progress.notes else "Ctrl-C keeps the best so far"
    line = f"{_describe(progress)}   ({aside})"[: shutil.get_terminal_size().columns - 1]
    print(_CLEAR_LINE + line, end="", file=sys.stderr, flush=True)


def _describe(progress: Progress) -> str:
    parts = [f"{progress.seconds:5.1f} s"]
    parts.append("no plan yet" if progress.objective is None else f"best {ranks_text(progress.objective)}")
    if progress.bound[0] is not None:
        parts.append(f"bound {ranks_text(progress.bound)}")
    if progress.objective is not None and (gap := gap_text(progress.objective, progress.bound)):
        parts.append(f"gap {gap}")
    return "   ".join(parts)
