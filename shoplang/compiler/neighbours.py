"""`prev`, `next` and `machine` inside a setup. They find out which properties the setup reads."""

from collections.abc import Hashable, Mapping, Sequence

from shoplang.compiler.drafts import Draft
from shoplang.compiler.faults import Consequence, Fault
from shoplang.compiler.operators import identity
from shoplang.compiler.values import FAILED, Neighbour, Value, suggest

_ABSENT = object()


class Discovery(Exception):
    """The setup read a property that its families do not yet tell apart. It must start again with that one."""


def properties_of(draft: Draft | None) -> dict[str, Value]:
    """Those of a mode win over those of its operation, and those over its job's."""
    found: dict[str, Value] = {}
    while draft is not None:
        if draft.properties:
            found = draft.properties | found
        draft = draft.parent
    return found


def signature(properties: Mapping[str, Value], names: Sequence[str]) -> tuple[Hashable, ...]:
    return tuple([identity(properties.get(name, _ABSENT)) for name in names])


class Reader(Neighbour):
    """Stands for all that agree with `properties` in those named by `read`. `owner` is one of them, for messages."""

    def __init__(self, owner: str | Draft, properties: Mapping[str, Value], read: list[str] | None) -> None:
        """Without `read`, it stands for nothing else."""
        self.owner, self._properties, self._read = owner, properties, read
        self.was_asked = False

    def opened(self) -> "Reader":
        """Puts the known properties where expressions find them fastest, and no longer notes when they are read."""
        names = self._properties if self._read is None else self._read
        self.update(
            {name: self._properties[name] for name in names if self._properties.get(name, FAILED) is not FAILED}
        )
        return self

    def has(self, name: str) -> bool:
        self.was_asked = True
        if self._read is not None and name not in self._read:
            self._read.append(name)
            raise Discovery
        return name in self._properties

    def read(self, name: str) -> Value:
        if self.has(name) and self._properties[name] is not FAILED:
            return self._properties[name]
        if name in self._properties or _is_spoilt(self.owner):
            raise Consequence
        fix = f"add `{name}` to it" if isinstance(self.owner, str) else f"give it one with `let {name} = ...`"
        hint = suggest(name, self._properties, f"{fix}, or test with `has`; it has") if self._properties else fix
        raise Fault(f"{self.owner} has no property `{name}`", hint)


def _is_spoilt(owner: str | Draft | None) -> bool:
    return isinstance(owner, Draft) and owner.kind != "top" and (owner.is_spoilt or _is_spoilt(owner.parent))
