"""Where a value lies in a slave, and how it is packed into bits or 16-bit words."""

import math
import struct
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

TableName = Literal["coil", "discrete", "holding", "input"]
TypeName = Literal["uint16", "int16", "uint32", "int32", "float32", "float64"]

READ_FUNCTIONS: dict[TableName, int] = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
LAST_UNIT = 247
LARGEST_FLOAT32 = 3.4028234663852886e38

_SINGLE = struct.Struct(">f")
_TYPES: dict[TypeName, tuple[struct.Struct, float, float]] = {
    "uint16": (struct.Struct(">H"), 0, 0xFFFF),
    "int16": (struct.Struct(">h"), -0x8000, 0x7FFF),
    "uint32": (struct.Struct(">I"), 0, 0xFFFF_FFFF),
    "int32": (struct.Struct(">i"), -0x8000_0000, 0x7FFF_FFFF),
    "float32": (_SINGLE, -LARGEST_FLOAT32, LARGEST_FLOAT32),
    "float64": (struct.Struct(">d"), -1.7976931348623157e308, 1.7976931348623157e308),
}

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


class RegisterSpec(BaseModel):
    """Raw data is one byte for a bit, and otherwise the words as they are on the wire."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, coerce_numbers_to_str=True, defer_build=True
    )

    table: TableName
    """The bit tables are coil and discrete, the word tables holding and input."""
    address: Annotated[int, Field(ge=0, le=0xFFFF)]
    """As on the wire, from 0."""
    type: TypeName = "uint16"
    """For the word tables."""
    scale: Annotated[float, Field(allow_inf_nan=False)] = 1.0
    """The value is the raw number times this."""
    word_order: Literal["big", "little"] = "big"
    """With big, the most significant word comes first."""

    def mbpoll_options(self, unit: int) -> str:
        table = {"coil": "0", "discrete": "1", "input": "3", "holding": "4"}[self.table]
        wide = {"float32": ":float", "int32": ":int", "uint32": ":int"}.get(self.type, "")
        order = " -B" if wide and self.word_order == "big" else ""
        return f"-a {unit} -t {table}{wide}{order} -r {self.address}"

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.is_bit and (self.type != "uint16" or self.scale != 1):
            raise ValueError(f"the table '{self.table}' holds bits, which take no type and no scale")
        if not self.scale:
            raise ValueError("scale cannot be 0")
        if self.address + self.count > 0x10000:
            raise ValueError(f"a {self.type} at {self.address} would end past the last address, 65535")
        return self

    @property
    def is_bit(self) -> bool:
        return self.table in ("coil", "discrete")

    @property
    def is_writable(self) -> bool:
        return self.table in ("coil", "holding")

    @property
    def is_float(self) -> bool:
        return self.type.startswith("float")

    @property
    def count(self) -> int:
        """The addresses that it takes."""
        return _TYPES[self.type][0].size // 2

    @property
    def limits(self) -> tuple[float, float]:
        if self.is_bit:
            return 0, 1
        _, *ends = _TYPES[self.type]
        largest = _TYPES["float64"][2]
        low, high = sorted(min(max(self._scaled(end), -largest), largest) for end in ends)
        return low, high

    def pack(self, value: float) -> bytes:
        """Rounds to the nearest raw number, and saturates."""
        if self.is_bit:
            return b"\1" if value else b"\0"
        packing, low, high = _TYPES[self.type]
        raw = min(max(value / self.scale, low), high)
        return self._ordered(packing.pack(raw if self.is_float else round(raw)))

    def unpack(self, data: bytes) -> float:
        if self.is_bit:
            return data[0]
        (raw,) = _TYPES[self.type][0].unpack(self._ordered(data))
        return self._scaled(shortest_single(raw) if self.type == "float32" else raw)

    def _scaled(self, raw: float) -> float:
        # Fifteen digits drop the error of the product: 3 x 0.1 is 0.3.
        return raw if self.scale == 1 else float(f"{raw * self.scale:.15g}")

    def _ordered(self, data: bytes) -> bytes:
        if self.word_order == "big":
            return data
        return b"".join(data[start : start + 2] for start in range(len(data) - 2, -1, -2))
