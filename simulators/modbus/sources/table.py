"""A register table as people copy it out of a manual: titles, one header or several, and a register in each row."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from simulators.modbus.config import Make, Register, RegisterTable
from simulators.modbus.sources.cells import data_type, table_in_title
from simulators.modbus.sources.headings import columns_of, is_header, plain
from simulators.modbus.sources.places import is_address
from simulators.modbus.sources.section import Section, TableRow
from simulators.modbus.sources.source import Source
from simulators.text.files import TextFileError
from simulators.text.tables import SAMPLE_ROWS, Row, cell_at, find_delimiter, rows, table_lines

MOST_ROWS = 20_000


def read_table(text: str, path: Path, options: RegisterTable) -> Source:
    """Raises TextFileError for what concerns the whole table. A row's own mistake is left in the result."""
    lines = table_lines(unicodedata.normalize("NFC", text))
    delimiter, _ = find_delimiter(
        lines, lambda cells: len(cells) > 1 and any(map(is_address, cells)), options.delimiter
    )
    found = list(islice(rows(lines, delimiter), MOST_ROWS + 1))
    if len(found) > MOST_ROWS:
        raise TextFileError(f"has more than the limit of {MOST_ROWS:,} rows", line=found[-1][0])
    registers: dict[str, Register] = {}
    line_of: dict[str, int] = {}
    mistakes, doubts = [], []
    for section in _sections(found, options):
        for line, register in section.registers():
            name = _name(register, registers)
            registers[name], line_of[name] = register, line
        mistakes += [TextFileError(each.reason, path, each.line) for each in section.mistakes]
        doubts += [f"{path}:{line}: warning: {doubt}" for line, doubt in section.doubts]
    if not (registers or mistakes):
        raise TextFileError("has no row with an address below its header", line=found[-1][0])
    return Source(path, Make(registers=registers), line_of.__getitem__, mistakes, doubts)


def _sections(found: list[Row], options: RegisterTable) -> Iterator[Section]:
    """A new one begins with each header that differs from the last."""
    wanted = options.columns.get("address")
    section: Section | None = None
    titled = None
    for index, (line, cells) in enumerate(found):
        if section is None and index >= SAMPLE_ROWS:
            break
        addresses = [cell_at(cells, column) for column in section.columns["address"]] if section else []
        is_named = isinstance(wanted, str) and plain(wanted) in map(plain, cells)
        is_first = section is None and isinstance(wanted, int) and len(cells) >= max(wanted, 2)
        if section and any(map(is_address, addresses)) and not cells[0].startswith("#"):
            section.rows.append(TableRow(line, cells, titled))
        elif is_named or is_first or is_header(cells):
            if section and cells != section.header:
                yield section
            if not section or cells != section.header:
                section = Section(cells, line, columns_of(cells, options.columns, line), options)
            if is_first and is_address(cell_at(cells, section.columns["address"][0])):
                section.rows.append(TableRow(line, cells, titled))
        elif sum(map(bool, cells)) == 1 and not any(re.match(r"\d\w*$", each) for each in addresses):
            titled = table_in_title(" ".join(cells)) or titled
        elif section and not cells[0].startswith("#"):
            _pass_over(section, line, cells, next(filter(None, addresses), ""))
    if section is None:
        raise TextFileError(
            "has no header with a column of addresses and one more, such as Address, Name, Type; "
            "name them as in `columns: {address: HEADING, name: HEADING}`",
            line=found[0][0] if found else 1,
        )
    yield section


def _pass_over(section: Section, line: int, cells: list[str], address: str) -> None:
    """A row without an address may be a note, or go on with a description. One that has a type was meant to count."""
    if address[:1].isdigit() or any(data_type(cell_at(cells, column)) for column in section.columns.get("type", ())):
        section.mistakes.append(
            TextFileError(f"{address!r:.40} is not an address" if address else "has no address", line=line)
        )
    else:
        section.doubts.append((line, "the row has no address, and is left out"))


def _name(register: Register, taken: dict[str, Register]) -> str:
    """One that a command line and a formula can spell. The point's description keeps the manual's own words."""
    name = "_".join(re.findall(r"[^\W_]+", register.description.partition("\n")[0].casefold()))[:64] or register.table
    if name in taken or name == register.table:
        name = f"{name}_{register.manual_number}{'' if register.bit is None else f'_{register.bit}'}"
    while name in taken:
        name += "_"
    return name
