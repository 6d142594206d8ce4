"""Dates in their usual spellings."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from shoplang.exact import Num

_MONTH_NAMES = (
    "january janvier januar enero",
    "february février februar febrero",
    "march mars märz mrz marzo",
    "april avril abril",
    "may mai mayo",
    "june juin juni junio",
    "july juillet juli julio",
    "august août agosto",
    "september septembre septiembre",
    "october octobre oktober octubre",
    "november novembre noviembre",
    "december décembre dezember diciembre",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_HOUR = re.compile(
    r"(?:,?\s+(?:at )?|t)(\d{1,2})(?:[:h](\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?|(?=\s*[ap]\.?m))\s*(?:([ap])\.?m\.?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d{1,2})[-/.] ?(\d{1,2})\.?|(\d{4})(\d\d)(\d\d)|(\d{4})年(\d\d?)月(\d\d?)日")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[^\W\d]{3,})"
_WORDED = [
    re.compile(rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_MONTH}[-/. ]*{_DAY}[-/., ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]{_MONTH}[-/. ]{_DAY}"),
]
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DAYS = (20_000, 80_000)


class Moment(NamedTuple):
    when: datetime
    has_hour: bool


def read_date(text: str, order: str) -> Moment | None:
    """`order` is "dmy" or "mdy". It matters only for a date such as `03/04/2027`: one with dots has the day first."""
    text = _WEEKDAY.sub("", " ".join(text[:80].lower().split()))
    hour = _HOUR.search(text)
    day = _read_day(text[: hour.start()] if hour else text, order)
    since = _read_hour(hour) if hour else timedelta()
    try:
        return None if day is None or since is None else Moment(datetime(*day) + since, hour is not None)
    except (ValueError, OverflowError):
        return None


def from_serial(days: Num) -> Moment | None:
    """A date as Excel stores it, if the number is one of a likely year."""
    if not _EXCEL_DAYS[0] <= days <= _EXCEL_DAYS[1]:
        return None
    return Moment(_EXCEL_EPOCH + timedelta(seconds=round(days * 86400)), days % 1 != 0)


def _read_day(text: str, order: str) -> tuple[int, int, int] | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[3])
        month, day = (second, first) if order == "dmy" or found[2] == "." else (first, second)
        return _year(found[4]), month, day
    if found := next(filter(None, (pattern.fullmatch(text) for pattern in _WORDED)), None):
        months = [number for number, names in enumerate(_MONTH_NAMES, 1) if f" {found['month']}" in f" {names}"]
        return (_year(found["year"]), months[0], int(found["day"])) if len(months) == 1 else None
    return None


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _read_hour(found: re.Match[str]) -> timedelta | None:
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if minutes > 59 or seconds > 59 or (found[5] and not 1 <= hours <= 12):
        return None
    if found[5]:
        hours = hours % 12 + 12 * (found[5] == "p")
    since = timedelta(hours=hours, minutes=minutes, seconds=seconds + float(f"0.{found[4] or 0}"))
    return since if since <= timedelta(days=1) else None
