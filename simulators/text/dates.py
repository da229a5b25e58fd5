"""Dates and times of day in their usual spellings. Lab time has no zone, so only `read_zone` heeds one."""

import re
from collections.abc import Collection
from datetime import date
from functools import lru_cache
from typing import Literal

from simulators.core.labtime import DAY, HOUR, MINUTE, SECOND

DateOrder = Literal["dmy", "mdy", "ymd"]

_LONGEST = 80
_EPOCH = date(1970, 1, 1).toordinal()
_ZONE = r"(?:\s*(?:z|uhr|h|utc|gmt|[a-z]{1,3}[sde]t|me[s]?z))?(?:\s*[+-]\d\d?(?::?\d\d)?)?"
_CLOCK = re.compile(
    rf"(\d{{1,4}})(?:[:.](\d\d?)(?:[:.](\d\d?)(?:[.,](\d+))?)?)?\s*(?:([ap])\.?\s?m\.?)?{_ZONE}", re.ASCII
)
_CLOCK_START = re.compile(r"(?<![\d:])(?:\d{1,4}:\d|\d\d?(?:\.\d\d)?\s*[ap]\.?\s?m\b)|(?<=\d\s)\d\d?\.\d\d(?:\.\d\d)?$")
_USUAL = re.compile(r"([0-9./-]{9}[0-9])[ t]([0-9]{2}:[0-9:]+)")
_RANGE_END = re.compile(r"(?<=:\d\d) ?(?:-|–|to|bis) ((?:[\d./-]+ )?\d\d?:[\d:]+)$")
_UTC_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
_SUMMER_ZONE = re.compile(r"(?<![a-z])(?:[a-z]{1,2}dt|[cewm]est|mesz|bst|ist)$")
_WHOLE_HOUR = re.compile(r"(\d+[./-]\d+[./-]\d+)[ t](\d\d?)")
_CLOCK_INSIDE = re.compile(r"([^:]*?) ?\b(\d\d?:[\d:]+(?: ?[ap]m)?),? (\d{4}|\d+[./-]\d+[./-]\d+)")
_COMPACT = re.compile(rf"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t_ -]?(\d\d)(\d\d)(\d\d)?{_ZONE})?", re.ASCII)
_DATE_PART = re.compile(r"[0-9]+|[a-zäéû]+")
_DATE_TEXT = re.compile(r"[0-9a-zäéû\s.,/_年月日-]+")
_MONTH_NAMES = (
    "january januar jänner janvier",
    "february februar février",
    "march märz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag "
_FILLERS = {name[:length] for name in f"{_WEEKDAYS} samstag sonntag".split() for length in (2, 3, None)}
_FILLERS |= {"t", "st", "nd", "rd", "th", "at", "of", "um"}


class DateOrderError(ValueError):
    """Dates that can be read in more than one way, or not all in the same way."""

    def __init__(self, example: str, message: str) -> None:
        super().__init__(message)
        self.example = example


def split_moment(text: str) -> tuple[str, str]:
    """The date's text and the time's. Either may be empty. A range gives its start."""
    text = text.strip().lower()
    if len(text) > _LONGEST:
        return text, ""
    if usual := _USUAL.fullmatch(text):
        return usual[1], usual[2]
    text = _RANGE_END.sub("", text)
    if whole_hour := _WHOLE_HOUR.fullmatch(text):
        return whole_hour[1], f"{whole_hour[2]}:00"
    if inside := _CLOCK_INSIDE.fullmatch(text):
        return f"{inside[1]} {inside[3]}".strip(), inside[2]
    if clock := _CLOCK_START.search(text):
        return text[: clock.start()].rstrip("t ,_-"), text[clock.start() :]
    if compact := _COMPACT.fullmatch(text):
        return "-".join(compact.groups()[:3]), ":".join(filter(None, compact.groups()[3:]))
    return text, ""


def range_end(text: str) -> str:
    """The end of a range such as `06:00 - 06:15`, or nothing."""
    match = _RANGE_END.search(text.strip().lower()[:_LONGEST])
    return match[1] if match else ""


@lru_cache(maxsize=4096)
def read_zone(clock: str) -> int:
    """How far a time of day is ahead of UTC. Of a zone's name, only the hour of summer time counts."""
    if offset := _UTC_OFFSET.search(clock):
        return (int(offset[2]) * HOUR + int(offset[3] or 0) * MINUTE) * (-1 if offset[1] == "-" else 1)
    return HOUR if _SUMMER_ZONE.search(clock) else 0


@lru_cache(maxsize=4096)
def read_clock(text: str) -> int | None:
    """`6:30`, `06:30:15.5` or `6 pm` as the time since midnight. The hours may pass 24."""
    match = _CLOCK.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None or not (match[2] or match[5]):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if minutes > 59 or seconds > 59 or (match[5] and hours > 12):
        return None
    if match[5]:
        hours = hours % 12 + (12 if match[5] == "p" else 0)
    return hours * HOUR + minutes * MINUTE + seconds * SECOND + int((match[4] or "").ljust(6, "0")[:6])


def read_date(text: str) -> dict[DateOrder | None, int]:
    """The midnight that a date means in each order that it can have. The order is None where it has but one."""
    if len(text) > _LONGEST or not _DATE_TEXT.fullmatch(text):
        return {}
    parts = [part for part in _DATE_PART.findall(text) if part not in _FILLERS]
    numbers = [part for part in parts if part.isdigit()]
    months = [str(_MONTHS[part]) for part in parts if part in _MONTHS]
    if len(parts) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return {}
    orders: dict[DateOrder | None, tuple[str, ...]]
    if months:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        orders = {None: (year, months[0], day)}
    elif len(numbers[0]) == 4 or "年" in text:
        orders = {None: tuple(numbers)}
    else:
        first, second, third = numbers
        orders = {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
    return {order: midnight for order, fields in orders.items() if (midnight := _midnight(*fields)) is not None}


def _midnight(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    try:
        return (date(century + int(year), int(month), int(day)).toordinal() - _EPOCH) * DAY
    except ValueError:
        return None


def settle_dates(texts: Collection[str], order: DateOrder | None, advice: str) -> dict[str, int]:
    """The midnight of each date, all read in one order. Raises DateOrderError, with `advice` if that is open."""
    readings = {text: read_date(text) for text in texts}
    orders: list[DateOrder] = [order] if order else ["dmy", "mdy", "ymd"]
    for text, meanings in readings.items():
        if not meanings:
            raise DateOrderError(text, f"'{text[:_LONGEST]}' is not a date")
        if None not in meanings:
            fitting = [each for each in orders if each in meanings]
            if not fitting:
                raise DateOrderError(text, f"'{text}' is not a date in the order {' or '.join(orders)}")
            orders = fitting
    open_dates = {text: meanings for text, meanings in readings.items() if None not in meanings}
    if "dmy" in orders and all("." in text for text in open_dates):
        orders = ["dmy"]  # nobody who writes dots puts the month first
    if "ymd" in orders and len(orders) > 1:
        # A day that is taken for a year of two digits scatters the rows over decades.
        days = {each: [meanings[each] for meanings in open_dates.values()] for each in orders}
        spans = {each: max(days[each]) - min(days[each]) for each in orders}
        orders = [each for each in orders if spans[each] < min(spans.values()) + 365 * DAY]
    for text, meanings in open_dates.items():
        if len({meanings[each] for each in orders}) > 1:
            choices = " or ".join(f"{date.fromordinal(meanings[each] // DAY + _EPOCH)} ({each})" for each in orders)
            raise DateOrderError(text, f"the date '{text}' is ambiguous: it may be {choices}; {advice}")
    return {text: meanings[None if None in meanings else orders[0]] for text, meanings in readings.items()}


def parse_moment(value: object) -> int:
    """A date with or without a time, as lab time. Raises ValueError."""
    day, clock = split_moment(str(value))
    time = read_clock(clock) if clock else 0
    if time is None or time > DAY or not read_date(day):
        raise ValueError(f"{value!r} is not a date and time such as 2024-03-01 06:00:00")
    return settle_dates([day], None, "write it as year-month-day")[day] + time


def parse_time_of_day(value: object) -> int:
    """Text such as `06:30` or `6 pm`, or a whole hour, as the time since midnight. Raises ValueError."""
    text = str(value).strip().lower()
    if hours := re.fullmatch(r"(\d\d?)(?:h(\d\d)?m?)?", text):
        text = f"{hours[1]}:{hours[2] or 0}"
    time = read_clock(text) if ":" in text or "m" in text else None
    if time is None or time > DAY:
        raise ValueError(f"{value!r} is not a time of day such as 06:30")
    return time
