"""`shop setup`."""

from enum import StrEnum
from typing import Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_json
from shoplang.reports.text import printable


class Solver(StrEnum):
    chuffed = "chuffed"
    gecode = "gecode"


def command(
    solver: Annotated[Solver, typer.Argument(help="The solver to get.")], as_json: options.AsJson = False
) -> None:
    """Fetch a MiniZinc solver into your cache, without root."""
    from shoplang.backends.minizinc import running

    if running.availability(solver.value).version is None:
        running.install(lambda step: typer.echo(step, err=True))
    runtime = running.require_runtime(solver.value)
    if as_json:
        about = {"solver": runtime.solver, "version": runtime.version, "detail": runtime.detail}
        print_json({"format": 1, "status": "ok", **about, "diagnostics": []})
    else:
        print(f"{runtime.title} {runtime.version} is ready, {printable(runtime.detail)}")
