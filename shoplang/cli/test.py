"""`shop test`."""

from pathlib import Path
from typing import Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.files import write_atomically

Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Models, or folders to search for .shop files.")]
Backends = Annotated[
    list[str] | None,
    typer.Option("--backend", metavar="NAME", help="A back end that must be there. Repeatable.  [default: all found]"),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="For each model on each back end.  [default: 30]")
]
Junit = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")]


def command(
    paths: Paths,
    backends: Backends = None,
    junit: Junit = None,
    time_limit: TimeLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    mip_solver: options.MipSolver = "highs",
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    as_json: options.AsJson = False,
) -> int:
    """Run models on every back end: plans checked, `expect` met, and all in agreement."""
    from shoplang.solving import Options
    from shoplang.testing import documents
    from shoplang.testing.results import exit_code_of
    from shoplang.testing.running import Bench, find_models

    options.pairs("--set", sets)  # a mistyped option is no model's fault
    bench = Bench(backends or (), Options(time_limit=time_limit, workers=workers, seed=seed, mip_solver=mip_solver))
    found = find_models(paths)
    table = documents.Table(found, bench.names)
    if not as_json:
        print(table.heading, flush=True)
    models = []
    for path in found:
        models.append(bench.test(path, lambda each: options.model_from(each, sets, data, durations, input_format)))
        if not as_json:
            print(table.row(models[-1]), flush=True)
    if not as_json:
        print_diagnostics(dict.fromkeys(finding for model in models for finding in documents.findings(model)))
        print(documents.summary(models))
    if junit is not None:
        write_atomically(junit, documents.to_junit(models))
    if as_json:
        print_json(documents.to_json(models))
    return exit_code_of(models)
