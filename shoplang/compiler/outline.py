"""The shape of one job: its operations in written order, and the routes and holds around them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shoplang.compiler.declarations import twice
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Log
from shoplang.ir.shop import Route


class Slot(NamedTuple):
    """An operation, its innermost route, and its holds from the outermost in."""

    draft: Draft
    route: int | None
    holds: tuple[Draft, ...]


class Outline:
    __slots__ = ("draft", "holds", "positions", "routes", "rules", "slots")

    def __init__(self, job: Draft, log: Log) -> None:
        self.draft = job
        self.slots: list[Slot] = []
        self.routes: list[Route] = []
        self.holds: dict[Draft, range] = {}
        """The positions of the operations inside each."""
        self.rules: list[tuple[Draft, int | None]] = []
        """Each `require`, with the route that it is on."""
        self.positions: dict[str, list[int]] = {}
        """Those of the operations of each name. Routes may reuse one."""
        self._walk(job, None, (), log)
        if not job.is_spoilt and may_be_empty(job.parts):
            message = f"{job} has no operation" + " on some of its routes" * bool(self.slots)
            log.error(message, job.span, "give it an `op`, or leave the job out with `where` or `if`")

    def _walk(self, block: Draft, route: int | None, holds: tuple[Draft, ...], log: Log) -> None:
        self.draft.is_spoilt |= block.is_spoilt
        for part in block.parts:
            if part.kind == "op":
                self._add(Slot(part, route, holds), log)
            elif part.kind == "require":
                self.rules.append((part, route))
            elif part.kind == "hold":
                self.holds[part] = range(first := len(self.slots), first)
                self._walk(part, route, (*holds, part), log)
                self.holds[part] = range(first, len(self.slots))
            else:
                self._choose(part, route, holds, log)

    def _add(self, slot: Slot, log: Log) -> None:
        namesakes = self.positions.setdefault(slot.draft.name or "", [])
        for other in namesakes[-1:]:  # routes nest, so if it clashes with any, it does with the last
            if not self._exclusive(self.slots[other].route, slot.route):
                log.add(twice(slot.draft, self.slots[other].draft))
        namesakes.append(len(self.slots))
        self.slots.append(slot)
        if slot.draft.parts:
            self.rules += [(rule, slot.route) for rule in slot.draft.of_kind("require")]

    def _choose(self, choice: Draft, parent: int | None, holds: tuple[Draft, ...], log: Log) -> None:
        self.draft.is_spoilt |= choice.is_spoilt
        if not choice.parts and not choice.is_spoilt:
            log.error(f"a `choose` of {self.draft} has no route", choice.span, "give it `route name { ... }` blocks")
            self.draft.is_spoilt = True
        number = max((route.choice + 1 for route in self.routes), default=0)
        seen: dict[str | None, Draft] = {}
        for draft in choice.parts:
            if seen.setdefault(draft.name, draft) is not draft:
                log.add(twice(draft, seen[draft.name]))
            name = f"{draft.name}" if parent is None else f"{self.routes[parent].name}/{draft.name}"
            self.routes.append(Route(name=name, choice=number, parent=parent, span=draft.span))
            self._walk(draft, len(self.routes) - 1, holds, log)

    def _exclusive(self, one: int | None, other: int | None) -> bool:
        """Whether two routes are never both taken."""
        taken = dict(self._choices(one))
        return any(taken.get(choice, route) != route for choice, route in self._choices(other))

    def _choices(self, route: int | None) -> Iterator[tuple[int, int]]:
        while route is not None:
            yield self.routes[route].choice, route
            route = self.routes[route].parent


def may_be_empty(parts: Sequence[Draft]) -> bool:
    return all(map(_may_be_empty, parts))


def _may_be_empty(part: Draft) -> bool:
    if part.kind == "choose":
        return not part.parts or any(may_be_empty(route.parts) for route in part.parts)
    return part.kind != "op" and may_be_empty(part.parts)


def outermost(parts: Sequence[Draft], from_end: bool) -> list[Draft]:
    """The operations that can be the first to be performed among `parts`, or the last."""
    found: list[Draft] = []
    for part in reversed(parts) if from_end else parts:
        if part.kind == "op":
            found.append(part)
        for block in part.parts if part.kind == "choose" else [part] if part.kind == "hold" else []:
            found += outermost(block.parts, from_end)
        if not _may_be_empty(part):
            break
    return found
