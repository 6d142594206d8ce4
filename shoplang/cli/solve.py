"""`shop solve`."""

from pathlib import Path
from typing import Annotated

import typer

from shoplang import cli
from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}

Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", metavar="FILE", help="Save as .json, .csv, .xlsx, .html or .svg. Repeatable."),
]


def command(
    path: options.ModelPath,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    backend: options.Backend = "auto",
    method: options.Method = None,
    time_limit: options.TimeLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    mip_solver: options.MipSolver = "highs",
    earlier: options.Earlier = None,
    now: options.Now = None,
    freeze: options.Freeze = None,
    actuals: options.Actuals = None,
    outputs: Outputs = None,
    progress: Annotated[bool, typer.Option("--progress", help="Log each improvement to standard error.")] = False,
    as_json: options.AsJson = False,
) -> int:
    """Find a schedule, check it, and show it. Ctrl-C gives the best plan so far."""
    from shoplang import saving, solving
    from shoplang.cli.progress import live_progress
    from shoplang.plans.formats import to_json
    from shoplang.reports.summary import summary

    chosen = solving.Options(backend, method, time_limit, workers, seed, iterations, mip_solver)
    for output in outputs or ():
        saving.require_target(output)
    model, first = options.model_and_any_plan(path, earlier, sets, data, durations, input_format)
    for output in outputs or ():
        model.require_not_input(output, actuals)
    chosen = chosen.leaving(sum(saving.seconds_to_write(model, output) for output in outputs or ()))
    with live_progress(progress) as watch:
        if all(each is None for each in (first, now, freeze, actuals)):
            plan = solving.solve(model, chosen, started=cli.STARTED, watch=watch)
        else:
            from shoplang.replanning.run import replan, start_of

            plan = replan(model, chosen, start_of(model, first, earlier, now, freeze, actuals), cli.STARTED, watch)
    if not as_json:
        print_diagnostics(plan.diagnostics)
        print(summary(model, plan))
    for output in outputs or ():
        # A run that found nothing must not cost the user the plan of an earlier one.
        if plan.objective is not None or (output.suffix.lower() == ".json" and not output.exists()):
            saving.save(model, plan, output)
            typer.echo(f"wrote {output}", err=as_json)
        else:
            typer.echo(f"there is no plan, so {output} was not written", err=True)
    if as_json:
        print_json(to_json(plan))
    return _EXIT_CODES[plan.status]
