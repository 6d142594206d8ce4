"""A column's type, and how its cells become values."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from shoplang.exact import Num, show, simplest
from shoplang.tables.clock import Clock
from shoplang.tables.dates import Moment, from_serial, read_date
from shoplang.tables.numbers import marks_shown, read_duration, read_number
from shoplang.tables.sheet import tidy
from shoplang.tables.workbook import CellError

REQUIRED: Any = object()

_TRUTHS = {"true": True, "yes": True, "1": True, "1.0": True, "false": False, "no": False, "0": False, "0.0": False}
_HOUR = re.compile(r"\d?\d:\d\d(:\d\d)?")
_WANTED = {
    "int": ("a whole number", "write digits only, or declare the column as `number` or `text`"),
    "number": ("a number", "write it like `12.5`"),
    "bool": ("true or false", "write true or false, yes or no, 1 or 0"),
    "time": ("a time", "write it like `90`, `1.5 h`, `15 min` or `1:30`; a column of dates has the type `date`"),
    "date": ("a date", "write it like `2027-01-04` or `2027-01-04 14:00`, without a time zone"),
    "moment": ("a time or a date", "write it like `90`, `1.5 h` or `2027-01-04 14:00`"),
}


@dataclass(frozen=True)
class Column:
    """A "moment" is a time or a date. Times and dates come out as numbers in the shop's unit."""

    name: str
    type: Literal["text", "int", "number", "bool", "time", "date", "moment"] = "text"
    is_key: bool = False
    header: str | None = None
    default: Any = REQUIRED
    """For an empty cell, and for all cells if the column is missing."""
    unit: str | None = None
    """Of the bare numbers in a column of times; by default the shop's."""
    day_end: bool = False
    decimal: str | None = None
    """Either "." or ","; by default the cells must show which."""
    order: str | None = None
    """Either "dmy" or "mdy"; by default the cells must show which."""

    @property
    def title(self) -> str:
        return self.name if self.header is None else self.header


class BadCell(Exception):
    def __init__(self, cause: str, hint: str) -> None:
        self.cause, self.hint = cause, hint


def exact(number: float | Decimal) -> Num:
    """A float as its shortest decimal text."""
    return simplest(Fraction(str(number)))


class CellReader:
    """Reads the cells of one column, in the one spelling that they show together."""

    def __init__(
        self, column: Column, clock: Clock, cells: Collection[Any], usual_marks: Callable[[], set[str]]
    ) -> None:
        """`usual_marks` gives the decimal marks that the rest of the file suggests."""
        self._column, self._clock = column, clock
        texts = [] if column.type in ("text", "bool") else [tidy(cell) for cell in cells if type(cell) is str]
        shown = {column.decimal} if column.decimal else marks_shown(texts)
        if not shown and any("." in text or "," in text for text in texts):
            shown = usual_marks()
        self._marks = sorted(shown) or [",", "."]
        self._orders = [column.order] if column.order else _orders(texts if column.type in ("date", "moment") else ())

    def read(self, cell: Any) -> Any:
        column = self._column
        if type(cell) is CellError:
            raise BadCell("holds the error of a formula", "mend the formula")
        if isinstance(cell, str):
            cell = tidy(cell)
            if not cell:
                if column.default is REQUIRED:
                    raise BadCell("is empty", f"fill it in, or give the column a default: `{self._declared()} = ...`")
                return column.default
        if column.type == "text":
            return _text(cell)
        value = _TRUTHS.get(str(cell).lower()) if column.type == "bool" else self._quantity(cell)
        if value is None or (column.type == "int" and type(value) is not int):
            wanted, hint = _WANTED[column.type]
            raise BadCell(f"holds `{_text(cell)[:60]}`, which is not {wanted}", hint)
        return value

    def _declared(self, *options: str) -> str:
        column = self._column
        kept = [*filter(None, [column.unit, "end" * column.day_end]), *options]
        return f"{column.name}: {column.type}" + (f"({', '.join(kept)})" if kept else "")

    def _quantity(self, cell: Any) -> Num | None:
        kind, start = self._column.type, self._clock.start
        if (
            kind == "moment"
            and start
            and start.time() != time()
            and (isinstance(cell, time) or _HOUR.fullmatch(str(cell)))
        ):
            cause = f"holds `{cell}`, which may be a time of day or the time since the start at {start:%H:%M}"
            raise BadCell(
                cause, f"write a date, like `{start:%Y-%m-%d} {str(cell)[:5]}`, or a time with a unit, like `4h`"
            )
        if kind in ("time", "moment") and (length := self._time(cell)) is not None:
            return length
        if kind in ("date", "moment"):
            return self._date(cell)
        return None if kind == "time" else self._number(cell)

    def _number(self, cell: Any) -> Num | None:
        if isinstance(cell, str):
            if len(cell) < 19 and cell.isdecimal():
                return int(cell)
            return self._one_reading(cell, [read_number(cell, mark) for mark in self._marks])
        if type(cell) in (int, Fraction):
            return simplest(cell)
        if not isinstance(cell, float | Decimal) or not math.isfinite(cell):
            return None
        return exact(Decimal(f"{cell:.15g}"))  # a spreadsheet shows 15 digits; beyond them is the noise of its sums

    def _time(self, cell: Any) -> Num | None:
        clock = self._clock
        if isinstance(cell, time):
            cell = datetime.combine(date.min, cell.replace(tzinfo=None)) - datetime.min
        if isinstance(cell, timedelta):
            return clock.elapsed(cell)
        if (bare := self._number(cell)) is not None:
            return clock.length(bare, self._column.unit or clock.unit)
        if not isinstance(cell, str):
            return None
        spelt = filter(None, (read_duration(cell, mark) for mark in self._marks))
        return self._one_reading(cell, [simplest(sum(clock.length(*part) for part in parts)) for parts in spelt])

    def _one_reading(self, text: str, readings: list[Num | None]) -> Num | None:
        found = {reading for reading in readings if reading is not None}
        if len(found) > 1 and self._column.type == "int":
            found = {reading for reading in found if type(reading) is int}
        if len(found) > 1:
            cause = f"holds `{text}`, which is ambiguous: it may be {' or '.join(map(show, sorted(found)))}"
            hint = f"name the decimal mark: `{self._declared('point')}` or `{self._declared('comma')}`"
            raise BadCell(cause, "write it without a thousands mark" if self._column.type == "moment" else hint)
        return found.pop() if found else None

    def _date(self, cell: Any) -> Num | None:
        moment = self._moment(cell)
        if moment is None:
            return None
        if self._clock.start is None:
            raise BadCell("holds a date, but the shop has no `start`", 'add `shop { start: "2027-01-04 06:00" }`')
        rest_of_day = timedelta(days=self._column.day_end and not moment.has_hour)
        return self._clock.elapsed(moment.when - self._clock.start + rest_of_day)

    def _moment(self, cell: Any) -> Moment | None:
        if isinstance(cell, datetime):
            return None if cell.tzinfo else Moment(datetime.combine(cell.date(), cell.time()), cell.time() != time())
        if isinstance(cell, date):
            return Moment(datetime.combine(cell, time()), False)
        found = {read_date(_text(cell), order) for order in self._orders} - {None}
        if len(found) > 1:
            days = " or ".join(sorted(f"{each.when.day} {each.when:%B}" for each in found if each))
            hint = f"name the order: `{self._declared('dmy')}` for the day first, or `{self._declared('mdy')}`"
            cause = f"holds `{cell}`, which is ambiguous: it may be {days}"
            raise BadCell(cause, "write it like `2027-01-04`" if self._column.type == "moment" else hint)
        if found:
            return found.pop()
        serial = self._number(cell)
        return None if serial is None else from_serial(serial)


def _orders(texts: Iterable[str]) -> list[str]:
    """The orders of day and month that the texts leave open."""
    shown: set[str] = set()
    for text in texts:
        fits = [order for order in ("dmy", "mdy") if read_date(text, order)]
        shown.update(fits if len(fits) == 1 else ())
    return sorted(shown) or ["dmy", "mdy"]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.15g}"
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
