"""Plans written by hand, in few words. `;` parts the rows:

a.cut 0..3 saw 2*crew mode=2 route=inside pause=1..2
setup a.cut 3..5 fitter machine=saw step=clean
move a.cut 3..5 cart from=1 to=2
hold a.cut 0..5 jig
skip a
"""

from fractions import Fraction

from shoplang.exact import simplest
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, SetupRow


def _stretch(text):
    return tuple(simplest(Fraction(time)) for time in text.split(".."))


def _row(kind, name, times, *words):
    job, op = name.split(".")
    keys = dict(word.split("=") for word in words if "=" in word)
    used = [word.rpartition("*") for word in words if "=" not in word]
    resources = {name: int(units or 1) for units, _, name in used}
    pauses = (_stretch(keys["pause"]),) if "pause" in keys else ()
    if kind == "setup":
        return SetupRow(keys["machine"], keys.get("step", "setup"), job, op, resources, *_stretch(times), pauses)
    if kind == "move":
        return MoveRow(job, op, next(iter(resources), None), keys.get("from", ""), keys.get("to", ""), *_stretch(times))
    if kind == "hold":
        return HoldRow(job, op, resources, *_stretch(times))
    mode = int(keys["mode"]) if keys.get("mode", "").isdigit() else keys.get("mode")
    return OperationRow(job, op, keys.get("route"), mode, resources, *_stretch(times), pauses)


def plan_of(text, **fields):
    rows = {"operation": [], "setup": [], "move": [], "hold": [], "skip": []}
    for words in filter(None, map(str.split, text.split(";"))):
        kind, *rest = words if words[0] in rows else ["operation", *words]
        rows[kind].append(rest[0] if kind == "skip" else _row(kind, *rest))
    parts = zip(("operations", "setups", "moves", "holds", "skipped"), map(tuple, rows.values()), strict=True)
    return Plan(**dict(parts), **fields)
