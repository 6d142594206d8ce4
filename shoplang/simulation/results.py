"""What a simulation reports."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from shoplang.diagnostics import Diagnostic
from shoplang.kernels.arrays import Floats
from shoplang.simulation.packing import Packed
from shoplang.simulation.sampling import Sample

_NORMAL_95 = 1.959964


@dataclass(frozen=True)
class Spread:
    """One metric over the runs. `ci95` is the 95 % interval of its mean."""

    planned: float
    mean: float
    ci95: tuple[float, float]
    sd: float
    min: float
    p10: float
    p50: float
    p90: float
    p95: float
    max: float


@dataclass(frozen=True)
class Simulation:
    runs: int
    seed: int
    early: bool
    on_plan: float
    """The share of runs in which no operation overran its slot."""
    metrics: dict[str, Spread]
    late: dict[str, float]
    """For each job with a due date, its chance of being late."""
    broken: dict[str, float]
    """The share of runs in which a limit of each kind broke."""
    diagnostics: tuple[Diagnostic, ...]
    samples: dict[str, Floats] = field(repr=False, compare=False)
    """Each metric's value in each run."""

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "status": "ok",
            "runs": self.runs,
            "seed": self.seed,
            "early": self.early,
            "on_plan": self.on_plan,
            "metrics": {name: asdict(each) | {"ci95": list(each.ci95)} for name, each in self.metrics.items()},
            "late": self.late,
            "broken": self.broken,
            "diagnostics": [each.to_json() for each in self.diagnostics],
        }


def summarise(packed: Packed, sample: Sample, seed: int, early: bool) -> Simulation:
    schedule = packed.network.schedule
    runs = len(sample.metrics["makespan"])
    metrics = {name: spread(planned, sample.metrics[name]) for name, planned in sample.planned.items()}
    jobs = zip(schedule.jobs.values(), sample.late.tolist(), strict=True)
    late = {each.job.name: count / runs for each, count in jobs if each.job.due is not None}
    broken = {kind: count / runs for kind, count in sample.broken.items()}
    return Simulation(runs, seed, early, sample.on_plan / runs, metrics, late, broken, packed.warnings, sample.metrics)


def spread(planned: float, values: Floats) -> Spread:
    offsets = values - values[0]  # so that runs that all agree give their value exactly
    mean, deviation = float(values[0] + offsets.mean()), float(offsets.std(ddof=1)) if len(values) > 1 else 0.0
    margin = _NORMAL_95 * deviation / len(values) ** 0.5
    quantiles = np.percentile(values, [0, 10, 50, 90, 95, 100]).tolist()
    return Spread(planned, mean, (mean - margin, mean + margin), deviation, *quantiles)
