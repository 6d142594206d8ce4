"""Read a plan's JSON document, whoever wrote it."""

import json
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar, get_args

from shoplang.diagnostics import Diagnostic, ShopError, Span
from shoplang.exact import SECONDS, Num, plain, simplest
from shoplang.plans.document import FORMAT
from shoplang.plans.plan import HoldRow, MoveRow, OperationRow, Plan, Replan, SetupRow, Status
from shoplang.plans.snapping import LARGEST, snap

T = TypeVar("T")

_REQUIRED: Any = object()
_HOW_TO_GET_ONE = "`shop solve MODEL -o plan.json` writes a plan"


class _WrongValueError(Exception):
    """Its argument says what the value should have been."""


class _FieldError(Exception):
    """Its arguments are the JSON object with the fault, and the message."""


def parse_json(text: str, path: Path) -> Plan:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        span = Span(str(path), error.lineno, error.colno)
        hint = "the file may be cut short, or an edit lost a comma, a quote or a bracket"
        raise ShopError(f"the plan is not valid JSON: {error.msg.lower().removesuffix(' at')}", span, hint) from None
    except (ValueError, RecursionError):
        message = "the plan has an absurdly long number, or is nested too deeply"
        raise ShopError(message, Span(str(path), 1, 1), _HOW_TO_GET_ONE) from None
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int | float) and version > FORMAT:
        message = f"the plan has format {version}, and this shoplang reads format {FORMAT}"
        raise ShopError(message, Span(str(path), 1, 1), "upgrade shoplang, or solve the model again")
    if not isinstance(document, dict) or not {"operations", "stations"} & document.keys():
        raise ShopError("this is not a plan: it has no `operations`", Span(str(path), 1, 1), _HOW_TO_GET_ONE)
    try:
        return _plan(document)
    except _FieldError as error:
        owner, message = error.args
        hint = "correct it, or solve the model again"
        raise ShopError(message, _locate(text, path, document, owner), hint) from None


def _locate(text: str, path: Path, document: object, owner: object) -> Span:
    """Where an object opens: the parser keeps no places, but objects come in the order of their braces."""
    ordinal = next(ordinal for ordinal, each in enumerate(_objects(document)) if each is owner)
    braces = (token.start() for token in re.finditer(r'"(?:[^"\\]|\\.)*"|\{', text) if token[0] == "{")
    offset = next(islice(braces, ordinal, None))
    return Span(str(path), text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))


def _objects(document: object) -> Iterator[object]:
    waiting = [document]
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict):
            yield value
            waiting += reversed(value.values())
        elif isinstance(value, list):
            waiting += reversed(value)


def _field(owner: dict[str, Any], key: str, read: Callable[[Any], T], default: Any = _REQUIRED) -> T:
    value = owner.get(key)
    if value is None:
        if default is _REQUIRED:
            raise _FieldError(owner, f"this row of the plan has no `{key}`")
        return default  # type: ignore[no-any-return]
    try:
        return read(value)
    except _WrongValueError as error:
        found = "" if isinstance(value, list | dict) else f", not {json.dumps(value)[:40]}"
        raise _FieldError(owner, f"the plan's `{key}` must be {error}{found}") from None


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise _WrongValueError("a text")
    return value


def _number(value: object, tick: Num | None = None) -> Num:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < LARGEST:
        raise _WrongValueError("a number")
    return snap(value, tick)


def _object(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _WrongValueError("an object")
    return value


def _numbers(value: object) -> dict[str, Num]:
    try:
        return {name: _number(number) for name, number in _object(value).items()}
    except _WrongValueError:
        raise _WrongValueError('names with numbers, such as {"saw": 1}') from None


def _list_of(read: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    def read_all(value: object) -> tuple[T, ...]:
        if not isinstance(value, list):
            raise _WrongValueError("a list")
        try:
            return tuple(map(read, value))
        except _WrongValueError as error:
            raise _WrongValueError(f"a list in which each entry is {error}") from None

    return read_all


def _one_of(*words: str) -> Callable[[Any], Any]:
    def read(value: object) -> object:
        if value not in words:
            raise _WrongValueError(f"one of {', '.join(words)}")
        return value

    return read


def _tick(value: object) -> Num:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,99}(/[1-9][0-9]{0,99}|\.[0-9]{1,99})?", value):
        tick = simplest(Fraction(value))
    else:
        tick = _number(value) if isinstance(value, int | float) else 0
    if tick <= 0:
        raise _WrongValueError('a fraction above 0, such as "1/2"')
    return tick


def _date(value: object) -> datetime:
    try:
        return datetime.fromisoformat(_text(value)).replace(tzinfo=None)
    except ValueError:
        raise _WrongValueError('a date such as "2027-01-04T06:00"') from None


def _mode(value: object) -> str | int:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise _WrongValueError("a name, or a position from 1")
    return value


def _place(value: object) -> str:
    return value if isinstance(value, str) else str(plain(_number(value)))


def _diagnostic(value: object) -> Diagnostic:
    entry = _object(value)
    file = _field(entry, "file", _text, None)
    line, column = (_field(entry, key, lambda number: int(_number(number)), None) for key in ("line", "column"))
    return Diagnostic(
        _field(entry, "message", _text, ""),
        None if file is None else Span(file, line, column),
        _field(entry, "hint", _text, None),
        _field(entry, "severity", _one_of("error", "warning", "note"), "note"),
    )


class _Rows:
    """Reads rows whose times are multiples of `tick`, unless someone has edited them."""

    def __init__(self, tick: Num) -> None:
        self.tick = tick

    def time(self, value: object) -> Num:
        return _number(value, self.tick)

    def stretch(self, value: object) -> tuple[Num, Num]:
        if not isinstance(value, list) or len(value) != 2:
            raise _WrongValueError("a start and an end")
        return self.time(value[0]), self.time(value[1])

    def times(self, row: dict[str, Any]) -> tuple[Num, Num]:
        return _field(row, "start", self.time), _field(row, "end", self.time)

    def pauses(self, row: dict[str, Any]) -> tuple[tuple[Num, Num], ...]:
        return _field(row, "pauses", _list_of(self.stretch), ())

    def operation(self, value: object) -> OperationRow:
        row = _object(value)
        way = _field(row, "route", _text, None), _field(row, "mode", _mode, None)
        return OperationRow(*_names(row), *way, _resources(row), *self.times(row), self.pauses(row))

    def setup(self, value: object) -> SetupRow:
        row = _object(value)
        step = _field(row, "machine", _text), _field(row, "step", _text)
        return SetupRow(*step, *_names(row), _resources(row), *self.times(row), self.pauses(row))

    def move(self, value: object) -> MoveRow:
        row = _object(value)
        places = _field(row, "from", _place, ""), _field(row, "to", _place, "")
        return MoveRow(*_names(row), _field(row, "vehicle", _text, None), *places, *self.times(row))

    def hold(self, value: object) -> HoldRow:
        row = _object(value)
        return HoldRow(*_names(row), _resources(row), *self.times(row))


def _names(row: dict[str, Any]) -> tuple[str, str]:
    return _field(row, "job", _text), _field(row, "op", _text)


def _resources(row: dict[str, Any]) -> dict[str, Num]:
    return _field(row, "resources", _numbers, {})


def _plan(document: dict[str, Any]) -> Plan:
    _field(document, "format", _number, FORMAT)
    rows = _Rows(_field(document, "tick", _tick, 1))
    return Plan(
        status=_field(document, "status", _one_of(*get_args(Status)), "feasible"),
        backend=_field(document, "backend", _text, ""),
        seconds=float(_field(document, "seconds", _number, 0)),
        unit=_field(document, "unit", _one_of(*SECONDS), ""),
        tick=rows.tick,
        start=_field(document, "start", _date, None),
        now=_field(document, "now", rows.time, None),
        params=_field(document, "params", _object, {}),
        durations=_field(document, "durations", str, None),
        data=_field(document, "data", _text, None),
        diagnostics=_field(document, "diagnostics", _list_of(_diagnostic), ()),
        objective=_field(document, "objective", _list_of(rows.time), None),
        bound=_field(document, "bound", _list_of(lambda value: None if value is None else rows.time(value)), ()),
        metrics=_field(document, "metrics", _numbers, {}),
        operations=_field(document, "operations", _list_of(rows.operation), ()),
        setups=_field(document, "setups", _list_of(rows.setup), ()),
        moves=_field(document, "moves", _list_of(rows.move), ()),
        holds=_field(document, "holds", _list_of(rows.hold), ()),
        skipped=_field(document, "skipped", _list_of(_text), ()),
        replan=_replan(document, rows) if "earlier" in document else None,
        stations=_field(document, "stations", _list_of(_list_of(_list_of(_text))), None),
    )


def _replan(document: dict[str, Any], rows: _Rows) -> Replan:
    return Replan(
        source=_field(document, "from", _text, None),
        actuals=_field(document, "actuals", _text, None),
        freeze=_field(document, "freeze", rows.time, None),
        begun=_field(document, "begun", _list_of(_pair), ()),
        earlier=_field(document, "earlier", _list_of(rows.operation), ()),
        earlier_holds=_field(document, "earlier_holds", _list_of(rows.hold), ()),
    )


def _pair(value: object) -> tuple[str, str]:
    if not isinstance(value, list) or len(value) != 2:
        raise _WrongValueError("a job and an operation")
    return _text(value[0]), _text(value[1])
