"""Turns a file's rows into what its point takes. The point's unit decides how."""

import math
from typing import NamedTuple

from simulators.core.labtime import DAY, HOUR
from simulators.signals.csvfile.columns import Columns, and_more
from simulators.signals.csvfile.headings import other_unit, says_amounts
from simulators.signals.csvfile.intervals import Intervals, find_intervals, lay_out
from simulators.signals.csvfile.meaning import MEANINGS, differences, find_meaning, guess_stamps, stated_unit
from simulators.signals.csvfile.options import CsvOptions, Meaning, Stamps
from simulators.signals.csvfile.ordering import Rows
from simulators.signals.csvfile.summary import Summary, show_amount, show_span, show_time
from simulators.signals.csvfile.times import Basis
from simulators.signals.waveforms import Value
from simulators.text.files import TextFileError
from simulators.text.units import Unit, parse_unit


class Target(NamedTuple):
    """The point that a file drives."""

    unit: str | None = ""
    """None where there is no point. A load is then assumed, unless the file is of another sort."""
    lowest: float = -math.inf
    highest: float = math.inf
    takes_text: bool = False


class Conversion:
    """What is known before the rows are put in order, and `convert` for afterwards. Warnings go to `columns.notes`."""

    def __init__(
        self, columns: Columns, basis: Basis, options: CsvOptions, target: Target, unit: Unit | None, has_text: bool
    ) -> None:
        """`unit` is the one that the rows give."""
        self.basis = basis
        self._columns, self._options, self._target = columns, options, target
        foreign = other_unit(" ".join([*columns.heading, columns.values[0]]))
        unit = unit or (None if foreign else stated_unit(columns))
        self._unit = parse_unit(options.unit) if options.unit else unit
        self._point_unit = parse_unit(target.unit or "")
        if target.unit is None and (self._unit or not foreign):
            self._point_unit = parse_unit("m³/h" if self._unit and self._unit.is_volume else "kW")
        self._converts = not (options.is_scaled_by_hand or has_text)
        is_rate = self._point_unit.is_rate if self._point_unit else options.values in ("energy", "readings")
        self.gives_power = self._converts and is_rate
        self.follows_intervals = bool(
            self.gives_power or options.stamps or options.gaps or columns.slots or basis == "yearless"
        )
        self.may_be_amounts = self.gives_power and not (self._unit and self._unit.is_rate)
        self.summary = Summary(columns.name, self._unit.name if self._unit else foreign or "not stated")
        self._is_temperature = bool(foreign and foreign[-1] in "CF℃°")
        if options.is_scaled_by_hand:
            self.summary.meaning = f"values that are only multiplied by {options.scale:g}"

    def convert(self, rows: Rows, gaps: list[int]) -> tuple[list[int], list[Value], bool]:
        """Times, values, and whether the last closes an interval. `gaps` has the line of each row without a value."""
        options, notes = self._options, self._columns.notes
        meaning: Meaning = "power"
        if self.gives_power:
            meaning = options.values or find_meaning(rows, self._columns, self._unit, self.basis == "dated", notes)
        factor = self._factor(meaning) if self._converts else 1
        if meaning == "readings":
            rows = differences(rows, notes)
        elif meaning == "energy" and 2 * len(gaps) > len(rows.values) and _are_evenly_spaced(rows.with_values()):
            rows, gaps = rows.with_values(), []  # a column of days in a table of hours
        stamps = self._stamps(rows, meaning)
        intervals = find_intervals(rows, stamps == "end", has_holes=meaning != "readings")
        if meaning != "power" and not intervals.usual:
            raise TextFileError("needs two rows with different times to tell the interval", line=rows.lines[0])
        values = _in_point_units(rows, intervals, meaning, factor)
        fills_holes = options.gaps == "hold" if options.gaps else meaning != "energy"
        # A power's last row holds for ever, unless the file says when it ends.
        has_end = stamps == "end" or bool(rows.lengths)
        is_closed = bool(intervals.usual) and (
            meaning != "power" or options.gaps == "zero" or (self.gives_power and has_end and not options.gaps)
        )
        times, played = lay_out(intervals, values, fills_holes, is_closed)
        if not times or not all(isinstance(value, str) or math.isfinite(value) for value in played):
            raise TextFileError("has no value that can be played", line=rows.lines[0])
        self._note_holes(rows, intervals, meaning, gaps)
        self._summarise(intervals, meaning, stamps, times)
        if self.gives_power:
            self._add_up(rows, values, times, played)
        return times, played, is_closed

    def _warn(self, text: str, line: int | None = None) -> None:
        self._columns.notes.append((line or self._columns.lines[0], text))

    def _factor(self, meaning: Meaning) -> float:
        """From the file's unit to the point's. An amount is still to be divided by its hours."""
        unit, wanted, options = self._unit, self._point_unit, self._options
        if unit and options.values and unit.is_rate != (options.values == "power"):
            if options.unit:
                raise TextFileError(f"`values: {options.values}` cannot be in `unit: {options.unit}`", line=1)
            self.summary.unit = f"{unit.name}, overruled by `values`"
        if wanted is None:
            if unit and (options.unit or self._target.unit) and not self.gives_power:
                has = f"is in {self._target.unit}" if self._target.unit else "has no unit"
                self._warn(f"the point {has}, so {unit.name} is not converted; give `scale` alone to do that by hand")
            return 1
        if unit is None:
            self._note_missing_unit(meaning, wanted)
            return 1
        if unit.is_rate and not wanted.is_rate:
            self._warn(
                f"the column is in {unit.name} and the point in {wanted.name}, so the numbers are played as they are; "
                "give `scale` alone to convert them by hand"
            )
            return 1
        if unit.is_volume != wanted.is_volume:
            if not options.unit:
                self._warn(
                    f"the column is in {unit.name} and the point in {wanted.name}, so one is counted for the other; "
                    f"say so with `unit: {unit.name}`, and give any factor as `scale`"
                )
            return 1
        factor = unit.size / wanted.size
        if options.scale != 1 and not (options.unit or options.values) and (factor != 1 or meaning != "power"):
            self._warn(f"{unit.name} is converted, and `scale` applies as well; if that is meant, give `unit` too")
        if factor != 1 and not self.gives_power:
            self.summary.meaning = f"values that are converted to {wanted.name}"
        return factor

    def _note_missing_unit(self, meaning: Meaning, wanted: Unit) -> None:
        """Offsets and times of day are written by hand, for the point, while a file with dates comes from elsewhere."""
        is_exported = self.basis in ("dated", "yearless") or says_amounts(" ".join(self._columns.heading))
        if not self.gives_power or self._is_temperature:
            return
        name = wanted.name if meaning == "power" else _amount_name(wanted)
        self.summary.unit += f", taken as {name}"
        if is_exported and not self._options.values:
            self._warn(
                f"the file does not give the unit of {self._columns.name}, which is taken as {name}; "
                "settle it with `unit`, such as kW or W for power, and kWh or Wh for energy"
            )

    def _stamps(self, rows: Rows, meaning: Meaning) -> Stamps | None:
        columns = self._columns
        if meaning == "readings" or not self.follows_intervals:
            return None
        if stamps := self._options.stamps or columns.stamps:
            return stamps
        # Building simulations write 24:00 and no 00:00. So does whoever closes a day, but after a row at 00:00.
        at_midnight = (cell for cell in columns.times if "24:00" in cell)
        if any(" 24:00" in f" {cell}".replace("T", " ") for cell in at_midnight) and (
            rows.times[0] % DAY or "24:00" in columns.times[0]
        ):
            return "end"
        if self.basis == "yearless" and columns.time_heading.strip() == "Date/Time":
            return "end"
        if self.gives_power and guess_stamps(rows, meaning, columns.notes) == "end":
            return "end"
        return None

    def _note_holes(self, rows: Rows, intervals: Intervals, meaning: Meaning, gaps: list[int]) -> None:
        holes = list(intervals.holes(rows.values))
        if meaning == "readings":
            holes = list(find_intervals(rows, False).holes([0] * len(rows.values)))
        elif meaning == "power" and self.basis not in ("dated", "yearless") and not self._options.gaps:
            holes = []
        self.summary.holes = [(show_time(start, self.basis), span) for _, start, span in holes]
        if self._options.gaps:
            return
        if gaps:
            result = {"power": "the one before holds", "energy": "no energy flows", "readings": "the next one counts"}
            advice = "; settle it with `gaps: hold` or `gaps: zero`" * (self.gives_power and meaning == "power")
            self._warn(f"{and_more(gaps)} no value, so {result[meaning]}{advice}", gaps[0])
        if self.gives_power and meaning == "power" and not self._is_temperature:
            missing = [hole for hole in holes if rows.values[hole[0] - 1] is not None]
            if missing:
                row, start, span = max(missing, key=lambda hole: hole[2])
                others = f" (the longest of {len(missing)})" * (len(missing) > 1)
                self._warn(
                    f"a hole of {show_span(span)} from {show_time(start, self.basis)}{others} ends here, and the "
                    "power before it goes on; settle it with `gaps: hold` or `gaps: zero`",
                    rows.lines[row],
                )
        elif meaning == "energy" and not intervals.is_even and not (self._options.stamps or self._columns.stamps):
            self._warn("the times are uneven, and each energy is spread up to the next; settle it with `stamps`")

    def _summarise(self, intervals: Intervals, meaning: Meaning, stamps: Stamps | None, times: list[int]) -> None:
        summary = self.summary
        summary.first, summary.last = show_time(times[0], self.basis), show_time(times[-1], self.basis)
        if intervals.usual:
            summary.interval = ("" if intervals.is_even else "uneven, about ") + show_span(intervals.usual)
        if self.gives_power:
            summary.meaning = (
                "the power of each interval" if stamps == "end" and meaning == "power" else MEANINGS[meaning]
            )
        if stamps and intervals.usual:
            summary.interval += f", stamped at its {stamps}"
        elif meaning == "energy":
            summary.interval += ", taken as stamped at its start"

    def _add_up(self, rows: Rows, values: list[Value | None], times: list[int], played: list[Value]) -> None:
        """The total is that of what is played, up to the last time."""
        spans = zip(played, times, times[1:], strict=False)
        total = sum(float(value) * (end - start) for value, start, end in spans) / HOUR
        self.summary.total = show_amount(total, _amount_name(self._point_unit) if self._point_unit else "")
        if played[-1]:
            self.summary.total += " up to the last time, whose power then holds"
        lowest, highest = self._target.lowest, self._target.highest
        beyond = [
            line
            for line, value in zip(rows.lines, values, strict=True)
            if value is not None and not lowest <= float(value) <= highest
        ]
        if beyond:
            self._warn(
                f"{and_more(beyond)} a value outside the point's range of {lowest:g} to {highest:g}, which is cut "
                "off; `scale: -1` beside `unit` plays the other direction",
                beyond[0],
            )


def _amount_name(rate: Unit) -> str:
    return rate.name.removesuffix("/h") if rate.name.endswith("/h") else rate.name + ("·h" if "/" in rate.name else "h")


def _are_evenly_spaced(rows: Rows) -> bool:
    steps = {later - earlier for earlier, later in zip(rows.times, rows.times[1:], strict=False)}
    return bool(steps) and max(steps) * 8 <= min(steps) * 9


def _in_point_units(rows: Rows, intervals: Intervals, meaning: Meaning, factor: float) -> list[Value | None]:
    if meaning == "power":
        return rows.values if factor == 1 else [value and float(value) * factor for value in rows.values]
    return [
        None if value is None or not length else float(value) * factor * HOUR / length
        for value, length in zip(rows.values, intervals.lengths, strict=True)
    ]
