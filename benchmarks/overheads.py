"""What is not search: starting up, compiling kernels, exporting, and reading very large models."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks import harness
from benchmarks.harness import Table
from benchmarks.instances import instance

EXAMPLE = Path(__file__).parents[1] / "examples/brackets/model.shop"


def timed(*arguments: object, **environment: str) -> float:
    began = time.monotonic()
    command = [sys.executable, "-m", "shoplang", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.monotonic() - began


def start_up(_: argparse.Namespace) -> None:
    table = Table("start-up", ["The README's example", "Seconds"])
    table.add(["check (median of 9)", median(timed("check", EXAMPLE) for _ in range(9))])
    table.add(["solve (median of 5)", median(timed("solve", EXAMPLE) for _ in range(5))])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        table.add(["solve with an empty cache", timed("solve", EXAMPLE, SHOPLANG_CACHE=cache)])
        if Path(cache, "kernels").exists():  # the run started the compiler, which must not disturb what follows
            timed("setup", "kernels", SHOPLANG_CACHE=cache)


def kernels(_: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as cache:
        Table("kernels", ["Compiling all kernels, s"]).add([timed("setup", "kernels", SHOPLANG_CACHE=cache)])


def minizinc(given: argparse.Namespace) -> None:
    table = Table("minizinc", ["MiniZinc", "Result", "Seconds"])
    for name in ("ft06", "ta71"):
        with tempfile.TemporaryDirectory() as folder:
            seconds = timed("compile", *instance(given.shared, "jsp", name).arguments, "--to", "minizinc", "-o", folder)
            table.add([f"write {name}", f"{len(Path(folder, 'model.mzn').read_text().splitlines())} lines", seconds])
    run = harness.solve([*instance(given.shared, "jsp", "ft10").arguments, "--backend", "chuffed"], 60, given)
    table.add(["Chuffed on ft10", f"{run.status} {run.objective:g}", run.wall])


def scale(given: argparse.Namespace) -> None:
    """From CSV tables to a first checked plan."""
    table = Table("scale", ["Instance", "Operations", "Seconds", "Peak MB"])
    for name in ("tai_100_100_1", "tai_1000_100_1"):
        with tempfile.TemporaryDirectory() as folder:
            timed("import", *instance(given.shared, "jsp", f"large/{name}").arguments, "-o", folder)
            run = harness.solve([Path(folder, "model.shop"), "--iterations", 1], 120, given)
            table.add([name, len(run.document["operations"]), run.wall, round(run.peak_mb)])


if __name__ == "__main__":
    harness.run_parts(__doc__, {"start-up": start_up, "kernels": kernels, "minizinc": minizinc, "scale": scale})
