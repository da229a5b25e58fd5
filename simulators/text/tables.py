"""Splits the text of a CSV file into rows and cells, whatever its delimiter. It knows nothing of what they mean."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise

from simulators.text.files import TextFileError
from simulators.text.names import unknown

MOST_ROWS = 2_000_000
MOST_COLUMNS = 1024
SAMPLE_ROWS = 200
_DELIMITERS = "\t;,| "

Row = tuple[int, list[str]]
"""A line number and the cells."""


class CellError(Exception):
    """A mistake in one cell of a column. `row` counts the column's cells from 0."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def table_lines(text: str) -> list[str]:
    """The lines of a decoded file, in which full-width digits and the many sorts of space have become ASCII."""
    if text.count("\n") > MOST_ROWS:
        raise TextFileError(f"has more than the limit of {MOST_ROWS:,} lines")
    if not text.isascii():
        text = re.sub("[\u200b\u200e\u200f\ufeff]", "", text)
        text = re.sub(
            "[\xa0\u2000-\u200a\u202f\u3000\uff0b-\uff1b]", lambda match: unicodedata.normalize("NFKC", match[0]), text
        )
    if '="' in text:  # a formula that keeps a spreadsheet from reading a cell as a number
        text = re.sub(r'"=""([^"\n]*)"""', r'"\1"', text)
    return [f"{line}\n" for line in text.split("\n")]


def rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """Without empty rows, and without empty cells at the end. A quote in a `#` comment opens no cell."""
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


def find_delimiter(
    lines: Sequence[str], is_row: Callable[[list[str]], object], given: str | None = None
) -> tuple[str, list[Row]]:
    """The delimiter, and the first rows. `is_row` says whether some cells can be a row of the table that is sought."""
    declared = re.fullmatch(r'"?sep=([^"])"?\s*', lines[0], re.IGNORECASE) if lines else None
    samples: dict[str, list[Row]] = {}
    failures = []
    for delimiter in given or (declared[1] if declared else _DELIMITERS):
        try:
            samples[delimiter] = list(islice(rows(lines, delimiter), SAMPLE_ROWS))
        except TextFileError as error:
            failures.append(error)
    if " " in samples and len(samples) > 1:
        has_other = any(_has_header(sample) for each, sample in samples.items() if each != " ")
        ends = tuple(each + empty for each in _DELIMITERS for empty in ("", '""'))
        samples[" "] = [row for row in samples[" "] if not (has_other or row[1][-1].endswith(ends))]
    counts = {each: sum(bool(is_row(cells)) for _, cells in samples[each]) for each in samples}
    # Decimal commas and spaces in a cell split rows too, so the first that does fairly well wins.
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


def find_column(wanted: int | str, headings: list[list[str]], width: int = MOST_COLUMNS, line: int = 1) -> int:
    """The index of the column that has this heading in one of the rows, or this number from 1."""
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


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
