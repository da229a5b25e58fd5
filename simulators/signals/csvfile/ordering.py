"""Gives each row a moment of its own, and puts the rows in that order.

A row's *moment* is its time less its *zone*, so that moments rise evenly through a change of summer time. Only the
differences between a file's zones matter.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from operator import lt, sub

from simulators.core.labtime import DAY, HOUR, to_datetime
from simulators.signals.csvfile.columns import Notes, and_more
from simulators.signals.waveforms import Value
from simulators.text.files import TextFileError

_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)


@dataclass
class Rows:
    """Lists with an item for each row. Those with a default are empty where the file does not give them."""

    lines: list[int]
    times: list[int]
    values: list[Value | None]
    zones: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    labels: dict[str, list[str]] = field(default_factory=dict)

    def moments(self) -> list[int]:
        return list(map(sub, self.times, self.zones)) if self.zones else self.times

    def take(self, rows: Sequence[int]) -> "Rows":
        return Rows(
            [self.lines[row] for row in rows],
            [self.times[row] for row in rows],
            [self.values[row] for row in rows],
            self.zones and [self.zones[row] for row in rows],
            self.lengths and [self.lengths[row] for row in rows],
            {heading: [cells[row] for row in rows] for heading, cells in self.labels.items()},
        )

    def with_values(self) -> "Rows":
        if None not in self.values:
            return self
        return self.take([row for row, value in enumerate(self.values) if value is not None])


def _rises(times: Sequence[int]) -> bool:
    return all(map(lt, times, islice(times, 1, None)))


def added_up(rows: Rows, headings: Collection[str]) -> Rows:
    """Rows of one time that differ in these labels become one, as the day's and the night's tariff of a day do."""
    turns: Counter[tuple[object, ...]] = Counter()
    firsts: dict[tuple[int, int], int] = {}
    for row, moment in enumerate(rows.moments()):
        key = (moment, *(rows.labels[heading][row] for heading in headings))
        turns[key] += 1
        first = firsts.setdefault((moment, turns[key]), row)
        total, value = rows.values[first], rows.values[row]
        if first != row and isinstance(value, int | float):
            rows.values[first] = total + value if isinstance(total, int | float) else value
    return rows.take(list(firsts.values()))


def repeated_hours(times: Sequence[int]) -> set[int]:
    """The rows of the second pass through an hour, where summer time ends in a file that gives no zones."""
    if _rises(times):
        return set()
    counts = Counter(times)
    by_day: dict[int, list[int]] = {}
    for time, count in counts.items():
        if count > 1:
            by_day.setdefault(time // DAY, []).append(time)
    distinct = sorted(counts)
    twice: set[int] = set()
    for repeated in by_day.values():
        first, last = min(repeated), max(repeated)
        day, at = to_datetime(first), bisect_left(distinct, first)
        step = min((later - earlier for earlier, later in pairwise(distinct[max(at - 1, 0) : at + 2])), default=0)
        is_the_night = day.weekday() == 6 and day.month in _MONTHS_OF_CHANGE and 1 <= day.hour <= 3
        if is_the_night and sum(counts[time] for time in repeated) * step == 2 * HOUR == 2 * (last - first + step):
            twice.update(repeated)
    order = range(len(times)) if times[0] <= times[-1] else reversed(range(len(times)))
    return set({times[row]: row for row in order if times[row] in twice}.values())


def zones_around(times: Sequence[int], second_pass: Collection[int]) -> list[int]:
    """The clock goes back an hour at each second pass."""
    if not second_pass:
        return []
    passes = sorted({time // DAY: time for time in sorted(times[row] for row in second_pass)}.values())
    return [-HOUR * (bisect_left(passes, time) + (row in second_pass)) for row, time in enumerate(times)]


def in_order(rows: Rows, notes: Notes, advice: str | None, are_amounts: bool) -> Rows:
    """Of rows with one moment the last counts. `advice` is for when there are too many such."""
    moments = rows.moments()
    if _rises(moments):
        return rows
    by_moment: dict[int, int] = {}
    repeats, copies = list[int](), list[int]()
    for row, moment in enumerate(moments):
        earlier = rows.values[by_moment[moment]] if moment in by_moment else None
        if earlier is not None:
            if rows.values[row] is None:
                continue
            (copies if earlier == rows.values[row] else repeats).append(rows.lines[row])
        by_moment[moment] = row
    if len(repeats) > max(2, len(moments) // 3):
        advice = advice or (
            f"{and_more(repeats)} the time of an earlier row, and no other column tells them apart; "
            "name the right column with `time_column`, or keep only one meter's rows"
        )
        raise TextFileError(advice, line=repeats[0])
    if repeats:
        notes.append((repeats[0], f"{and_more(repeats)} the time of an earlier row; the later value counts"))
    if copies and are_amounts:
        notes.append((copies[0], f"{and_more(copies)} the time and value of an earlier row, which count only once"))
    return rows.take([by_moment[moment] for moment in sorted(by_moment)])
