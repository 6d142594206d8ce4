"""The resources, and what the later stages of assembly share."""

from dataclasses import replace

from shoplang.compiler import calendars
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Consequence, Fault
from shoplang.compiler.needs import Needs
from shoplang.compiler.session import Session
from shoplang.compiler.values import Value, label
from shoplang.exact import Num, round_down, round_up, show
from shoplang.ir.calendar import Calendar
from shoplang.ir.shop import Break, Need, Resource


class Plant:
    """`grid` is the shop's resolution."""

    def __init__(self, session: Session, grid: Num | None, pause: bool) -> None:
        self.session, self.log, self.grid, self.pause = session, session.log, grid, pause
        self.places: dict[str, Value] = {}
        """The value that `from` and `to` have for each place."""
        self._calendars: dict[tuple[str, Calendar], Calendar] = {}
        self.resources = {name: self._resource(name, draft) for name, draft in session.resources.items()}
        self.needs = Needs(session, self.resources)
        for name, draft in session.resources.items():
            if draft.parts:
                self.resources[name] = replace(self.resources[name], breaks=self.breaks(draft))

    def _resource(self, name: str, draft: Draft) -> Resource:
        kind: Value = draft.kind
        return Resource(
            name=name,
            kind=kind,
            calendar=self._calendar(draft),
            ready=self.earliest(draft.get("ready", 0)),
            at=self.place(draft.get("at")),
            budget=draft.get("budget"),
            most=draft.get("max"),
            span=draft.span,
        )

    def _calendar(self, draft: Draft) -> Calendar:
        key = {"pool": "size", "stock": "level"}.get(draft.kind, "open")
        given = draft.get(key) or calendars.constant(0 if key == "level" else 1)
        if (key, given) not in self._calendars:
            made = given if key == "level" else calendars.mapped(given, _is_open if key == "open" else _not_negative)
            with self.log.catching(draft.where(key)):
                made = calendars.rounded_inward(made, self.grid)
            self._calendars[key, given] = made
        return self._calendars[key, given]

    def place(self, value: Value) -> str | None:
        if value is None:
            return None
        name = label(value)
        if type(self.places.get(name, "")) is str:
            self.places[name] = value
        return name

    def earliest(self, time: Num) -> Num:
        return round_up(time, self.grid) if time > 0 else 0

    def latest(self, time: Num | None) -> Num | None:
        return None if time is None else round_down(time, self.grid)

    def check_pinned(self, time: Num, what: str) -> None:
        if self.grid is not None and time % self.grid:
            near = f"{show(round_down(time, self.grid))} or {show(round_up(time, self.grid))}"
            message = f"{what} is {show(time)}, which is off the resolution of {show(self.grid)}"
            raise Fault(message, f"make it {near}, or choose a finer resolution")

    def check_window(self, least: Num, most: Num | None, what: str) -> None:
        if self.grid is not None and most is not None and round_up(least, self.grid) > most:
            message = (
                f"{what} is `{show(least)}..{show(most)}`, which holds no multiple of the resolution {show(self.grid)}"
            )
            raise Fault(message, "widen the window, or choose a finer resolution")

    def need(self, draft: Draft, key: str) -> Need:
        try:
            return self.needs.need(draft.get(key))
        except Fault as fault:
            raise fault.at(draft.where(key)) from None

    def shortage(self, *needs: Need) -> str | None:
        """`None` too if the size of some pool had a fault."""
        found = self.needs.shortage(*needs)
        names = (name for need in needs for demand in need for name in demand.options)
        return None if found and any(self.session.resources[name].is_spoilt for name in names) else found

    def breaks(self, owner: Draft) -> tuple[Break, ...]:
        found: list[Break] = []
        for draft in owner.of_kind("breaks"):
            try:
                found.append(self._break(draft))
            except Fault as fault:
                self.session.report(fault.at(draft.span), owner)
        return tuple(found)

    def _break(self, draft: Draft) -> Break:
        if draft.is_spoilt:
            raise Consequence
        name, crew = draft.name or "break", self.need(draft, "by")
        for key in ("rate", "repair"):
            if key not in draft.keys:
                raise Fault(f"`breaks {name}` has no `{key}`", "write it like `{ rate: 1 / 40h; repair: 30min }`")
        if crew and (shortage := self.shortage(crew)):
            raise Fault(f"the repair of `{name}` {shortage}", "ask for less, or enlarge the pool", draft.where("by"))
        return Break(name=name, rate=draft.get("rate"), repair=draft.get("repair"), by=crew, span=draft.span)


def _is_open(value: Num) -> Num:
    return int(value > 0)


def _not_negative(value: Num) -> Num:
    return max(0, value)
