"""`shop import`."""

from pathlib import Path
from typing import Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_json
from shoplang.diagnostics import UsageError


def command(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A benchmark file.")],
    folder: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write the model.")],
    input_format: options.InputFormat = None,
    as_json: options.AsJson = False,
) -> None:
    """Turn a benchmark file into model.shop with CSV data."""
    from shoplang import importers

    input_format = input_format or importers.format_of(path)
    if input_format is None:
        raise UsageError(f"cannot tell the format of `{path}`", hint="add `--input-format jsp`, `pfsp` or `openshop`")
    importers.write_import(path, input_format, folder)
    model = folder / "model.shop"
    if as_json:
        print_json({"format": 1, "status": "ok", "model": str(model), "diagnostics": []})
    else:
        print(f"wrote {model} and its data")
