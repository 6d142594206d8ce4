"""What testing finds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from shoplang.diagnostics import Diagnostic
from shoplang.plans.plan import Plan

Verdict: TypeAlias = Literal["passed", "failed", "crashed", "refused", "missing"]


@dataclass(frozen=True)
class Trial:
    """One model on one back end. `diagnostics` say why it did not pass."""

    backend: str
    verdict: Verdict
    plan: Plan | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    seconds: float = 0.0
    required: bool = False
    """Whether the back end was asked for by name, so that it may not be missing."""

    @property
    def ok(self) -> bool:
        return self.verdict in ("passed", "refused") or (self.verdict == "missing" and not self.required)


@dataclass(frozen=True)
class Tested:
    """One model on all the back ends."""

    path: Path
    trials: tuple[Trial, ...] = ()
    faults: tuple[Diagnostic, ...] = ()
    """Why the model does not compile."""
    contradictions: tuple[Diagnostic, ...] = ()

    @property
    def exit_code(self) -> int:
        """6 for a failed test, 1 for a fault in the model, and 5 if a back end is lacking or none could run it."""
        if self.contradictions or any(trial.verdict in ("failed", "crashed") for trial in self.trials):
            return 6
        if self.faults:
            return 1
        ran = any(trial.verdict == "passed" for trial in self.trials)
        return 0 if ran and all(trial.ok for trial in self.trials) else 5

    @property
    def ok(self) -> bool:
        return not self.exit_code


def exit_code_of(models: list[Tested]) -> int:
    codes = {model.exit_code for model in models}
    return next((code for code in (6, 1, 5) if code in codes), 0)
