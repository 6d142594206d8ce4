"""`shop explain`."""

import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shoplang import cli
from shoplang.cli import options
from shoplang.cli.output import print_diagnostics, print_json
from shoplang.diagnostics import UsageError
from shoplang.reports.text import printable

if TYPE_CHECKING:
    from shoplang.ir.model import Model
    from shoplang.plans.plan import Plan


def command(
    path: options.ModelPath,
    plan_path: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="Explain this plan.")] = None,
    sets: options.Sets = None,
    data: options.Data = None,
    durations: options.Durations = None,
    input_format: options.InputFormat = None,
    time_limit: options.TimeLimit = None,
    workers: options.Workers = None,
    earlier: options.Earlier = None,
    now: options.Now = None,
    freeze: options.Freeze = None,
    actuals: options.Actuals = None,
    as_json: options.AsJson = False,
) -> int:
    """Say why a model has no plan, or why a plan's jobs are late."""
    from shoplang import solving
    from shoplang.explain import wording
    from shoplang.explain.clashes import Explainer
    from shoplang.plans.formats import read_plan
    from shoplang.replanning.run import left_to_plan, start_of

    model, plan = options.model_and_any_plan(path, plan_path or earlier, sets, data, durations, input_format)
    if plan_path is not None and plan is not None and plan.status != "infeasible":
        return _explain_plan(model, options.as_of(model, plan, now), as_json)
    if plan_path is not None and plan is not None and plan.replan is not None:  # a replan that found no plan
        source, reported, frozen = plan.replan[:3]
        first = read_plan(Path(source), model) if source else None
        model = left_to_plan(model, start_of(model, first, None, plan.now, frozen, reported and Path(reported)))
    elif now is not None:
        model = left_to_plan(model, start_of(model, plan, earlier, now, freeze, actuals))
    chosen = solving.Options(time_limit=time_limit, workers=workers)
    deadline = chosen.settings(cli.STARTED).deadline - 0.5
    explainer = Explainer(model, chosen, deadline)
    found = explainer.first_plan({}, 0.5)
    if found.status == "infeasible":
        clash = explainer.clash(found.tick)
        _show({"status": "infeasible", **wording.clash_json(clash)} if as_json else wording.clash_lines(clash))
        return 3
    if found.status == "unknown":
        said = "Neither a plan nor a proof that there is none was found. Try a longer `--time-limit`."
        _show({"status": "unknown"} if as_json else [said])
        return 4
    if not hasattr(model.ir, "jobs"):
        _show({"status": "feasible"} if as_json else ["The line can be built: `shop solve` finds the best way."])
        return 0
    seconds = max(1.0, min(5.0, deadline - time.monotonic()))
    plan = solving.solve(model, replace(chosen, time_limit=seconds), first=found)
    if not as_json:
        print("The model has a plan. In the best one that a short search found:\n")
    return _explain_plan(model, plan, as_json)


def _explain_plan(model: "Model", plan: "Plan", as_json: bool) -> int:
    from shoplang.explain import wording
    from shoplang.explain.delays import Delays
    from shoplang.verifying import bound_schedule

    if not hasattr(model.ir, "jobs"):
        raise UsageError("a line has no jobs to be late", hint="`shop report` shows each station's idle time")
    schedule, warnings = bound_schedule(model, plan)
    delays = Delays(schedule, plan.now)
    if as_json:
        _show(
            {"status": "feasible", **wording.delay_json(delays, plan), "diagnostics": [w.to_json() for w in warnings]}
        )
    else:
        print_diagnostics(warnings)
        _show(wording.delay_lines(delays, plan))
    return 0


def _show(what: dict[str, Any] | Iterable[str]) -> None:
    if isinstance(what, dict):
        print_json({"format": 1, "diagnostics": [], **what})
    else:
        print("\n".join(printable(part) for line in what for part in line.split("\n")))
