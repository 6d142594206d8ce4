"""The weaving mill as a plain SimPy model, written from its tables and a JSON plan alone."""

from collections import defaultdict
from pathlib import Path
from random import Random
from typing import Any

import simpy

from benchmarks.harness import rows_of

CREWS = {"weaver": 5, "tier": 3, "mechanic": 2, "fitter": 1}
WARP_REPAIR = 10


class Mill:
    def __init__(self, folder: Path, plan: dict[str, Any]) -> None:
        self.pieces = {f"piece[{row['id']}]": row for row in rows_of(folder / "pieces.csv")}
        self.runs = {(f"piece[{row['piece']}]", f"loom[{row['loom']}]"): row for row in rows_of(folder / "runs.csv")}
        self.weft_repair = {f"loom[{row['id']}]": float(row["weft_repair"]) for row in rows_of(folder / "looms.csv")}
        self.queues = defaultdict(list)
        for row in sorted(plan["setups"] + plan["operations"], key=lambda row: row["start"]):
            self.queues[row.get("machine") or next(iter(row["resources"]))].append(row)

    def tardiness(self, chance: Random) -> float:
        """One run."""
        clock = simpy.Environment()
        crews = {name: simpy.PriorityResource(clock, size) for name, size in CREWS.items()}
        late: list[float] = []

        def loom(name: str):
            for row in self.queues[name]:
                yield clock.timeout(max(0, row["start"] - clock.now))
                if "step" in row:
                    with crews[next(iter(row["resources"]))].request(priority=row["start"]) as crew:
                        yield crew
                        yield clock.timeout(row["end"] - row["start"])
                    continue
                run, piece = self.runs[row["job"], name], self.pieces[row["job"]]
                warp, weft, left = (
                    float(run["warp_per_hour"]) / 60,
                    float(run["weft_per_hour"]) / 60,
                    float(run["minutes"]),
                )
                while (until_break := chance.expovariate(warp + weft)) < left:
                    left -= until_break
                    yield clock.timeout(until_break)
                    yield clock.timeout(
                        WARP_REPAIR if chance.random() * (warp + weft) < warp else self.weft_repair[name]
                    )
                yield clock.timeout(left)
                late.append(int(piece["priority"]) * max(0, clock.now - float(piece["due"])))

        for name in self.queues:
            clock.process(loom(name))
        clock.run()
        return sum(late)
