"""Where a value lies in a slave, and how it is packed into bits or 16-bit words."""

import math
import re
import struct
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

TableName = Literal["coil", "discrete", "holding", "input"]
TypeName = Literal["uint16", "int16", "uint32", "int32", "uint64", "int64", "float32", "float64", "string"]
Order = Literal["big", "little"]

READ_FUNCTIONS: dict[TableName, int] = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
LAST_UNIT = 247
LARGEST_FLOAT32 = 3.4028234663852886e38

_SINGLE = struct.Struct(">f")
_TYPES: dict[TypeName, tuple[struct.Struct, float, float]] = {
    "uint16": (struct.Struct(">H"), 0, 0xFFFF),
    "int16": (struct.Struct(">h"), -0x8000, 0x7FFF),
    "uint32": (struct.Struct(">I"), 0, 0xFFFF_FFFF),
    "int32": (struct.Struct(">i"), -0x8000_0000, 0x7FFF_FFFF),
    "uint64": (struct.Struct(">Q"), 0, 2**64 - 1),
    "int64": (struct.Struct(">q"), -(2**63), 2**63 - 1),
    "float32": (_SINGLE, -LARGEST_FLOAT32, LARGEST_FLOAT32),
    "float64": (struct.Struct(">d"), -1.7976931348623157e308, 1.7976931348623157e308),
}
_TABLES_BY_DIGIT: dict[str, TableName] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_DIGITS = {table: digit for digit, table in _TABLES_BY_DIGIT.items()}

Unit = Annotated[int, Field(ge=1, le=LAST_UNIT)]


def shortest_single(value: float) -> float:
    """The shortest decimal that is the same 32-bit float: 21.3 for 21.299999237."""
    if math.isfinite(value):
        packed = _SINGLE.pack(value)
        for digits in (6, 7, 8):
            short = float(f"{value:.{digits}g}")
            if abs(short) <= LARGEST_FLOAT32 and _SINGLE.pack(short) == packed:
                return short
    return value


def locate(number: object) -> tuple[TableName, int] | None:
    """The table and address of a manual's number: a digit for the table, and four or five that count from 1."""
    found = re.fullmatch(r"([0134])([0-9]{4,5})", str(number).zfill(5))
    return (_TABLES_BY_DIGIT[found[1]], int(found[2]) - 1) if found and 1 <= int(found[2]) <= 0x10000 else None


def words_of(type: TypeName) -> int | None:
    """None for a string, which has a length of its own."""
    return _TYPES[type][0].size // 2 if type in _TYPES else None


class RegisterSpec(BaseModel):
    """Raw data is one byte in the tables coil and discrete, and otherwise the words as they are on the wire."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, coerce_numbers_to_str=True, defer_build=True
    )

    number: int | str | None = None
    """The manual's number, such as 40001 or 300012, in place of table and address."""
    table: TableName = "holding"
    """The bit tables are coil and discrete, the word tables holding and input."""
    address: Annotated[int, Field(ge=0, le=0xFFFF)] = 0
    """As on the wire, from 0."""
    type: TypeName = "uint16"
    """For the word tables."""
    length: Annotated[int, Field(ge=1, le=125)] | None = None
    """Of a string, in registers of two bytes."""
    bit: Annotated[int, Field(ge=0, le=63)] | None = None
    """One bit of the integer, counted from the least significant."""
    scale: Annotated[float, Field(allow_inf_nan=False)] = 1.0
    """The value is the raw number times this."""
    word_order: Order = "big"
    """With big, the most significant word comes first."""
    byte_order: Order = "big"
    """With big, the more significant byte of each word comes first."""

    def mbpoll_options(self, unit: int) -> str:
        wide = {"float32": ":float", "int32": ":int", "uint32": ":int"}.get(self.type, "")
        order = " -B" if wide and self.word_order == "big" else ""
        return f"-a {unit} -t {_DIGITS[self.table]}{wide}{order} -r {self.address}"

    @model_validator(mode="before")
    @classmethod
    def _place(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or (number := keys.get("number")) is None:
            return keys
        if (place := locate(number)) is None:
            raise ValueError(
                f"{number!r:.20} is no register number: coils count from 1, discrete inputs from 10001, "
                "input registers from 30001 or 300001, and holding registers from 40001 or 400001"
            )
        if (keys.get("table", place[0]), keys.get("address", place[1])) != place:
            raise ValueError(f"the number {number} is address {place[1]} of the table '{place[0]}'; give only one")
        return {**keys, "table": place[0], "address": place[1]}

    @model_validator(mode="after")
    def _fits(self) -> Self:
        for key in ("table", "address"):
            if key not in self.model_fields_set:
                raise ValueError(f"the key '{key}' is missing; give table and address, or the manual's number")
        if self.is_bit and (self.type != "uint16" or self.scale != 1):
            raise ValueError(f"the table '{self.table}' holds bits, which take no type and no scale")
        if self.is_bit and (self.bit is not None or self.byte_order != "big"):
            raise ValueError(f"the table '{self.table}' holds bits, which take no bit and no byte_order")
        if not self.scale:
            raise ValueError("scale cannot be 0")
        if self.is_text != (self.length is not None):
            raise ValueError(
                "a string needs its length, in registers" if self.is_text else "only a string has a length"
            )
        if self.scale != 1 and (self.is_text or self.bit is not None):
            raise ValueError(f"a {'string' if self.is_text else 'bit'} takes no scale")
        if self.bit is not None and (self.is_text or self.is_float or self.bit >= 16 * self.count):
            raise ValueError(f"a {self.type} has no bit {self.bit}")
        if self.address + self.count > 0x10000:
            raise ValueError(f"a {self.type} at {self.address} would end past the last address, 65535")
        return self

    @property
    def manual_number(self) -> str:
        return f"{_DIGITS[self.table]}{self.address + 1:04}" if self.number is None else str(self.number).zfill(5)

    @property
    def is_bit(self) -> bool:
        """Whether its table holds bits."""
        return self.table in ("coil", "discrete")

    @property
    def is_binary(self) -> bool:
        """Whether its value is 0 or 1."""
        return self.is_bit or self.bit is not None

    @property
    def is_writable(self) -> bool:
        return self.table in ("coil", "holding")

    @property
    def is_float(self) -> bool:
        return self.type.startswith("float")

    @property
    def is_text(self) -> bool:
        return self.type == "string"

    @property
    def count(self) -> int:
        """The addresses that it takes."""
        return self.length or _TYPES[self.type][0].size // 2

    @property
    def limits(self) -> tuple[float, float]:
        """Of a number."""
        if self.is_binary:
            return 0, 1
        if self.scale == 1:
            return _TYPES[self.type][1:]
        _, *ends = _TYPES[self.type]
        largest = _TYPES["float64"][2]
        low, high = sorted(min(max(self._scaled(end), -largest), largest) for end in ends)
        return low, high

    def holds(self, value: float) -> bool:
        """Whether `pack` only has to round it."""
        if self.is_binary:
            return True
        _, low, high = _TYPES[self.type]
        raw = value / self.scale
        return math.isfinite(raw) and low <= (raw if self.is_float else round(raw)) <= high

    def pack(self, value: float) -> bytes:
        """Rounds to the nearest raw number, and saturates. With `bit`, all other bits are 0."""
        if self.is_bit:
            return b"\1" if value else b"\0"
        if self.bit is not None:
            return self.pack_wrapped(bool(value) << self.bit)
        packing, low, high = _TYPES[self.type]
        # A division would cost a 64-bit integer its last digits.
        raw = min(max(value if self.scale == 1 else value / self.scale, low), high)
        return self._ordered(packing.pack(raw if self.is_float else round(raw)))

    def pack_wrapped(self, raw: int) -> bytes:
        """An integer's raw number, of which the bits that do not fit are dropped."""
        size = 2 * self.count
        return self._ordered((raw % (1 << 8 * size)).to_bytes(size))

    def with_bit(self, data: bytes, value: float) -> bytes:
        """The same words with this `bit` set or cleared."""
        others = int.from_bytes(data) & ~int.from_bytes(self.pack(1))
        return (others | int.from_bytes(self.pack(value))).to_bytes(len(data))

    def unpack(self, data: bytes) -> float:
        if self.is_bit:
            return data[0]
        (raw,) = _TYPES[self.type][0].unpack(self._ordered(data))
        if self.bit is not None:
            return int(raw) >> self.bit & 1
        return self._scaled(shortest_single(raw) if self.type == "float32" else raw)

    def pack_text(self, text: str) -> bytes:
        """In UTF-8, filled up with NUL. Raises ValueError."""
        data, size = text.encode(errors="replace"), 2 * self.count
        if len(data) > size:
            raise ValueError(f"holds {size} bytes, and {text!r:.60} has {len(data)}")
        return self._ordered(data.ljust(size, b"\0"))

    def unpack_text(self, data: bytes) -> str:
        return self._ordered(data).partition(b"\0")[0].decode(errors="replace")

    def _scaled(self, raw: float) -> float:
        # Fifteen digits drop the error of the product: 3 x 0.1 is 0.3.
        return raw if self.scale == 1 else float(f"{raw * self.scale:.15g}")

    def _ordered(self, data: bytes) -> bytes:
        if self.word_order == self.byte_order:
            return data if self.word_order == "big" else data[::-1]
        words = b"".join(data[start : start + 2] for start in range(len(data) - 2, -1, -2))
        return words if self.word_order == "little" else words[::-1]
