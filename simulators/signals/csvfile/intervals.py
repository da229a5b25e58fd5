"""From rows to the intervals that they stand for, and from those to a value over lab time.

An interval's length is measured in moments, and it is placed at the time on the file's clock. So the hour that summer
time skips is empty, the one that it repeats has both passes' power, and each day has the file's energy.
"""

from calendar import monthrange
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from math import fsum
from statistics import median_low

from simulators.core.labtime import DAY, HOUR, MINUTE, SECOND, to_datetime
from simulators.signals.csvfile.ordering import Rows
from simulators.signals.waveforms import Value

_RUN = 3
"""So many equal steps in a row are a new interval, and fewer are holes."""


@dataclass
class Intervals:
    """Lists with an item for each row. No interval reaches past the start of the next."""

    starts: list[int]
    """As moments."""
    lengths: list[int]
    zones: list[int]
    usual: int
    """The usual length, or 0 if a single row does not tell it."""
    is_even: bool

    def holes(self, values: Sequence[Value | None]) -> Iterator[tuple[int, int, int]]:
        """The row after each stretch without a value, and that stretch's start in lab time and its length."""
        end, before = None, 0
        for row, (start, length, value) in enumerate(zip(self.starts, self.lengths, values, strict=True)):
            if value is not None:
                if end is not None and start > end:
                    yield row, end + (self.zones[before] if self.zones else 0), start - end
                end, before = start + length, row


def find_intervals(rows: Rows, stamps_end: bool, has_holes: bool = True) -> Intervals:
    moments, zones = rows.moments(), rows.zones
    steps = [later - earlier for earlier, later in pairwise(moments)]
    usual = median_low(rows.lengths or steps or [0])
    is_even = bool(rows.lengths) or 2 * sum(abs(step - usual) * 8 <= usual for step in steps) >= len(steps)
    if stamps_end:
        steps.reverse()
    if rows.lengths:
        stated = _completed(rows.lengths[::-1] if stamps_end else rows.lengths, steps, usual)
        lengths = [*map(min, stated, steps), stated[-1]]
    elif not has_holes:
        lengths = [*steps, 0]
    else:
        lengths = _without_holes(steps, usual, is_even)
        if 28 * DAY <= lengths[-1] <= 31 * DAY + HOUR and len({to_datetime(time).day for time in rows.times}) == 1:
            month = to_datetime(rows.times[0] - DAY if stamps_end else rows.times[-1])
            lengths[-1] = monthrange(month.year, month.month)[1] * DAY
    usual = median_low(lengths) if rows.lengths else usual
    if not stamps_end:
        return Intervals(moments, lengths, zones, usual, is_even)
    lengths.reverse()
    starts = [moment - length for moment, length in zip(moments, lengths, strict=True)]
    # An interval begins on the clock that the row before it shows.
    zones = [zones[row - 1] if row and starts[row] == moments[row - 1] else zone for row, zone in enumerate(zones)]
    return Intervals(starts, lengths, zones, usual, is_even)


def _completed(lengths: Sequence[int], steps: Sequence[int], usual: int) -> list[int]:
    """An end such as 00:14, 23:59:59 or a month's last day belongs to its interval."""
    shortfall = median_low([step - length for step, length in zip(steps, lengths, strict=False)] or [0])
    if not (shortfall in (SECOND, MINUTE) or (shortfall == DAY and usual != DAY)):
        shortfall = next((each for each in (SECOND, MINUTE) if (usual + each) % (5 * MINUTE) == 0), 0)
    return [length + shortfall if length + shortfall > 0 else max(usual + shortfall, 0) for length in lengths]


def _without_holes(steps: Sequence[int], usual: int, is_even: bool) -> list[int]:
    """The length of each row's interval, with one more for the last row."""
    lengths: list[int] = []
    current = usual
    for step, run in groupby(steps):
        count = sum(1 for _ in run)
        if count >= _RUN:
            current = step
        is_hole = 2 * step > 3 * current if is_even else step > max(10 * current, 20 * HOUR)
        lengths += [current if is_hole else step] * count
    return [*lengths, current]


def lay_out(
    intervals: Intervals, values: Sequence[Value | None], fills_holes: bool, ends: bool
) -> tuple[list[int], list[Value]]:
    """The times at which the value changes, and the values. A hole is 0 unless it is filled; so is what follows."""
    rows = [row for row, value in enumerate(values) if value is not None]
    if not rows:
        return [], []
    starts = [intervals.starts[row] for row in rows]
    held = [value for value in values if value is not None]
    stops = [intervals.starts[row] + intervals.lengths[row] for row in rows]
    if fills_holes:
        stops[:-1] = starts[1:]
    if intervals.zones:
        times, levels = _on_the_clock(starts, stops, [intervals.zones[row] for row in rows], held)
    elif stops[:-1] == starts[1:]:
        times, levels = [*starts, stops[-1]], [*held, 0]
    else:
        changes: dict[int, Value] = {}
        for start, stop, value in zip(starts, stops, held, strict=True):
            changes[start], changes[stop] = value, 0
        times, levels = list(changes), list(changes.values())
    return (times, levels) if ends else (times[:-1], levels[:-1])


def _on_the_clock(
    starts: list[int], stops: list[int], zones: list[int], values: list[Value]
) -> tuple[list[int], list[Value]]:
    edges: list[tuple[int, int, float | None]] = []
    for row, (start, stop, zone, value) in enumerate(zip(starts, stops, zones, values, strict=True)):
        power = float(value)
        shift = zones[row + 1] - zone if row + 1 < len(zones) and stop == starts[row + 1] else 0
        if shift and stop - start > abs(shift):  # the change falls within it, as in a day of 23 hours
            power *= (stop - start) / (stop + shift - start)
            stop += shift
        edges += (start + zone, row, power), (stop + zone, row, None)
    edges.sort(key=lambda edge: edge[0])
    changes: dict[int, Value] = {}
    active: dict[int, float] = {}
    for time, row, level in edges:
        if level is None:
            del active[row]
        else:
            active[row] = level
        changes[time] = fsum(active.values())
    return list(changes), list(changes.values())
