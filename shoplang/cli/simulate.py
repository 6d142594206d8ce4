"""`shop simulate`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.reports.text import columns, counted

if TYPE_CHECKING:
    from shoplang.simulation import Simulation

_MOST_JOBS = 10
_BREACHES = {
    "deadlines": "a deadline broke",
    "windows": "a window or a longest wait broke",
    "rules": "a `require` on times broke",
    "stocks": "a stock overflowed",
    "stuck": "work that could never start was forced on",
}


def command(
    path: options.ModelPath,
    plan_path: options.PlanPath,
    runs: Annotated[int, typer.Option(metavar="N", help="How many runs.")] = 1000,
    early: Annotated[bool, typer.Option("--early", help="Let work start before its planned time.")] = False,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    now: options.Now = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a plan many times under the model's breaks and random times."""
    from shoplang.simulation import simulate

    model, plan = options.model_and_plan(path, plan_path, sets, data, durations, input_format)
    simulation = simulate(model, options.as_of(model, plan, now), runs, seed, workers, early)
    if as_json:
        print_json(simulation.to_json())
    else:
        print_diagnostics(simulation.diagnostics)
        print("\n".join(_lines(simulation, model.ir.unit)))


def _lines(simulation: "Simulation", unit: str) -> Iterator[str]:
    yield f"{counted(simulation.runs, 'run')}, {simulation.on_plan:.1%} on plan (no operation overran its slot)"
    yield from (f"In {share:.1%} {_BREACHES[kind]}" for kind, share in simulation.broken.items() if share)
    yield ""
    rows = [(f"times in {unit}", "planned", "mean", "95 % interval", "p10", "p50", "p90")]
    for name, each in simulation.metrics.items():
        planned, mean, low, high, p10, p50, p90 = (
            f"{value:,.1f}" for value in (each.planned, each.mean, *each.ci95, each.p10, each.p50, each.p90)
        )
        rows.append((name, planned, mean, f"{low} to {high}", p10, p50, p90))
    yield from columns(rows, right=range(1, 7))
    risky = sorted((pair for pair in simulation.late.items() if pair[1]), key=lambda pair: -pair[1])
    if risky:
        yield ""
        yield f"Chance of being late ({len(risky)} of {counted(len(simulation.late), 'job')} have one)"
        yield from columns([(job, f"{chance:.1%}") for job, chance in risky[:_MOST_JOBS]], right=(1,))
        if len(risky) > _MOST_JOBS:
            yield f"  and {len(risky) - _MOST_JOBS} more; `--json` lists all"
