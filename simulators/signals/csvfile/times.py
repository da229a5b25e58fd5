"""A column of times: dates, times of day, or offsets from the lab's start."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Literal

from simulators.core.labtime import (
    DAY,
    HOUR,
    LONGEST,
    MILLISECOND,
    MINUTE,
    SECOND,
    from_datetime,
    parse_duration,
    to_datetime,
)
from simulators.signals.csvfile.options import CsvOptions
from simulators.text.dates import DateOrderError, read_clock, read_date, read_zone, settle_dates, split_moment
from simulators.text.names import unknown
from simulators.text.numbers import is_number, read_numbers
from simulators.text.tables import CellError

Basis = Literal["dated", "yearless", "daily", "offset"]
"""Dates without a year are read as those of 2001, or of 2000 if one is 29 February."""

_EXCEL_EPOCH = from_datetime(datetime(1899, 12, 30))
_LAST_MOMENT = from_datetime(datetime.max)
_YEARLESS = re.compile(r"\d\d?/\d\d?")
_UNITS = {"milliseconds": MILLISECOND, "seconds": SECOND, "minutes": MINUTE, "hours": HOUR, "days": DAY}
_FORMATS = (*_UNITS, "elapsed", "unix", "excel")
_UNIT_WORDS = {
    "milliseconds": {"ms", "millis", "milliseconds"},
    "seconds": {"s", "sec", "secs", "second", "seconds", "sekunde", "sekunden"},
    "minutes": {"min", "mins", "minute", "minutes", "minuten"},
    "hours": {"h", "hr", "hour", "hours", "stunde", "stunden"},
    "days": {"d", "day", "days", "tag", "tage"},
}


def time_basis(cell: str, time_format: str | None = None) -> Basis | None:
    """What sort of time a cell holds, if any. A plain number counts as an offset."""
    if time_format and "%" in time_format:
        return None if _by_pattern(cell, time_format) is None else "dated"
    day, clock = split_moment(cell)
    if day and (read_date(day) or (clock and _YEARLESS.fullmatch(day))):
        return "dated"
    if clock:
        return "daily" if not day and read_clock(clock) is not None else None
    return "offset" if (is_number(cell) and cell[-1].isdigit()) or _duration(cell) is not None else None


def read_times(
    cells: Sequence[str], basis: Basis, heading: str, options: CsvOptions, likely: str
) -> tuple[list[int], Basis]:
    """`likely` is the decimal sign if the cells allow both."""
    if options.time_format and "%" in options.time_format:
        times = _all(cells, [_by_pattern(cell, options.time_format) for cell in cells], options.time_format)
        if re.search("%[YyxcsG]", options.time_format):
            return times, "dated"
        return [time % DAY for time in times], "daily"
    if options.time_format not in (None, *_FORMATS):
        raise CellError(0, unknown("time_format", options.time_format or "", _FORMATS))
    if basis == "daily":
        times = _all(cells, [read_clock(cell.lower()) for cell in cells], "a time such as 06:30")
        return times, "offset" if max(times) > DAY or options.time_format == "elapsed" else "daily"
    if basis == "dated" and options.time_format is None:
        return _dates(cells, heading, options)
    return _numbers(cells, heading, options, likely)


def _all(cells: Sequence[str], times: list[int | None], expected: str) -> list[int]:
    if None in times:
        row = times.index(None)
        raise CellError(row, f"'{cells[row]:.60}' is not {expected}")
    return [time for time in times if time is not None]


def _by_pattern(cell: str, pattern: str) -> int | None:
    try:
        return from_datetime(datetime.strptime(cell, pattern))
    except (ValueError, re.error):
        return None


def _duration(cell: str) -> int | None:
    try:
        return parse_duration(cell.replace(",", ".")) if len(cell) < 40 else None
    except ValueError:
        return None


def _dates(cells: Sequence[str], heading: str, options: CsvOptions) -> tuple[list[int], Basis]:
    days, clocks = zip(*map(split_moment, cells), strict=True)
    order, is_yearless = options.date_order, bool(_YEARLESS.fullmatch(days[0]))
    if order is None and (pattern := re.search(r"\b(dd\Wmm|mm\Wdd)\Wyy", heading.lower())):
        order = "dmy" if pattern[1][0] == "d" else "mdy"
        if not all({order, None} & read_date(day).keys() for day in set(days)):
            order = None  # a spreadsheet has written the dates anew
    if is_yearless:
        days = _with_years(days)
        if order is None and (heading.strip() == "Date/Time" or "24:00:00" in clocks):
            order = "mdy"  # as EnergyPlus writes them
    try:
        midnights = settle_dates(dict.fromkeys(days), order, "settle it with `date_order`")
    except DateOrderError as error:
        row = days.index(error.example)
        raise CellError(row, str(error) if error.example else f"'{cells[row]}' has no date") from None
    by_text = {clock: read_clock(clock) if clock else 0 for clock in set(clocks)}
    valid = {clock: time for clock, time in by_text.items() if time is not None and time <= DAY}
    times = _all(cells, [valid.get(clock) for clock in clocks], "a date and time")
    return [
        midnights[day] + time for day, time in zip(days, times, strict=True)
    ], "yearless" if is_yearless else "dated"


def _with_years(days: Sequence[str]) -> tuple[str, ...]:
    year = 2000 if {"02/29", "2/29", "29/02", "29/2"} & set(days) else 2001
    dated = []
    for before, day in pairwise(["", *days]):
        year += before in ("12/31", "31/12") and day in ("01/01", "1/1")
        dated.append(f"{day}/{year}")
    return tuple(dated)


def yearless_origin(first: int, start: int) -> int:
    """What to add to dates without a year, so that they fall in the year of `start`.

    The first day that is played keeps its date. The others follow without a break, even in a leap year.
    """
    begins, today = to_datetime(first), to_datetime(start)
    month, day = max((begins.month, begins.day), (today.month, today.day))
    day = min(day, 28) if month == 2 else day
    return from_datetime(datetime(today.year, month, day)) - from_datetime(datetime(begins.year, month, day))


def read_zones(cells: Sequence[str]) -> list[int]:
    """How far each time is ahead of UTC. Empty if that is the same for all."""
    if not any(re.search(r":\d\d(\.\d+)? ?([+-]\d|[A-Za-z]+$)", cell) for cell in (cells[0], cells[-1])):
        return []
    zones = [read_zone(split_moment(cell)[1]) for cell in cells]
    return zones if len(set(zones)) > 1 else []


def read_lengths(starts: Sequence[str], ends: Sequence[str], times: Sequence[int], options: CsvOptions) -> list[int]:
    """The time from each start to its end. Empty if the ends cannot be read, as the starts then tell enough."""
    try:
        if time_basis(ends[0], options.time_format) == "daily":
            clocks = _all(ends, [read_clock(cell.lower()) for cell in ends], "a time")
            return [(clock - time) % DAY or DAY for clock, time in zip(clocks, times, strict=True)]
        # Together, so that both are read in one order of day and month.
        cells = [*starts, *ends]
        both, _ = read_times(cells, time_basis(ends[0], options.time_format) or "dated", "", options, ".")
    except CellError:
        return []
    if zones := read_zones(cells):
        both = [time - zone for time, zone in zip(both, zones, strict=True)]
    return [end - start for start, end in zip(both, both[len(starts) :], strict=False)]


def _numbers(cells: Sequence[str], heading: str, options: CsvOptions, likely: str) -> tuple[list[int], Basis]:
    if not all(cell[-1:].isdigit() for cell in cells):
        return _all(cells, [_duration(cell) for cell in cells], "an offset such as 90 or 15m"), "offset"
    numbers = read_numbers(cells, options.decimal, likely)
    for row, cell in enumerate(cells):
        if numbers.get(cell, -1) < 0:
            raise CellError(row, f"'{cell:.60}' is not a time")
    if (
        options.time_format is None
        and all(re.fullmatch(r"[0-2]\d\.?[0-5]\d", cell) for cell in cells)
        and min(cells) < "1"
    ):
        pattern = "%H.%M" if "." in cells[0] else "%H%M"
        raise CellError(
            0,
            f"the time '{cells[0]}' is ambiguous: it may be seconds or a time of day; "
            f"settle it with `time_format: seconds` or `time_format: '{pattern}'`",
        )
    least, most = min(numbers.values()), max(numbers.values())
    form = options.time_format or _number_format(least, most, heading, cells[0])
    origin, unit = 0, _UNITS.get(form, SECOND)
    if form == "excel":
        origin, unit = _EXCEL_EPOCH, DAY
    elif form == "unix" and least >= 1e11:
        unit = MILLISECOND
    dated = form in ("unix", "excel")
    if origin + most * unit > (_LAST_MOMENT if dated else LONGEST):
        row = next(row for row, cell in enumerate(cells) if numbers[cell] == most)
        raise CellError(row, f"the time '{cells[row]}' is too far away")
    # A fraction of a day is rounded to a few digits, and means a whole second.
    grain = SECOND if form == "excel" else 1
    return [origin + round(numbers[cell] * unit / grain) * grain for cell in cells], "dated" if dated else "offset"


def _number_format(least: float, most: float, heading: str, example: str) -> str:
    if least >= 1e8:
        return "unix"
    words = set(re.findall(r"[a-z]+", heading.lower()))
    if least > 25_000 and most < 80_000 and not words & _UNIT_WORDS["seconds"]:
        if least % 1 or most % 1 or words & {"date", "datum"}:
            return "excel"
        raise CellError(
            0,
            f"the time '{example}' is ambiguous: it may be seconds or a spreadsheet's date; "
            "settle it with `time_format: seconds` or `time_format: excel`",
        )
    return next((unit for unit, names in _UNIT_WORDS.items() if words & names), "seconds")
