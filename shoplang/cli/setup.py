"""`shop setup`."""

import time
from enum import StrEnum
from typing import Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_json
from shoplang.reports.text import printable


class Part(StrEnum):
    chuffed = "chuffed"
    gecode = "gecode"
    kernels = "kernels"


def command(part: Annotated[Part, typer.Argument(help="What to set up.")], as_json: options.AsJson = False) -> None:
    """Fetch a MiniZinc solver into your cache, or compile the native search there. It needs no root."""
    if part is Part.kernels:
        _compile_kernels(as_json)
        return
    from shoplang.backends.minizinc import running

    if running.availability(part.value).version is None:
        running.install(lambda step: typer.echo(step, err=True))
    runtime = running.require_runtime(part.value)
    if as_json:
        about = {"solver": runtime.solver, "version": runtime.version, "detail": runtime.detail}
        print_json({"format": 1, "status": "ok", **about, "diagnostics": []})
    else:
        print(f"{runtime.title} {runtime.version} is ready, {printable(runtime.detail)}")


def _compile_kernels(as_json: bool) -> None:
    from shoplang.kernels import compiling

    began = time.monotonic()
    if compiling.missing():
        typer.echo("compiling the kernels, which takes up to a minute", err=True)
    compiling.compile_all()
    seconds = round(time.monotonic() - began, 1)
    if as_json:
        print_json({"format": 1, "status": "ok", "seconds": seconds, "diagnostics": []})
    else:
        print(f"the kernels are compiled ({seconds} s)")
