"""Times and dates. A time number counts seconds from 1 January 1990."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from interpreters.ecl.errors import Code, EclError

DAY = 86400
DATE_FORMATS = ("dd.mm.yy", "mm/dd/yy", "mm-dd-yy")
_DATE_LAYOUTS = ("%d.%m.%y", "%m/%d/%y", "%m-%d-%y")
_EPOCH = datetime(1990, 1, 1)
_FIELD = r"([0-9]{1,2}|x{1,2})"
_TIME = re.compile(rf"{_FIELD}[h:](?:{_FIELD}(?:[.:m]{_FIELD}?)?)?")
_DATE = re.compile(rf"{_FIELD}([./-]){_FIELD}(?:\2([0-9]{{4}}|[0-9]{{1,2}}|x{{1,4}})?)?")
_WEEKDAYS = (
    ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"),
    ("Montag", "Dienstag", "Mittwoch", "Donnerstag", "Freitag", "Samstag", "Sonntag"),
)
_MONTHS = (
    "January February March April May June July August September October November December",
    "Januar Februar Maerz April Mai Juni Juli August September Oktober November Dezember",
)

Fields = tuple[int | None, int | None, int | None]
"""None stands for the place holder x."""


def to_moment(seconds: float) -> datetime:
    try:
        return _EPOCH + timedelta(seconds=seconds // 1)
    except OverflowError:
        raise EclError(Code.TIME) from None


def to_seconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(seconds=1)


def full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 90 else 2000)


def show_time(seconds: float) -> str:
    minutes, second = divmod(int(seconds // 1) % DAY, 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"


def show_date(seconds: float, date_format: int = 0) -> str:
    return to_moment(seconds).strftime(_DATE_LAYOUTS[date_format])


def weekday_name(moment: datetime, german: bool) -> str:
    return _WEEKDAYS[german][moment.weekday()]


def month_name(moment: datetime, german: bool) -> str:
    return _MONTHS[german].split()[moment.month - 1]


class Pattern(NamedTuple):
    """A time (hour, minute, second), a date (day, month, year), or both."""

    time: Fields | None
    date: Fields | None

    def resolve(self, now: int) -> int:
        """The time number, with whatever the pattern leaves open taken from `now`."""
        base = to_moment(now)
        given = (*(self.time or (None,) * 3), *(self.date or (None,) * 3))
        names = ("hour", "minute", "second", "day", "month", "year")
        hour, minute, second, day, month, year = (
            getattr(base, name) if value is None else value for name, value in zip(names, given, strict=True)
        )
        try:
            return to_seconds(datetime(year, month, day, hour, minute, second))
        except ValueError:
            raise EclError(Code.TIME) from None

    def first_match(self, start: int, end: int) -> int | None:
        """The first second from `start` to `end` that fits."""
        for midnight in range(start - start % DAY, end + 1, DAY):
            if self._fits_day(midnight) and (second := self._first_in_day(max(start - midnight, 0))) is not None:
                return midnight + second if midnight + second <= end else None
        return None

    def _fits_day(self, midnight: int) -> bool:
        if self.date is None:
            return True
        day = to_moment(midnight)
        return all(want in (None, have) for want, have in zip(self.date, (day.day, day.month, day.year), strict=True))

    def _first_in_day(self, earliest: int) -> int | None:
        hour, minute, second = self.time or (None, None, None)
        for h in range(earliest // 3600, 24) if hour is None else (hour,):
            for m in range(max((earliest - h * 3600) // 60, 0), 60) if minute is None else (minute,):
                begin = h * 3600 + m * 60
                found = max(begin, earliest) if second is None else begin + second
                if earliest <= found < begin + 60:
                    return found
        return None


def _field(text: str | None, low: int, high: int, default: int | None) -> int | None:
    if text is None:
        return default
    if text[0] == "x":
        return None
    if not low <= int(text) <= high:
        raise EclError(Code.TIME)
    return int(text)


def parse_pattern(words: Sequence[str]) -> Pattern:
    """A time, a date, or both in either order. The separator tells day from month."""
    return _pattern(" ".join(words).lower())


@lru_cache(maxsize=256)
def _pattern(text: str) -> Pattern:
    time: Fields | None = None
    date: Fields | None = None
    for word in text.split() or [""]:
        if time is None and (match := _TIME.fullmatch(word)):
            time = (_field(match[1], 0, 23, 0), _field(match[2], 0, 59, 0), _field(match[3], 0, 59, 0))
        elif date is None and (match := _DATE.fullmatch(word)):
            day, month = (match[1], match[3]) if match[2] == "." else (match[3], match[1])
            year = _field(match[4], 0, 2089, None)
            if year is not None and (year := full_year(year)) < 1990:
                raise EclError(Code.TIME)
            date = (_field(day, 1, 31, None), _field(month, 1, 12, None), year)
        else:
            raise EclError(Code.TIME, f"'{word}'")
    return Pattern(time, date)
