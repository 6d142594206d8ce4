"""Calendar arithmetic against a profile written out tick by tick."""

import random

import pytest

from shoplang.core.profile import FOREVER, Profile
from shoplang.kernels import timeline

TICKS = 600


def random_profile(chance):
    times = (0, *sorted(chance.sample(range(1, 20), chance.randrange(6))))
    values = tuple(chance.choice((0, 0, 1, 2)) for _ in times)
    if chance.random() < 0.3:
        return Profile(times, values)
    repeat_from = chance.choice(times)
    return Profile(times, values, times[-1] - repeat_from + chance.randint(1, 4), repeat_from)


def tick_by_tick(profile):
    times, values, period, repeat_from = profile
    levels = []
    for tick in range(TICKS):
        repeats = period and tick >= repeat_from + period
        levels.append(levels[-period] if repeats else values[sum(time <= tick for time in times) - 1])
    return levels


@pytest.mark.parametrize("seed", range(4))
def test_every_answer_agrees_with_counting_ticks(seed):
    chance = random.Random(seed)
    profiles = [random_profile(chance) for _ in range(60)]
    table = timeline.pack(profiles)
    for index, profile in enumerate(profiles):
        levels = tick_by_tick(profile)
        opened = [tick for tick, level in enumerate(levels) if level]
        for _ in range(12):
            time, length, level = chance.randrange(90), chance.randint(1, 12), chance.randint(1, 2)
            later, earlier = [tick for tick in opened if tick >= time], [tick for tick in opened if tick < time]
            fits = [start for start in range(200) if min(levels[start : start + length]) >= level]
            since, until, value = timeline.segment_at(table, index, time)
            assert since <= time < until
            assert set(levels[since:until]) == {value}
            assert timeline.open_time(table, index, time, time + length) == sum(map(bool, levels[time:][:length]))
            assert timeline.next_open(table, index, time) == min(later, default=FOREVER)
            end = later[length - 1] + 1 if len(later) >= length else FOREVER
            assert timeline.end_of_work(table, index, time, length) == end
            start = earlier[-length] if len(earlier) >= length else timeline.NEVER
            assert timeline.start_of_work(table, index, time, length) == start
            first = min((start for start in fits if start >= time), default=FOREVER)
            assert timeline.next_fit(table, index, time, length, level) == first
            last = max((start for start in fits if start + length <= time), default=timeline.NEVER)
            assert timeline.last_fit(table, index, time, length, level) == last


def test_a_far_time_costs_no_walk():
    table = timeline.pack([Profile((0, 8), (1, 0), 24)])
    far = 24 * 10**12
    assert timeline.open_time(table, 0, 0, far) == far // 3
    assert timeline.end_of_work(table, 0, 0, far // 3) == far - 16
    assert timeline.next_fit(table, 0, far + 1, 8, 1) == far + 24
    assert timeline.next_fit(table, 0, far, 9, 1) == FOREVER
    assert timeline.last_fit(table, 0, far, 9, 1) == timeline.NEVER
