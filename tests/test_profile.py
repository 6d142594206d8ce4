"""Step functions over ticks."""

from itertools import product

import pytest

from shoplang.core.profile import Profile


@pytest.mark.parametrize(
    "profile", [Profile((0, 3, 5, 7), (1, 0, 2, 0), 6, 5), Profile((0, 1), (0, 1), 3), Profile((0, 4, 9), (1, 0, 1))]
)
def test_open_time_counts_each_open_tick(profile):
    ticks = [value > 0 for since, to, value in profile.segments(0, 40) for _ in range(since, to)]
    for start, end in product(range(41), repeat=2):
        assert profile.open_time(start, end) == sum(ticks[start:end])
