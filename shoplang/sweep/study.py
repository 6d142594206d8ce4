"""Running a sweep: each point is compiled here, and solved wherever there are workers."""

import json
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from shoplang import solving
from shoplang.cores import available_cores
from shoplang.diagnostics import ShopError, UsageError
from shoplang.files import write_atomically
from shoplang.ir.dump import dump_ir
from shoplang.ir.model import Model
from shoplang.sweep import ranking, store
from shoplang.sweep.cluster import run_on_cluster
from shoplang.sweep.local import run_locally
from shoplang.sweep.points import Job, Result, Values, failure


@dataclass
class Study:
    load: Callable[[Values, str | None], Model]
    """Compiles the model with these parameters and `durations`."""
    combinations: list[Values]
    options: solving.Options
    runs: int | None = None
    compared: list[str] = field(default_factory=list)
    cluster: str | None = None
    fresh: bool = False
    plans: Path | None = None
    results: dict[int, Result] = field(default_factory=dict)
    recalled: int = 0
    _model: Model | None = None

    def run(self, on_progress: Callable[[], None]) -> None:
        ranking.require_columns(self.compared, list(self.combinations[0]), bool(self.runs))
        store.forget_old()
        cores = self.options.workers or available_cores()
        side_by_side = min(cores, len(self.combinations))
        keys: dict[int, str] = {}
        jobs = self._jobs(self.options.workers or 1 if self.cluster else cores // side_by_side, keys)
        finished = run_on_cluster(jobs, self.cluster) if self.cluster else run_locally(jobs, side_by_side)
        with closing(finished):  # type: ignore[type-var]
            for number, result in finished:
                store.remember(keys[number], result)
                self._record(number, result)
                on_progress()

    def document(self) -> dict[str, Any]:
        """The points that have finished."""
        points = [self.results[number] for number in sorted(self.results)]
        model, compared = self._model, self.compared
        if model is not None and points:
            compared = compared or ranking.usual_columns(model.ir, points, bool(self.runs))
        ranking.mark_best(points, compared)
        return {
            "format": 1,
            "status": "ok" if len(points) == len(self.combinations) else "incomplete",
            "model": model.ir.title or model.path if model else "",
            "unit": model.ir.unit if model else "min",
            "varied": list(self.combinations[0]),
            "compared": compared,
            "points": points,
        }

    def _jobs(self, workers: int, keys: dict[int, str]) -> Iterator[tuple[int, Job]]:
        faults: list[ShopError] = []
        for number, values in enumerate(self.combinations):
            params = {name: value for name, value in values.items() if name not in ("seed", "durations")}
            options = replace(self.options, workers=workers, seed=_seed(values.get("seed"), self.options.seed))
            try:
                self._model = self.load(params, values.get("durations"))
            except ShopError as fault:
                faults.append(fault)
                self._record(number, failure(str(fault), fault.exit_code))
                continue
            job = Job(dump_ir(self._model), options, self.runs, self.options.seed)
            if not self.fresh and (result := store.recall(job)):
                self.recalled += 1
                self._record(number, result)
            else:
                keys[number] = job.key
                yield number, job
        if self._model is None:  # no point compiles, so the fault is the model's
            raise faults[0]

    def _record(self, number: int, result: Result) -> None:
        plan = result.pop("plan", None)
        self.results[number] = {"values": self.combinations[number], **result}
        if self.plans is not None and result["objective"] is not None:
            path = self.plans / f"point-{number + 1}.json"
            write_atomically(path, json.dumps(plan))
            self.results[number]["plan"] = str(path)


def _seed(text: str | None, usual: int) -> int:
    if text is not None and not text.removeprefix("-").isdecimal():
        raise UsageError(f"`{text}` is not a seed", hint="write `--vary seed=1..5`")
    return usual if text is None else int(text)
