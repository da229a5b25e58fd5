from hypothesis import given
from hypothesis import strategies as st

from lan.ports.bursts import Burst


@given(st.integers(0, 99), st.integers(1, 99), st.integers(0, 99), st.integers(1, 99), st.integers(0, 5))
def test_the_first_meeting_is_the_one_that_a_search_finds(first, step, start, period, length):
    length %= period
    times = (time for time in range(first, first + step * period, step) if (time - start) % period <= length)
    assert Burst(first, step, []).first_within(start, period, length) == next(times, None)
