"""Evaluates the block of one setup for a pair of neighbours."""

from shoplang.compiler.declarations import Deferred, twice
from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Fault
from shoplang.compiler.limits import STEPS_PER_THING
from shoplang.compiler.neighbours import Reader
from shoplang.compiler.plant import Plant
from shoplang.ir.shop import Changeover, Step

NOTHING = 0
"""The number of the changeover that has no steps."""


class Changeovers:
    """Numbers the distinct changeovers of a setup."""

    def __init__(self, plant: Plant, setup: Draft) -> None:
        self._plant, self._setup = plant, setup
        self._block: Deferred = setup.get("block")
        self._scope = self._block.scope.copy()
        self.all = [Changeover(), Changeover(forbidden=True)]
        self.attached: bool | None = None
        self._numbers: dict[tuple[object, ...], int] = {}
        self._steps: dict[tuple[object, ...], Step] = {}

    def between(self, earlier: Reader, later: Reader, machine: Reader) -> int:
        """A forbidden pair needs no times, so a row that is missing for it is no fault."""
        session, scope = self._plant.session, self._scope
        scope["prev"], scope["next"], scope["machine"] = earlier, later, machine
        draft = Draft("setup", None, self._setup.span, None)
        faults: list[Fault] = []
        session.held_back = faults
        allowance = session.budget.steps
        session.budget.steps += STEPS_PER_THING
        try:
            self._block.body(scope, draft)
        finally:
            session.held_back, session.budget.steps = None, min(allowance, session.budget.steps)
        if draft.get("forbid"):
            return _FORBIDDEN
        if not faults:
            try:
                return self._number(draft)
            except Fault as fault:
                faults.append(fault.at(draft.span))
        for each in faults:
            if each.span not in session.log.faults:
                session.log.add(each.inside(f"in the setup of {machine.owner} from {earlier.owner} to {later.owner}"))
        self._setup.is_spoilt = True
        return NOTHING

    def _number(self, draft: Draft) -> int:
        key = (*draft.keys.items(), *[(step.name, *step.keys.items()) for step in draft.parts])
        number = self._numbers.get(key)
        if number is None:
            self._check_attached(draft)
            changeover = Changeover(steps=self._steps_of(draft))
            number = self._numbers.setdefault((changeover,), len(self.all))
            self.all += [changeover] * (number == len(self.all))
            self._numbers[key] = number
        return number

    def _check_attached(self, draft: Draft) -> None:
        attached = draft.get("attached", False)
        if self.attached is not None and attached != self.attached:
            hint = "let it depend on parameters only, or write a `setup` for each machine"
            raise Fault("`attached` must be the same for all pairs of one setup", hint, draft.where("attached"))
        self.attached = attached

    def _steps_of(self, draft: Draft) -> tuple[Step, ...]:
        if "takes" in draft.keys:
            if draft.parts:
                hint = "`takes` is short for a single step; write it as one more `step`"
                raise Fault("a setup with steps cannot have its own `takes`", hint, draft.where("takes"))
            return (self._step(draft, "setup"),)
        named: dict[str | None, Draft] = {}
        for step in draft.parts:
            if named.setdefault(step.name, step) is not step:
                raise twice(step, named[step.name])
        return tuple([self._step(step, step.name or "") for step in draft.parts])

    def _step(self, draft: Draft, name: str) -> Step:
        key = (name, draft.span, *draft.keys.items())
        if key not in self._steps:
            if "takes" not in draft.keys:
                raise Fault(f"step `{name}` has no time", "add `takes 10`", draft.span)
            need, time = self._plant.need(draft, "on"), self._plant.earliest(draft.get("takes"))
            if time and (shortage := self._plant.shortage(need)):
                raise Fault(f"step `{name}` {shortage}", "ask for less, or enlarge the pool", draft.where("on"))
            pause, cost, limit = draft.get("pause", False), draft.get("cost", 0), draft.get("limit")
            self._steps[key] = Step(
                name=name, need=need, time=time, pause=pause, cost=cost, limit=limit, span=draft.span
            )
        return self._steps[key]


_FORBIDDEN = 1
