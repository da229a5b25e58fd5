"""The rows below one header of a register table, which settle for each other what one alone leaves open."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import ValidationError

from lan.modbus.registers import TableName
from simulators.modbus.config import Register, RegisterTable, Role
from simulators.modbus.sources import cells as words
from simulators.modbus.sources.cells import DataType, is_empty
from simulators.modbus.sources.headings import Columns, plain
from simulators.modbus.sources.places import Place, read_places
from simulators.modbus.sources.source import first_mistake
from simulators.text.files import TextFileError
from simulators.text.numbers import read_numbers
from simulators.text.tables import CellError, cell_at

_SCALE = re.compile(r"(?P<times>[x×*]\s*)?(?P<over>1?\s*[/÷]\s*)?(?P<power>10\s*\^\s*)?(?P<number>.*)", re.DOTALL)
_SCALED_UNIT = re.compile(r"(0[.,]0*1|10+) ?([^\W\d].*|[%°].*)|(.+?) ?/ ?(10+)")


class TableRow(NamedTuple):
    """One that has an address."""

    line: int
    cells: list[str]
    titled: TableName | None
    """The table that the last title above it has named."""


class _RowError(Exception):
    """A mistake in one row."""


class Section:
    """`registers` raises TextFileError for what a key has to settle, and leaves the rows' mistakes in `mistakes`."""

    def __init__(self, header: list[str], line: int, columns: Columns, options: RegisterTable) -> None:
        self.header = header
        self.columns = columns
        self.rows: list[TableRow] = []
        self.mistakes: list[TextFileError] = []
        self.doubts: list[tuple[int, str]] = []
        self._line = line
        self._rooms: list[int] = []
        """How far it is from each row's address to the next."""
        self._options = options
        self._own_types = {plain(name): type for name, type in options.types.items()}

    def registers(self) -> Iterator[tuple[int, Register]]:
        if self.mistakes or not self.rows:  # a row whose address is missing may be the one that settles the others
            return
        self._sort_out_columns()
        columns = [(cell_at(self.header, at), self._column(at)) for at in self.columns["address"]]
        places = read_places(columns, [row.line for row in self.rows], self._options)
        numbers = [each.number for each in places if each.number]
        if numbers and not self._options.numbering and all(each.address for each in places):
            doubt = f"{numbers[0]} is read as address {places[0].address} of the table '{places[0].table}'"
            self.doubts.append(
                (self.rows[0].line, f"{doubt}; settle it with `numbering: modicon` or `numbering: from-0`")
            )
        self._rooms = [*(after.address - place.address for place, after in pairwise(places)), 0]
        for row, place, room in zip(self.rows, places, self._rooms, strict=True):
            try:
                yield row.line, Register.model_validate(self._keys(row, place, room))
            except _RowError as error:
                self.mistakes.append(TextFileError(str(error), line=row.line))
            except ValidationError as error:
                self.mistakes.append(TextFileError(first_mistake(error, Register), line=row.line))

    def _column(self, column: int) -> list[str]:
        return [cell_at(row.cells, column) for row in self.rows]

    def _cell(self, row: TableRow, role: Role) -> str:
        cell = cell_at(row.cells, self.columns[role][0]) if self.columns.get(role) else ""
        return "" if is_empty(cell) else cell

    def _heading(self, role: Role) -> str:
        return plain(cell_at(self.header, self.columns[role][0])) if self.columns.get(role) else ""

    def _sort_out_columns(self) -> None:
        """Headings such as Type, Function and Quantity are used for several things, so their cells decide."""
        tests: dict[Role, Callable[[str], object]] = {
            "type": lambda cell: words.data_type(cell) or plain(cell) in self._own_types,
            "access": lambda cell: words.is_read_only(cell) is not None,
            "table": lambda cell: words.named_table(cell) or words.tables_by_functions(cell),
        }
        roles = [role for role in tests if role not in self._options.columns]
        doubtful = [(role, column) for role in roles for column in self.columns.pop(role, [])]
        unfit: Columns = {}
        for own_role, column in doubtful:
            cells = {cell for cell in self._column(column) if not is_empty(cell)}
            fits = (role for role in (own_role, *roles) if 2 * sum(bool(tests[role](c)) for c in cells) > len(cells))
            if role := next(fits, None):
                self.columns.setdefault(role, []).append(column)
            elif plain(self.header[column]) in ("function", "funktion", "fonction"):
                self.columns.setdefault("description", []).append(column)
            elif cells:
                unfit.setdefault(own_role, []).append(column)
        # A column that nothing stands in for keeps its role, so that its cells are reported.
        self.columns |= {role: columns for role, columns in unfit.items() if role not in self.columns}
        for column in [
            each for each in self.columns.get("name", ()) if plain(cell_at(self.header, each)) == "quantity"
        ]:
            if "length" not in self._options.columns and all(cell[:1].isdigit() for cell in self._column(column)):
                self.columns["name"].remove(column)
                self.columns.setdefault("length", [column])

    def _keys(self, row: TableRow, place: Place, room: int) -> dict[str, Any]:
        name, description = self._cell(row, "name"), self._cell(row, "description")
        table = self._table(row, place)
        if place.address < 0:
            raise _RowError("there is no address 0 where they count from 1; see the key `numbering`")
        keys: dict[str, Any] = {"table": table, "address": place.address, "number": place.number}
        keys["description"] = "\n".join(dict.fromkeys(" ".join(each.split()) for each in (name, description) if each))
        keys["units"] = self._cell(row, "units")
        keys |= {role: cell for role in ("formula", "integrates") if (cell := self._cell(row, role))}
        if access := self._cell(row, "access"):
            if (is_read_only := words.is_read_only(access)) is None:
                raise _RowError(f"unknown access {access!r:.40}; write R or R/W, or give `columns: {{access: null}}`")
            keys["access"] = "read" if is_read_only else "read-write"
        if table in ("holding", "input"):
            keys |= self._layout(row, place, room)
            keys |= self._scale(row, keys["units"]) if "length" not in keys and "bit" not in keys else {}
        return keys | self._values(row, keys)

    def _table(self, row: TableRow, place: Place) -> TableName:
        cell = self._cell(row, "table")
        named = words.named_table(cell)
        if not named and cell.isdigit() and not re.search(r"fun|fon|\bfc\b|code", self._heading("table")):
            raise _RowError(f"the table '{cell}' may be a function or a number's first digit; write its name")
        said = {named} if named else words.tables_by_functions(cell)
        if cell and not said:
            raise _RowError(f"unknown table {cell!r:.40}; there are: coil, discrete, holding, input")
        if place.table and said and place.table not in said:
            raise TextFileError(
                f"{place.number} is a number of the table '{place.table}', but the row says '{cell}'; "
                "if it is an address, settle that with `numbering: from-0` or `numbering: from-1`",
                line=row.line,
            )
        if len(said) == 1:
            return said.pop()
        if place.table and self._options.table not in (None, place.table) and not self._options.numbering:
            raise TextFileError(
                f"{place.number} is not a number of the table '{self._options.table}'; see the key `numbering`",
                line=row.line,
            )
        if table := place.table or row.titled or self._options.table:
            return table
        raise TextFileError(
            "the table does not say which function reads this register; "
            "settle it with `table: holding` (function 3) or `table: input` (function 4)",
            line=row.line,
        )

    # Types and lengths

    def _data_type(self, row: TableRow) -> DataType | None:
        cell = self._cell(row, "type")
        name = self._own_types.get(plain(cell)) or cell or self._options.type
        if name and (found := words.data_type(name)) is None:
            raise _RowError(f"unknown type {cell!r:.40}; say what it is, as in `types: {{{plain(cell):.40}: uint16}}`")
        return found if name else None

    def _length(self, row: TableRow) -> int | None:
        """In registers."""
        if not (cell := self._cell(row, "length")):
            return None
        if (found := re.fullmatch(r"(\d{1,4})(?: 0+)? ?(\D*)", plain(cell))) is None:
            raise _RowError(f"{cell!r:.40} is not a length")
        size = int(found[1])
        if found[2].startswith("bit") or re.search(r"\bbits?\b", self._heading("length")):
            return -(-size // 16)
        unit = self._length_unit(found[2]) or self._lengths_count
        if unit is None and size > 1:
            raise self._open_length(row, size)
        return (size + 1) // 2 if unit == "bytes" else size

    @staticmethod
    def _length_unit(text: str) -> str | None:
        return (
            "bytes" if re.search("byte|octet|char", text) else "registers" if re.search("reg|word|wort", text) else None
        )

    @cached_property
    def _lengths_count(self) -> str | None:
        if unit := self._options.length_in or self._length_unit(self._heading("length")):
            return unit
        sizes = [self._cell(row, "length").removesuffix(".0") for row in self.rows]
        for row, size in zip(self.rows, sizes, strict=True):
            found = words.data_type(self._cell(row, "type"))
            bits = found.size if found and found.family not in ("string", "bool") else None
            if bits and size in (str(bits // 16), str(bits // 8)):
                return "bytes" if size == str(bits // 8) else "registers"
        # Registers do not overlap, and mostly follow each other without a gap.
        pairs = [
            (int(size), room) for size, room in zip(sizes, self._rooms, strict=True) if re.fullmatch("[0-9]{1,4}", size)
        ]
        if any(size == 2 * room > 0 for size, room in pairs):
            return "bytes"
        return "registers" if any(size in (1, room) for size, room in pairs) else None

    def _open_length(self, row: TableRow, size: int) -> TextFileError:
        advice = "settle it with `length_in: registers` or `length_in: bytes`"
        return TextFileError(f"the length {size} may count registers or bytes; {advice}", line=row.line)

    def _layout(self, row: TableRow, place: Place, room: int) -> dict[str, Any]:
        found, options = self._data_type(row), self._options
        # Where nothing says what lengths count, a float's 2 can only be registers, and its 4 is mostly bytes.
        is_single = found and (found.family, found.size) in (("float", None), ("float", 32)) and not self._lengths_count
        count = place.length or (2 if is_single and self._cell(row, "length") in ("2", "4") else self._length(row))
        bit = self._cell(row, "bit") or place.bit
        may_be_wide = count > 1 if count else bit is None and (room > 1 or "type" in self.columns)
        if found is None and may_be_wide and "reserv" not in " ".join(row.cells).lower():
            raise TextFileError("the register has no type; give one for such rows with the key `type`", line=row.line)
        family, size, order = found or DataType("uint" if count in (None, 1) else "string", None)
        if (cell := self._cell(row, "order")) and (order := words.byte_order(cell)) is None:
            raise _RowError(f"unknown byte order {cell!r:.40}; there are: ABCD, CDAB, BADC, DCBA")
        if family == "string":
            byte_order = order[1] if order else options.byte_order
            return {"type": "string", "length": count or self._string_length(row, size, room), "byte_order": byte_order}
        if size is None and count is None and family != "float" and room in (2, 4) and found and bit is None:
            name = self._cell(row, "type")
            raise _RowError(f"'{name}' may have 16 bits or more; settle it as in `types: {{{name}: {family}32}}`")
        size = max(size or (16 * count if count else 32 if family == "float" else 16), 16)
        if count not in (None, size // 16):
            raise _RowError(
                f"the type '{self._cell(row, 'type') or options.type}' takes {size // 16} registers, not {count}"
            )
        word_order, byte_order = order or (options.word_order, options.byte_order)
        keys = {
            "type": f"{'uint' if family == 'bool' else family}{size}",
            "word_order": word_order,
            "byte_order": byte_order,
        }
        return keys if bit is None else keys | {"bit": bit}

    def _string_length(self, row: TableRow, size: int | None, room: int) -> int:
        if size is None:
            raise _RowError("a string needs its length, in a column or as in `String(16)`")
        unit = self._options.length_in or self._length_unit(plain(self._cell(row, "type")))
        if unit is None and room not in (size, (size + 1) // 2):
            raise self._open_length(row, size)
        return room if unit is None else (size + 1) // 2 if unit == "bytes" else size

    # Numbers

    @cached_property
    def _numbers(self) -> dict[str, int | float]:
        """Of all cells that should hold one, which together tell the decimal sign."""
        cells = [(row.line, self._scale_parts(row)["number"]) for row in self.rows]
        cells += [(row.line, self._cell(row, role)) for role in ("value", "min", "max") for row in self.rows]
        cells = [(line, cell) for line, cell in cells if re.fullmatch(r"[-+−–]?[\d.,' ’]+([eE][-+]?\d+)?", cell)]
        try:
            sign = {"point": ".", "comma": ",", None: None}[self._options.decimal]
            return read_numbers([cell for _, cell in cells], sign, ".")
        except CellError as error:
            raise TextFileError(str(error), line=cells[error.row][0]) from None

    def _scale_parts(self, row: TableRow) -> dict[str, str]:
        found = _SCALE.match(self._cell(row, "scale"))
        assert found
        return found.groupdict("")

    @cached_property
    def _scale_is(self) -> str | None:
        heading = self._heading("scale")
        scales = {self._numbers.get(self._cell(row, "scale"), 1) for row in self.rows}
        if self._options.scale_is or re.search("divi|teiler", heading):
            return self._options.scale_is or "divisor"
        has_fraction = any(0 < abs(each) < 1 for each in scales)
        return "multiplier" if has_fraction or scales == {1} or re.search("multipl|resol|aufl", heading) else None

    def _scale(self, row: TableRow, units: str) -> dict[str, Any]:
        cell, parts = self._cell(row, "scale"), self._scale_parts(row)
        if not cell:
            if found := _SCALED_UNIT.fullmatch(units):
                return {
                    "scale": float(found[1].replace(",", ".")) if found[1] else 1 / int(found[4][:30]),
                    "units": found[2] or found[3],
                }
            return {}
        if (number := self._numbers.get(parts["number"])) is None:
            raise _RowError(f"the scale {cell!r:.40} is not a number; `columns: {{scale: null}}` leaves the column out")
        how = (
            "exponent"
            if parts["power"]
            else "divisor"
            if parts["over"]
            else "multiplier"
            if parts["times"]
            else self._scale_is
        )
        if how is None:
            raise TextFileError(
                "the scales may multiply a raw number, divide it, or be powers of ten; "
                "settle it with `scale_is: multiplier`, `scale_is: divisor` or `scale_is: exponent`",
                line=self._line,
            )
        try:
            return {"scale": 10.0**number if how == "exponent" else 1 / number if how == "divisor" else number}
        except ArithmeticError:
            raise _RowError(f"{cell!r:.40} cannot be a scale") from None

    def _values(self, row: TableRow, keys: dict[str, Any]) -> dict[str, Any]:
        is_number = keys["table"] in ("holding", "input") and "length" not in keys and "bit" not in keys
        values: dict[str, Any] = {}
        roles: tuple[Role, ...] = ("value", "min", "max") if is_number else ("value",)
        for role in roles:
            cell = self._cell(row, role)
            if cell and "length" in keys:
                values[role] = cell
            elif re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", cell):
                values[role] = int(cell, 16)
            elif cell in self._numbers:
                values[role] = self._numbers[cell]
            elif cell:
                self.doubts.append((row.line, f"the {role} {cell!r:.40} is not a number, and is left out"))
        return values
