"""The earliest times of a task that its calendar allows."""

from shoplang.backends.native.network import layout as at
from shoplang.backends.native.network.layout import Net
from shoplang.core.profile import FOREVER
from shoplang.kernels import kernel
from shoplang.kernels.timeline import end_of_work, next_fit, next_open, segment_at, start_of_work


@kernel
def fit(net: Net, way: int, start: int, end: int) -> tuple[int, int]:
    """The least start and end, from these on, of a mode with a calendar. The end is `FOREVER` if there are none."""
    table, calendar = net.rows, net.facts[at.CALENDAR, way]
    least, most = net.facts[at.LEAST, way], net.facts[at.MOST, way]
    if net.facts[at.PAUSE, way]:
        end = next_open(table, calendar, max(start, end - 1)) + 1
        if end >= FOREVER:
            return FOREVER, FOREVER
        start = next_open(table, calendar, max(start, start_of_work(table, calendar, end, most)))
        return start, max(end, end_of_work(table, calendar, start, least))
    start, open_since = max(start, end - most), end
    while start + least < end and start < open_since:
        since, _, value = segment_at(table, calendar, open_since - 1)
        if value <= 0:
            start = open_since
        open_since = since
    start = next_fit(table, calendar, start, least, 1)
    return start, max(end, start + least)
