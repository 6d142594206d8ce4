"""Which statement may stand in which block."""

from shoplang.compiler.drafts import NOUNS, RESOURCE_KINDS
from shoplang.compiler.faults import Fault
from shoplang.compiler.keys import KEYS
from shoplang.compiler.values import suggest
from shoplang.grammar import nodes as n

_IN_JOB = ("job", "hold", "route")
_HOMES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*RESOURCE_KINDS, "shop", "job", "setup", "transport", "line"), ("top",)),
    **dict.fromkeys(("param", "import", "table", "matrix", "minimize", "plan", "expect"), ("top",)),
    "op": (*_IN_JOB, "line"),
    "hold": _IN_JOB,
    "choose": _IN_JOB,
    "route": ("choose",),
    "mode": ("op",),
    "step": ("setup",),
    "breaks": ("op", "mode", "machine", "vehicle"),
    "require": ("top", *_IN_JOB, "op", "line", "line op"),
}
_SYNONYMS = {
    "duration": "takes",
    "time": "takes",
    "capacity": "size",
    "priority": "weight",
    "calendar": "open",
}


def check_placement(node: n.Statement, kind: str) -> None:
    if isinstance(node, n.Setting):
        if node.key not in KEYS.get(kind, ()):
            raise _unknown_key(node.key, kind)
        return
    word = node.kind if isinstance(node, n.Declaration | n.Directive | n.Table) else type(node).__name__.lower()
    if word in _HOMES and kind not in _HOMES[word]:
        homes = " or ".join(f"`{home}`" for home in _HOMES[word] if " " not in home)
        hint = "move it out of all blocks; is a `}` missing above?" if homes == "`top`" else f"it belongs in {homes}"
        raise Fault(f"`{word}` cannot stand {_inside(kind)}", hint.replace("`top`", "the model itself"))


def _inside(kind: str) -> str:
    return "outside all blocks" if kind == "top" else f"in {_one(kind)}"


def _one(kind: str) -> str:
    noun = "operation of a line" if kind == "line op" else NOUNS.get(kind, kind)
    return f"{'an' if noun[0] == 'o' else 'a'} {noun}"


def _unknown_key(key: str, kind: str) -> Fault:
    known = KEYS.get(kind, {})
    owners = " or ".join(_one(owner) for owner, keys in KEYS.items() if key in keys)
    message = f"`{key}` is not a key of {_one(kind)}" if kind != "top" else f"the key `{key}` stands in no block"
    if _SYNONYMS.get(key) in known:
        return Fault(message, f"did you mean `{_SYNONYMS[key]}`?")
    if owners:
        return Fault(message, f"it is a key of {owners}")
    if not known:
        return Fault(message, f"for a value, write `let {key} = ...`")
    return Fault(message, suggest(key, known, f"for a property, write `let {key} = ...`; the keys are"))
