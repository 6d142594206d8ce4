"""What benchmarks share: timed runs of whole commands, best known values, and tables."""

import argparse
import csv
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).parent / "results"

_PROGRESS = re.compile(r"^\s*([\d.]+) s\s+best (-?[\d.]+)", re.MULTILINE)


@dataclass(frozen=True)
class Run:
    """One command. Any plan that it reports has passed the checker."""

    status: str
    objective: float | None
    """The first rank."""
    bound: float | None
    wall: float
    peak_mb: float
    trace: list[tuple[float, float]]
    """(seconds, objective) for each improvement."""
    document: dict[str, Any] = field(repr=False)


def parser(description: str | None) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(description=description)
    found.add_argument("--shared", type=Path, default=Path("../shared"), help="has benchmarks/ and plants/")
    found.add_argument("--workers", type=int, default=2)
    found.add_argument("--seed", type=int, default=0)
    found.add_argument("--time-share", type=float, default=1.0, help="give each run only this share of its time limit")
    return found


def compile_kernels() -> None:
    subprocess.run([sys.executable, "-m", "shoplang", "setup", "kernels"], check=True, stdout=subprocess.DEVNULL)


def solve(arguments: Sequence[object], seconds: float, common: argparse.Namespace) -> Run:
    """Time `shop solve` from its start to its exit."""
    limits = ["--time-limit", seconds * common.time_share, "--workers", common.workers, "--seed", common.seed]
    return measure(["-m", "shoplang", "solve", *arguments, *limits, "--json", "--progress"], 2 * seconds + 30)


def measure(python_arguments: Sequence[object], patience: float) -> Run:
    """Run Python with a command that prints a JSON result. It is killed after `patience` seconds."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.monotonic()
        process = subprocess.Popen([sys.executable, *map(str, python_arguments)], stdout=out, stderr=err)
        timer = threading.Timer(patience, os.kill, (process.pid, signal.SIGKILL))
        timer.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.monotonic() - began
        timer.cancel()
        out.seek(0)
        err.seek(0)
        printed, log = out.read(), err.read()
    document = json.loads(printed) if printed else {"status": "stopped"}
    if document["status"] in ("error", "stopped"):
        print(f"{python_arguments}: {document.get('diagnostics') or log[-300:] or 'killed'}", file=sys.stderr)
    objective, bound = ((document.get(key) or [None])[0] for key in ("objective", "bound"))
    trace = [(float(seconds), float(value)) for seconds, value in _PROGRESS.findall(log)]
    return Run(document["status"], objective, bound, wall, usage.ru_maxrss / 1024, trace, document)


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def gap(value: float | None, best: float) -> float | None:
    """Per cent above `best`."""
    if value is None:
        return None
    return 100 * (value - best) / best if best else 100.0 * (value > 0)


def cell(value: object) -> str:
    if value is None:
        return "none"
    return f"{value:,.2f}".removesuffix(".00") if isinstance(value, int | float) else str(value)


class Table:
    """A Markdown table that is printed as it grows, and kept in `results/`."""

    def __init__(self, name: str, header: Sequence[str]) -> None:
        RESULTS.mkdir(exist_ok=True)
        self.path = RESULTS / f"{name}.md"
        self.path.write_text("")
        print()
        self.add(header)
        self.add(["---"] * len(header))

    def add(self, row: Iterable[object]) -> None:
        line = f"| {' | '.join(map(cell, row))} |"
        print(line, flush=True)
        with self.path.open("a") as stream:
            stream.write(line + "\n")


def run_parts(description: str | None, parts: Mapping[str, Callable[[argparse.Namespace], None]]) -> None:
    """Run the parts named on the command line, or else all."""
    found = parser(description)
    found.add_argument("parts", nargs="*", default=list(parts), help=f"of {', '.join(parts)}")
    given = found.parse_args()
    compile_kernels()
    for name in given.parts:
        parts[name](given)
