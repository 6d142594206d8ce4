"""`shop init`."""

from pathlib import Path
from typing import Annotated

import typer

from shoplang import templates
from shoplang.cli import options
from shoplang.cli.output import print_json
from shoplang.reports.text import columns, printable


def command(
    template: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="By default, the template's name.")] = None,
    copy: Annotated[bool, typer.Option("--copy", help="Copy the template's rules too, to edit them.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Make a working folder for a new plant: a model, sample data, and a note on its columns."""
    if template is None:
        known = templates.described()
        if as_json:
            print_json({"format": 1, "status": "ok", "templates": known, "diagnostics": []})
        else:
            print("\n".join(["shop init TEMPLATE DIR, with one of:", *columns(list(known.items()))]))
        return
    folder = folder or Path(template)
    written = templates.create(template, folder, copy)
    if as_json:
        print_json({"format": 1, "status": "ok", "files": list(map(str, written)), "diagnostics": []})
    else:
        print(printable(f"wrote {', '.join(path.name for path in written)} in {folder}"))
        print(printable(f"README.md explains the columns. Next: shop solve {folder / 'model.shop'}"))
