"""Solve a benchmark instance with PyJobShop on CP-SAT, and report as `shop solve --json --progress` does.

shoplang reads the instance and checks the plan. Neither counts towards the peer's time, and its limit is for the
solver alone.
"""

import argparse
import json
import sys
import time
from itertools import pairwise, permutations
from pathlib import Path
from typing import Any

import shoplang
from shoplang.core.model import Core, Solution
from shoplang.lowering import lower


def translate(core: Core) -> Any:
    """The PyJobShop model. It covers what the benchmark sets use: the checker would reject a dropped rule."""
    import pyjobshop

    model = pyjobshop.Model()
    resources = [
        model.add_renewable(each.capacity.values[0]) if each.capacity else model.add_machine()
        for each in core.resources
    ]
    stocks = [model.add_consumable(stock.level.values[0]) for stock in core.stocks]
    (measure,) = core.objective
    weights = [measure.jobs[index].tardiness if index in measure.jobs else 0 for index in range(len(core.jobs))]
    weights = [1] * len(weights) if measure.max_tardiness else weights
    jobs = [model.add_job(weight, due_date=job.due) for job, weight in zip(core.jobs, weights, strict=True)]
    tasks = [model.add_task(jobs[task.job], earliest_start=task.release) for task in core.tasks]
    for task, made in zip(core.tasks, tasks, strict=True):
        for mode in task.modes:
            demands = [units if core.resources[index].capacity else 0 for index, units in mode.uses]
            needs = [resources[index] for index, _ in mode.uses] + [stocks[index] for index, _ in mode.consumes]
            model.add_mode(made, needs, mode.least, demands + [amount for _, amount in mode.consumes])
    for lag in core.lags:
        model.add_end_before_start(tasks[lag.before], tasks[lag.after], lag.gap)
    for order in core.shared_orders:
        for first, second in pairwise(order.machines):
            model.add_same_sequence(resources[first], resources[second])
    for index, sequence in enumerate(core.sequences):
        visits = [(at, v) for at, task in enumerate(core.tasks) for v in task.modes[0].visits if v.sequence == index]
        for (first, leaving), (second, entering) in permutations(visits, 2):
            gap = sequence.changeovers[sequence.table[leaving.leave][entering.enter]].gap
            model.add_setup_time(resources[sequence.resource], tasks[first], tasks[second], gap)
    model.set_objective(
        weight_makespan=measure.makespan,
        weight_total_tardiness=int(bool(measure.jobs)),
        weight_max_tardiness=measure.max_tardiness,
    )
    return model


def solve(core: Core, seconds: float, workers: int, seed: int) -> tuple[str, Solution | None]:
    from ortools.sat.python import cp_model
    from pyjobshop.solvers.ortools.CPModel import CPModel

    class Trace(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            value = float(self.objective_value * core.objective[0].scale)
            print(f"{self.wall_time:.2f} s   best {value}", file=sys.stderr)

    data = translate(core).data()
    built = CPModel(data)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed + 1
    status = solver.status_name(solver.solve(built.model, Trace())).lower()
    if status not in ("optimal", "feasible"):
        return status, None
    tasks = built._convert_to_solution(solver).tasks
    modes = [data.task2modes(index).index(task.mode) for index, task in enumerate(tasks)]
    solution = Solution(modes, [task.start for task in tasks], [task.end for task in tasks])
    by_start = sorted(range(len(tasks)), key=lambda index: (tasks[index].start, tasks[index].end))
    orders = [[index for index in by_start if each.resource in tasks[index].resources] for each in core.sequences]
    return status, solution._replace(orders=orders)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--input-format")
    parser.add_argument("--data")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    params = dict(setting.split("=", 1) for setting in given.set)
    model = shoplang.load(given.path, params=params, input_format=given.input_format, data=given.data)
    lowered = lower(model.ir)
    began = time.monotonic()
    status, solution = solve(lowered.core, given.time_limit, given.workers, given.seed)
    result = {"status": status, "seconds": time.monotonic() - began}
    if solution is not None:
        verdict = shoplang.verify(model, lowered.lift(solution))
        if not verdict.ok:
            sys.exit(f"the peer's plan breaks a rule: {verdict.faults[0]}")
        result["objective"] = [float(value) for value in verdict.objective]
    print(json.dumps(result))


if __name__ == "__main__":
    main()
