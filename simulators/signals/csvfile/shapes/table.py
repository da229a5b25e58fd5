"""Gathers the columns of a table, from the rows and the block that are asked for."""

import re
from collections.abc import Iterator, Sequence
from sys import intern

from simulators.signals.csvfile.columns import BLANKS, Columns, Notes
from simulators.signals.csvfile.headings import stamps_in
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.shapes.days import numbered_slots
from simulators.signals.csvfile.shapes.layout import TableLayout, find_layout, split_headings
from simulators.signals.csvfile.shapes.selection import RowFilter, is_channel, listed, several_blocks
from simulators.text.dates import range_end
from simulators.text.files import TextFileError
from simulators.text.numbers import is_number
from simulators.text.tables import CellError, Row, cell_at, rows


class _Blocks:
    """Walks through a table. A header or a title between its rows opens a new block."""

    def __init__(self, layout: TableLayout, channel: str | None) -> None:
        self.names: list[str] = []
        self.taken: list[tuple[int, str, list[list[str]]]] = []
        """The line, name and headings of each block that `channel` takes."""
        self.notes: Notes = []
        self._layout = layout
        self._channel = channel

    def rows(self, lines: Sequence[str]) -> Iterator[tuple[int, list[str], list[str]]]:
        """Each row's line and cells, and the cells of its time."""
        layout, day = self._layout, ""
        is_taken = self._open(layout.first_line, layout.headings)
        between: list[Row] = []
        for line, cells in rows(lines, layout.delimiter):
            if line < layout.first_line or cells[0].startswith("#"):
                continue
            parts = cells[layout.time_columns]
            if len(parts) > 1 and parts[1][:1].isdigit():
                day = parts[0] = parts[0] or day
            if not (parts and parts[0][:1].isdigit()) and (
                len(cells) == 1 or cells in layout.headings or not any(map(str.isdigit, "".join(parts)))
            ):
                between.append((line, cells))
                continue
            if between:
                is_taken = self._open(between[0][0], self._headings(between))
                between = []
            if is_taken:
                yield line, cells, parts
        if footer := [line for line, cells in between if cells not in layout.headings]:
            self.notes.append((footer[0], "the table ends above this line, which has no time"))

    def _headings(self, between: list[Row]) -> list[list[str]]:
        (line, cells), layout = between[-1], self._layout
        headings = [cells for _, cells in reversed(between)]
        if all(each in layout.headings for each in headings):
            return layout.headings
        if len(cells) == 1 and len(layout.headings) != 1:
            self.notes[:1] = self.notes[:1] or [(line, "this line has no time, and is taken for the title of a block")]
            return [*layout.headings[:1], *headings] if layout.header else headings
        if len(cells) == 1 or (cells not in layout.headings and any(map(is_number, cells))):
            time = " ".join(cells[layout.time_columns]) or cells[0]
            raise TextFileError(f"'{time:.60}' is not a time", line=line)
        return headings

    def _open(self, line: int, headings: list[list[str]]) -> bool:
        header, _ = split_headings(headings)
        above = [" ".join(filter(None, cells)) for cells in headings[1:4]]
        heading = cell_at(header[0], self._layout.value_column) if header else ""
        number = len(self.names) + 1
        self.names.append(f"{number}: {' / '.join(filter(None, [*above[:1], heading]))}".removesuffix(": "))
        if self._channel and not is_channel(self._channel, number, " ".join([heading, *above])):
            return False
        self.taken.append((line, self.names[-1], headings))
        return True


def read_table(lines: Sequence[str], options: CsvOptions) -> Columns:
    layout = find_layout(lines, options)
    columns = Columns("", layout.basis, labels={heading: [] for heading in layout.labels.values()})
    blocks, chosen = _Blocks(layout, options.channel), RowFilter(layout.where)
    labels = [(column, columns.labels[heading]) for column, heading in layout.labels.items()]
    columns.chosen_by = [layout.labels[column] for column in layout.where]
    numbers: list[str] = []
    starts: dict[int, int] = {}
    for line, cells, parts in blocks.rows(lines):
        if layout.where and not chosen.takes(cells):
            continue
        if len(blocks.taken) not in starts:
            starts[len(blocks.taken)] = len(columns.values)
        count = _add_day(columns, layout, line, cells) if layout.day else _add_row(columns, layout, line, cells, parts)
        for column, texts in labels:
            texts += [intern(cell_at(cells, column))] * count
        if count and layout.number_column is not None:
            numbers.append(cell_at(cells, layout.number_column))
    if not blocks.taken:
        there = listed(blocks.names)
        raise TextFileError(f"has no `channel` '{options.channel}'; its blocks are: {there}", line=layout.first_line)
    chosen.finish(layout.first_line)
    if not any(columns.values):
        raise TextFileError(f"has no value in column {layout.value_column + 1}", line=layout.first_line)
    if len(starts) > 1:
        for number, end in zip(starts, [*list(starts.values())[1:], len(columns.values)], strict=True):
            columns.blocks += [blocks.taken[number - 1][1]] * (end - len(columns.blocks))
    _describe(columns, layout, blocks, options)
    if layout.number_column is not None:
        try:
            columns.slots, columns.stamps = numbered_slots(numbers, layout.header[layout.number_column]), "start"
        except CellError as error:
            raise TextFileError(str(error), line=columns.lines[error.row]) from None
    return columns


def _add_row(columns: Columns, layout: TableLayout, line: int, cells: list[str], parts: list[str]) -> int:
    if len(cells) > layout.width and is_number(cells[layout.width]):
        raise TextFileError("has more cells than the other rows; a decimal comma needs quotes here", line=line)
    time, value = " ".join(parts), cell_at(cells, layout.value_column)
    if "\n" in value or "\n" in time:
        raise TextFileError("a quote is not closed", line=line)
    if value.lower() in BLANKS:
        value = ""
    elif "" in parts:
        raise TextFileError("has a date but no time, or a time but no date", line=line)
    columns.lines.append(line)
    columns.times.append(time)
    columns.values.append(value)
    if layout.end_columns:
        columns.ends.append(" ".join(cells[layout.end_columns]))
    return 1


def _add_day(columns: Columns, layout: TableLayout, line: int, cells: list[str]) -> int:
    assert layout.day
    span = layout.day.columns
    values = cells[span.start : span.stop]
    if len(cells) > max(len(layout.header), span.stop) and is_number(cells[-1]):
        # The day on which summer time ends has an hour more.
        if len(layout.header) > span.stop or (len(cells) - span.stop) * 24 != len(span):
            raise TextFileError("has more cells than the other rows; a decimal comma needs quotes here", line=line)
        values = cells[span.start :]
    columns.add_day(line, cells[layout.time_columns.start], values, layout.day.first, layout.day.step)
    return len(values)


def _describe(columns: Columns, layout: TableLayout, blocks: _Blocks, options: CsvOptions) -> None:
    """Notes what the headings of the blocks that were taken say."""
    headers = [(line, split_headings(headings)[0]) for line, _, headings in blocks.taken]
    names = [(line, cell_at(header[0], layout.value_column)) for line, header in headers if header]
    if others := [line for line, name in names if name != names[0][1]]:
        raise TextFileError(several_blocks(name for _, name, _ in blocks.taken), line=others[0])
    header, columns.titles = split_headings(blocks.taken[0][2])
    columns.heading = [cell for cells in header if (cell := cell_at(cells, layout.value_column))]
    columns.time_heading = " ".join(" ".join(cells[layout.time_columns]) for cells in header[:2])
    if layout.day:
        span = layout.day.columns
        columns.name, columns.stamps = f"columns {span.start + 1} to {span.stop}, a day in each row", layout.day.stamps
        columns.heading.append(columns.time_heading)
    else:
        columns.name = f"column {layout.value_column + 1}" + "".join(f" '{name:.60}'" for name in columns.heading[:1])
        if range_end(columns.times[0]) and not columns.ends:
            columns.ends = list(map(range_end, columns.times))
        above = [*header[1:], *columns.titles]
        columns.stamps = "start" if columns.ends else stamps_in(columns.time_heading, above)
    # Those who write dates with dots, or cells with semicolons, write decimal commas.
    dotted = layout.delimiter != "," and re.match(r"\d\d?\.\d\d?\.\d", columns.times[0])
    columns.likely_decimal = "," if layout.delimiter == ";" or dotted else "."
    for cells in columns.titles:
        if declared := re.search(r"Decimalpoint (comma|dot)", cells[0]):
            columns.likely_decimal = "," if declared[1] == "comma" else "."
    columns.notes += layout.notes + ([] if options.channel else blocks.notes)
