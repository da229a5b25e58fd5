"""Tables whose times are only days: with a column for each interval of the day, or with the interval's number."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from simulators.core.labtime import DAY, HOUR, MINUTE
from simulators.signals.csvfile.columns import GAPS
from simulators.signals.csvfile.options import Stamps
from simulators.text.dates import read_clock
from simulators.text.numbers import is_number
from simulators.text.tables import CellError

_STEPS = [minutes * MINUTE for minutes in (60, 30, 20, 15, 10, 5)]
_FEWEST_COLUMNS = 23
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?|\d\d? ?[ap]m")
_NUMBERED = re.compile(
    r"(?:hh?|he|hr|hour(?: ending)?|hora|stunde|p|q|v|t|int|interval|period|value|k?wh?)?"
    r"[ _]?(\d{1,3})(?:-[\d:]+)?(?: ?h)?"
)
NUMBER_HEADING = re.compile(r"hora|hour( ending| number)?|he|stunde|heure|uur|ora|(settlement |trading )?period", re.I)


class DayColumns(NamedTuple):
    """The columns that hold a day's intervals."""

    columns: range
    first: int
    """The time since midnight that the first one stands for."""
    step: int
    stamps: Stamps


def find_day_columns(header: Sequence[str], table: list[list[str]], day_column: int) -> DayColumns | None:
    if not header:
        count = Counter(map(len, table)).most_common(1)[0][0] - day_column - 1
        cells = table[0][day_column + 1 :]
        if count and DAY / count in _STEPS and all(is_number(cell) or cell.lower() in GAPS for cell in cells):
            return DayColumns(range(day_column + 1, day_column + 1 + count), 0, DAY // count, "start")
        return None
    if clocks := clock_headings(header):
        times = list(clocks.values())
        steps = {(later - earlier) % DAY for earlier, later in pairwise(times)}
        columns = range(min(clocks), max(clocks) + 1)
        step = steps.pop()
        if steps or len(columns) != len(clocks) or not DAY <= step * len(columns) <= DAY + HOUR:
            return None
        is_range = re.search(r"\d ?(?:[ap]m)? ?(-|–|to|bis) ?\d", header[columns[0]].lower())
        return DayColumns(columns, times[0], step, "end" if times[0] == step and not is_range else "start")
    matches = {column: _NUMBERED.fullmatch(cell.lower()) for column, cell in enumerate(header)}
    numbers = {column: int(match[1]) for column, match in matches.items() if match}
    if len({column - number for column, number in numbers.items()}) == 1 and min(numbers.values()) < 2:
        columns = range(min(numbers), max(numbers) + 1)
        for step in _STEPS:
            if len(numbers) == len(columns) and step * len(columns) in (DAY, DAY + HOUR):
                return DayColumns(columns, 0, step, "start")
    return None


def clock_headings(header: Sequence[str]) -> dict[int, int]:
    """The time of day in each column's heading, if there are enough for a day."""
    found = {column: _CLOCK.search(cell.lower()) for column, cell in enumerate(header)}
    clocks = {column: time for column, match in found.items() if match and (time := read_clock(match[0])) is not None}
    return clocks if len(clocks) >= _FEWEST_COLUMNS else {}


def numbered_slots(cells: Sequence[str], heading: str) -> list[tuple[int, int]]:
    """The start and length of each interval of the day, from numbers that begin at 0 or 1."""
    for row, cell in enumerate(cells):
        if not (cell.isascii() and cell.isdigit() and len(cell) < 4):
            raise CellError(row, f"'{cell:.60}' is not the number of an interval of the day")
    numbers = list(map(int, cells))
    base = min(*numbers, 1)
    count = max(numbers) + 1 - base
    if "period" in heading.lower():
        step = next((step for step in _STEPS if DAY - HOUR <= count * step <= DAY + HOUR), None)
    else:
        step = HOUR if count <= 25 else None
    if step is None:
        raise CellError(numbers.index(max(numbers)), f"'{heading}' counts {count} intervals, which make no whole day")
    return [((number - base) * step, step) for number in numbers]
