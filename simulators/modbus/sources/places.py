"""Turns the address columns of a register table into addresses on the wire.

A column is taken for manual's numbers if all its cells can be, since 30001 is rarely a real address. Plain addresses
count from 0 if they are hexadecimal, if one is 0, if the heading says so, or if a second column is higher by one.
Anything else is open, and is left to the key `numbering`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lan.modbus.registers import TableName, locate
from simulators.modbus.config import RegisterTable
from simulators.modbus.sources.headings import plain
from simulators.text.files import TextFileError

_ONE = r"(?:[0-9]x|\$|&h|16#)?[0-9a-f]{1,6}h?"
_CELL = re.compile(rf"({_ONE})(?:\s*(?:[-–—~/,&]|\.\.+|…|to)\s*({_ONE})|(?:[.:]|\s*bit\s*)([0-9]{{1,2}}))?")
_FROM_0 = r"\b(pdu|protocol|offset|wire|(0|zero) based|base 0|from 0)\b"
_FROM_1 = r"\b((1|one) based|base 1|from 1)\b"


class Place(NamedTuple):
    """Where one row lies, as far as its address says."""

    address: int
    table: TableName | None = None
    number: str | None = None
    length: int | None = None
    bit: int | None = None


def _match(cell: str) -> re.Match[str] | None:
    text = re.sub(r"\s*\(.*\)$", "", cell[:60].lower())
    if re.fullmatch(r"[0-9]{1,3}[.,'’ ][0-9]{3}|[0-9a-f]{2} [0-9a-f]{2}", text):
        text = re.sub(r"\W", "", text)
    return _CELL.fullmatch(text)


def is_address(cell: str) -> bool:
    """Not a word that happens to be made of the letters a to f."""
    return _match(cell) is not None and (bool(re.search(r"\d", cell)) or (cell.isupper() and len(cell) == 4))


@dataclass
class _Column:
    heading: str
    places: list[Place]
    first: int | None
    """The address of the first register, if that is known. It has not been taken off yet."""

    @property
    def has_numbers(self) -> bool:
        return self.places[0].number is not None


def _read(heading: str, cells: Sequence[str], lines: Sequence[int], options: RegisterTable) -> _Column:
    parts = []
    for cell, line in zip(cells, lines, strict=True):
        if (found := _match(cell)) is None:
            raise TextFileError(f"{cell!r:.40} is not an address", line=line)
        parts.append(found.groups())
    if all(bit in ("0", "00") for *_, bit in parts):  # whole numbers that a program has written as floats
        parts = [(first, last, None) for first, last, _ in parts]
    is_hex = options.hexadecimal
    if is_hex is None:
        has_bytes = any(re.fullmatch(r"\w\w \w\w", cell) for cell in cells)
        has_letters = any(re.fullmatch(r"[0-9]*[a-f][0-9a-f]*", first) for first, *_ in parts)
        is_hex = has_letters or has_bytes or bool(re.search(r"\b(hex\w*|h|byte)\b", plain(heading)))
    marked = [bool(re.match(r"0x|\$|&h|16#|.*h$", first)) for first, *_ in parts]

    def value(text: str, line: int, is_marked: bool) -> int:
        try:
            return int(re.sub(r"^([0-9]x|\$|&h|16#)|h$", "", text), 16 if is_hex or is_marked else 10)
        except ValueError:
            raise TextFileError(f"'{text}' is not a decimal address; see the key `hexadecimal`", line=line) from None

    numbers = [re.sub(r"^([134])x(\d+)$", lambda m: m[1] + m[2].zfill(4), first) for first, *_ in parts]
    can_be_numbers = not (is_hex or any(marked)) and all(map(locate, numbers))
    # Short numbers are coils only beside the long numbers of other tables, and 10001 alone may well be an address.
    looks_so = any(len(each) > 4 and each[0] in "034" for each in numbers)
    looks_so &= all(len(each) > 4 or int(each) < 1000 for each in numbers if each.isdigit())
    are_numbers = can_be_numbers and (options.numbering == "modicon" or (options.numbering is None and looks_so))
    places = []
    for (first, last, bit), number, line, is_marked in zip(parts, numbers, lines, marked, strict=True):
        start = value(first, line, is_marked)
        count = value(last, line, is_marked) - start + 1 if last else None
        if count is not None and count < 1:
            raise TextFileError(f"the addresses from {first} to {last} do not rise", line=line)
        table, address = (locate(number) if are_numbers else None) or (None, start)
        places.append(Place(address, table, number if are_numbers else None, count, None if bit is None else int(bit)))
    has_zero = any(place.address == 0 for place in places)
    if are_numbers or has_zero or re.search(_FROM_0, plain(heading)):
        return _Column(heading, places, 0)
    return _Column(heading, places, 1 if re.search(_FROM_1, plain(heading)) else 0 if is_hex or all(marked) else None)


def _joined_bytes(columns: list[tuple[str, list[str]]]) -> list[tuple[str, list[str]]]:
    """Some manuals give an address's two bytes a column each."""
    halves = [
        [each for each in columns if re.search(rf"\b({half})\b", plain(each[0]))] for half in ("hi|high", "lo|low")
    ]
    if [len(half) for half in halves] != [1, 1]:
        return columns
    (high,), (low,) = halves
    joined = [
        "0x" + "".join(re.sub("(?i)^0x|h$", "", cell).zfill(2) for cell in pair)
        for pair in zip(high[1], low[1], strict=True)
    ]
    return [*(each for each in columns if each not in (high, low)), (high[0], joined)]


def read_places(columns: list[tuple[str, list[str]]], lines: Sequence[int], options: RegisterTable) -> list[Place]:
    """`columns` has each address column's heading and cells. Raises TextFileError."""
    whole = [each for each in _joined_bytes(columns) if all(map(is_address, each[1]))]
    read = [_read(heading, cells, lines, options) for heading, cells in whole or columns[:1]]
    read.sort(key=lambda column: (not column.has_numbers, column.places[0].address))
    chosen, first = read[0], read[0].first
    for other in read[1:]:
        shifts = {its.address - own.address for its, own in zip(other.places, chosen.places, strict=True)}
        if chosen.has_numbers and {str(each.address) for each in other.places} == {
            each.number for each in chosen.places
        }:
            if other.first == 0:  # the same figures in hexadecimal, so they are addresses
                chosen, first = other, 0
        elif shifts not in ({0}, {1}):
            raise TextFileError(
                f"the columns '{chosen.heading}' and '{other.heading}' give different addresses; "
                "name the right one, as in `columns: {address: HEADING}`",
                line=lines[0],
            )
        elif first is None:
            first = 0 if shifts == {1} else other.first
    if options.numbering == "modicon" and not chosen.has_numbers:
        line = next(
            (line for line, each in zip(lines, chosen.places, strict=True) if not locate(each.address)), lines[0]
        )
        raise TextFileError("`numbering: modicon` needs numbers such as 30001 and 40001", line=line)
    if options.numbering in ("from-0", "from-1"):
        first = int(options.numbering[-1])
    if first is None:
        lowest = min(place.address for place in chosen.places)
        raise TextFileError(
            f"the addresses may count from 0 or from 1, so that {lowest} is {lowest} or {lowest - 1} on the wire; "
            "settle it with `numbering: from-0` or `numbering: from-1`",
            line=lines[0],
        )
    return [place._replace(address=place.address - first) for place in chosen.places]
