"""Setups as tables by family. A family is the modes that agree in the properties that the setups read."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from shoplang.compiler import limits
from shoplang.compiler.changeovers import NOTHING, Changeovers
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Fault, Refusal
from shoplang.compiler.jobs import modes_of
from shoplang.compiler.needs import MACHINES
from shoplang.compiler.neighbours import Discovery, Reader, properties_of, signature
from shoplang.compiler.operators import identity
from shoplang.compiler.outline import Outline, outermost
from shoplang.compiler.plant import Plant
from shoplang.compiler.values import Value
from shoplang.ir.shop import Need, Setup


class _Visit(NamedTuple):
    """A mode that a machine may serve. `turn` is its operation, or the hold around it."""

    mode: Draft
    turn: Draft
    is_next: bool
    is_prev: bool


@dataclass
class _Traffic:
    """The families that visit a machine. With each goes its only turn, or `None` if it has several."""

    families: dict[int, None] = field(default_factory=dict)
    as_prev: dict[int, Draft | None] = field(default_factory=dict)
    as_next: dict[int, Draft | None] = field(default_factory=dict)
    examples: dict[int, Draft] = field(default_factory=dict)

    def add(self, visit: _Visit, family: int) -> None:
        self.families[family] = None
        for applies, turns in ((visit.is_prev, self.as_prev), (visit.is_next, self.as_next)):
            if applies:
                self.examples.setdefault(family, visit.mode)
                turns[family] = visit.turn if turns.get(family, visit.turn) is visit.turn else None


class Setups:
    """After it is made, `setups` has the IR, and `families` the family of each mode that matters to one."""

    def __init__(self, plant: Plant, drafts: Sequence[Draft], outlines: Sequence[Outline]) -> None:
        self._plant = plant
        self.owners: dict[str, Draft] = {}
        """The setup of each machine that has one."""
        for draft in drafts:
            with plant.log.catching(draft.span):
                self._claim_machines(draft)
        self._visits: dict[int, list[_Visit]] = {}
        self._needs: dict[str, list[int]] = {name: [] for name in self.owners}
        """The keys of `_visits` for each machine."""
        for outline in outlines if self.owners else ():
            self._add_visits(outline)
        self._properties = {visit.mode: properties_of(visit.mode) for each in self._visits.values() for visit in each}
        self._read: list[str] = []
        self._read_of_machines: list[str] = []
        self.families: dict[Draft, int] = {}
        self.setups = self._settled(drafts)

    def _claim_machines(self, draft: Draft) -> None:
        for symbol in draft.get("setup on", ()):
            for name in self._plant.needs.members(symbol, MACHINES, "given a setup"):
                first = self.owners.setdefault(name, draft)
                if first is not draft:
                    hint = f"the first is on line {first.span.line}; join them as steps of one setup"
                    raise Fault(f"`{name}` has two setups", hint, symbol.span)

    def _add_visits(self, outline: Outline) -> None:
        for slot in outline.slots:
            for mode in modes_of(slot.draft):
                if (visits := self._visits_of(mode, "on")) is not None:
                    visits.append(_Visit(mode, slot.draft, True, True))
        for hold, inside in outline.holds.items():
            if (visits := self._visits_of(hold, "hold")) is not None:
                first, last = (set(outermost(hold.parts, from_end)) for from_end in (False, True))
                for op in (outline.slots[position].draft for position in inside):
                    visits += [_Visit(mode, hold, op in first, op in last) for mode in modes_of(op)]

    def _visits_of(self, draft: Draft, key: str) -> list[_Visit] | None:
        """The list for its need, unless no machine in it has a setup."""
        try:
            need: Need = self._plant.need(draft, key)
        except Fault:
            return None  # its job reports it
        if id(need) not in self._visits:
            machines = {name for demand in need for name in demand.options}.intersection(self.owners)
            if not machines:
                return None
            self._visits[id(need)] = []
            for name in machines:
                self._needs[name].append(id(need))
        return self._visits[id(need)]

    def _settled(self, drafts: Sequence[Draft]) -> list[Setup]:
        """Starts with one family, and splits it by each property that turns out to be read."""
        while True:
            numbers: dict[Hashable, int] = {}
            self.families = {
                mode: numbers.setdefault(signature(properties, self._read), len(numbers))
                for mode, properties in self._properties.items()
            }
            try:
                return [setup for draft in drafts for setup in self._setups_of(draft)]
            except Discovery:
                continue

    def _setups_of(self, draft: Draft) -> Iterator[Setup]:
        """One for each set of machines that the setup cannot tell apart."""
        alike: dict[Hashable, list[str]] = {}
        traffics: dict[tuple[int, ...], _Traffic] = {}
        for name in (name for name, owner in self.owners.items() if owner is draft):
            machine, needs = self._plant.session.resources[name], tuple(self._needs[name])
            if needs not in traffics:
                traffics[needs] = self._traffic(needs)
            key = needs, signature(machine.properties or {}, self._read_of_machines), identity(machine.get("state"))
            alike.setdefault(key, []).append(name)
        pairs = sum(len(traffics[tuple(self._needs[names[0]])].families) ** 2 for names in alike.values())
        if pairs > limits.PAIRS:
            message = f"this setup has {pairs:,} pairs of families, more than the limit of {limits.PAIRS:,}"
            raise Refusal(message, draft.span, f"it reads {', '.join(self._read)}; read properties that many share")
        tabulator = _Tabulator(Changeovers(self._plant, draft), self._read, self._read_of_machines, self._properties)
        for names in alike.values():
            machine = self._plant.session.resources[names[0]]
            yield tabulator.setup(draft, names, machine, traffics[tuple(self._needs[names[0]])])
        if tabulator.changeovers.attached:
            self._check_chains(draft, traffics)

    def _traffic(self, needs: Sequence[int]) -> _Traffic:
        traffic = _Traffic()
        for need in needs:
            for visit in self._visits[need]:
                traffic.add(visit, self.families[visit.mode])
        return traffic

    def _check_chains(self, draft: Draft, traffics: dict[tuple[int, ...], _Traffic]) -> None:
        for need in dict.fromkeys(need for needs in traffics for need in needs):
            for visit in self._visits[need]:
                job = visit.turn.ancestor("job")
                if job is not None and job.get("order", "chain") != "chain":
                    message = f"an attached setup needs a chain, but {job} has `order: {job.get('order')}`"
                    self._plant.log.error(message, draft.span, "remove `attached`, or the job's `order`")
                    return


class _Tabulator:
    """Fills the tables of one setup. A pair is evaluated once, or once for each sort of machine if it reads one."""

    def __init__(
        self,
        changeovers: Changeovers,
        read: list[str],
        of_machines: list[str],
        properties: dict[Draft, dict[str, Value]],
    ) -> None:
        self.changeovers, self._read, self._of_machines, self._properties = changeovers, read, of_machines, properties
        self._anywhere: dict[int, dict[int, int]] = {}
        self._by_machine: dict[Hashable, dict[int, dict[int, int]]] = {}

    def setup(self, draft: Draft, names: list[str], machine: Draft, traffic: _Traffic) -> Setup:
        own = Reader(machine, machine.properties or {}, self._of_machines)
        here = self._by_machine.setdefault(signature(machine.properties or {}, self._of_machines), {})
        readers = {
            family: Reader(mode, self._properties[mode], self._read).opened()
            for family, mode in traffic.examples.items()
        }
        rows = [self._row(family, traffic, readers, own, here) for family in traffic.families]
        first = None
        if (state := machine.get("state")) is not None:
            before = Reader(f"the `state` of {machine}", state, None).opened()
            first = [
                self.changeovers.between(before, readers[family], own) if family in traffic.as_next else NOTHING
                for family in traffic.families
            ]
        used = sorted({number for row in (*rows, first or ()) for number in set(row) if number is not None})
        position: dict[int | None, int] = {number: at for at, number in enumerate(used)}
        return Setup(
            machines=tuple(names),
            families=tuple(traffic.families),
            changeovers=tuple(self.changeovers.all[number] for number in used),
            table=tuple(tuple(map(position.get, row)) for row in rows),
            first=None if first is None else tuple(position[number] for number in first),
            attached=bool(self.changeovers.attached),
            span=draft.span,
        )

    def _row(
        self,
        family: int,
        traffic: _Traffic,
        readers: dict[int, Reader],
        machine: Reader,
        here: dict[int, dict[int, int]],
    ) -> list[int | None]:
        if family not in traffic.as_prev:
            return [None] * len(traffic.families)
        turn, row = traffic.as_prev[family], {}
        shared, local = self._anywhere.setdefault(family, {}), here.setdefault(family, {})
        for later, later_turn in traffic.as_next.items():
            if turn is not None and later_turn is turn:
                continue
            number = shared.get(later, local.get(later))
            if number is None:
                machine.was_asked = False
                number = self.changeovers.between(readers[family], readers[later], machine)
                (local if machine.was_asked else shared)[later] = number
            row[later] = number
        return list(map(row.get, traffic.families))
