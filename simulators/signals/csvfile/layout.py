"""Where the table is in a CSV file: its delimiter, its first row, and the columns of times and values."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from simulators.signals.csvfile.numbers import is_number
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.times import Basis, time_basis
from simulators.text.dates import split_moment
from simulators.text.files import TextFileError
from simulators.text.names import unknown

SAMPLE_ROWS = 200
MOST_COLUMNS = 1024
GAPS = frozenset({"", "-", "--", "---", "?", "na", "n/a", "#n/a", "#nv", "nan", "null", "none"})
_DELIMITERS = "\t;,| "
_TIME_COLUMNS = 8
_TIME_HEADING = re.compile(r"(time|timestamp|offset|elapsed|seconds|minutes?|hours?|zeit|uhrzeit)\s*($|[_\[(/])", re.I)

Row = tuple[int, list[str]]
"""A line number and the cells."""


@dataclass(frozen=True)
class TableLayout:
    """What has been found out about a file's shape, and is needed to read its rows."""

    delimiter: str
    first_line: int
    basis: Basis
    time_columns: slice
    """One column, or a date's and a time's side by side."""
    value_column: int
    width: int
    headings: list[list[str]]
    """The rows above the table, the nearest first."""


def rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """Without empty rows, comments, and empty cells at the end."""
    reader = csv.reader(
        ("\n" if line.startswith("#") and '"' in line else line for line in lines),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    line = 1
    try:
        for cells in reader:
            if len(cells) > MOST_COLUMNS:
                raise TextFileError(f"has more than the limit of {MOST_COLUMNS} columns", line=line)
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise TextFileError(f"is not CSV, perhaps for want of a closing quote: {error}", line=line) from None


def find_layout(lines: Sequence[str], options: CsvOptions) -> TableLayout:
    delimiter, sample = _find_delimiter(lines, options)
    fixed = None if options.time_column is None else _column(options.time_column, [cells for _, cells in sample])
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
    headings = [cells for _, cells in reversed(sample[:first])]
    table = [cells for (_, cells), each in zip(sample, shapes, strict=True) if each == shape]
    time_columns = slice(time_column, time_column + _time_width(table, time_column, basis))
    line = sample[first][0]
    usual_width = Counter(map(len, table)).most_common(1)[0][0]
    width = max([usual_width, *map(len, headings[:2])])
    if options.column is None:
        value_column = _only_value_column([cells[:width] for cells in table], time_columns, headings, line)
    else:
        value_column = _column(options.column, headings, max(map(len, table + headings)), line)
    return TableLayout(delimiter, line, basis, time_columns, value_column, max(width, value_column + 1), headings)


def _find_delimiter(lines: Sequence[str], options: CsvOptions) -> tuple[str, list[Row]]:
    declared = re.fullmatch(r'"?sep=([^"])"?\s*', lines[0], re.IGNORECASE) if lines else None
    samples: dict[str, list[Row]] = {}
    failures = []
    for delimiter in options.delimiter or (declared[1] if declared else _DELIMITERS):
        try:
            samples[delimiter] = list(islice(rows(lines, delimiter), SAMPLE_ROWS))
        except TextFileError as error:
            failures.append(error)
    if " " in samples and len(samples) > 1:
        has_other = any(_has_header(sample) for each, sample in samples.items() if each != " ")
        samples[" "] = [row for row in samples[" "] if not (has_other or row[1][-1].endswith(tuple(_DELIMITERS)))]
    counts = {each: sum(bool(_shape(cells, options, None)) for _, cells in samples[each]) for each in samples}
    # Decimal commas and the space in a time split rows too, so the first that does fairly well wins.
    best = max(counts.values(), default=0)
    delimiter = next((each for each, count in counts.items() if count * 2 >= best), " ")
    if not best:
        delimiter = max(samples, key=lambda each: sum(len(cells) > 1 for _, cells in samples[each]), default=" ")
    if failures and (delimiter == " " or not best):
        raise failures[0]
    return delimiter, samples[delimiter]


def _has_header(sample: list[Row]) -> bool:
    return any(
        len(above) == len(below) > 1 and not re.search(r"\d", "".join(above))
        for (_, above), (_, below) in pairwise(sample)
    )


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


def _column(wanted: int | str, headings: list[list[str]], width: int = MOST_COLUMNS, line: int = 1) -> int:
    name = " ".join(str(wanted).split())
    if isinstance(wanted, str) or not 1 <= wanted <= width:
        for fold in (str, str.casefold, lambda text: re.split(r"\s*[\[(]", text)[0].casefold()):
            for cells in headings:
                found = [column for column, cell in enumerate(cells) if fold(_plain(cell)) == fold(name)]
                if len(found) > 1:
                    raise TextFileError(f"several columns are called '{name}'; give the number of one", line=line)
                if found and len(cells) > 1:
                    return found[0]
    if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= width:
        return int(name) - 1
    if isinstance(wanted, int):
        raise TextFileError(f"there is no column {wanted}: they count from 1 to {width}", line=line)
    names = [cell for cells in headings[:3] if len(cells) > 1 for cell in cells if cell]
    raise TextFileError(unknown("column", name, names), line=line)


def _plain(heading: str) -> str:
    return " ".join(heading.lstrip("#").split())


def _only_value_column(table: list[list[str]], times: slice, headings: list[list[str]], line: int) -> int:
    numeric: list[int] = []
    textual: list[int] = []
    for column in range(max(map(len, table))):
        cells = [row[column] for row in table if column < len(row) and row[column].lower() not in GAPS]
        if not cells or times.start <= column < times.stop or time_basis(cells[0]) in ("dated", "daily"):
            continue
        (numeric if 2 * sum(map(is_number, cells)) >= len(cells) else textual).append(column)
    # A number before the time is a row's or a meter's, unless there is no other.
    candidates = [column for column in numeric if column > times.start] or numeric or textual
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise TextFileError("has no column of values", line=line)
    header = next((cells for cells in headings if len(cells) > candidates[-1]), None)
    names = ", ".join(f"'{header[column]}'" if header else str(column + 1) for column in candidates[:12])
    raise TextFileError(f"has several columns of values ({names}); choose one with `column`", line=line)
