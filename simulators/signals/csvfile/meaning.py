"""What a column's numbers are. A key counts for more than the file's words, and those for more than its numbers.

Whatever is only a guess, and could change the energy, leaves a warning that names the key.
"""

from itertools import pairwise
from statistics import median_low

from simulators.core.labtime import DAY, HOUR
from simulators.signals.csvfile.columns import Columns, Notes, and_more
from simulators.signals.csvfile.headings import (
    says_amounts,
    says_per_interval,
    says_readings,
    unit_in_titles,
)
from simulators.signals.csvfile.options import Meaning, Stamps
from simulators.signals.csvfile.ordering import Rows
from simulators.text.units import Unit, parse_unit, units_in

MEANINGS: dict[Meaning, str] = {
    "power": "power, which holds until the next row",
    "energy": "the energy of each interval",
    "readings": "a meter's readings",
}
_MANY_STEPS = 50
"""A meter that has run for a while shows more than this many of its usual steps."""
_IDLE_METER = 50
"""From so many kWh on, a number that never changes may well be the reading of a meter that stands still."""


def unit_column(columns: Columns) -> list[str] | None:
    """The label that holds nothing but units. Of several such, none is known to be the values' own."""
    found = [
        cells
        for heading, cells in columns.labels.items()
        if any(cells)
        and all(parse_unit(cell) for cell in set(cells) if cell)
        and (len(max(cells, key=len)) > 1 or heading.lower().startswith(("unit", "einheit", "eenheid", "uom")))
    ]
    return found[0] if found and all(cells == found[0] for cells in found) else None


def stated_unit(columns: Columns) -> Unit | None:
    """The unit in the heading, in a label that all rows share, or in the lines above the table."""
    for text in columns.heading:
        if units := units_in(text):
            return units[0] if len(units) == 1 else None
    named = {unit for text in _shared_labels(columns) for unit in units_in(text) if not parse_unit(text)}
    return named.pop() if len(named) == 1 else unit_in_titles(columns.titles)


def _shared_labels(columns: Columns) -> list[str]:
    return [cells[0] for cells in columns.labels.values() if cells.count(cells[0]) == len(cells)]


def find_meaning(rows: Rows, columns: Columns, unit: Unit | None, is_dated: bool, notes: Notes) -> Meaning:
    if unit and unit.is_rate:
        return "power"
    words = " / ".join([*columns.heading, *_shared_labels(columns)])
    rows = rows.with_values()
    values = [value for value in rows.values if not isinstance(value, str | None)]
    rises = [later - earlier for earlier, later in pairwise(values) if later > earlier]
    falls = [row for row in range(1, len(values)) if values[row] < values[row - 1]]
    only_rises = bool(rises) and 4 * len(falls) <= len(rises)
    is_high = only_rises and median_low(values) > _MANY_STEPS * median_low(rises)
    guess: Meaning
    if says_readings(words) and (only_rises or not falls):
        return "readings"
    if unit is None:
        guess = "readings" if is_dated and is_high and len(rises) > 1 and values[0] >= 1000 else "power"
        if guess == "power" and not (only_rises and (is_high or len(rises) > 7)):
            return guess
    elif says_per_interval(words):
        return "energy"
    elif not only_rises:
        if not says_readings(words) and (rises or falls or values[0] * unit.size < _IDLE_METER):
            return "energy"
        guess = "energy"
    elif is_high and len(rises) > 2 and 20 * len(falls) <= len(rises):
        return "readings"
    elif falls:
        # An inverter's yield of the day begins again each night.
        nightly = all(rows.times[row] // DAY > (rows.times[row - 1] - HOUR) // DAY for row in falls)
        guess = "readings" if is_high or (nightly and len(rises) > 7) else "energy"
        if guess == "energy" and len(rises) < 8:
            return guess
    else:
        guess = "readings" if is_high or (len(rises) > 7 and not says_amounts(words)) else "energy"
    other: Meaning = "readings" if guess != "readings" else "energy" if unit else "power"
    why = (
        f"the values {'hardly ever' if falls else 'never'} fall" if only_rises or not falls else "the values also fall"
    )
    notes.append(
        (
            rows.lines[0],
            f"{why}; they are taken as {MEANINGS[guess]}, but may be {MEANINGS[other]}; "
            f"settle it with `values: {guess}` or `values: {other}`",
        )
    )
    return guess


def guess_stamps(rows: Rows, meaning: Meaning, notes: Notes) -> Stamps:
    """Where the file does not say: exports cover whole days, so one that begins an interval late has end stamps."""
    times = rows.times
    step = times[1] - times[0] if len(times) > 2 else DAY
    if not 0 < step <= HOUR or times[0] % DAY != step:
        return "start"
    ends_at_midnight = times[-1] % DAY == 0
    if meaning == "power" and not ends_at_midnight:
        return "start"
    guess: Stamps = "end" if ends_at_midnight and meaning == "energy" else "start"
    notes.append(
        (
            rows.lines[0],
            f"the first time is one interval after midnight, so each may be the end of its interval; they are taken "
            f"as the {guess}; settle it with `stamps: end` or `stamps: start`",
        )
    )
    return guess


def differences(rows: Rows, notes: Notes) -> Rows:
    """From readings to the amount that follows each. The last has none."""
    rows = rows.with_values()
    values = [value for value in rows.values if not isinstance(value, str | None)]
    kept, falls = [0], []
    next_rise = 0
    for row in range(1, len(values)):
        value, before = values[row], values[kept[-1]]
        if value < before:
            falls.append(rows.lines[row])
            if next_rise <= row:
                later = (each for each in range(row + 1, len(values)) if values[each] != value)
                next_rise = next(later, len(values))
            # A sensor that drops out comes back where it was, while a meter that was reset goes on from below.
            comes_back = next_rise < len(values) and before <= values[next_rise] < 1.1 * before
            if comes_back or value > 0.99 * before:
                continue
        kept.append(row)
    steps = [values[later] - values[earlier] for earlier, later in pairwise(kept)]
    largest = 2 * max(steps, default=0)
    amounts = [
        step if step >= 0 else values[row] if 0 <= values[row] <= largest else 0
        for step, row in zip(steps, kept[1:], strict=True)
    ]
    if falls:
        notes.append(
            (
                falls[0],
                f"{and_more(falls)} a lower reading than the one before, which is taken for a dropout or a reset "
                "and gives no negative energy; if these are no readings, give `values: energy`",
            )
        )
    rows = rows.take(kept) if len(kept) < len(values) else rows
    return Rows(rows.lines, rows.times, [*amounts, None], rows.zones)
