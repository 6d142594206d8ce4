"""A move becomes a task before its operation, and a vehicle's empty trips the gaps of a sequence."""

from collections.abc import Callable, Iterator
from itertools import product

from shoplang.core.model import FORBIDDEN, Kind
from shoplang.exact import Num
from shoplang.ir import shop as ir
from shoplang.lowering.draft import Change, Draft, Label, Option, Succession, Work
from shoplang.lowering.hours import in_open_hours
from shoplang.lowering.needs import Uses
from shoplang.lowering.neighbours import previous

Place = str | None
"""`None` is where a job is before its first place."""


def add_moves(draft: Draft) -> None:
    transport = draft.shop.transport
    if transport is None:
        return
    for work, _ in draft.operations():
        origins = list(dict.fromkeys(place for earlier, _ in previous(work) for place in _places_after(earlier)))
        work.options = [placed for option in work.options for placed in _located(draft, option, origins)]
        trips = list(_trips(transport, work, origins))
        if any(is_real(trip) for trip in trips):
            move = Work(f"move to {work.name}", Kind.MOVE, work.job, in_open_hours(draft, trips), transport.span)
            move.covers, work.move, work.lead = work.covers, move, (*work.lead, move)
            draft.perform_only(move, work.present if work.optional else None)
            for place in dict.fromkeys(trip.leave.place for trip in trips):
                draft.forbid(move.having(_ends_at(place)), work.having(_not_from(place)), span=transport.span)
        _follow_the_job(draft, work, transport)


def add_empty_trips(draft: Draft) -> None:
    transport = draft.shop.transport
    if transport is None:
        return
    vehicles = [resource for resource in draft.shop.resources if resource.kind == "vehicle"]
    users = draft.users({vehicle.name for vehicle in vehicles})
    for vehicle in vehicles:
        options = (option for work in users[vehicle.name] for option in work.options)
        labels = (label for o in options if (vehicle.name, 1) in o.uses for label in (o.enter, o.leave))
        places = list(dict.fromkeys(label.place for label in labels))
        succession = _travels(vehicle, places, transport)
        if any(change.gap for change in succession.changes):
            draft.successions.append(succession)


def is_real(move: Option) -> bool:
    """Whether the job travels in this option of a move."""
    return move.enter.place not in (None, move.leave.place)


def _places_after(work: Work | None) -> list[Place]:
    return [None] if work is None else list(dict.fromkeys(option.leave.place for option in work.options))


def _located(draft: Draft, option: Option, origins: list[Place]) -> Iterator[Option]:
    """An option without a place is wherever the job is. A vehicle cannot be nowhere."""
    if option.enter.place is not None:
        yield option
        return
    for place in origins:
        if place is not None or all(draft.resources[name].kind != "vehicle" for name, _ in option.uses):
            label = option.enter._replace(place=place)
            yield option._replace(enter=label, leave=label, carried=True)


def _trips(transport: ir.Transport, work: Work, origins: list[Place]) -> Iterator[Option]:
    own = dict.fromkeys(option.enter.place for option in work.options if not option.carried)
    for origin, place in product(origins, dict.fromkeys(option.enter.place for option in work.options)):
        enter, leave = Label(place=origin), Label(place=place)
        if origin == place or (origin is None and place in own):
            yield Option(enter=enter, leave=leave)
        elif place in own and origin is not None and place in transport.loaded.get(origin, ()):
            assert place is not None
            time = transport.loaded[origin][place]
            carriers: list[Uses] = [((vehicle, 1),) for vehicle in transport.vehicles]
            for uses in carriers or [()]:
                yield Option(time, time, uses, enter=enter, leave=leave)


def _follow_the_job(draft: Draft, work: Work, transport: ir.Transport) -> None:
    """A move, and an operation without a place, start where the operation before left the job."""
    for earlier, when in previous(work):
        for place in _places_after(earlier):
            there = when if earlier is None else (*when, earlier.having(_ends_at(place)))
            draft.forbid(*there, work.having(_not_from(place, only_carried=True)), span=transport.span)
            if work.move:
                draft.forbid(*there, work.move.having(_not_from(place)), span=transport.span)


def _ends_at(place: Place) -> Callable[[Option], bool]:
    return lambda option: option.leave.place == place


def _not_from(place: Place, only_carried: bool = False) -> Callable[[Option], bool]:
    return lambda option: option.enter.place != place and (option.carried or not only_carried)


def _travels(vehicle: ir.Resource, places: list[Place], transport: ir.Transport) -> Succession:
    gaps: dict[Num, int] = {0: 0}

    def trip(origin: Place, place: Place) -> int:
        if origin is None or place is None or origin == place:
            return 0
        time = transport.empty.get(origin, {}).get(place)
        return FORBIDDEN if time is None else gaps.setdefault(time, len(gaps))

    first = tuple(trip(vehicle.at, place) for place in places)
    table = tuple(tuple(trip(origin, place) for place in places) for origin in places)
    numbers = {place: number for number, place in enumerate(places)}
    changes = [Change(gap) for gap in gaps]
    return Succession(vehicle, lambda label: numbers[label.place], changes, first, table, transport.span)
