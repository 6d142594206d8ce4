"""shoplang and PyJobShop side by side on public instances: a table, and a plot of gap against time."""

import argparse
from statistics import mean
from typing import NamedTuple

from benchmarks import harness
from benchmarks.harness import RESULTS, Run, Table, gap
from benchmarks.instances import OTHER_SETS, SETS, Instance, instance

EARLY_SECONDS = 5
EARLY_SETS = ("job-shop", "flexible", "project")


class Pair(NamedTuple):
    instance: Instance
    ours: Run
    early: Run | None
    peer: Run | None


def run_peer(found: Instance, seconds: float, given: argparse.Namespace) -> Run:
    limits = ["--time-limit", seconds * given.time_share, "--workers", given.workers, "--seed", given.seed]
    return harness.measure(["-m", "benchmarks.peer", *found.arguments, *limits], 2 * seconds + 30)


def run_set(name: str, table: Table, given: argparse.Namespace) -> list[Pair]:
    folder, names, seconds = (SETS | OTHER_SETS)[name]
    pairs = []
    for found in (instance(given.shared, folder, each) for each in names):
        ours = harness.solve(found.arguments, seconds, given)
        peer = None if given.alone else run_peer(found, seconds, given)
        early = harness.solve(found.arguments, EARLY_SECONDS, given) if peer and name in EARLY_SETS else None
        values = (run.objective if run else "" for run in (ours, early, peer))
        table.add([found.name, found.best, *values, gap(ours.objective, found.best), ours.wall, round(ours.peak_mb)])
        pairs.append(Pair(found, ours, early, peer))
    return pairs


def mean_gap(pairs: list[Pair], which: str) -> str:
    runs = [(getattr(pair, which), pair.instance.best) for pair in pairs]
    gaps = [gap(run.objective, best) for run, best in runs if run]
    known = [each for each in gaps if each is not None]
    parts = [f"{mean(known):.2f} %"] if known else []
    return "; ".join(parts + [f"no plan on {len(gaps) - len(known)}"] * (len(known) < len(gaps)))


def plot(results: dict[str, list[Pair]]) -> None:
    """Each set's mean gap, from the time that all its instances have a plan."""
    from matplotlib.figure import Figure

    rows = -(-len(results) // 4)
    figure = Figure(figsize=(14, 3.2 * rows), layout="constrained")
    for number, (name, pairs) in enumerate(results.items(), 1):
        axes = figure.add_subplot(rows, min(4, len(results)), number, title=name, xlabel="seconds", ylabel="gap, %")
        for which, label, style in (("ours", "shoplang", "-"), ("peer", "PyJobShop", "--")):
            runs = [(getattr(pair, which), pair.instance.best) for pair in pairs]
            if all(run and run.trace for run, _ in runs):
                first, last = max(run.trace[0][0] for run, _ in runs), max(pair.ours.wall for pair in pairs)
                times = sorted({last, *(time for run, _ in runs for time, _ in run.trace if time >= first)})
                gaps = [mean(gap(_at(run, time), best) or 0 for run, best in runs) for time in times]
                axes.step(times, gaps, style, where="post", label=label)
        axes.set_yscale("symlog", linthresh=1)
        axes.set_ylim(bottom=min(0, axes.dataLim.y0))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.legend()
    figure.savefig(RESULTS / "gap-against-time.svg")


def _at(run: Run, time: float) -> float | None:
    return min((value for found, value in run.trace if found <= time), default=None)


def proofs(given: argparse.Namespace) -> None:
    """The total time to prove small instances."""
    small = [instance(given.shared, "jsp", f"la{number:02}") for number in range(1, 21)]
    small.append(instance(given.shared, "fjsp", "mk01"))
    runs = [(harness.solve(each.arguments, 60, given), run_peer(each, 60, given)) for each in small]
    table = Table("proofs", ["la01 to la20 and mk01", "Proved", "Seconds in all"])
    table.add(["shoplang", sum(ours.status == "optimal" for ours, _ in runs), sum(ours.wall for ours, _ in runs)])
    seconds = sum(peer.document["seconds"] for _, peer in runs)
    table.add(["PyJobShop", sum(peer.status == "optimal" for _, peer in runs), seconds])


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("sets", nargs="*", default=[*SETS, "proofs"], help=f"of {[*SETS, *OTHER_SETS, 'proofs']}")
    parser.add_argument("--alone", action="store_true", help="leave the peer out")
    given = parser.parse_args()
    harness.compile_kernels()
    names = [name for name in given.sets if name != "proofs"]
    if names:
        header = ["Instance", "Best known", "shoplang", "at 5 s", "PyJobShop", "Gap, %", "Seconds", "Peak MB"]
        details = Table("instances", header)
        results = {name: run_set(name, details, given) for name in names}
        table = Table("sets", ["Set", "shoplang", "shoplang at 5 s", "PyJobShop"])
        for name, pairs in results.items():
            table.add([name, *(mean_gap(pairs, which) for which in ("ours", "early", "peer"))])
        if not given.alone:
            plot(results)
    if "proofs" in given.sets:
        proofs(given)


if __name__ == "__main__":
    main()
