"""Places, moves and the empty trips of vehicles."""

from collections.abc import Iterator
from functools import partial

from shoplang.checker.jobs import too_soon
from shoplang.checker.needs import allot
from shoplang.checker.schedule import Kept, Move, Run, Schedule, Turn, first_run, last_run, listed
from shoplang.checker.ties import best_order
from shoplang.diagnostics import Diagnostic
from shoplang.exact import Num
from shoplang.ir.shop import Need, Resource, Transport
from shoplang.plans.plan import MoveRow


def own_place(schedule: Schedule, run: Run) -> str | None:
    """Its `at`, else that of the first machine in its need that has one, else that of a held machine."""
    if run.mode.at is not None:
        return run.mode.at
    needs: list[tuple[Need, Run | Kept]] = [(run.mode.need, run), *((kept.hold.need, kept) for kept in run.holds)]
    for need, task in needs:
        for name in allot(schedule, need, task.resources) or task.resources:
            resource = schedule.resources[name]
            if resource.kind == "machine" and resource.at is not None:
                return resource.at
    return None


def bind_moves(schedule: Schedule, rows: tuple[MoveRow, ...]) -> Iterator[Diagnostic]:
    """Fill in places and moves: there is one just where an operation's place differs from its job's last."""
    transport = schedule.shop.transport
    unused: dict[tuple[str, str], list[MoveRow]] = {}
    for row in rows:
        unused.setdefault((row.job, row.op), []).append(row)
    for run in schedule.runs if transport else ():
        origin, place = run.previous.place if run.previous else None, own_place(schedule, run)
        run.place = origin if place is None else place
        if transport is None or origin is None or place is None or origin == place:
            continue
        if offered := unused.get((run.row.job, run.row.op)):
            row = offered.pop(0)
            vehicle = schedule.known({} if row.vehicle is None else {row.vehicle: 1})
            run.move = Move(row.start, row.end, vehicle, transport.span, row, origin, place)
            schedule.moves.append(run.move)
        else:
            yield Diagnostic(f"the plan lacks the move from `{origin}` to `{place}` before {run}", transport.span)
    for row in (row for spare in unused.values() for row in spare):
        message = f"the plan has a needless move before `{row.job}.{row.op}`"
        yield Diagnostic(message, (transport or schedule.shop).span)


def moves_fit_the_transport(schedule: Schedule) -> Iterator[Diagnostic]:
    """A move goes from the job's last place to its next, takes exactly `loaded`, and has one of the vehicles."""
    transport = schedule.shop.transport
    if transport is None:
        return
    for move in schedule.moves:
        row, way = move.row, f"from `{move.origin}` to `{move.destination}`"
        if (row.origin or move.origin, row.destination or move.destination) != (move.origin, move.destination):
            message = f"{move} must go {way}, but the plan has it from `{row.origin}` to `{row.destination}`"
            yield Diagnostic(message, move.span)
        loaded = transport.loaded.get(move.origin, {}).get(move.destination)
        if loaded is None:
            yield Diagnostic(f"{move} goes {way}, which no job of this model does", move.span)
        elif move.end - move.start != loaded:
            wanted, given = schedule.length(loaded), schedule.length(move.end - move.start)
            yield Diagnostic(f"{move} takes {wanted} {way}, but the plan gives it {given}", move.span)
        if row.vehicle not in (transport.vehicles or (None,)):
            wanted = f"one of the vehicles {listed(transport.vehicles)}" if transport.vehicles else "no vehicle"
            given = "none" if row.vehicle is None else f"`{row.vehicle}`"
            yield Diagnostic(f"{move} needs {wanted}, but the plan gives it {given}", move.span)


def moves_lie_between_operations(schedule: Schedule) -> Iterator[Diagnostic]:
    """A move starts after the job's previous operation and ends before its next."""
    for run in schedule.runs if schedule.moves else ():
        if run.move is not None and run.previous is not None:
            for earlier, later in ((run.previous, run.move), (run.move, run)):
                if later.start < earlier.end:
                    yield too_soon(schedule, later, earlier, run.move.span)


def _ends(turn: Turn) -> tuple[str | None, str | None]:
    """Where a vehicle's task begins and where it ends."""
    if isinstance(turn, Move):
        return turn.origin, turn.destination
    return first_run(turn).place, last_run(turn).place


def _shortfall(transport: Transport, vehicle: Resource, before: Turn | None, turn: Turn) -> tuple[str, Num] | None:
    """Where the vehicle comes from and when it can be there, if that is too late for `turn`."""
    origin, free = (vehicle.at, vehicle.ready) if before is None else (_ends(before)[1], before.end)
    destination = _ends(turn)[0]
    if origin is None or destination is None:
        return None
    trip = transport.empty.get(origin, {}).get(destination, 0)
    return (origin, free + trip) if trip and turn.start < free + trip else None


def vehicles_have_time_to_come(schedule: Schedule) -> Iterator[Diagnostic]:
    """A vehicle has `empty` to get from its start, or from the end of one task, to the beginning of the next."""
    transport = schedule.shop.transport
    if transport is None:
        return
    for name, turns in schedule.turns.items():
        if schedule.resources[name].kind == "vehicle":
            yield from _late_arrivals(schedule, transport, schedule.resources[name], turns)


def _late_arrivals(
    schedule: Schedule, transport: Transport, vehicle: Resource, turns: list[Turn]
) -> Iterator[Diagnostic]:
    shortfall = partial(_shortfall, transport, vehicle)
    ordered = best_order(turns, lambda before, turn: (shortfall(before, turn) is not None, 0), _ends)
    for before, turn in zip([None, *ordered], ordered, strict=False):
        if late := shortfall(before, turn):
            trip = (
                f"`{vehicle.name}` cannot come from `{late[0]}` to `{_ends(turn)[0]}` before {schedule.when(late[1])}"
            )
            yield Diagnostic(f"{turn} starts at {schedule.when(turn.start)}, but {trip}", transport.span)
