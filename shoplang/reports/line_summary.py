"""A line for a terminal: each station's time, idle time and blocks."""

import shutil
import textwrap
from collections.abc import Iterator

from shoplang.checker.line import Block, Design
from shoplang.exact import show
from shoplang.ir.line import Line
from shoplang.plans.plan import Plan
from shoplang.reports.text import columns

_MOST_STATIONS = 60
_BAR = 10
_FIGURES_WIDTH = 52


def stations_lines(line: Line, plan: Plan) -> Iterator[str]:
    """Idle time counts against the line's `cycle`, or without one against its slowest station."""
    design = Design(line, plan.stations or ())
    cycle = line.cycle or design.metrics["cycle"]
    times = list(map(design.station_time, design.stations))
    rows = [("station", "time", "idle", "", "operations" if line.block_size == 1 else "blocks")]
    for number, (blocks, time) in enumerate(zip(design.stations[:_MOST_STATIONS], times, strict=False), 1):
        bar = ("#" * round(_BAR * time / (cycle or 1))).ljust(_BAR, ".")
        first, *others = _contents(design, blocks)
        rows.append((str(number), show(time, 4), show(cycle - time, 4), bar, first))
        rows += [("", "", "", "", text) for text in others]
    busy = f", busy {float(100 * sum(times) / (cycle * len(times))):.1f} % of the time" if cycle and times else ""
    yield ""
    yield f"Stations (a cycle of {show(cycle, 4)} {line.unit}{busy})"
    yield from columns(rows, right=(0, 1, 2))
    if len(times) > _MOST_STATIONS:
        yield f"  and {len(times) - _MOST_STATIONS} more, under `stations` in the JSON plan"


def _contents(design: Design, blocks: list[Block]) -> Iterator[str]:
    """A row for each block with its time. Where a block is one operation, they run on in one row."""
    width = max(30, min(shutil.get_terminal_size().columns, 140) - _FIGURES_WIDTH + _BAR)
    if design.line.block_size == 1:
        texts = [", ".join(op.name for block in blocks for op in block)]
    else:
        texts = [f"{', '.join(op.name for op in block)} ({show(design.block_time(block), 4)})" for block in blocks]
    for text in texts:
        yield from textwrap.wrap(text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
