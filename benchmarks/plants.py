"""Whole plants from the literature, beside their published or reference values."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import mean

import shoplang
from benchmarks import harness
from benchmarks.harness import Run, Table, gap, rows_of
from shoplang.backends.native import network
from shoplang.core.model import Core
from shoplang.kernels import compiling, unit_of
from shoplang.lowering import lower


def solve(given: argparse.Namespace, plant: str, seconds: float, *options: object, **params: object) -> Run:
    sets = [f"--set={name}={value}" for name, value in params.items()]
    return harness.solve([folder(given, plant) / "model.shop", *sets, *options], seconds, given)


def folder(given: argparse.Namespace, plant: str) -> Path:
    return given.shared / "plants" / plant


def small(given: argparse.Namespace) -> None:
    """The small instances, whose optima are known."""
    table = Table("plants-small", ["Plant", "Settings", "Optimum", "Found", "Status", "Seconds"])
    known = [
        ("agv", {}, 96),
        ("agv", {"layout": "B2"}, 82),
        ("agv", {"jobset": "D5", "layout": "D"}, 94),
        ("hoist", {}, 988),
        ("hoist", {"id": 503}, 1120),
        ("hoist", {"hoists": 2}, 676),
        ("welding", {"batch": "three"}, 0.6),
        ("welding", {"batch": "four"}, 1.8),
        ("boards", {"problem": "P1"}, 445.5),
        ("boards", {"problem": "P2"}, 232.42),
        ("looms", {}, 11682),
        ("looms", {"assigned": "false"}, 8626),
    ]
    for plant, params, optimum in known:
        run = solve(given, plant, 10, **params)
        table.add(
            [plant, " ".join(f"{k}={v}" for k, v in params.items()), optimum, run.objective, run.status, run.wall]
        )


def first_plans(given: argparse.Namespace) -> None:
    """The native search's first checked plans of the largest instances."""
    table = Table("plants-first", ["Instance", "First plan after, s", "Objective at 4 s", "Seconds", "Peak MB"])
    native = ("--backend", "native")
    runs = {
        "mill-840": solve(given, "looms", 4, *native, "--data", folder(given, "looms") / "mill-840"),
        "21 racks": solve(given, "hoist", 4, *native, racks_a=11, racks_b=10),
        "plant162": solve(given, "welding", 4, *native, batch="plant162"),
    }
    for name, run in runs.items():
        table.add([name, run.trace[0][0] if run.trace else None, run.objective, run.wall, round(run.peak_mb)])


def agv(given: argparse.Namespace) -> None:
    table = Table("plants-agv", ["Job set", "Layout", "Best known", "Zhang", "shoplang", "Status"])
    rows = [row for row in rows_of(folder(given, "agv") / "reference.csv") if row["return_trip"] == "false"]
    reached = 0
    for row in rows:
        run = solve(given, "agv", 10, jobset=row["jobset"], layout=row["layout"])
        table.add([row["jobset"], row["layout"], row["best_known"], row["zhang"], run.objective, run.status])
        reached += run.objective is not None and run.objective <= float(row["best_known"])
    table.add(["Reached", f"{reached} of {len(rows)}"])


def hoist(given: argparse.Namespace, racks: int) -> None:
    table = Table(f"plants-hoist-{racks}", ["Line", "Hoists", "Zhang", "shoplang", "Bound", "Gap to Zhang, %"])
    rows = rows_of(folder(given, "hoist") / "reference.csv")
    rows = [row for row in rows if int(row["racks_a"]) + int(row["racks_b"]) == racks][:: 1 if racks == 5 else 10]
    gaps, above = [], 0
    for row in rows:
        published = float(row.pop("zhang"))
        run = solve(given, "hoist", 10 if racks == 5 else 30, **row)
        gaps.append(gap(run.objective, published) or 0.0)
        above += run.objective is None or (run.objective > published and (run.bound or 0) <= published)
        table.add([row["id"], row["hoists"], published, run.objective, run.bound, gaps[-1]])
    table.add(["Mean gap", mean(gaps), f"{above} of {len(rows)} above a value that is not proved impossible"])


def welding(given: argparse.Namespace) -> None:
    table = Table("plants-welding", ["Batch", "Reference", "shoplang"])
    table.add(["twelve, 10 s", 144.64, solve(given, "welding", 10, batch="twelve").objective])
    model = shoplang.load(folder(given, "welding") / "model.shop", params={"batch": "plant162"})
    baseline, seconds = due_date_order_with_swaps(lower(model.ir).core)
    table.add(["plant162, 30 s", baseline, solve(given, "welding", 30, batch="plant162").objective])
    table.add(["Search to a first plan, s", 0.99, seconds])


def due_date_order_with_swaps(core: Core) -> tuple[float, float]:
    """The published heuristic: parts by due date, each on the positioner if that helps, then swaps of neighbours.

    Also the time that its first plan takes. Parts are placed by our own insertion, which `fifo` feeds in any order.
    """
    compiling.compile_now(unit_of(network.__name__))
    network.warm()

    def value(order: list[int]) -> int:
        jobs = tuple(job._replace(release=order.index(number)) for number, job in enumerate(core.jobs))
        search = network.prepare(replace(core, jobs=jobs), "fifo")(0, 0)
        while not search.done:
            search.advance(1000, 0.0)
        return search.value()[0]

    began = time.monotonic()
    order = sorted(range(len(core.jobs)), key=lambda job: core.jobs[job].due)
    best, seconds = value(order), time.monotonic() - began
    for at in range(len(order) - 1):
        swapped = [*order[:at], order[at + 1], order[at], *order[at + 2 :]]
        if (found := value(swapped)) < best:
            best, order = found, swapped
    return float(best * core.objective[0].scale), seconds


def boards(given: argparse.Namespace) -> None:
    table = Table("plants-boards", ["Problem", "Annealing over lot orders", "shoplang", "Bound"])
    for problem, reference in (("P3", 5_976_308), ("P4", 4_030_679)):
        run = solve(given, "boards", 30, problem=problem)
        table.add([problem, reference, run.objective, run.bound])


def looms(given: argparse.Namespace) -> None:
    table = Table("plants-looms", ["Mill", "Looms", "Annealing on each loom", "shoplang", "Gap, %"])
    for mill, reference in (("mill-450", 602_374), ("mill-840", 1_041_163)):
        for assigned in ("true", "false"):
            run = solve(given, "looms", 60, "--data", folder(given, "looms") / mill, assigned=assigned)
            table.add(
                [
                    mill,
                    "given" if assigned == "true" else "chosen",
                    reference,
                    run.objective,
                    gap(run.objective, reference),
                ]
            )


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "small": small,
    "first": first_plans,
    "agv": agv,
    "hoist-5": lambda given: hoist(given, 5),
    "hoist-21": lambda given: hoist(given, 21),
    "welding": welding,
    "boards": boards,
    "looms": looms,
}

if __name__ == "__main__":
    harness.run_parts(__doc__, PARTS)
