"""What commands print: JSON on standard output, and diagnostics with their source lines on standard error."""

import io
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import typer

from shoplang.diagnostics import Diagnostic, ShopError, Span
from shoplang.files import read_text
from shoplang.reports.text import printable

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_MOST_SHOWN = 40
_WIDEST_QUOTE = 110


class _Outlet(io.FileIO):
    """Drops what nobody reads any more, so that `shop solve -o plan.json | head` still saves its plan."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def forgiving(stream: TextIO) -> TextIO:
    """The standard stream, such that neither a character that it lacks nor a closed pipe ends the command."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="replace")
        return stream
    outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(outlet, stream.encoding, "replace", line_buffering=True)


def print_json(document: object) -> None:
    print(json.dumps(document))


def print_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    listed = list(diagnostics)
    sources: dict[str, list[str]] = {}
    for diagnostic in listed[:_MOST_SHOWN]:
        typer.echo(
            "\n".join(_lines(diagnostic, sources)), err=True, color=False if os.environ.get("NO_COLOR") else None
        )
    if len(listed) > _MOST_SHOWN:
        typer.echo(f"... and {len(listed) - _MOST_SHOWN} more; `--json` lists all", err=True)


def _lines(diagnostic: Diagnostic, sources: dict[str, list[str]]) -> Iterator[str]:
    span = diagnostic.span
    severity = typer.style(f"{diagnostic.severity}:", fg=_COLOURS[diagnostic.severity], bold=True)
    yield f"{printable(str(span)) + ': ' if span else ''}{severity} {printable(diagnostic.message)}"
    if span and span.line and (source := diagnostic.source or _source_line(span, sources)):
        yield from _quote(span, source)
    if diagnostic.hint:
        yield f"  {typer.style('hint:', bold=True)} {printable(diagnostic.hint)}"


def _source_line(span: Span, sources: dict[str, list[str]]) -> str | None:
    if span.file not in sources:
        try:
            sources[span.file] = read_text(Path(span.file)).split("\n") if Path(span.file).is_file() else []
        except (ShopError, OSError):
            sources[span.file] = []
    lines = sources[span.file]
    return lines[span.line - 1] if span.line and 0 < span.line <= len(lines) else None


def _quote(span: Span, source: str) -> Iterator[str]:
    """The source line, marked at the column. In a table the column counts cells, so nothing is marked."""
    column = span.column if span.file.endswith(".shop") else None
    skipped = max(0, (column or 0) - _WIDEST_QUOTE + 30)
    text = printable(source.replace("\t", " ")[skipped : skipped + _WIDEST_QUOTE])
    yield f"  {span.line} | {text}"
    if column:
        indent = column - 1 - skipped
        yield f"  {' ' * len(str(span.line))} | {' ' * indent}{'^' * max(1, min(span.length, len(text) - indent))}"
