"""Line design: the housing and its table, generated transfer lines against RAP, and Scholl's and Otto's sets.

python -m benchmarks.lines [housing] [generated] [scholl] [otto]
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks import harness
from benchmarks.generated_lines import SHAPES, line_text
from benchmarks.harness import Run, Table

_HOUSING = (
    (False, 2, "2.75", 56),
    (False, 2, "5.75", 56),
    (False, 3, "2.75", 56),
    (False, 3, "4", 46),
    (False, 1, "2.75", 96),
    (False, 2, "2", 66),
    (False, 2, "1.68", 76),
    (False, 2, "1.67", None),
    (True, 2, "2.75", 66),
    (True, 3, "2.75", 58),
)
"""(shared feed, heads, cycle, optimum). The first is from Finel (2004), and the others from an exhaustive search."""
_SMALL = 45
_TIGHT_BLOCK = 6


def housing(options: argparse.Namespace) -> None:
    """The line may have a station for each operation. It is also solved as published, with six."""
    header = ["shared feed", "heads", "cycle", "most stations", "known", "cost", "status", "solving s", "command s"]
    table = Table("lines-housing", header)
    rows = [(6, *_HOUSING[0]), (6, False, 1, "2.75", None), *((20, *row) for row in _HOUSING)]
    for stations, shared, heads, cycle, known in rows:
        values = {"shared_feed": str(shared).lower(), "heads": heads, "cycle_time": cycle, "most_stations": stations}
        settings = [word for name, value in values.items() for word in ("--set", f"{name}={value}")]
        run = harness.solve([options.shared / "plants/line/model.shop", *settings], 10, options)
        seconds = run.document.get("seconds")
        table.add([values["shared_feed"], heads, cycle, stations, known, run.objective, run.status, seconds, run.wall])


def generated(options: argparse.Namespace) -> None:
    """RAP gets the whole limit on the large lines, and on the small ones as long as `auto` took."""
    header = ["operations", "block size", "limit s", "auto", "bound", "gap %", "status", "command s", "RAP"]
    table = Table("lines-generated", header)
    large = [shape for shape in SHAPES if shape.operations > _SMALL]
    lines = [*((shape, None) for shape in SHAPES), *((shape, _TIGHT_BLOCK) for shape in large)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "line.shop")
        for shape, block_size in lines[:: options.every]:
            path.write_text(line_text(shape, options.seed, block_size))
            limit = options.long_limit if shape in large else options.time_limit
            auto = harness.solve([path], limit, options)
            rap = harness.solve([path, "--method", "rap"], limit if shape in large else max(2, auto.wall), options)
            gap = harness.gap(auto.objective, auto.bound or 0)
            figures = [auto.objective, auto.bound, gap, auto.status, auto.wall, rap.objective]
            table.add([shape.operations, block_size, limit, *figures])


def scholl(options: argparse.Namespace) -> None:
    """The one instance that is listed as open counts at its best known value."""
    folder = options.shared / "benchmarks/salbp1-scholl"
    graphs = defaultdict(list)
    for row in harness.rows_of(folder / "optima.csv")[:: options.every]:
        graphs[row["graph"]].append(row)
    table = Table("lines-scholl", ["graph", "instances", "at the optimum", "proved", "mean command s", "missed cycles"])
    everything = []
    for graph, rows in graphs.items():
        arguments = ([folder / row["file"], "--set", f"cycle_time={row['cycle_time']}"] for row in rows)
        runs = [
            (row, harness.solve(own, options.time_limit, options)) for row, own in zip(rows, arguments, strict=True)
        ]
        missed = [row["cycle_time"] for row, run in runs if not _reaches(row, run)]
        table.add([graph, *_tally(runs), ", ".join(missed)])
        everything += runs
    table.add(["all", *_tally(everything), ""])


def _reaches(row: dict[str, str], run: Run) -> bool:
    return run.objective is not None and run.objective <= int(row["upper"])


def _tally(runs: Sequence[tuple[dict[str, str], Run]]) -> list[float]:
    reached, proved = sum(_reaches(*each) for each in runs), sum(run.status == "optimal" for _, run in runs)
    return [len(runs), reached, proved, sum(run.wall for _, run in runs) / len(runs)]


def otto(options: argparse.Namespace) -> None:
    folder = options.shared / "benchmarks/salbp1-otto"
    table = Table("lines-otto", ["file", "optimum", "stations", "gap %", "status", "command s"])
    for row in harness.rows_of(folder / "optima.csv")[:: -options.every][::-1]:
        run, optimum = harness.solve([folder / row["file"]], options.time_limit, options), int(row["optimum"])
        table.add([row["file"], optimum, run.objective, harness.gap(run.objective, optimum), run.status, run.wall])


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    part.__name__: part for part in (housing, generated, scholl, otto)
}


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--long-limit", type=float, default=60, help="for generated lines of 100 operations or more")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth instance")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    harness.compile_kernels()
    for name in options.parts or PARTS:
        PARTS[name](options)


if __name__ == "__main__":
    main()
