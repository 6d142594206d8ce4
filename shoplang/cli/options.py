"""The arguments and options that several subcommands share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoplang.diagnostics import UsageError

if TYPE_CHECKING:
    from shoplang.ir.model import Model
    from shoplang.plans.plan import Plan

ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A .shop file, an IR dump or a benchmark file.")]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan: .json, .csv or .xlsx.")]
Sets = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Replace a param. Repeatable.")]
Data = Annotated[str | None, typer.Option(metavar="PATH", help="The folder or workbook that has the tables.")]
Durations = Annotated[
    str | None, typer.Option(metavar="HOW", help="Replace `plan`: nominal, mean, or a confidence such as 0.9.")
]
InputFormat = Annotated[
    str | None, typer.Option(metavar="FORMAT", help="For a benchmark file: jsp, fjs, pfsp, openshop, psplib or alb.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]
Backend = Annotated[str, typer.Option(metavar="NAME", help="auto, native, cpsat, chuffed, gecode or mip.")]
Method = Annotated[
    str | None, typer.Option(metavar="NAME", help="For native: a rule such as edd or spt, or a search such as lns.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="For the whole command.  [default: 30]")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use.  [default: all]")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds every random choice.")]
Iterations = Annotated[
    int | None, typer.Option(metavar="N", help="Stop the native search after N steps. This repeats exactly.")
]
MipSolver = Annotated[str, typer.Option(metavar="NAME", help="The Pyomo solver for --backend mip.")]
Now = Annotated[
    str | None, typer.Option(metavar="TIME", help="A time or a date. Work that starts before it is a fact.")
]
Earlier = Annotated[Path | None, typer.Option("--from", metavar="PLAN", help="Start from this plan.")]
Freeze = Annotated[
    str | None, typer.Option(metavar="TIME", help="Work planned this soon after --now keeps its resources and order.")
]
Actuals = Annotated[Path | None, typer.Option(metavar="FILE", help="What really happened, where it was not the plan.")]


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    """The `NAME=VALUE` arguments of `option`."""
    found = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise UsageError(f"`{option} {text}` is not NAME=VALUE", hint=f"write it as `{option} hoists=2`")
        found[name.strip()] = value
    return found


def model_from(
    path: Path, sets: list[str] | None, data: str | None, durations: str | None, input_format: str | None
) -> "Model":
    from shoplang.loading import load_any

    return load_any(path, input_format, sets=pairs("--set", sets), data=data, durations=durations)


def model_and_plan(
    path: Path,
    plan_path: Path,
    sets: list[str] | None,
    data: str | None,
    durations: str | None,
    input_format: str | None,
) -> "tuple[Model, Plan]":
    """A plan, and its model with the settings that the plan recorded."""
    from shoplang.loading import load_for_plan
    from shoplang.plans.formats import read_plan

    model = load_for_plan(path, read_plan(plan_path), plan_path, input_format, pairs("--set", sets), data, durations)
    return model, read_plan(plan_path, model)


def model_and_any_plan(
    path: Path,
    plan_path: Path | None,
    sets: list[str] | None,
    data: str | None,
    durations: str | None,
    input_format: str | None,
) -> "tuple[Model, Plan | None]":
    if plan_path is None:
        return model_from(path, sets, data, durations, input_format), None
    return model_and_plan(path, plan_path, sets, data, durations, input_format)


def as_of(model: "Model", plan: "Plan", now: str | None) -> "Plan":
    """The plan as one made at `now`. A CSV file does not record that."""
    from shoplang.moments import read_moment

    return plan if now is None or plan.now is not None else replace(plan, now=read_moment(model, now, "--now"))
