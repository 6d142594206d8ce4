"""Public benchmark formats. A reader gives a model's text and its tables, which are then compiled or written out."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from shoplang.compiler import load_model
from shoplang.diagnostics import ShopError, Span, UsageError, did_you_mean
from shoplang.exact import show
from shoplang.files import read_text, write_atomically
from shoplang.importers import alb, psplib, shops
from shoplang.importers.source import Imported, Line, read_lines
from shoplang.ir.model import Model
from shoplang.plans.table import csv_text


class Format(NamedTuple):
    title: str
    read: Callable[[list[Line]], Imported]
    suffixes: tuple[str, ...] = ()


FORMATS = {
    "jsp": Format("Job shop", shops.read_job_shop),
    "fjs": Format("Flexible job shop", shops.read_flexible_job_shop, (".fjs",)),
    "pfsp": Format("Permutation flow shop", shops.read_flow_shop),
    "openshop": Format("Open shop", shops.read_open_shop),
    "psplib": Format("Project", psplib.read_project, (".sm", ".mm")),
    "alb": Format("Assembly line", alb.read_line, (".alb",)),
}

_MARK = "# Imported from "


def format_of(path: Path) -> str | None:
    """The format that the file's name implies."""
    return next((name for name, known in FORMATS.items() if path.suffix.lower() in known.suffixes), None)


def load_benchmark(path: Path, input_format: str, **options: Any) -> Model:
    """Compile a benchmark file. `options` are those of `load_model`."""
    text, tables = _read(path, input_format)
    rows = {name: [dict(zip(table.columns, row, strict=True)) for row in table.rows] for name, table in tables.items()}
    # Spans count the lines of the model's text, so they must not seem to point into the file.
    shown = path.with_name(f"{path.name} (imported)")
    model = load_model(shown, text=text, tables={**rows, **(options.pop("tables", None) or {})}, **options)
    return replace(model, path=str(path))


def write_import(path: Path, input_format: str, folder: Path) -> None:
    """Write a benchmark file as `model.shop` with CSV data. Only an earlier import is replaced."""
    text, tables = _read(path, input_format)
    target = folder / "model.shop"
    if target.is_file() and not read_text(target).startswith(_MARK):
        message = f"`{target}` exists, and is not an imported model"
        raise ShopError(message, Span(str(target)), "choose another folder, or remove it")
    for name, table in tables.items():
        rows = ([show(value, places=9) for value in row] for row in table.rows)
        write_atomically(folder / f"{name}.csv", csv_text(table.columns, rows))
    write_atomically(target, text)


def _read(path: Path, input_format: str) -> Imported:
    if input_format not in FORMATS:
        hint = did_you_mean(input_format, FORMATS) or f"use {', '.join(FORMATS)}"
        raise UsageError(f"there is no input format `{input_format}`", hint=hint)
    known = FORMATS[input_format]
    text, tables = known.read(read_lines(path))
    name, stem = (re.sub(r"[^\w .-]", "_", part) for part in (path.name, path.stem))
    return Imported(f'{_MARK}{name}.\nshop "{known.title} {stem}"\n\n{text}', tables)
