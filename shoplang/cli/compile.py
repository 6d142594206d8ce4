"""`shop compile`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.diagnostics import UsageError


class Target(StrEnum):
    minizinc = "minizinc"
    pyomo = "pyomo"
    lp = "lp"
    mps = "mps"
    ir = "ir"


Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="PATH", help="A file; for minizinc a folder. Without it, ir is printed."),
]


def command(
    path: options.ModelPath,
    to: Annotated[Target, typer.Option(help="What to write.")],
    output: Output = None,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a model that stands alone."""
    from shoplang.exporting import export
    from shoplang.ir.dump import dump_ir

    if output is None and to is not Target.ir:
        raise UsageError(f"`--to {to}` needs a place to write to", hint="add `-o PATH`")
    model = options.model_from(path, sets, data, durations, input_format)
    if not as_json:
        print_diagnostics(model.warnings)
    if output is None:
        print(dump_ir(model))
        return
    export(model, to.value, output)
    if as_json:
        diagnostics = [each.to_json() for each in model.warnings]
        print_json({"format": 1, "status": "ok", "output": str(output), "diagnostics": diagnostics})
    else:
        print(f"wrote {output}")
