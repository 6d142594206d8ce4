"""What evaluation leaves behind: a tree of declarations with their keys, whose names are not yet resolved."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from shoplang.compiler.values import FAILED, Scope, Value
from shoplang.diagnostics import Span

Run: TypeAlias = Callable[[Scope, "Draft"], None]
"""A compiled statement or block. It adds to the draft that it stands in."""

RESOURCE_KINDS = ("machine", "vehicle", "pool", "stock")
NOUNS = {"op": "operation", "line op": "operation", "top": "model", "breaks": "`breaks`"}


class Draft:
    """`keys` has the value of each key that is set, and where. A key whose value had a fault holds `FAILED`."""

    __slots__ = ("is_spoilt", "keys", "kind", "name", "parent", "parts", "properties", "span")

    def __init__(self, kind: str, name: str | None, span: Span, parent: "Draft | None") -> None:
        self.kind, self.name, self.span, self.parent = kind, name, span, parent
        self.keys: dict[str, tuple[Value, Span]] = {}
        self.properties: dict[str, Value] | None = None
        self.parts: Sequence[Draft] = ()
        self.is_spoilt = False
        """One of its statements had a fault, so whatever it lacks is no news."""

    def add(self, part: "Draft") -> None:
        if isinstance(self.parts, list):
            self.parts.append(part)
        else:
            self.parts = [part]

    def get(self, key: str, default: Value = None) -> Value:
        found = self.keys.get(key)
        return default if found is None or found[0] is FAILED else found[0]

    def where(self, key: str) -> Span:
        return self.keys[key][1] if key in self.keys else self.span

    def of_kind(self, *kinds: str) -> Iterator["Draft"]:
        return (part for part in self.parts if part.kind in kinds)

    def ancestor(self, *kinds: str) -> "Draft | None":
        """The nearest of these kinds, itself included."""
        draft: Draft | None = self
        while draft is not None and draft.kind not in kinds:
            draft = draft.parent
        return draft

    def __str__(self) -> str:
        """As a message names it: "operation `lot[3].cut`"."""
        noun = NOUNS.get(self.kind, self.kind)
        job = self.ancestor("job")
        if self.kind == "op" and job is not None:
            return f"operation `{job.name}.{self.name}`"
        own = f"{noun} `{self.name}`" if self.name else f"a {noun}"
        return f"{own} of {self.parent}" if self.parent is not None and self.parent.kind != "top" else own
