from datetime import date, timedelta

import pytest

from lan.bacnet.dates import ANY, UNSPECIFIED, DatePattern, DateRange, WeekAndDay


@pytest.mark.parametrize(
    ("entry", "days"),
    [
        (DatePattern((124, 2, 29, 4)), [29]),
        (DatePattern((125, 2, 3, ANY)), []),
        (DatePattern((ANY, ANY, 32, ANY)), [29]),
        (DatePattern((ANY, 14, 34, 5)), [2, 16]),
        (DatePattern((ANY, 13, ANY, ANY)), []),
        (DateRange((124, 2, 27, ANY), UNSPECIFIED), [27, 28, 29]),
        (DateRange(UNSPECIFIED, (124, 2, 2, 5)), [1, 2]),
        (WeekAndDay(2, 2, 1), [12]),
        (WeekAndDay(ANY, 6, 4), [29]),
        (WeekAndDay(ANY, 5, ANY), [29]),
    ],
)
def test_the_days_of_a_leap_february_that_an_entry_includes(entry, days):
    february = [date(2024, 2, 1) + timedelta(each) for each in range(29)]
    assert [day.day for day in february if entry.includes(day)] == days
