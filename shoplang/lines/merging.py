"""Which operations can only be placed together."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise


def inseparable(after: Sequence[Sequence[int]], sets: Iterable[Sequence[int]]) -> list[list[int]]:
    """Groups of operations, each later than those that it follows.

    Sets that overlap are one group, and so is all that lies on a path between two members. These are the strongly
    connected components (Kosaraju) of the graph in which each set is a ring.
    """
    earlier = [list(own) for own in after]
    for members in sets:
        for one, other in pairwise([*members, members[0]]):
            earlier[one].append(other)
    later: list[list[int]] = [[] for _ in earlier]
    for op, own in enumerate(earlier):
        for other in own:
            later[other].append(op)
    seen: set[int] = set()
    finished = [op for root in reversed(range(len(later))) for op in _reach(later, root, seen)]
    seen.clear()
    return [group for root in reversed(finished) if (group := sorted(_reach(earlier, root, seen)))]


def _reach(arcs: Sequence[Sequence[int]], root: int, seen: set[int]) -> Iterator[int]:
    """All that is newly seen from `root`, each after all that it leads to."""
    path = [] if root in seen else [(root, iter(arcs[root]))]
    seen.add(root)
    while path:
        step = next((op for op in path[-1][1] if op not in seen), None)
        if step is None:
            yield path.pop()[0]
        else:
            seen.add(step)
            path.append((step, iter(arcs[step])))
