"""A shop's unit and start date, which turn durations and dates into numbers."""

from datetime import datetime, timedelta
from typing import NamedTuple

from shoplang.exact import SECONDS, Num, Unit, divide


class Clock(NamedTuple):
    unit: Unit = "min"
    start: datetime | None = None

    def length(self, amount: Num, unit: str) -> Num:
        """`amount` of `unit`, in the shop's unit."""
        return amount if unit == self.unit else divide(amount * SECONDS[unit], SECONDS[self.unit])

    def elapsed(self, length: timedelta) -> Num:
        """To the millisecond, which is as fine as a spreadsheet counts."""
        return self.length(divide(round(length / timedelta(milliseconds=1)), 1000), "s")
