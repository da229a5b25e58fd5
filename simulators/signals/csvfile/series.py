"""From a CSV file to the values that a point gets, in the order of their times."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakValueDictionary

from simulators.core.labtime import DAY, HOUR
from simulators.signals.csvfile.columns import NO_STATES, Columns
from simulators.signals.csvfile.conversion import Conversion, Target
from simulators.signals.csvfile.meaning import unit_column
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.ordering import Rows, added_up, in_order, repeated_hours, zones_around
from simulators.signals.csvfile.shapes.nem12 import nem12_delimiter, read_nem12
from simulators.signals.csvfile.shapes.selection import mixed_blocks, mixed_meters
from simulators.signals.csvfile.shapes.table import read_table
from simulators.signals.csvfile.summary import Summary
from simulators.signals.csvfile.times import Basis, read_lengths, read_times, read_zones
from simulators.signals.waveforms import Value
from simulators.text.files import LARGEST_CSV, TextFileError, find_file, read_file
from simulators.text.numbers import read_quantities
from simulators.text.tables import CellError, table_lines
from simulators.text.units import Unit, parse_unit

_SWITCHES = {"true": 1, "false": 0, "wahr": 1, "falsch": 0}
_ANY_POINT = Target()


@dataclass(frozen=True)
class Series:
    """One column of a file as a point gets it, with a time for each value and the warnings that reading it gave."""

    path: Path
    basis: Basis
    times: Sequence[int]
    """Rising. Lab time, or the time since midnight or since the start, as `basis` says."""
    values: Sequence[Value]
    is_closed: bool
    """The last time is the end of the last interval, and its value is 0."""
    samples: dict[Value, int]
    """Each text and the first number, with the line that first has it: enough to check against a point."""
    summary: Summary
    warnings: list[str]


# Hundreds of devices may follow one file.
_in_use: WeakValueDictionary[tuple[object, ...], Series] = WeakValueDictionary()


def read_series(path: Path, options: CsvOptions, target: Target = _ANY_POINT) -> Series:
    """Raises TextFileError."""
    path = find_file(path)
    status = path.stat()
    keys = repr([options.is_scaled_by_hand, *(getattr(options, name) for name in CsvOptions.model_fields)])
    key = (path, status.st_mtime_ns, status.st_size, keys, target)
    if (series := _in_use.get(key)) is None:
        decoded = read_file(path, options.encoding, LARGEST_CSV)
        try:
            series = _in_use[key] = parse_series(decoded.text, path, options, target)
        except TextFileError as error:
            raise TextFileError(error.reason, path, error.line) from None
        if any(isinstance(value, str) and not value.isascii() for value in series.samples):
            series.warnings.extend(decoded.doubt(path))
    return series


def parse_series(text: str, path: Path, options: CsvOptions, target: Target = _ANY_POINT) -> Series:
    lines = table_lines(text)
    delimiter = nem12_delimiter(lines)
    if delimiter and not (options.is_scaled_by_hand and options.column):
        columns = read_nem12(lines, delimiter, options)
    else:
        columns = read_table(lines, options)
    del lines
    if not target.takes_text and (states := {cell for cell in set(columns.values) if cell.lower() in NO_STATES}):
        columns.values = ["" if cell in states else cell for cell in columns.values]
        if not any(columns.values):
            raise TextFileError(f"has no value in {columns.name}", line=columns.lines[0])
    gaps = [line for line, value in zip(columns.lines, columns.values, strict=True) if not value]
    try:
        times, basis = _read_times(columns, options)
        values, unit = _read_values(columns, options)
    except CellError as error:
        raise TextFileError(str(error), line=columns.lines[error.row]) from None
    samples: dict[Value, int] = {}
    for value, line in zip(values, columns.lines, strict=True):
        if isinstance(value, str) or not (samples or value is None):
            samples.setdefault(value, line)
    has_text = any(isinstance(value, str) for value in samples)
    if has_text and target.unit is None and 2 * sum(isinstance(value, str) for value in values) < len(values):
        text, line = next((value, line) for value, line in samples.items() if isinstance(value, str))
        columns.notes.append((line, f"'{text:.60}' is no number, so only a point that takes text can follow this file"))
    conversion = Conversion(columns, basis, options, target, unit, has_text)
    rows = _ordered_rows(Rows(columns.lines, times, values, labels=columns.labels), columns, conversion, options)
    times, played, is_closed = conversion.convert(rows, gaps)
    warnings = [f"{path}:{line}: warning: {note}" for line, note in columns.notes]
    return Series(path, basis, array("q", times), played, is_closed, samples, conversion.summary, warnings)


def _read_times(columns: Columns, options: CsvOptions) -> tuple[list[int], Basis]:
    try:
        return read_times(columns.times, columns.basis, columns.time_heading, options, columns.likely_decimal)
    except CellError as error:
        if columns.values[error.row]:
            raise
    columns.drop_gaps()  # a row without a value need not have a time
    return _read_times(columns, options)


def _read_values(columns: Columns, options: CsvOptions) -> tuple[list[Value | None], Unit | None]:
    """Also the unit that the rows themselves give, after the numbers or in a column of its own."""
    cells, unit = columns.values, None
    if not options.is_scaled_by_hand and (units := unit_column(columns)):
        named = {parse_unit(name) for name in set(units) if name}
        if len(named) == 1:
            unit = named.pop()
        else:
            cells = [f"{cell} {name}".strip() if cell else "" for cell, name in zip(cells, units, strict=True)]
    try:
        numbers, suffix = read_quantities(cells, options.decimal, columns.likely_decimal, not options.is_scaled_by_hand)
    except CellError as error:
        if "another unit" in str(error) and (mixed := mixed_meters(columns.labels, [0] * len(cells))):
            raise CellError(error.row, mixed[1]) from None
        raise
    if options.scale != 1:
        numbers = {cell: number * options.scale for cell, number in numbers.items()}
    values = [
        numbers[cell] if cell in numbers else _SWITCHES.get(cell.lower(), cell) if cell else None for cell in cells
    ]
    return values, suffix or unit


def _ordered_rows(rows: Rows, columns: Columns, conversion: Conversion, options: CsvOptions) -> Rows:
    """One meter's rows, with no two at one moment."""
    is_dated = conversion.basis == "dated"
    if columns.slots:
        # The intervals of a 25th hour share the day's last one, so that they stay in their day.
        last = columns.slots[0][0] + DAY if columns.lines[:1] == columns.lines[1:2] else DAY
        extra = {row for row, (clock, _) in enumerate(columns.slots) if clock >= last}
        rows.times = [
            day + clock - HOUR * (clock >= last) for day, (clock, _) in zip(rows.times, columns.slots, strict=True)
        ]
        rows.lengths = [length for _, length in columns.slots]
        rows.zones = zones_around(rows.times, extra) if conversion.gives_power else []
    elif conversion.gives_power and is_dated:
        rows.zones = read_zones(columns.times)
    if columns.ends and conversion.follows_intervals:
        rows.lengths = read_lengths(columns.times, columns.ends, rows.times, options)
    if not options.is_scaled_by_hand and (blocks := mixed_blocks(columns.blocks, rows.moments())):
        raise TextFileError(blocks[1], line=rows.lines[blocks[0]])
    if conversion.gives_power and any(len(values) > 1 for values in (options.where or {}).values()):
        rows = added_up(rows, columns.chosen_by)
    if conversion.gives_power and is_dated and not rows.zones:
        rows.zones = zones_around(rows.times, repeated_hours(rows.times))
    if not conversion.follows_intervals:
        rows = rows.with_values()
    advice = None
    if conversion.gives_power:
        chosen = {heading: rows.labels.pop(heading) for heading in dict.fromkeys(columns.chosen_by)}
        if (mixed := mixed_meters(chosen, rows.moments())) and mixed[2]:
            note = "the meters that `where` lists have different times, so they take turns and are not added up"
            columns.notes.append((rows.lines[mixed[0]], note))
    if mixed := mixed_meters(rows.labels, rows.moments()):
        row, advice, is_certain = mixed
        if is_certain and not options.is_scaled_by_hand:
            raise TextFileError(advice, line=rows.lines[row])
        if is_certain or not options.where:
            columns.notes.append((rows.lines[row], advice))
    rows.labels = {}
    return in_order(rows, columns.notes, advice, conversion.may_be_amounts)
