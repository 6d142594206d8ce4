"""The keys of each kind of block, and the values that each accepts."""

from collections.abc import Callable
from datetime import datetime
from typing import TypeAlias

from shoplang.compiler.calendars import as_calendar
from shoplang.compiler.faults import Fault
from shoplang.compiler.functions import flattened, moment
from shoplang.compiler.operators import claims_of
from shoplang.compiler.values import (
    Claims,
    Items,
    Range,
    Symbol,
    Value,
    describe,
    label,
    mismatch,
    number,
    suggest,
    truth,
    written,
)
from shoplang.exact import SECONDS, Num, show
from shoplang.ir.calendar import Calendar
from shoplang.ir.shop import Distribution

Check: TypeAlias = Callable[[Value, str], Value]
"""Takes a value, and the key's name in backticks. Gives the value as the drafts keep it."""

CHOICES = {"order": ("chain", "open", "free"), "unit": tuple(SECONDS)}
"""Keys whose values are bare words."""


def time(value: Value, key: str) -> Num:
    """A point in time. It may lie before 0, as the date of an overdue order does."""
    if type(value) is str:
        hint = f"for a date, write `date({written(value)})`, or give its column the type `date`"
        raise mismatch(f"{key} must be a time", value, hint)
    return number(value, key)


def amount(value: Value, key: str) -> Num:
    if number(value, key) < 0:
        raise Fault(f"{key} cannot be negative, but it is {show(value)}", "check the data, or write `max(0, ...)`")
    found: Num = value
    return found


def positive(value: Value, key: str) -> Num:
    if number(value, key) <= 0:
        raise Fault(f"{key} must be above 0, but it is {show(value)}", "give it a larger value")
    found: Num = value
    return found


def count(value: Value, key: str) -> Num:
    if type(amount(value, key)) is not int:
        raise mismatch(f"{key} must be a whole number", value, "use `floor` or `ceil`")
    return int(value)


def _window(value: Range, key: str) -> Range:
    amount(value.low, key)
    if value.high is not None and value.high < value.low:
        raise Fault(f"the window `{written(value)}` of {key} ends before it starts", "put the shorter time first")
    return value


def _length(value: Value, key: str) -> Value:
    if type(value) is Range:
        return _window(value, key)
    return value if type(value) is Distribution else amount(value, key)


def _repair(value: Value, key: str) -> Distribution:
    if isinstance(value, Distribution):
        return value
    return Distribution(kind="fixed", parameters=(amount(value, key),), mean=value)


def _wait(value: Value, key: str) -> Range:
    if type(value) is Range:
        return _window(value, key)
    if amount(value, key) != 0:
        length = show(value)
        hint = f"write `{length}..` for at least that long, `{length}..{length}` for exactly, `0..{length}` for at most"
        raise Fault(f"`wait: {length}` does not say whether {length} is the least or the most", hint)
    return Range(0, 0)


def _need(value: Value, key: str) -> Value:
    if type(value) is Symbol or type(value) is Claims:
        return value
    hint = "write `any(list)` for one of them, or join them with `+` for all" if type(value) is Items else None
    if type(value) is str:
        hint = "a text picks a member of a group: declare `machine m[id]`, and write `m[text]`"
    raise mismatch(f"{key} must name resources", value, hint)


def _stocks(value: Value, key: str) -> Claims:
    return Claims(tuple(part for each in flattened([value]) for part in claims_of(_need(each, key))))


def symbols(value: Value, key: str) -> tuple[Symbol, ...]:
    symbols = [each for each in flattened([value]) if each is not None]
    for each in symbols:
        if type(each) is not Symbol:
            hint = "a text or a number picks a member of a group, as in `order[id]`"
            raise mismatch(f"{key} must name parts of the model", each, hint)
    return tuple(symbols)


def group(value: Value, key: str) -> tuple[Symbol, ...]:
    """Resources and groups, listed or inside `any`."""
    choices = (each.parts[0].options if _is_any(each) else [each] for each in flattened([value]))
    return symbols(Items(option for options in choices for option in options), key)


def _is_any(value: Value) -> bool:
    return type(value) is Claims and len(value.parts) == 1 and value.parts[0].is_any


def _place(value: Value, _: str) -> Value:
    label(value)
    return value


def _record(value: Value, key: str) -> Value:
    if type(value) is not dict:
        raise mismatch(f"{key} must be a record", value, 'write it like `{ colour: "red" }`')
    return value


def _caps(value: Value, key: str) -> dict[str, Num]:
    return {name: amount(cap, f"`{name}` in {key}") for name, cap in _record(value, key).items() if cap is not None}


def _choice(value: Value, key: str) -> str:
    words = CHOICES[key.strip("`")]
    word = value if type(value) is str else str(value) if type(value) is Symbol else ""
    if word not in words:
        raise Fault(f"{key} cannot be {describe(value)}", suggest(word, words))
    return word


def _open(value: Value, key: str) -> Calendar:
    return as_calendar(int(value) if type(value) is bool else value, key)


def _start(value: Value, _: str) -> datetime:
    return moment(value).when


_MACHINE: dict[str, Check] = {"open": _open, "ready": time, "at": _place, "state": _record, "budget": amount}
_MODE: dict[str, Check] = {
    "on": _need,
    "takes": _length,
    "pause": truth,
    "cost": amount,
    "consumes": _stocks,
    "produces": _stocks,
    "at": _place,
}
_TIMING: dict[str, Check] = {"after": symbols, "release": time, "deadline": time, "wait": _wait}

KEYS: dict[str, dict[str, Check]] = {
    "shop": {"unit": _choice, "start": _start, "horizon": amount, "resolution": positive, "pause": truth},
    "machine": _MACHINE,
    "vehicle": _MACHINE,
    "pool": {"size": as_calendar, "budget": amount},
    "stock": {"level": as_calendar, "max": amount},
    "job": {**_TIMING, "due": time, "weight": amount, "skip_cost": amount, "pause": truth, "order": _choice},
    "op": {**_MODE, **_TIMING, "start": amount},
    "mode": _MODE,
    "setup": {"takes": amount, "forbid": truth, "attached": truth},
    "step": {"on": _need, "takes": amount, "pause": truth, "cost": amount, "limit": count},
    "transport": {"loaded": amount, "empty": amount},
    "breaks": {"rate": amount, "repair": _repair, "by": _need},
    "line": {
        "cycle": positive,
        **dict.fromkeys(("stations", "blocks", "block_size"), lambda value, key: count(positive(value, key), key)),
        **dict.fromkeys(("station_time", "block_time", "station_cost", "block_cost"), amount),
        **dict.fromkeys(("block_limit", "station_limit"), _caps),
    },
    "line op": {"takes": amount, "stroke": amount, "feed": positive, "after": symbols},
}

SUBJECTS: dict[str, tuple[str, Check]] = {
    "hold": ("hold", _need),
    "setup": ("setup on", group),
    "transport": ("by", _need),
    "shop": ("title", _place),
}
"""What stands between a declaration's first word and its block. It is kept as a key of this name."""
