"""A device's own clock: its drift, its inverse, and what a change of rate does."""

import random

import msgspec
import pytest
from pydantic import TypeAdapter, ValidationError

from fieldlab.kinds import DAY, NEVER, SECOND, ClockDrift, DeviceClock

START = 19_800 * DAY


def drifting(seconds_a_day):
    clock = DeviceClock()
    clock.set_drift(START, seconds_a_day)
    return clock


@pytest.mark.parametrize("drift", [0, 2, -0.25, 3600, -3600])
def test_it_gains_its_drift_each_day_from_where_it_was_set(drift):
    clock = drifting(drift)
    assert clock.read(START + 10 * DAY) == START + 10 * DAY + 10 * drift * SECOND
    clock.set(START + DAY, 5)
    assert clock.read(START + 2 * DAY) == 5 + DAY + drift * SECOND
    assert clock.when(NEVER) == NEVER


def test_when_is_the_first_lab_time_that_shows_at_least_that():
    chance = random.Random(1)
    for _ in range(2000):
        clock = drifting(chance.choice([0, chance.uniform(-3600, 3600)]))
        clock.set(START + chance.randrange(DAY), chance.randrange(2 * START))
        shown = chance.randrange(2 * START)
        assert clock.read(clock.when(shown) - 1) < shown <= clock.read(clock.when(shown)) <= shown + 1


def test_a_stored_clock_goes_on_without_a_jump_whatever_its_new_rate():
    clock = msgspec.json.decode(msgspec.json.encode(drifting(2)), type=DeviceClock)
    clock.set_drift(START + DAY + 1, 2)
    assert clock == drifting(2)
    clock.set_drift(START + 3 * DAY, -1)
    assert clock.read(START + 4 * DAY) == START + 4 * DAY + 5 * SECOND


@pytest.mark.parametrize("drift", [3601, -86400, float("nan"), "fast"])
def test_the_key_is_bounded(drift):
    with pytest.raises(ValidationError):
        TypeAdapter(ClockDrift).validate_python(drift)
