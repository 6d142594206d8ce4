"""Heads and tails: when each task can start and end, by its lags, its calendars and the horizon."""

from typing import NamedTuple


class Windows(NamedTuple):
    """For each task, limits that hold if it is performed."""

    earliest_start: list[int]
    latest_start: list[int]
    earliest_end: list[int]
    latest_end: list[int]
