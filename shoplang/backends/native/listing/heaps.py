"""Binary heaps that share one table of entries. The top is the entry with the least time, then key, then item."""

from shoplang.backends.native.listing.tables import Row, Rows, layout
from shoplang.kernels.units import inlined, kernel

HEAP = layout("first size")
ENTRY = layout("time item mode", "key")


@kernel
def push(entries: Rows, heap: Row, time: int, key: float, item: int, mode: int) -> None:
    first, at = heap["first"], heap["size"]
    heap["size"] += 1
    while at and _precedes(time, key, item, entries[first + ((at - 1) >> 1)]):
        entries[first + at] = entries[first + ((at - 1) >> 1)]
        at = (at - 1) >> 1
    entry = entries[first + at]
    entry["time"], entry["key"], entry["item"], entry["mode"] = time, key, item, mode


@kernel
def pop(entries: Rows, heap: Row) -> tuple[int, int, int]:
    """Take the top, and give its time, item and mode."""
    heap["size"] -= 1
    first, size, at = heap["first"], heap["size"], 0
    top, last = entries[first], entries[first + size]
    taken = top["time"], top["item"], top["mode"]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        right = entries[first + child + 1]
        if child + 1 < size and _precedes(right["time"], right["key"], right["item"], entries[first + child]):
            child += 1
        if _precedes(last["time"], last["key"], last["item"], entries[first + child]):
            break
        entries[first + at] = entries[first + child]
        at = child
    entries[first + at] = last
    return taken


@inlined
def _precedes(time: int, key: float, item: int, entry: Row) -> bool:
    if time != entry["time"]:
        return bool(time < entry["time"])
    return bool(key < entry["key"] if key != entry["key"] else item < entry["item"])
