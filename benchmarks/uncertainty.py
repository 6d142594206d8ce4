"""Planning for breaks in the weaving mill, and the simulator beside a SimPy model of it."""

import argparse
import tempfile
import time
from pathlib import Path
from random import Random

import numpy as np

import shoplang
from benchmarks import harness
from benchmarks.harness import Table
from benchmarks.simpy_mill import Mill
from shoplang.simulation.results import Spread, spread

RUNS, SIMPY_RUNS = 1000, 100
SECONDS = 30


def mill(given: argparse.Namespace, name: str, durations: str, expected: bool = False) -> shoplang.Model:
    folder = given.shared / "plants/looms"
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.shop")
        goal = "expected(tardiness)" if expected else "tardiness"
        path.write_text(f'import "{(folder / "model.shop").resolve().as_posix()}"\nminimize {goal}\n')
        return shoplang.load(path, data=folder / name, durations=durations)


def solve(given: argparse.Namespace, model: shoplang.Model, seconds: float) -> shoplang.Result:
    return shoplang.solve(model, time_limit=seconds * given.time_share, workers=given.workers, seed=given.seed)


def interval(found: Spread) -> str:
    return f"{found.mean:,.0f} ± {found.ci95[1] - found.mean:,.0f}"


def confidence(given: argparse.Namespace) -> None:
    model = mill(given, "mill-840", "0.8")
    plan = solve(given, model, 15)
    found = shoplang.simulate(model, plan, runs=10 * RUNS, workers=given.workers)
    table = Table("confidence", ["mill-840, confidence 0.8", "Planned tardiness", "Runs", "On plan, %"])
    table.add([plan.status, float(plan.objective[0]), found.runs, 100 * found.on_plan])


def speed(given: argparse.Namespace) -> None:
    model = mill(given, "mill-840", "mean")
    plan = solve(given, model, 5)
    shoplang.simulate(model, plan, runs=10)  # loads the kernel
    table = Table("simulation", ["mill-840", "Runs", "Seconds", "Runs a second", "Mean tardiness"])
    for workers in (given.workers, 1):
        began = time.monotonic()
        found = shoplang.simulate(model, plan, runs=RUNS, workers=workers)
        seconds = time.monotonic() - began
        table.add([f"shoplang on {workers}", RUNS, seconds, RUNS / seconds, interval(found.metrics["tardiness"])])
    peer, chance = Mill(given.shared / "plants/looms/mill-840", plan.to_json()), Random(given.seed)
    began = time.monotonic()
    values = np.array([peer.tardiness(chance) for _ in range(SIMPY_RUNS)])
    seconds = time.monotonic() - began
    table.add(["SimPy", SIMPY_RUNS, seconds, SIMPY_RUNS / seconds, interval(spread(0, values))])


def policies(given: argparse.Namespace) -> None:
    table = Table("policies", ["mill-450", "Planned tardiness", "Simulated tardiness", "On plan, %"])
    for name, durations in {
        "nominal": "nominal",
        "mean": "mean",
        "confidence(0.8)": "0.8",
        "expected": "nominal",
    }.items():
        model = mill(given, "mill-450", durations, expected=name == "expected")
        found = shoplang.simulate(model, solve(given, model, SECONDS), runs=RUNS, workers=given.workers)
        tardiness = found.metrics["tardiness"]
        table.add([name, tardiness.planned, interval(tardiness), 100 * found.on_plan])


if __name__ == "__main__":
    harness.run_parts(__doc__, {"confidence": confidence, "speed": speed, "policies": policies})
