"""Numbers and durations as they are typed, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from fractions import Fraction

from shoplang.exact import Num, divide, simplest

_GAPS = " '\u2019\u00a0\u202f\u2009"
_PATTERNS = {
    mark: re.compile(
        rf"([-+]?)(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other}{_GAPS}])(?:\d{{2,3}}\3)*\d{{3}})"
        rf"(?:[{mark}](\d*))?(?:[eE]([-+]?\d{{1,2}}))?"
    )
    for mark, other in (".,", ",.")
}
_LONGEST = 60
_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("m", "mn", "min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("d", "day", "days"), "d"),
}
_PART = re.compile(rf"([-+]?[\d.,][\d.,{_GAPS}]*+)([a-z]+)\.?,?\s*")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+)[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")


def read_number(text: str, mark: str) -> Num | None:
    """`text` with `mark` as its decimal mark, if it can be read so."""
    found = _PATTERNS[mark].fullmatch(text.replace("\u2212", "-")) if len(text) <= _LONGEST else None
    if found is None:
        return None
    sign, whole, gap, decimals, exponent = found.groups("")
    digits = int(sign + (whole.replace(gap, "") if gap else whole) + decimals)
    shift = int(exponent or 0) - len(decimals)
    return int(digits * 10**shift) if shift >= 0 else divide(digits, 10**-shift)


def read_duration(text: str, mark: str) -> list[tuple[Num, str]] | None:
    """The amounts and units in `15 min`, `1h 30min` or `1:30`, which is hours and minutes."""
    text = text.lower()
    if len(text) > _LONGEST:
        return None
    if clock := _CLOCK.fullmatch(text):
        amounts = (simplest(Fraction(part.replace(",", "."))) for part in clock.groups("0"))
        return list(zip(amounts, ("d", "h", "min", "s"), strict=True))
    parts: list[tuple[Num, str]] = []
    for digits, word in _PART.findall(text):
        amount = read_number(digits.strip(), mark)
        if amount is None or word not in _UNITS or (parts and parts[0][0] < 0):
            return None
        parts.append((amount, _UNITS[word]))
    return parts if parts and not _PART.sub("", text) else None


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some text proves, because it reads with that one only."""
    shown: set[str] = set()
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark in ".," if read_number(text, mark) is not None or read_duration(text, mark)]
            shown.update(fits if len(fits) == 1 else ())
    return shown
