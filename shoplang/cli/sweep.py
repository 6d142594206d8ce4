"""`shop sweep`."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_json
from shoplang.diagnostics import UsageError

if TYPE_CHECKING:
    from shoplang.ir.model import Model

Vary = Annotated[
    list[str], typer.Option(metavar="NAME=A,B,C", help="A param, `durations` or `seed`, and its values. Repeatable.")
]
Compare = Annotated[str, typer.Option(metavar="A,B", help="The columns in which one point beats another.")]
Outputs = Annotated[
    list[Path] | None, typer.Option("--output", "-o", metavar="FILE", help="Save as .csv, .json or .html. Repeatable.")
]


def command(
    path: options.ModelPath,
    vary: Vary,
    runs: Annotated[int | None, typer.Option(metavar="N", min=1, help="Simulate each plan N times.")] = None,
    compare: Compare = "",
    cluster: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve again the points that an earlier sweep did.")] = False,
    plans: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each point's plan there.")] = None,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    backend: options.Backend = "auto",
    method: options.Method = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For each point.  [default: 30]")] = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    mip_solver: options.MipSolver = "highs",
    outputs: Outputs = None,
    as_json: options.AsJson = False,
) -> int:
    """Solve a model for every combination of some values, and mark the points that no other beats."""
    from shoplang import solving
    from shoplang.loading import load_any
    from shoplang.sweep import points, tables
    from shoplang.sweep.study import Study

    varied, fixed = options.pairs("--vary", vary), options.pairs("--set", sets)
    if len(varied) < len(vary):
        raise UsageError("a name is varied twice", hint="give all its values at once: `--vary n=1,2,3`")
    for output in outputs or ():
        tables.require_format(output)

    def load(params: dict[str, str], planned: str | None) -> "Model":
        model = load_any(path, input_format, sets=fixed | params, data=data, durations=planned or durations)
        for output in outputs or ():
            model.require_not_input(output)
        return model

    chosen = solving.Options(backend, method, time_limit, workers, seed, iterations, mip_solver)
    compared = [name.strip() for name in compare.split(",") if name.strip()]
    study = Study(load, points.combinations(varied), chosen, runs, compared, cluster, fresh, plans)
    next_save = 0.0

    def on_progress() -> None:
        nonlocal next_save
        typer.echo(f"{len(study.results)} of {len(study.combinations)} points", err=True)
        if (began := time.monotonic()) >= next_save:
            for output in outputs or ():
                tables.save(study.document(), output)
            next_save = time.monotonic() + 10 * (time.monotonic() - began)

    try:
        study.run(on_progress)
    except KeyboardInterrupt:
        print("interrupted: the same command goes on from here", file=sys.stderr)
    document = study.document()
    for output in outputs or () if document["points"] else ():
        tables.save(document, output)
    if study.recalled:
        typer.echo(f"{study.recalled} taken from an earlier sweep; `--fresh` solves them again", err=True)
    if as_json:
        print_json(document)
    else:
        print("\n".join(tables.lines(document)))
    if document["status"] == "incomplete":
        return 130
    code: int = max((point.get("exit_code", 0) for point in document["points"]), default=0)
    return code
