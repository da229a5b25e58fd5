"""BACnet's dates and times. A *moment* is a count of microseconds since 1970-01-01 00:00, in no time zone."""

from calendar import monthrange
from datetime import date, datetime, timedelta

from msgspec import Struct

ANY = 255
LAST_DAY = 32
HUNDREDTH = 10_000
"""The finest step of a BACnet time, in microseconds."""
Date = tuple[int, int, int, int]
"""Years since 1900, month, day, and weekday from 1 for Monday."""
Time = tuple[int, int, int, int]
"""Hour, minute, second and hundredths."""
UNSPECIFIED = (ANY, ANY, ANY, ANY)
_ODD_MONTHS, _EVEN_MONTHS, _ODD_DAYS, _EVEN_DAYS = 13, 14, 33, 34
LAST_WEEK = 6
_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_DAY = 86_400_000_000


def day_of(moment: int) -> date:
    return _EPOCH.date() + timedelta(moment // _DAY)


def date_fields(day: date) -> Date:
    return day.year - 1900 if 1900 <= day.year < 2155 else ANY, day.month, day.day, day.isoweekday()


def time_fields(moment: int) -> Time:
    seconds, micros = divmod(moment % _DAY, 1_000_000)
    return seconds // 3600, seconds // 60 % 60, seconds % 60, micros // HUNDREDTH


def time_of_day(time: Time) -> int:
    """In microseconds. Seconds and hundredths may be left open, as many clients do. Raises ValueError."""
    hour, minute = time[:2]
    second, hundredths = (0 if field == ANY else field for field in time[2:])
    if hour > 23 or minute > 59 or second > 59 or hundredths > 99:
        raise ValueError("not a time of day")
    return ((hour * 60 + minute) * 60 + second) * 1_000_000 + hundredths * HUNDREDTH


def specific_day(fields: Date) -> date:
    """The weekday is not looked at. Raises ValueError for a pattern, or a day that does not exist."""
    if fields[0] == ANY:
        raise ValueError("no year")
    return date(1900 + fields[0], fields[1], fields[2])


def moment_of(day: Date, time: Time) -> int:
    """Raises ValueError unless both are specific."""
    return (specific_day(day) - _EPOCH.date()) // _MICROSECOND + time_of_day(time)


def _is_month(pattern: int, day: date) -> bool:
    return pattern in (ANY, day.month, _ODD_MONTHS if day.month % 2 else _EVEN_MONTHS)


def _days_left(day: date) -> int:
    return monthrange(day.year, day.month)[1] - day.day


def _are_within(fields: tuple[int, ...], highest: tuple[int, ...]) -> bool:
    return all(field == ANY or 1 <= field <= most for field, most in zip(fields, highest, strict=True))


class DatePattern(Struct, frozen=True, tag="date"):
    """One day, or with open fields all that match the others."""

    fields: Date

    @property
    def is_valid(self) -> bool:
        return _are_within(self.fields[1:], (_EVEN_MONTHS, _EVEN_DAYS, 7))

    def includes(self, day: date) -> bool:
        year, month, number, weekday = self.fields
        numbers = (ANY, day.day, _ODD_DAYS if day.day % 2 else _EVEN_DAYS)
        return (
            year in (ANY, day.year - 1900)
            and _is_month(month, day)
            and (number in numbers or (number == LAST_DAY and not _days_left(day)))
            and weekday in (ANY, day.isoweekday())
        )


class DateRange(Struct, frozen=True, tag="range"):
    """Both ends belong to it. An end that is unspecified is open."""

    first: Date = UNSPECIFIED
    last: Date = UNSPECIFIED

    @property
    def is_valid(self) -> bool:
        try:
            self._ends()
        except ValueError:
            return False
        return True

    def includes(self, day: date) -> bool:
        first, last = self._ends()
        return first <= day <= last

    def _ends(self) -> tuple[date, date]:
        first = date.min if self.first[:3] == UNSPECIFIED[:3] else specific_day(self.first)
        return first, date.max if self.last[:3] == UNSPECIFIED[:3] else specific_day(self.last)


class WeekAndDay(Struct, frozen=True, tag="week"):
    """Such as the second Monday of May. Week 1 has the days 1 to 7, and week 6 the last seven."""

    month: int
    week: int
    weekday: int

    @property
    def is_valid(self) -> bool:
        return _are_within((self.month, self.week, self.weekday), (_EVEN_MONTHS, LAST_WEEK, 7))

    def includes(self, day: date) -> bool:
        is_week = _days_left(day) < 7 if self.week == LAST_WEEK else self.week in (ANY, (day.day + 6) // 7)
        return is_week and _is_month(self.month, day) and self.weekday in (ANY, day.isoweekday())


CalendarEntry = DatePattern | DateRange | WeekAndDay
