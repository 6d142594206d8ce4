"""`shop fmt`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.diagnostics import Diagnostic, ShopError
from shoplang.files import read_bytes, read_text, write_atomically
from shoplang.reports.text import printable

_NOT_FORMATTED = 1

Paths = Annotated[
    list[Path] | None, typer.Argument(metavar="[PATH]...", help="Files or folders; - is standard input.  [default: .]")
]


def command(
    paths: Paths = None,
    check: Annotated[bool, typer.Option("--check", help="Change nothing, and fail if a file would change.")] = False,
    as_json: options.AsJson = False,
) -> int:
    """Lay out .shop files in the standard way. Comments and meaning stay."""
    from shoplang.compiler.limits import MODEL_BYTES
    from shoplang.grammar.formatter import format_model

    if paths == [Path("-")]:
        text = sys.stdin.read()
        formatted = format_model(text, "<stdin>")
        print("" if check else formatted, end="")
        return _NOT_FORMATTED * (check and formatted != text)
    changed: list[str] = []
    faults: list[Diagnostic] = []
    for path in (file for each in paths or [Path()] for file in (_models_in(each) if each.is_dir() else [each])):
        try:
            text = read_text(path, limit=MODEL_BYTES)
            if (formatted := format_model(text, str(path))) != text:
                if not check:
                    write_atomically(
                        path, formatted.replace("\n", "\r\n") if b"\r\n" in read_bytes(path) else formatted
                    )
                changed.append(str(path))
        except ShopError as error:
            faults += error.diagnostics
    if as_json:
        diagnostics = [each.to_json() for each in faults]
        print_json({"format": 1, "status": "error" if faults else "ok", "changed": changed, "diagnostics": diagnostics})
    else:
        print_diagnostics(faults)
        print("".join(f"{'would format' if check else 'formatted'} {printable(name)}\n" for name in changed), end="")
    return 1 if faults else _NOT_FORMATTED * (check and bool(changed))


def _models_in(folder: Path) -> list[Path]:
    """Hidden folders, such as a virtual environment, are passed over."""
    found = (path for path in folder.rglob("*.shop") if path.is_file())
    return sorted(path for path in found if not any(part.startswith(".") for part in path.relative_to(folder).parts))
