"""From a CSV file's rows to values in the order of their times."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from weakref import WeakValueDictionary

from simulators.signals.csvfile.layout import GAPS, TableLayout, find_layout, rows
from simulators.signals.csvfile.numbers import is_number, read_numbers
from simulators.signals.csvfile.options import CellError, CsvOptions
from simulators.signals.csvfile.times import Basis, read_times
from simulators.signals.waveforms import Value
from simulators.text.files import LARGEST_CSV, TextFileError, find_file, read_file

MOST_ROWS = 2_000_000
_SWITCHES = {"true": 1, "false": 0, "wahr": 1, "falsch": 0}


@dataclass(frozen=True)
class Series:
    """One column of a file, with a time for each value and the warnings that reading it gave."""

    path: Path
    basis: Basis
    times: Sequence[int]
    """Rising. Lab time, or the time since midnight or since the start, as `basis` says."""
    values: Sequence[Value]
    samples: dict[Value, int]
    """Each text and the first number, with the line that first has it: enough to check against a point."""
    warnings: list[str]


@dataclass
class _Columns:
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    times: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)


# Hundreds of devices may follow one file.
_in_use: WeakValueDictionary[tuple[object, ...], Series] = WeakValueDictionary()


def read_series(path: Path, options: CsvOptions) -> Series:
    """Raises TextFileError."""
    path = find_file(path)
    status = path.stat()
    key = (path, status.st_mtime_ns, status.st_size, *(getattr(options, name) for name in CsvOptions.model_fields))
    if (series := _in_use.get(key)) is None:
        decoded = read_file(path, options.encoding, LARGEST_CSV)
        try:
            series = _in_use[key] = parse_series(decoded.text, path, options)
        except TextFileError as error:
            raise TextFileError(error.reason, path, error.line) from None
    return series


def parse_series(text: str, path: Path, options: CsvOptions) -> Series:
    if text.count("\n") > MOST_ROWS:
        raise TextFileError(f"has more than the limit of {MOST_ROWS:,} lines")
    lines = [f"{line}\n" for line in _plain_characters(text).split("\n")]
    layout = find_layout(lines, options)
    columns = _read_columns(lines, layout)
    del lines
    heading = " ".join(" ".join(cells[layout.time_columns]) for cells in layout.headings[:2] if len(cells) > 1)
    # Those who write dates with dots, or cells with semicolons, write decimal commas.
    dotted = layout.delimiter != "," and re.match(r"\d\d?\.\d\d?\.\d", columns.times[0])
    likely = "," if layout.delimiter == ";" or dotted else "."
    try:
        times, basis = read_times(columns.times, layout.basis, heading, options, likely)
        values, samples = _read_values(columns, options, likely)
    except CellError as error:
        raise TextFileError(str(error), line=columns.lines[error.row]) from None
    if not all(earlier < later for earlier, later in pairwise(times)):
        times, values = _in_order(times, values, columns)
    warnings = [f"{path}:{line}: warning: {note}" for line, note in columns.notes]
    return Series(path, basis, array("q", times), values, samples, warnings)


def _plain_characters(text: str) -> str:
    """Full-width digits and the many sorts of space become ASCII."""
    if text.isascii():
        return text
    text = re.sub("[\u200b\u200e\u200f\ufeff]", "", text)
    return re.sub(
        "[\xa0\u2000-\u200a\u202f\u3000\uff0b-\uff1b]", lambda match: unicodedata.normalize("NFKC", match[0]), text
    )


def _read_columns(lines: Sequence[str], layout: TableLayout) -> _Columns:
    columns = _Columns()
    gaps: list[int] = []
    day = ""
    footer: tuple[int, str] | None = None
    for line, cells in rows(lines, layout.delimiter):
        if line < layout.first_line:
            continue
        parts = cells[layout.time_columns]
        if len(parts) > 1 and parts[1][:1].isdigit():
            day = parts[0] = parts[0] or day
        time = " ".join(parts)
        if not time[:1].isdigit() or cells[0].startswith("#"):
            if cells[0].startswith("#") or cells in layout.headings:
                continue
            if len(cells) == 1 or not any(map(str.isdigit, time)):
                footer = footer or (line, time)
                continue
        if footer:
            raise TextFileError(f"'{footer[1]:.60}' is not a time", line=footer[0])
        if len(cells) > layout.width and is_number(cells[layout.width]):
            raise TextFileError("has more cells than the other rows; a decimal comma needs quotes here", line=line)
        value = cells[layout.value_column] if layout.value_column < len(cells) else ""
        if "\n" in value or "\n" in time:
            raise TextFileError("a quote is not closed", line=line)
        if value.lower() in GAPS:
            gaps.append(line)
        elif "" in parts:
            raise TextFileError("has a date but no time, or a time but no date", line=line)
        else:
            columns.lines.append(line)
            columns.times.append(time)
            columns.values.append(value)
    if not columns.lines:
        raise TextFileError(f"has no value in column {layout.value_column + 1}", line=layout.first_line)
    if gaps:
        columns.notes.append((gaps[0], f"{_and_more(gaps)} no value, so the one before holds"))
    if footer:
        columns.notes.append((footer[0], "the table ends above this line, which has no time"))
    return columns


def _and_more(lines: Sequence[int]) -> str:
    return f"this row and {len(lines) - 1} more have" if len(lines) > 1 else "this row has"


def _read_values(columns: _Columns, options: CsvOptions, likely: str) -> tuple[list[Value], dict[Value, int]]:
    numbers = read_numbers(columns.values, options.decimal, likely)
    if options.scale != 1:
        numbers = {cell: number * options.scale for cell, number in numbers.items()}
    values = [numbers[cell] if cell in numbers else _SWITCHES.get(cell.lower(), cell) for cell in columns.values]
    samples: dict[Value, int] = {}
    for value, line in zip(values, columns.lines, strict=True):
        if isinstance(value, str) or not samples:
            samples.setdefault(value, line)
    return values, samples


def _in_order(times: list[int], values: list[Value], columns: _Columns) -> tuple[list[int], list[Value]]:
    """Of rows with one time, as when summer time ends, the last counts."""
    by_time: dict[int, Value] = {}
    repeats = []
    for time, value, line in zip(times, values, columns.lines, strict=True):
        if by_time.get(time, value) != value:
            repeats.append(line)
        by_time[time] = value
    if len(repeats) > max(2, len(times) // 3):
        raise TextFileError(f"{_and_more(repeats)} the time of an earlier row; see `time_column`", line=repeats[0])
    if repeats:
        columns.notes.append((repeats[0], f"{_and_more(repeats)} the time of an earlier row; the later value counts"))
    times = sorted(by_time)
    return times, [by_time[time] for time in times]
