"""Dates, weekdays and times of day, as calendars, schedules and recipients have them in the lab file."""

import re
from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lan.bacnet.dates import (
    ANY,
    LAST_WEEK,
    UNSPECIFIED,
    CalendarEntry,
    Date,
    DatePattern,
    DateRange,
    WeekAndDay,
    date_fields,
)
from simulators.core.config import Model
from simulators.core.labtime import DAY, SECOND

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LEAP_YEAR = 2000


def parse_time(text: str) -> int:
    """`07:30` or `07:30:15` as lab time since midnight. `24:00` is the end of the day."""
    if found := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", text.strip()):
        time = (int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)) * SECOND
        if time <= DAY:
            return time
    raise ValueError(f"should be a time of day such as 07:30, not {text!r}")


def _weekday(name: str) -> int:
    for number, day in enumerate(WEEKDAYS):
        if name.strip().lower() in (day, day[:3]):
            return number
    raise ValueError(f"should be days such as monday, monday-friday or 'saturday, sunday', not {name.strip()!r}")


def parse_weekdays(text: str) -> set[int]:
    """Monday is 0. A range may go over the weekend."""
    days: set[int] = set()
    for part in text.split(","):
        first, dash, last = part.partition("-")
        start = _weekday(first)
        days.update((start + step) % 7 for step in range((_weekday(last if dash else first) - start) % 7 + 1))
    return days


def _parse_date(text: str) -> Date:
    """Without a year, it is that day of each."""
    if found := re.fullmatch(r"(?:([0-9]{4})-|\*-)?([0-9]{1,2})-([0-9]{1,2})", text.strip()):
        year, month, day = int(found[1] or _LEAP_YEAR), int(found[2]), int(found[3])
        try:
            fields = date_fields(date(year, month, day))
        except ValueError:
            raise ValueError(f"there is no day {text.strip()}") from None
        if fields[0] == ANY:
            raise ValueError(f"BACnet has the years 1900 to 2154, not {year}")
        return fields if found[1] else (ANY, month, day, ANY)
    raise ValueError(f"should be a date such as 2024-12-25, or 12-25 for every year, not {text!r}")


def _checked_time(text: str) -> str:
    parse_time(text)
    return text


def _checked_weekdays(text: str) -> str:
    parse_weekdays(text)
    return text


def _checked_date(text: str) -> str:
    _parse_date(text)
    return text


def _as_text(given: object) -> object:
    return given.isoformat() if isinstance(given, date) else given


TimeOfDay = Annotated[str, AfterValidator(_checked_time)]
Weekdays = Annotated[str, AfterValidator(_checked_weekdays)]
DateText = Annotated[str, AfterValidator(_checked_date), BeforeValidator(_as_text)]


class DaysConfig(Model):
    """Some days: a date, a range with from and to, or weekdays by month and week."""

    date: DateText | None = None
    """Such as 2024-12-25, or 12-25 for every year."""
    first: DateText | None = Field(None, alias="from")
    last: DateText | None = Field(None, alias="to")
    month: Annotated[int, Field(ge=1, le=12)] | None = None
    week: Annotated[int, Field(ge=1, le=LAST_WEEK)] | None = None
    """1 is the days 1 to 7 of the month, and 6 its last seven days."""
    weekday: Weekdays | None = None

    def ways(self) -> list[bool]:
        """Whether each of the ways to name days is used."""
        return [bool(self.date), bool(self.first or self.last), bool(self.month or self.week or self.weekday)]

    @model_validator(mode="after")
    def _names_days(self) -> Self:
        if sum(self.ways()) != 1:
            others = ["date", "from and to", "month, week and weekday", "calendar"][: len(self.ways())]
            raise ValueError(f"give exactly one of these: {'; '.join(others)}")
        if self.weekday and len(parse_weekdays(self.weekday)) > 1:
            raise ValueError(f"weekday should be one day, not {self.weekday!r}")
        ends = [_parse_date(each) for each in (self.first, self.last) if each]
        if any(end[0] == ANY for end in ends):
            raise ValueError("from and to need a year")
        if ends != sorted(ends):
            raise ValueError("from should not be later than to")
        return self

    def entry(self) -> CalendarEntry:
        if self.date:
            return DatePattern(_parse_date(self.date))
        if self.first or self.last:
            return DateRange(*(_parse_date(each) if each else UNSPECIFIED for each in (self.first, self.last)))
        return WeekAndDay(self.month or ANY, self.week or ANY, _weekday(self.weekday) + 1 if self.weekday else ANY)


def _days(given: object) -> object:
    return given if isinstance(given, dict) else {"date": given if given is not None else ""}


Days = Annotated[DaysConfig, BeforeValidator(_days, json_schema_input_type=str | DaysConfig)]
