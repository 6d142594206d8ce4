"""The points of a sweep, and the work on one of them. A job and its result are plain data that can travel."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass
from importlib import metadata
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, TypeAlias

from shoplang import solving
from shoplang.diagnostics import InternalError, ShopError, UsageError
from shoplang.ir.dump import read_ir
from shoplang.plans.document import to_json

Values: TypeAlias = dict[str, str]
Result: TypeAlias = dict[str, Any]

MOST_POINTS = 100_000

_ITEM = re.compile(r'(?:"(?:[^"\\]|\\.)*"|\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}|[^,])+')
_RANGE = re.compile(r"(-?\d{1,18})\.\.(-?\d{1,18})")


def combinations(varied: dict[str, str]) -> list[Values]:
    """`varied` has each name's values as typed: `1,2,3`, or `1..3`."""
    axes = {name: _values(name, text) for name, text in varied.items()}
    if prod(map(len, axes.values())) > MOST_POINTS:
        raise UsageError(f"a sweep has at most {MOST_POINTS:,} points", hint="vary fewer values")
    return [dict(zip(axes, map(str, chosen), strict=True)) for chosen in product(*axes.values())]


def _values(name: str, text: str) -> range | list[str]:
    found: range | list[str] = list(dict.fromkeys(filter(None, map(str.strip, _ITEM.findall(text)))))
    if ends := _RANGE.fullmatch(text.strip()):
        found = range(int(ends[1]), int(ends[2]) + 1)
    if not found:
        raise UsageError(f"`--vary {name}` has no values", hint=f"write `--vary {name}=1,2,3` or `{name}=1..3`")
    return found


@dataclass(frozen=True)
class Job:
    """`model` is an IR dump, so a worker needs none of the user's files."""

    model: str
    options: solving.Options
    runs: int | None
    luck: int
    """The simulation's seed, which all points share."""

    @property
    def key(self) -> str:
        """The same for two jobs that ask the same of the same release."""
        asked = [
            metadata.version("shoplang"),
            self.model,
            asdict(self.options) | {"workers": None},
            self.runs,
            self.luck,
        ]
        return hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:32]


def work_on(job: Job) -> Result:
    """It raises nothing: a point that fails says so in its result."""
    try:
        model = read_ir(Path("model.json"), job.model)
        plan = solving.solve(model, job.options)
        document = to_json(plan)
        result = {name: document[name] for name in ("status", "objective", "bound", "metrics", "seconds")}
        result |= {"simulated": None, "message": None, "plan": document}
        if job.runs and plan.objective is not None:
            from shoplang.simulation import simulate

            found = simulate(model, plan, job.runs, job.luck, workers=job.options.workers)
            result["simulated"] = {name: each.mean for name, each in found.metrics.items()} | {"on_plan": found.on_plan}
    except ShopError as error:
        return failure(str(error), error.exit_code)
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")
    return result


def failure(message: str, exit_code: int = InternalError.exit_code) -> Result:
    empty: Result = {"objective": None, "bound": [], "metrics": {}, "simulated": None}
    return {"status": "error", **empty, "message": message, "exit_code": exit_code}
