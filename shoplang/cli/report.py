"""`shop report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.exact import plain
from shoplang.reports.text import counted, printable

_RUNS = 1000

Outputs = Annotated[
    list[Path], typer.Option("--output", "-o", metavar="FILE", help="Save as .html, .svg or .xlsx. Repeatable.")
]
Runs = Annotated[
    int | None,
    typer.Option(metavar="N", min=0, help="Simulate N runs.  [default: 1000 if the model has breaks or random times]"),
]


def command(
    path: options.ModelPath,
    plan_path: options.PlanPath,
    outputs: Outputs,
    runs: Runs = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    now: options.Now = None,
    as_json: options.AsJson = False,
) -> None:
    """Show a plan as a page, a picture or a workbook. One that breaks rules is shown with its faults."""
    from shoplang import saving
    from shoplang.reports.report import is_random, report_of

    for output in outputs:
        saving.require_target(output)
    model, plan = options.model_and_plan(path, plan_path, sets, data, durations, input_format)
    report = report_of(model, options.as_of(model, plan, now))
    shows_spread = any(output.suffix.lower() in (".html", ".xlsx") for output in outputs)
    if runs is None:
        runs = _RUNS if shows_spread and not report.faults and is_random(model) else 0
    if runs:
        from shoplang.simulation import simulate

        report = replace(report, simulation=simulate(model, report.plan, runs, seed, workers))
    if report.faults and not as_json:
        print_diagnostics(replace(fault, severity="warning") for fault in report.faults)
        print(f"{printable(str(plan_path))} has {counted(len(report.faults), 'fault')}")
    for output in outputs:
        saving.save_report(report, output)
        typer.echo(f"wrote {output}", err=as_json)
    if as_json:
        print_json(
            {
                "format": 1,
                "status": "invalid" if report.faults else "valid",
                "files": list(map(str, outputs)),
                "metrics": {name: plain(value) for name, value in report.plan.metrics.items()},
                "simulation": report.simulation and report.simulation.to_json(),
                "diagnostics": [fault.to_json() for fault in report.faults],
            }
        )
