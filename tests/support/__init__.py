"""What tests share: models from text, checked plans, the conformance cases, and the command line."""

import contextlib
import io
import json
import time
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from shoplang.compiler import load_model
from shoplang.lowering import lower

ROOT = Path(__file__).parents[2]


def model_of(text, **options):
    return load_model(Path("model.shop"), text=text, **options)


def core_of(text, **options):
    return lower(model_of(text, **options).ir).core


def solve_model(model, backend="cpsat", until=None, **options):
    """A checked plan. With `until`, the search ends once it reaches that objective, which it is never told."""
    from shoplang import solving

    chosen = solving.Options(backend=backend, **{"time_limit": 60, "workers": 2, **options})
    return solving.solve(model, chosen, watch=lambda progress: until is not None and progress.objective == until)


def solve_text(text, backend="cpsat", **options):
    return solve_model(model_of(text), backend, **options)


class Case(NamedTuple):
    path: Path
    optimum: tuple | None
    """`None` if it is infeasible."""

    def __str__(self):
        return self.path.stem


def cases(*folders):
    found = []
    for path in sorted(path for folder in folders for path in (ROOT / "tests/cases" / folder).glob("*.shop")):
        stated = path.read_text().splitlines()[0].removeprefix("# optimum:").strip()
        found.append(Case(path, None if stated == "infeasible" else tuple(map(Fraction, stated.split(",")))))
    return found


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def shop(*arguments):
    """Run the `shop` command in this process."""
    from shoplang import cli
    from shoplang.cli.app import run

    cli.STARTED = time.monotonic()
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = run([str(argument) for argument in arguments])
    return Ran(code, out.getvalue(), err.getvalue())
