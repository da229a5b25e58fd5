"""Where the table is in a CSV file: its delimiter, its first row, and the columns of times and values."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from simulators.signals.csvfile.columns import GAPS, Notes
from simulators.signals.csvfile.headings import is_beside_the_point, names_a_meter, says_amounts, stamps_in
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.shapes.days import NUMBER_HEADING, DayColumns, clock_headings, find_day_columns
from simulators.signals.csvfile.times import Basis, time_basis
from simulators.text.dates import read_clock, split_moment
from simulators.text.files import TextFileError
from simulators.text.numbers import is_number
from simulators.text.tables import Row, cell_at, find_column, find_delimiter
from simulators.text.units import units_in

_MOST_LABELS = 16
_TIME_COLUMNS = 8
_DAY_HEADING = re.compile(r"day|dd?|dy|tag|jour|dag|d[ií]a|giorno", re.IGNORECASE)
_TIME_HEADING = re.compile(r"(time|timestamp|offset|elapsed|seconds|minutes?|hours?|zeit|uhrzeit)\s*($|[_\[(/])", re.I)


@dataclass
class TableLayout:
    """What has been found out about a file's shape, and is needed to read its rows."""

    delimiter: str
    first_line: int
    basis: Basis
    time_columns: slice
    """One column, or a date's and a time's."""
    width: int
    headings: list[list[str]]
    """The rows above the table, the nearest first."""
    header: list[str]
    """The one of them that names the columns, if any."""
    value_column: int = 0
    end_columns: slice | None = None
    """Those that give the end of each interval."""
    day: DayColumns | None = None
    number_column: int | None = None
    """The one that numbers the intervals of each day."""
    where: dict[int, tuple[str, list[str]]] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    """The columns that may say whose value a row has, with their headings."""
    notes: Notes = field(default_factory=list)


def split_headings(headings: list[list[str]]) -> tuple[list[list[str]], list[list[str]]]:
    """The rows whose cells stand over the columns, and the titles."""
    width = next((len(cells) for cells in headings if len(cells) > 1), 0)
    header: list[list[str]] = []
    titles: list[list[str]] = []
    for cells in headings:
        is_over_columns = len(cells) == width or not cells[0] or (len(header) == 1 and not header[0][0])
        (header if is_over_columns else titles).append(cells)
    return header, titles


def find_layout(lines: Sequence[str], options: CsvOptions) -> TableLayout:
    delimiter, sample = find_delimiter(lines, lambda cells: _shape(cells, options, None), options.delimiter)
    fixed = None if options.time_column is None else find_column(options.time_column, [cells for _, cells in sample])
    shapes = [_shape(cells, options, fixed) for _, cells in sample]
    if fixed is None and not any(shape and shape[1] != "offset" for shape in shapes):
        fixed = _headed_as_time(sample)
        shapes = [_shape(cells, options, fixed) for _, cells in sample]
    # Read from below, since a tie goes to the first, and titles stand above.
    commonest = Counter(shape for shape in reversed(shapes) if shape).most_common(1)
    if not commonest:
        advice = "; if it should have, give `delimiter` or `time_format`" if len(sample) > 1 else ""
        raise TextFileError(f"has no row with a time and a value{advice}", line=1)
    shape = commonest[0][0]
    if shape[1] == "daily" and (shape[0] - 1, "dated") in shapes:  # only each day's first row has the date
        shape = (shape[0] - 1, "dated")
    time_column, basis = shape
    first = shapes.index(shape)
    while first and _is_mistyped_row(sample[first - 1][1], time_column):
        first -= 1
    headings = [cells for _, cells in reversed(sample[:first]) if not _is_empty_row(cells, time_column, basis)]
    table = [cells for (_, cells), each in zip(sample, shapes, strict=True) if each == shape]
    header = next((cells for cells in split_headings(headings)[0] if cells[0] or len(headings) == 1), [])
    time_columns = slice(time_column, time_column + _time_width(table, time_column, basis))
    usual_width = Counter(map(len, table)).most_common(1)[0][0]
    width = max([usual_width, *map(len, headings[:2])])
    layout = TableLayout(delimiter, sample[first][0], basis, time_columns, width, headings, header)
    for name, values in (options.where or {}).items():
        layout.where[find_column(name, headings, width, layout.first_line)] = name, values
    if basis == "dated" and not any(_has_time_of_day(" ".join(cells[time_columns])) for cells in table):
        _find_time_of_day(layout, table, options)
    if basis != "dated" and any(_DAY_HEADING.fullmatch(cell) for n, cell in enumerate(header) if n != time_column):
        advice = "the column of days is not read as part of the time; join the parts of each date in one column"
        layout.notes.append((layout.first_line, advice))
    _find_values(layout, table, options)
    return layout


def _has_time_of_day(cell: str) -> bool:
    """A spreadsheet may write midnight after each date."""
    clock = split_moment(cell)[1]
    return bool(clock) and read_clock(clock) != 0


def _is_empty_row(cells: list[str], time_column: int, basis: Basis) -> bool:
    """A row at the top that has a time but no value, as an inverter's has at night."""
    is_time = basis != "offset" and time_basis(cell_at(cells, time_column)) == basis
    return is_time and (len(cells) == 1 or any(cell.lower() in GAPS for cell in cells))


def _find_time_of_day(layout: TableLayout, table: list[list[str]], options: CsvOptions) -> None:
    """For a table whose times are only days."""
    header, after = layout.header, layout.time_columns.stop
    if options.time_format and "%" in options.time_format and re.search("%[HIXc]", options.time_format):
        return
    day = find_day_columns(header, table, layout.time_columns.start)
    column = None if options.column is None else find_column(options.column, layout.headings, layout.width)
    if day and column is None:
        layout.day = day
    elif day and column in day.columns and clock_headings(header) and not options.is_scaled_by_hand:
        layout.day = day
        layout.notes.append((layout.first_line, "each row holds a day, all of which is played; leave out `column`"))
    elif (day and column in day.columns) or (not day and clock_headings(header)):
        advice = "to play the whole day, leave out `column`" if day else "the times in the header are uneven"
        layout.notes.append((layout.first_line, f"each row seems to hold a day, but one column is played; {advice}"))
    elif len({cells[after - 1] for cells in table}) < len(table):
        following = cell_at(table[0], after)
        if NUMBER_HEADING.fullmatch(cell_at(header, after)) and following.isdigit() and column != after:
            layout.number_column = after
        elif options.time_column is None and layout.time_columns.start + 1 == after:
            _find_clock_column(layout, table[0])


def _find_clock_column(layout: TableLayout, cells: list[str]) -> None:
    """A later column that gives the time of day, alone or with the same date."""
    day = layout.time_columns.start
    for column in range(day + 1, len(cells)):
        basis, (date, clock) = time_basis(cells[column]), split_moment(cells[column])
        if basis == "dated" and clock and date == cells[day].lower():
            layout.time_columns = slice(column, column + 1)
            return
        if basis == "daily" and stamps_in(cell_at(layout.header, column)):
            layout.time_columns = slice(day, column + 1, column - day)
            return


def _find_values(layout: TableLayout, table: list[list[str]], options: CsvOptions) -> None:
    times, header = layout.time_columns, layout.header
    used = set(range(times.stop)[times]) | ({layout.number_column} if layout.number_column else set())
    if layout.day:
        layout.value_column = layout.day.columns[0]
        used.update(layout.day.columns)
    elif options.column is None:
        layout.value_column = _only_value_column([cells[: layout.width] for cells in table], layout, used)
    else:
        widest = max(map(len, table + layout.headings))
        layout.value_column = find_column(options.column, layout.headings, widest, layout.first_line)
    layout.width = max(layout.width, 1 + max([layout.value_column, *layout.where]))
    used.add(layout.value_column)
    ends = []
    for column in range(layout.width):
        cells = [cell_at(row, column) for row in table]
        heading = cell_at(header, column)
        if column in layout.where or column not in used:
            if column not in layout.where and time_basis(cells[0]) in ("dated", "daily"):
                ends += [column] * (stamps_in(heading) == "end")
            elif column in layout.where or (len(layout.labels) < _MOST_LABELS and _is_label(heading, cells)):
                is_unique = heading and header.count(heading) == 1
                layout.labels[column] = heading if is_unique else str(column + 1)
    if ends and not layout.day and stamps_in(" ".join(header[times])) != "end":
        span = slice(ends[0], ends[0] + 1 + (ends[1:2] == [ends[0] + 1]))
        # The same end in every row is that of the whole export.
        if len({tuple(cells[span]) for cells in table}) >= min(2, len({tuple(cells[times]) for cells in table})):
            layout.end_columns = span


def _is_label(heading: str, cells: list[str]) -> bool:
    """Text, or whole numbers of which there are few, such as a meter's."""
    names = set(cells)
    if names_a_meter(heading) or not any(map(is_number, names)):
        return True
    return 2 * len(names) <= len(cells) and all(name.isdigit() for name in names) and not units_in(heading)


def _shape(cells: list[str], options: CsvOptions, fixed: int | None) -> tuple[int, Basis] | None:
    """The column and sort of the time, if this can be a row of the table."""
    if sum(map(bool, cells)) < 2 or cells[0].startswith("#"):
        return None
    columns = [fixed] if fixed is not None else range(_TIME_COLUMNS)
    found = [(column, time_basis(cells[column], options.time_format)) for column in columns if column < len(cells)]
    for column, basis in found:
        if basis == "daily" and (column + 1, "dated") in found and not split_moment(cells[column + 1])[1]:
            return column, "dated"
        if basis in ("dated", "daily") and (
            fixed is not None or column + 1 < len(cells) or any(map(is_number, cells[:column]))
        ):
            return column, basis
    column, basis = next(((column, basis) for column, basis in found if cells[column]), (0, None))
    return (column, basis) if basis else None


def _headed_as_time(sample: list[Row]) -> int | None:
    """Offsets look like any other numbers, so only a heading tells that they are not in the first column."""
    headed = (
        column
        for _, cells in sample
        if sum(map(bool, cells)) > 1
        for column, cell in enumerate(cells)
        if _TIME_HEADING.match(cell)
    )
    return next(headed, None)


def _is_mistyped_row(cells: list[str], time_column: int) -> bool:
    """Such a row is reported. Taken for a heading, it would be lost without a word."""
    return len(cells) > time_column + 1 and cells[time_column][:1].isdigit() and is_number(cells[-1])


def _time_width(table: list[list[str]], column: int, basis: Basis) -> int:
    if basis == "dated" and time_basis(table[0][column]) == "daily":
        return 2
    if basis != "dated" or any(split_moment(cells[column])[1] for cells in table):
        return 1
    cells = table[0]
    if len(cells) <= column + 2 or time_basis(cells[column + 1]) != "daily":
        return 1
    return 3 if cells[column + 2].lower() in ("am", "pm") else 2


def _repeats(table: list[list[str]], column: int) -> bool:
    cells = {cell_at(row, column) for row in table}
    return 2 * len(cells) <= len(table) + 1 and all(cell.isdigit() for cell in cells)


def _only_value_column(table: list[list[str]], layout: TableLayout, used: Collection[int]) -> int:
    times, headings, line = layout.time_columns, layout.headings, layout.first_line
    numeric: list[int] = []
    textual: list[int] = []
    for column in range(max(map(len, table))):
        cells = [row[column] for row in table if column < len(row) and row[column].lower() not in GAPS]
        if not cells or column in used or column in layout.where or time_basis(cells[0]) in ("dated", "daily"):
            continue
        (numeric if 2 * sum(map(is_number, cells)) >= len(cells) else textual).append(column)
    above = {column: cell_at(layout.header, column) for column in numeric}
    numeric = [
        column for column in numeric if not (names_a_meter(above[column]) and _repeats(table, column))
    ] or numeric
    # A price is passed over only beside a column that is known to be the meter's.
    if any(units_in(above[column]) or says_amounts(above[column]) for column in numeric):
        numeric = [column for column in numeric if not is_beside_the_point(above[column])] or numeric
    # A number before the time is a row's or a meter's, unless there is no other.
    candidates = [column for column in numeric if column > times.start] or numeric or textual
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise TextFileError("has no column of values", line=line)
    header = next((cells for cells in headings if len(cells) > candidates[-1]), None)
    names = ", ".join(f"'{header[column]}'" if header else str(column + 1) for column in candidates[:12])
    raise TextFileError(f"has several columns of values ({names}); choose one with `column`", line=line)
