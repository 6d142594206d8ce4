"""Finding models, and running each on the back ends."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from shoplang import backends, solving
from shoplang.diagnostics import Diagnostic, InternalError, ShopError, Span, UnsupportedError
from shoplang.ir.model import Model
from shoplang.plans.plan import Plan
from shoplang.testing.judging import contradictions, unmet
from shoplang.testing.results import Tested, Trial

_SECONDS_TO_REFUTE = 1.0
"""How long the native search looks for a plan of a model that is proved to have none."""


def find_models(paths: Iterable[Path]) -> list[Path]:
    """The files named, and the `.shop` files in or under the folders named. Hidden ones are left out."""
    found: list[Path] = []
    for path in paths:
        inside = (each for each in sorted(path.rglob("*.shop")) if each.is_file())
        visible = [each for each in inside if not any(part.startswith(".") for part in each.relative_to(path).parts)]
        if path.is_dir() and not visible:
            raise ShopError(f"there is no `.shop` file in `{path}`", Span(str(path)), "name a model, or its folder")
        found += visible or [path]
    return list(dict.fromkeys(found))


class Bench:
    """The back ends under test: those in `names`, which must then be installed, or else all that are."""

    def __init__(self, names: Sequence[str], options: solving.Options) -> None:
        self.names = tuple(dict.fromkeys(names or backends.NAMES))
        self._options = {name: replace(options, backend=name) for name in self.names}
        self._missing = {
            name: Trial(name, "missing", None, (absence,), required=bool(names))
            for name in self.names
            if (absence := _absence_of(name, options.mip_solver))
        }

    def test(self, path: Path, load: Callable[[Path], Model]) -> Tested:
        trials: dict[str, Trial] = {}
        plans: list[Plan] = []
        try:
            model = load(path)
            for name in sorted(self.names, key=lambda name: name == "native"):
                trial = trials[name] = self._missing.get(name) or _try(model, self._options[name], plans)
                plans += [trial.plan] if trial.plan else []
        except ShopError as error:
            return Tested(path, faults=error.diagnostics)
        in_order = tuple(trials[name] for name in self.names)
        return Tested(path, in_order, contradictions=tuple(contradictions(plans, Span(str(path)))))


def _absence_of(name: str, mip_solver: str) -> Diagnostic | None:
    version, detail = backends.availability(name, mip_solver)
    return Diagnostic(f"the back end `{name}` is not installed", hint=detail) if version is None else None


def _try(model: Model, options: solving.Options, earlier: list[Plan]) -> Trial:
    """Solving checks the plan. A fault in the model is no fault of the back end, and is raised."""
    name, started = options.backend, time.monotonic()
    try:
        plan = solving.solve(model, options, watch=_until_settled(earlier) if name == "native" else None)
    except UnsupportedError as error:
        return Trial(name, "refused", None, error.diagnostics, time.monotonic() - started)
    except InternalError as error:
        return Trial(name, "crashed", None, error.diagnostics, time.monotonic() - started)
    except ShopError:
        raise
    except Exception as error:  # one back end's bug must not hide what the others find
        crash = Diagnostic(f"`{name}` failed: {type(error).__name__}: {error}", Span(model.path))
        return Trial(name, "crashed", None, (crash,), time.monotonic() - started)
    if any(note.message == solving.INTERRUPTED for note in plan.diagnostics):
        raise KeyboardInterrupt
    failures = tuple(unmet(model.ir.expectations, plan))
    return Trial(name, "failed" if failures else "passed", plan, failures, plan.seconds)


def _until_settled(earlier: list[Plan]) -> solving.Watcher:
    """The native search seldom has a proof of its own, so it runs last, and is stopped by those of the others."""
    optima = [plan.objective for plan in earlier if plan.status == "optimal" and plan.objective is not None]
    infeasible = any(plan.status == "infeasible" for plan in earlier)

    def settled(progress: solving.Progress) -> bool:
        if progress.objective is None:
            return infeasible and progress.seconds > _SECONDS_TO_REFUTE
        return infeasible or (bool(optima) and progress.objective <= min(optima))

    return settled
