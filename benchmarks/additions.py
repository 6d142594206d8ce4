"""What it costs to add releases, setups, due dates and more to a job shop that is written by hand."""

import argparse
from collections.abc import Callable, Mapping
from statistics import mean
from typing import NamedTuple

from benchmarks import harness
from benchmarks.compare import run_peer
from benchmarks.harness import RESULTS, Table, gap
from benchmarks.instances import MODELS, Instance, instance, write_table

NAMES = ("ta21", "ta41", "ta62")
SECONDS = 10
SHIFT = 480


class Neutral(NamedTuple):
    """An addition under which the shop keeps its best orders, so that the best known makespan still holds."""

    params: Mapping[str, object]
    plain: Callable[[float], float] = float
    """The makespan of the same orders in the plain shop."""


NEUTRAL = {
    "Nothing": Neutral({}),
    "Releases": Neutral({"opens": 100}, lambda end: end - 100),
    "Setups": Neutral({"swap": 1}, lambda end: end + 1),
    "Due dates, `max_tardiness`": Neutral({"due": 1000, "goal": "max_tardiness"}),
    "Due dates, `makespan then tardiness`": Neutral({"allowance": 1.5, "goal": "ranked"}),
    "Deadlines": Neutral({"deadline": 3100}),
    "A pinned operation": Neutral({"opens": 100, "visit": 100}, lambda end: end - 100),
    "Shifts with pauses": Neutral({"shift": SHIFT}, lambda end: end - (end - 1) // (2 * SHIFT) * SHIFT),
}

BINDING: dict[str, Mapping[str, object]] = {
    "Releases": {"spread": 800},
    "Setups": {"changeover": 10},
    "Due dates, `max_tardiness`": {"allowance": 1.5, "goal": "max_tardiness"},
    "Due dates, `tardiness`": {"allowance": 1.5, "goal": "tardiness"},
    "All three, `tardiness`": {"spread": 800, "changeover": 10, "allowance": 2.5, "goal": "tardiness"},
}


def by_hand(name: str, given: argparse.Namespace, params: Mapping[str, object]) -> Instance:
    """The public instance as a table for `models/job_shop.shop`."""
    public, data = instance(given.shared, "jsp", name), RESULTS / "data" / name
    _, *jobs = (line.split() for line in (given.shared / f"benchmarks/jsp/{name}.txt").read_text().splitlines())
    rows = ((job, at // 2, *words[at : at + 2]) for job, words in enumerate(jobs) for at in range(0, len(words), 2))
    write_table(data / "steps.csv", ("job", "step", "machine", "time"), rows)
    settings = [f"--set={key}={value}" for key, value in params.items()]
    return public._replace(arguments=[MODELS / "job_shop.shop", "--data", data, *settings])


def neutral(given: argparse.Namespace) -> None:
    table = Table("neutral-additions", ["Added", *(f"{name}, gap %" for name in NAMES), "Mean"])
    for label, addition in NEUTRAL.items():
        gaps = []
        for found in (by_hand(name, given, addition.params) for name in NAMES):
            end = harness.solve(found.arguments, SECONDS, given).document.get("metrics", {}).get("makespan")
            gaps.append(gap(end and addition.plain(end), found.best))
        table.add([label, *gaps, None if None in gaps else mean(each or 0 for each in gaps)])


def binding(given: argparse.Namespace) -> None:
    table = Table("binding-additions", ["Added", *(f"{name}, {who}" for name in NAMES for who in ("ours", "peer"))])
    for label, params in BINDING.items():
        shops = [by_hand(name, given, params) for name in NAMES]
        runs = [(harness.solve(each.arguments, SECONDS, given), run_peer(each, SECONDS, given)) for each in shops]
        table.add([label, *(run.objective for pair in runs for run in pair)])


if __name__ == "__main__":
    harness.run_parts(__doc__, {"neutral": neutral, "binding": binding})
