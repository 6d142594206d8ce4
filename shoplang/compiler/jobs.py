"""Makes the IR of jobs, operations and modes from their drafts."""

from collections.abc import Sequence

from shoplang.compiler.declarations import twice
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Consequence, Fault
from shoplang.compiler.outline import Outline, Slot
from shoplang.compiler.plant import Plant
from shoplang.compiler.references import References
from shoplang.compiler.values import Range, Value
from shoplang.diagnostics import Span
from shoplang.exact import Num, round_up
from shoplang.ir.shop import Break, Distribution, Hold, Job, Mode, Need, Operation, Ref, Wait

_TIMED_KEYS = ("after", "release", "due", "deadline", "start")
_ENLARGE = "ask for less, or enlarge the pool"


def modes_of(op: Draft) -> Sequence[Draft]:
    """An operation without modes is its own."""
    return ([part for part in op.parts if part.kind == "mode"] or (op,)) if op.parts else (op,)


class Jobs:
    """`families` has the family of each mode that a setup reads."""

    def __init__(self, plant: Plant, references: References, families: dict[Draft, int]) -> None:
        self._plant, self._references, self._families = plant, references, families
        self._session, self._log = plant.session, plant.log
        self._spans: dict[tuple[tuple[str, Span], ...], tuple[tuple[str, Span], ...]] = {}

    def job(self, outline: Outline) -> Job:
        """With a fault it lacks some of its parts, and the log says why."""
        draft, plant = outline.draft, self._plant
        order, wait = draft.get("order", "chain"), self._wait(draft)
        held = {hold: self._held(hold, outline) for hold in outline.holds}
        if order != "chain":
            self._check_chain_only(outline, order)
        pause = draft.get("pause", plant.pause)
        operations = []
        for slot in outline.slots:
            try:
                operations.append(self._operation(slot, outline, [held[hold] for hold in slot.holds], wait, pause))
            except Fault as fault:
                self._log.add(fault.at(slot.draft.span))
        return Job(
            name=draft.name or "",
            operations=tuple(operations),
            order=order,
            routes=tuple(outline.routes),
            holds=tuple(
                Hold(need=held[hold], first=inside[0], last=inside[-1], span=hold.span)
                for hold, inside in outline.holds.items()
                if inside and held[hold]
            ),
            release=round_up(draft.get("release", 0), plant.grid),
            due=plant.latest(draft.get("due")),
            deadline=plant.latest(draft.get("deadline")),
            weight=draft.get("weight", 1),
            after=self._after(draft, outline),
            skip_cost=draft.get("skip_cost"),
            span=draft.span,
            key_spans=self._key_spans(draft),
        )

    def _check_chain_only(self, outline: Outline, order: str) -> None:
        waits = (each for each in (outline.draft, *(slot.draft for slot in outline.slots)) if "wait" in each.keys)
        found = [("wait", each.where("wait")) for each in waits] + [("hold", hold.span) for hold in outline.holds]
        for word, span in found:
            message = f"`{word}` needs a chain, but {outline.draft} has `order: {order}`"
            self._log.error(message, span, "remove the `order`, or state the gaps with `require`")

    def _held(self, hold: Draft, outline: Outline) -> Need:
        try:
            need = self._plant.need(hold, "hold")
            inside = outline.holds[hold]
            around = outline.slots[inside[0]].holds if inside else (hold,)
            outer = [self._plant.need(each, "hold") for each in around[: around.index(hold)]]
            self._check_not_held(need, outer, hold, "hold")
            if shortage := self._plant.shortage(need, *outer):
                raise Fault(f"{hold} {shortage}", _ENLARGE, hold.where("hold"))
        except Fault as fault:
            self._log.add(fault)
            return ()
        return need

    def _check_not_held(self, need: Need, held: Sequence[Need], draft: Draft, key: str) -> None:
        if held and self._plant.needs.held_again(need, held):
            kept = {name for each in held for demand in each for name in demand.options}
            name = next((name for demand in need for name in demand.options if name in kept), min(kept))
            hint = "leave it out here: all that is inside a `hold` has the held resources already"
            raise Fault(f"{draft} names `{name}`, which a `hold` around it already keeps", hint, draft.where(key))

    def _operation(self, slot: Slot, outline: Outline, held: list[Need], wait: Wait | None, pause: bool) -> Operation:
        draft, plant = slot.draft, self._plant
        drafts = modes_of(draft)
        if draft.parts:
            self._check_modes(draft, drafts)
        breaks = plant.breaks(draft) if draft.parts else ()
        modes = tuple([self._mode(each, draft, held, breaks, pause) for each in drafts])
        self._check_pools(draft, drafts, modes, held)
        if draft.keys.keys().isdisjoint(_OPERATION_KEYS):
            return Operation(name=draft.name or "", modes=modes, route=slot.route, wait=wait, span=draft.span)
        with self._log.catching(draft.where("start")):
            plant.check_pinned(draft.get("start", 0), f"the `start` of {draft}")
        return Operation(
            name=draft.name or "",
            modes=modes,
            route=slot.route,
            wait=self._wait(draft) or wait,
            after=self._after(draft, outline),
            release=plant.earliest(draft.get("release", 0)),
            deadline=plant.latest(draft.get("deadline")),
            start=draft.get("start"),
            span=draft.span,
            key_spans=self._key_spans(draft),
        )

    def _check_modes(self, op: Draft, modes: Sequence[Draft]) -> None:
        for key in ("on", "takes"):
            if key in op.keys and modes[0] is not op:
                raise Fault(
                    f"{op} has modes, so it cannot have its own `{key}`", "move it into each mode", op.where(key)
                )
        named: dict[str, Draft] = {}
        for mode in modes:
            if mode.name is not None and named.setdefault(mode.name, mode) is not mode:
                raise twice(mode, named[mode.name])

    def _check_pools(self, op: Draft, drafts: Sequence[Draft], modes: Sequence[Mode], held: list[Need]) -> None:
        """A length of 0 uses none of a pool. While another mode fits, one that does not is only a warning."""
        shortages = [mode.least and self._plant.shortage(mode.need, *held) for mode in modes]
        if not any(shortages):
            return
        if all(shortages):
            subject = f"{op}" if len(modes) == 1 else f"no mode of {op} fits: the first"
            raise Fault(f"{subject} {shortages[0]}", _ENLARGE, drafts[0].where("on"))
        for draft, shortage in zip(drafts, shortages, strict=True):
            if shortage:
                self._log.warn(f"{draft} is never used: it {shortage}", draft.where("on"), _ENLARGE)

    def _mode(self, draft: Draft, op: Draft, held: list[Need], breaks: tuple[Break, ...], pause: bool) -> Mode:
        plant = self._plant
        try:
            need = plant.need(draft, "on")
        except Fault as fault:
            raise fault.inside(f"in {draft}") from None
        self._check_not_held(need, held, draft, "on")
        least, most, random = self._length(draft)
        name, family = None if draft is op else draft.name, self._families.get(draft, 0)
        if draft is not op and draft.parts:
            breaks = plant.breaks(draft) + breaks
        if not (breaks or random or pause) and _MODE_KEYS.isdisjoint(op.keys) and _MODE_KEYS.isdisjoint(draft.keys):
            return Mode(name=name, need=need, least=least, most=most, family=family, span=draft.span)

        def inherited(key: str, default: Value = None) -> Value:
            return draft.get(key, op.get(key, default))

        return Mode(
            name=name,
            need=need,
            least=least,
            most=most,
            distribution=random,
            breaks=breaks,
            pause=inherited("pause", pause),
            cost=inherited("cost", 0),
            consumes=plant.needs.amounts(inherited("consumes")),
            produces=plant.needs.amounts(inherited("produces")),
            at=plant.place(inherited("at")),
            family=family,
            span=draft.span,
        )

    def _length(self, draft: Draft) -> tuple[Num, Num | None, Distribution | None]:
        takes = draft.get("takes")
        if takes is None:
            if draft.is_spoilt:
                raise Consequence
            hint = "add `takes 10`" + ", or a `mode`; if a loop makes the modes, it found no row" * (draft.kind == "op")
            raise Fault(f"{draft} has no time", hint, draft.span)
        if type(takes) is Range:
            with self._log.catching(draft.where("takes")):
                self._plant.check_window(takes.low, takes.high, f"the time of {draft}")
            return takes.low, takes.high, None
        return (takes.mean, takes.mean, takes) if type(takes) is Distribution else (takes, takes, None)

    def _wait(self, draft: Draft) -> Wait | None:
        window, plant = draft.get("wait"), self._plant
        if window is None:
            return None
        if plant.grid is not None:
            with self._log.catching(draft.where("wait")):
                plant.check_window(window.low, window.high, f"the `wait` of {draft}")
        return Wait(least=plant.earliest(window.low), most=plant.latest(window.high), span=draft.where("wait"))

    def _after(self, draft: Draft, outline: Outline) -> tuple[Ref, ...]:
        refs: list[Ref] = []
        for symbol in draft.get("after", ()):
            try:
                refs += self._references.all(symbol, outline, jobs_first=draft.kind == "job")
            except Fault as fault:
                self._session.report(fault, draft)
        return tuple(dict.fromkeys(refs))

    def _key_spans(self, draft: Draft) -> tuple[tuple[str, Span], ...]:
        spans = tuple([(key, span) for key, (_, span) in draft.keys.items() if key in _TIMED_KEYS])
        return self._spans.setdefault(spans, spans)


_OPERATION_KEYS = frozenset({*_TIMED_KEYS, "wait"})
_MODE_KEYS = frozenset({"pause", "cost", "consumes", "produces", "at"})
