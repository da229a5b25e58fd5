"""The words in which manuals give a register's type, table, access and byte order."""

import re
from typing import NamedTuple

from lan.modbus.registers import Order, TableName
from simulators.modbus.sources.headings import plain

_ORDERS: dict[str, tuple[Order, Order]] = {
    "abcd|1234|big( endian)?|be|msw first|high word first": ("big", "big"),
    "cdab|3412|lsw first|low word first|word swap(ped)?": ("little", "big"),
    "badc|2143|byte swap(ped)?": ("big", "little"),
    "dcba|4321": ("little", "little"),
}
_TABLES: dict[TableName, str] = {
    "discrete": r"discrete( inputs?)?|input (status|bits?)|di|1x+",
    "coil": r"coils?( status)?|discrete outputs?|0x+",
    "holding": r"holding( ?regs?| ?registers?)?|halteregister|hr|4x+",
    "input": r"input( ?regs?| ?registers?)?|eingangsregister|ir|3x+",
}
_BY_FUNCTION: dict[int, TableName] = {
    **dict.fromkeys((1, 5, 15), "coil"),
    2: "discrete",
    **dict.fromkeys((3, 6, 10, 16, 22, 23), "holding"),  # 10 is 16 in hexadecimal
    4: "input",
}
_FAMILIES = [
    ("string", None, r"str(ing)?|ascii|utf|chars?|characters?|text"),
    ("bool", 16, r"bool(ean)?|bit|binary"),
    ("float", 64, r"double|lreal"),
    ("float", None, r"float(ing)?( point)?|real|single|ieee|fl?|fp|flt"),
    ("uint", 64, r"ulint|lword|qword|u ?long ?long"),
    ("int", 64, r"lint|long ?long"),
    ("uint", 32, r"udint|d ?word|ulong"),
    ("int", 32, r"dint|s?long"),
    ("uint", 16, r"word|ushort"),
    ("int", 16, r"short|sunssf"),
    ("uint", None, r"uint|u|ui|un|acc|enum|bit ?(field|map|mask)s?|bits|flags?|hex|pad|count"),
    ("int", None, r"s?int(eger)?|s|i|si"),
]
_READ_ONLY = r"r|ro|r o|read( ?only)?|l|lesen|nur lesen|lecture|只读"
_WRITABLE = r"r ?wp?|w ?r|w ?o?|read (and )?write|readwrite|write( ?only)?|l s|(lesen )?schreiben|读写"


class DataType(NamedTuple):
    """As far as the name tells."""

    family: str
    """uint, int, float, bool or string."""
    size: int | None
    """In bits. For a string, the number that goes with its name."""
    order: tuple[Order, Order] | None = None


def is_empty(cell: str) -> bool:
    return cell.lower() in ("n/a", "na", "none") or not cell.strip("-–—/ ")


def data_type(cell: str) -> DataType | None:
    text = re.sub(r"\bieee ?754\b", "float", plain(re.sub(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", cell[:60])))
    text = re.sub(r"\butf 8\b", "utf", text)
    named = re.search(r"\b(abcd|cdab|badc|dcba|1234|3412|2143|4321)\b", text)
    if named:
        text = text.replace(named[0], "")
    sizes = [int(size) * (8 if bytes else 1) for size, bytes in re.findall(r"\b(\d{1,3})\b( bytes?\b)?", text)]
    words = re.sub(r"\b\d+ (bits?|bytes?)\b|\d+|\b(t|value|number)\b", " ", text).split()
    signs = {"unsigned", "signed"}.intersection(words)
    if len(words) > 1 and words[-1] in ("u", "s"):  # INT32U
        signs, words = {"unsigned" if words[-1] == "u" else "signed"}, words[:-1]
    rest = " ".join(dict.fromkeys(word for word in words if word not in signs or word == "long"))
    rest = "long long" if words.count("long") == 2 else re.sub(r"(?<=.) int(eger)?$", "", rest) or "int" * len(signs)
    for family, size, pattern in _FAMILIES:
        if re.fullmatch(f"({pattern})( ({pattern}))?", rest) and len(sizes) < 2:
            if signs and family in ("int", "uint"):
                family = "uint" if "unsigned" in signs else "int"
            if family == "string":
                size = sizes[0] // (8 if "byte" in text else 1) if sizes else None
                return DataType(family, size)
            if family == "bool" and sizes not in ([], [1]):
                family = "uint"
            return DataType(family, sizes[0] if sizes and family != "bool" else size, named and byte_order(named[0]))
    return None


def byte_order(cell: str) -> tuple[Order, Order] | None:
    """Of the words, and of the bytes in each."""
    texts = plain(cell), plain(cell).replace(" ", "")
    return next((each for words, each in _ORDERS.items() if any(re.fullmatch(words, text) for text in texts)), None)


def named_table(cell: str) -> TableName | None:
    return next((table for table, pattern in _TABLES.items() if re.fullmatch(pattern, plain(cell))), None)


def table_in_title(title: str) -> TableName | None:
    found = [
        table
        for table, pattern in zip(_TABLES, ("discrete inputs?", "coils?", "holding", "input registers?"), strict=True)
        if re.search(rf"\b{pattern}\b", plain(title))
    ]
    return found[0] if len(found) == 1 else None


def tables_by_functions(cell: str) -> set[TableName]:
    """Of a cell such as `FC3`, `0x04` or `03/06/16`."""
    if re.search(r"[^\W\d]{3}", re.sub(r"(?i)function|code|read|write|holding|input|coils?|registers?|and", "", cell)):
        return set()
    codes = re.findall(r"(0x)?([0-9]f\b|[0-9]{1,2})(h?)", cell.lower())
    numbers = [int(digits, 16 if before or after or "f" in digits else 10) for before, digits, after in codes]
    return {_BY_FUNCTION[number] for number in numbers if number in _BY_FUNCTION}


def is_read_only(cell: str) -> bool | None:
    text = plain(cell)
    return True if re.fullmatch(_READ_ONLY, text) else False if re.fullmatch(_WRITABLE, text) else None
