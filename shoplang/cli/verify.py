"""`shop verify`."""

from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.exact import plain
from shoplang.reports.text import counted, metrics_lines, printable

_BROKEN = 6


def command(
    path: options.ModelPath,
    plan_path: options.PlanPath,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    now: options.Now = None,
    as_json: options.AsJson = False,
) -> int:
    """Check a plan against a model: each broken rule, and the metrics."""
    from shoplang.verifying import verify

    model, plan = options.model_and_plan(path, plan_path, sets, data, durations, input_format)
    verdict = verify(model, options.as_of(model, plan, now))
    diagnostics = (*verdict.faults, *verdict.warnings)
    if as_json:
        print_json(
            {
                "format": 1,
                "status": "valid" if verdict.ok else "invalid",
                "objective": [plain(value) for value in verdict.objective] if verdict.objective else None,
                "metrics": {name: plain(value) for name, value in verdict.metrics.items()},
                "diagnostics": [each.to_json() for each in diagnostics],
            }
        )
    else:
        print_diagnostics(diagnostics)
        found = "keeps every rule" if verdict.ok else f"has {counted(len(verdict.faults), 'fault')}"
        print("\n".join([f"{printable(str(plan_path))} {found}", *metrics_lines(verdict.metrics)]))
    return 0 if verdict.ok else _BROKEN
