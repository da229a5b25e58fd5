"""Durations, dates and times of day are refused with a ValueError, or are within their range."""

from contextlib import suppress

from fuzz.inputs import encoded

from simulators.core.labtime import DAY, LONGEST, parse_duration, to_datetime
from simulators.text.dates import parse_moment, parse_time_of_day

SEEDS = encoded("1h30m", "250 ms", "1e3", "2025-06-02T08:00:00.5+02:00", "2 June 2025 6 pm", "13.01.24 06:30", "6h30")
WORDS = encoded("nan", "inf", "min", "9999", "24:00", "am")


def run(data):
    text = data.decode(errors="replace")
    with suppress(ValueError):
        assert 0 <= parse_duration(text) <= LONGEST
    with suppress(ValueError):
        to_datetime(parse_moment(text))
    with suppress(ValueError):
        assert 0 <= parse_time_of_day(text) <= DAY
