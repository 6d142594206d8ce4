"""The public instances, by set, and the arguments that make `shop solve` read each one."""

import csv
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import RESULTS, rows_of

MODELS = Path(__file__).parent / "models"


class Set(NamedTuple):
    folder: str
    names: Sequence[str]
    seconds: float = 30


SETS = {
    "job-shop": Set("jsp", ("ta21", "ta31", "ta41", "ta51", "ta61", "ta71", "swv11", "yn1", "abz7")),
    "flexible": Set("fjsp", ("mk06", "mk10", "mk15", "dpp09a", "dpp15a", "behnke16")),
    "project": Set("rcpsp", ("j12011_1", "j12016_1", "j12031_1", "j12051_1")),
    "flow-shop": Set("pfsp", ("ta051", "ta081", "ta111")),
    "setups": Set("sdst", [f"flowshop/sdst{level}_ta031" for level in (10, 50, 100, 125)]),
    "tardiness": Set("tardiness", [f"wt100#{number}" for number in range(1, 126, 10)], 5),
    "10k": Set("jsp", ("large/tai_100_100_1", "large/dct-short-100-10000-1")),
    "100k": Set("jsp", ("large/tai_1000_100_1", "large/dct-long-100-100000-1")),
}

OTHER_SETS = {
    "quick": Set("jsp", ("ta21", "ta31", "ta51", "ta71"), 10),
    "held-out-job-shop": Set("jsp", ("ta27", "ta38", "ta47", "swv07", "yn4")),
    "held-out-flexible": Set("fjsp", ("mk07", "dpp06a", "dpp17a", "behnke46")),
    "modes": Set("mmrcpsp", ("mmlib_J501_1", "mmlib_J502_1", "mmlib_J1001_1")),
    "held-out-project": Set("rcpsp", ("j12021_1", "j12060_1", "j6045_1")),
}


class Instance(NamedTuple):
    name: str
    arguments: list[object]
    best: float
    """The best known value, from the folder's `bounds.csv`."""


def instance(shared: Path, folder: str, name: str) -> Instance:
    root = shared / "benchmarks" / folder
    best = next(float(row["upper"]) for row in rows_of(root / "bounds.csv") if row["instance"] == name)
    short = name.rpartition("/")[2]
    data = RESULTS / "data" / short.replace("#", "-")
    arguments: list[object]
    if folder == "sdst":
        _write_setups(_numbers(root / f"{name}.txt"), data)
        arguments = [MODELS / "flow_shop_with_setups.shop", "--data", data]
    elif folder == "tardiness":
        stem, _, number = name.partition("#")
        _write_orders(_numbers(root / f"{stem}.txt"), int(stem.removeprefix("wt")), int(number), data)
        arguments = [MODELS / "weighted_tardiness.shop", "--data", data]
    elif folder in ("jsp", "pfsp"):
        arguments = [root / f"{name}.txt", "--input-format", folder]
    else:
        arguments = [next(root.glob(f"{name}.*"))]
    return Instance(short, arguments, best)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])


def _numbers(path: Path) -> list[int]:
    return [int(word) for word in path.read_text().split()]


def _write_setups(numbers: list[int], folder: Path) -> None:
    jobs, machines = (range(1, count + 1) for count in numbers[:2])
    rest = iter(numbers[2:])
    write_table(
        folder / "times.csv", ("job", "machine", "time"), ((*key, next(rest)) for key in product(jobs, machines))
    )
    setups = ((*key, next(rest)) for key in product(machines, jobs, jobs))
    write_table(folder / "setups.csv", ("machine", "from", "to", "time"), setups)


def _write_orders(numbers: list[int], size: int, number: int, folder: Path) -> None:
    first = 3 * size * (number - 1)
    rows = ((job + 1, *numbers[first + job : first + 3 * size : size]) for job in range(size))
    write_table(folder / "orders.csv", ("id", "time", "weight", "due"), rows)
