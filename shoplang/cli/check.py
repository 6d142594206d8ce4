"""`shop check`."""

from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.reports.text import counted, printable


def command(
    path: options.ModelPath,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    as_json: options.AsJson = False,
) -> None:
    """Show a model's errors and warnings, without solving it."""
    from shoplang.ir.shop import Shop
    from shoplang.lowering import lower

    model = options.model_from(path, sets, data, durations, input_format)
    if isinstance(model.ir, Shop):
        lower(model.ir)  # some faults show only when resources and calendars are put together
        operations = sum(len(job.operations) for job in model.ir.jobs)
        size = {"jobs": len(model.ir.jobs), "operations": operations, "resources": len(model.ir.resources)}
    else:
        size = {"operations": len(model.ir.operations)}
    if as_json:
        print_json({"format": 1, "status": "ok", **size, "diagnostics": [each.to_json() for each in model.warnings]})
    else:
        print_diagnostics(model.warnings)
        print(f"{printable(str(path))}: ok, {', '.join(counted(count, noun[:-1]) for noun, count in size.items())}")
