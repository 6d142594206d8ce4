"""Follows each job from place to place, and evaluates the travel times that can be needed."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import TypeAlias

from shoplang.compiler import limits
from shoplang.compiler.declarations import Deferred
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Fault
from shoplang.compiler.outline import Outline
from shoplang.compiler.plant import Plant
from shoplang.exact import Num
from shoplang.ir.shop import Job, Need, Operation, Transport

Places: TypeAlias = dict[str | None, None]
"""An ordered set. `None` is no place."""


class _Journeys:
    """The moves that jobs can make, and the places at which each vehicle can work."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.moves: dict[tuple[str, str], Draft] = {}
        """With each goes an operation that it leads to."""
        self.worksites: dict[str, Places] = {}
        self._places: dict[int, Places] = {}
        self._vehicles: dict[int, list[str]] = {}

    def follow(self, outline: Outline, job: Job) -> None:
        operations = {slot.draft: op for slot, op in zip(outline.slots, job.operations, strict=True)}
        if job.order == "chain":
            self._through(outline.draft.parts, {None: None}, (), operations, set())
            return
        ways = [self._own_places(op, ()) for op in job.operations]
        places = {place for each in ways for place in each} - {None}
        if len(places) > 1 and sum(bool(each.keys() - {None}) for each in ways) > 1:
            message = f"transport needs a chain, but {outline.draft} has `order: {job.order}` and several places"
            raise Fault(message, "remove the job's `order`", outline.draft.where("order"))
        for draft, op in operations.items():
            self._arrive(draft, op, {None: None}, (), False)

    def _through(
        self,
        parts: Sequence[Draft],
        at: Places,
        holds: tuple[Draft, ...],
        ops: dict[Draft, Operation],
        begun: set[Draft],
    ) -> Places:
        """Where the job can be after `parts`. `begun` are the holds in which an operation can have been performed."""
        for part in parts:
            if part.kind == "op":
                carrying = any(hold in begun and self._vehicles_in(self._plant.need(hold, "hold")) for hold in holds)
                at = self._arrive(part, ops[part], at, [self._plant.need(hold, "hold") for hold in holds], carrying)
                begun.update(holds)
            elif part.kind == "hold":
                at = self._through(part.parts, at, (*holds, part), ops, begun)
            elif part.kind == "choose":
                seen = [set(begun) for _ in part.parts]
                ends = [
                    self._through(route.parts, at, holds, ops, own) for route, own in zip(part.parts, seen, strict=True)
                ]
                at = {place: None for end in ends for place in end}
                begun.update(*seen)
        return at

    def _arrive(self, draft: Draft, op: Operation, origins: Places, held: Sequence[Need], carrying: bool) -> Places:
        reached: Places = {}
        for mode in op.modes:
            own = {mode.at: None} if mode.at is not None else self._first_places([mode.need, *reversed(held)])
            for origin, place in product(origins, own):
                if origin is not None and place is not None and origin != place:
                    self._check_free_to_move(draft, carrying, origin, place)
                    self.moves.setdefault((origin, place), draft)
            places = {place: None for place in own if place is not None} | (origins if None in own else {})
            for vehicle in (name for need in (mode.need, *held) for name in self._vehicles_in(need)):
                if None in places:
                    message = f"{draft} uses the vehicle `{vehicle}`, but neither it nor its job has a place yet"
                    raise Fault(message, 'give it one, as in `{ at: "dock" }`', draft.span)
                self.worksites.setdefault(vehicle, {}).update(places)
            reached |= places
        return reached

    def _check_free_to_move(self, draft: Draft, carrying: bool, origin: str, place: str) -> None:
        if carrying:
            message = f"{draft} needs a move from `{origin}` to `{place}` while its job holds a vehicle"
            raise Fault(
                message, "end the `hold` before the move, or hold a machine in place of the vehicle", draft.span
            )

    def _own_places(self, op: Operation, held: Sequence[Need]) -> Places:
        each = ({mode.at: None} if mode.at is not None else self._first_places([mode.need, *held]) for mode in op.modes)
        return {place: None for places in each for place in places}

    def _first_places(self, needs: Iterable[Need]) -> Places:
        """Where the first machine that has a place can be. Vehicles give none."""
        found: Places = {None: None}
        for demand in (demand for need in needs for demand in need):
            if id(demand) not in self._places:
                resources = (self._plant.resources[name] for name in demand.options)
                self._places[id(demand)] = {each.at if each.kind == "machine" else None: None for each in resources}
            del found[None]
            found |= self._places[id(demand)]
            if None not in found:
                break
        return found

    def _vehicles_in(self, need: Need) -> list[str]:
        if id(need) not in self._vehicles:
            names = (name for demand in need for name in demand.options)
            self._vehicles[id(need)] = [name for name in names if self._plant.resources[name].kind == "vehicle"]
        return self._vehicles[id(need)]


def transport_of(plant: Plant, draft: Draft, jobs: Iterable[tuple[Outline, Job]]) -> Transport:
    vehicles, journeys = _carriers(plant, draft), _Journeys(plant)
    for outline, job in jobs:
        if len(job.operations) == len(outline.slots) and not outline.draft.is_spoilt:
            with plant.log.catching(job.span):
                journeys.follow(outline, job)
    loaded: dict[str, dict[str, Num]] = {}
    empty: dict[str, dict[str, Num]] = {}
    for (origin, place), op in journeys.moves.items():
        loaded.setdefault(origin, {})[place] = _travel(plant, draft, "loaded", origin, place, op)
    for (origin, place), vehicle in _empty_trips(plant, journeys, vehicles, draft).items():
        if not plant.log.has_errors:
            empty.setdefault(origin, {})[place] = _travel(plant, draft, "empty", origin, place, vehicle)
    return Transport(vehicles=vehicles, loaded=loaded, empty=empty, span=draft.span)


def _carriers(plant: Plant, draft: Draft) -> tuple[str, ...]:
    need, span = plant.need(draft, "by"), draft.where("by")
    if len(need) > 1 or any(demand.units != 1 for demand in need):
        raise Fault("a move uses one vehicle", "write `by cart`, or `by any(agv)`", span)
    for name in need[0].options if need else ():
        if plant.resources[name].kind != "vehicle":
            message = f"`{name}` is a {plant.resources[name].kind}, so it cannot carry jobs"
            raise Fault(message, f"declare it as `vehicle {name}`", span)
    return need[0].options if need else ()


def _empty_trips(
    plant: Plant, journeys: _Journeys, carriers: Sequence[str], draft: Draft
) -> dict[tuple[str, str], Draft]:
    """From wherever a vehicle can start or end a task, to wherever it can begin one."""
    trips: dict[tuple[str, str], Draft] = {}
    pickups, drops = (dict.fromkeys(move[side] for move in journeys.moves) for side in (0, 1))
    done = set()
    for name in dict.fromkeys([*carriers, *journeys.worksites]):
        sites, carries = tuple(journeys.worksites.get(name, ())), name in carriers
        begins = dict.fromkeys([*sites, *(pickups if carries else ())])
        ends = [] if (sites, carries) in done else [*sites, *(drops if carries else ())]
        done.add((sites, carries))
        limits.check_items(len(ends) * len(begins), draft.span)
        for origin, place in product([plant.resources[name].at, *ends], begins):
            if origin is not None and place is not None and origin != place:
                trips.setdefault((origin, place), plant.session.resources[name])
    return trips


def _travel(plant: Plant, transport: Draft, key: str, origin: str, place: str, traveller: Draft) -> Num:
    """The block gives both times. A fault in the one that is not needed for this pair does not count."""
    session, draft = plant.session, Draft("transport", None, transport.span, None)
    block: Deferred = transport.get("block")
    faults: list[Fault] = []
    session.held_back = faults
    session.budget.steps += limits.CALL_STEPS
    block.body(block.scope | {"from": plant.places[origin], "to": plant.places[place]}, draft)
    session.held_back = None
    chosen = key if key in draft.keys else "loaded"
    time = draft.get(chosen)
    if time is None and not faults:
        faults.append(
            Fault("the transport has no `loaded` time", "write it like `loaded: travel[from, to]`", draft.span)
        )
    for fault in faults:
        if fault.key == chosen or (fault.key is None and time is None):
            purpose = f"the move to {traveller}" if key == "loaded" else f"an empty trip of {traveller}"
            session.log.add(fault.inside(f"from `{origin}` to `{place}`, for {purpose}"))
    return plant.earliest(time or 0)
