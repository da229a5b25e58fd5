"""The slave's keys in the lab file, and in a profile."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from lan.modbus.identity import Identity
from lan.modbus.line import Line
from lan.modbus.pdu import ALL_FUNCTIONS, CLASSIC_FUNCTIONS
from lan.modbus.registers import Order, RegisterSpec, TableName, TypeName, Unit
from simulators.core.config import DeviceConfig, Encoding, LabPath, Model
from simulators.core.points import PointType

_Finite = Annotated[float, Field(allow_inf_nan=False)]
_Limit = Annotated[int | _Finite, Field(union_mode="left_to_right")]
Role = Literal[
    "address", "name", "description", "table", "type", "length", "bit", "scale", "order", "units", "access", "value",
    "min", "max", "formula", "integrates",
]  # fmt: skip
"""What a column of a register table can hold."""


class Register(RegisterSpec):
    """One value of the map, which may take several addresses."""

    value: float | int | str = 0
    """The value at the first start."""
    units: str = ""
    """Shown beside the value, such as kW."""
    description: str = ""
    """Shown with the point."""
    access: Literal["read", "read-write"] = "read-write"
    """With read, a client's write gets exception 2."""
    min: _Limit | None = None
    """A client's write of less gets exception 3."""
    max: _Limit | None = None
    """A client's write of more gets exception 3."""
    integrates: str | None = None
    """A register's name, or a formula. It grows by that value each hour, and wraps at the end of its type."""
    formula: str | None = None
    """It always has this value, such as `power * 1000 / voltage`."""
    peak_of: str | None = None
    """A register's name, or a formula. It keeps the highest value that this has had."""

    @field_validator("value", mode="before")
    @classmethod
    def _of_its_type(cls, value: object, info: ValidationInfo) -> object:
        type = info.data.get("type", "")
        if not isinstance(value, str | int | float):
            raise ValueError(f"should be {'text' if type == 'string' else 'a number'}")
        if type == "string":
            return str(value)
        if type.endswith("int64") and not isinstance(value, float):
            with suppress(ValueError):
                return int(value)
        try:
            return float(value)
        except (ValueError, OverflowError):
            raise ValueError(f"should be a number, not {value!r:.60}") from None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        rules = [key for key in ("integrates", "formula", "peak_of") if getattr(self, key) is not None]
        limits = [key for key in ("min", "max") if getattr(self, key) is not None]
        if len(rules) > 1:
            raise ValueError(f"give either {rules[0]} or {rules[1]}, not both")
        if self.formula is not None and (limits or "value" in self.model_fields_set):
            raise ValueError(f"a register with a formula takes no {[*limits, 'value'][0]}")
        is_computed_coil = self.is_bit and self.formula is not None
        if (rules or limits) and (self.is_text or self.is_binary) and not is_computed_coil:
            raise ValueError(f"a {'string' if self.is_text else 'bit'} takes no {[*rules, *limits][0]}")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min is above max: {self.min:.12g} and {self.max:.12g}")
        self._check_first_value()
        return self

    def _check_first_value(self) -> None:
        value = self.first_value
        if isinstance(value, str):
            try:
                self.pack_text(value)
            except ValueError as error:
                raise ValueError(f"the value does not fit: this string {error}") from None
            return
        low, high = self.limits
        if self.is_binary and value not in (0, 1):
            raise ValueError(f"the value of a bit is 0 or 1, not {value:.12g}")
        if not (low <= value <= high or (self.is_float and value != value)):
            shown = f"{value:.12g}" if isinstance(value, float) else str(value)[:30]
            raise ValueError(f"the value {shown} does not fit: this {self.type} holds {low:.12g} to {high:.12g}")
        if not self.allows(value):
            raise ValueError(f"the value {value:.12g} is outside min and max")

    @property
    def first_value(self) -> float | str:
        """Without `value`: no text, or the number nearest to 0 that is allowed."""
        if "value" in self.model_fields_set:
            return self.value
        lowest = -math.inf if self.min is None else self.min
        return "" if self.is_text else min(max(0, lowest), math.inf if self.max is None else self.max)

    def allows(self, value: float) -> bool:
        return (self.min is None or value >= self.min) and (self.max is None or value <= self.max)

    @property
    def point_type(self) -> PointType:
        if self.is_text or self.is_binary:
            return "text" if self.is_text else "bit"
        return "float" if self.is_float or self.scale != 1 else "int"


class Quantity(Model):
    """A point at no address, which formulas can use."""

    value: _Finite | None = None
    """The value at the first start."""
    formula: str | None = None
    """It always has this value."""
    min: _Finite | None = None
    """The least to which it can be set."""
    max: _Finite | None = None
    """The most to which it can be set."""
    units: str = ""
    """Shown beside the value, such as kW."""
    description: str = ""
    """Shown with the point."""

    def as_register(self) -> Register:
        """It is kept and computed like one."""
        keys = {key: value for key, value in self if value is not None}
        return Register.model_validate({"table": "input", "address": 0, "type": "float64", **keys})

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.formula is not None and (self.value, self.min, self.max) != (None, None, None):
            raise ValueError("a quantity with a formula takes no value, min or max")
        given = [each for each in (self.min, self.value, self.max) if each is not None]
        if given != sorted(given):
            raise ValueError("min, value and max should rise in this order")
        return self


def _functions(given: object) -> object:
    return sorted(ALL_FUNCTIONS) if given == "all" else given


class Make(Model):
    """The keys that describe a make of device. A profile holds them, and the lab file's count for more."""

    registers: dict[str, Register] = Field(default_factory=dict)
    """The register map. Each register is a point under its name."""
    quantities: dict[str, Quantity] = Field(default_factory=dict)
    """Points at no address, for formulas."""
    functions: Annotated[
        tuple[int, ...], BeforeValidator(_functions, json_schema_input_type=list[int] | Literal["all"])
    ] = tuple(sorted(CLASSIC_FUNCTIONS))
    """The function codes that it knows, or all."""
    identity: Identity | None = None
    """What the functions 17 and 43 tell."""
    gaps: Literal["error", "zero"] = "error"
    """With zero, a read over addresses that are not declared gives 0 for them."""
    max_read: Annotated[int, Field(ge=1, le=125)] = 125
    """The most registers in one read."""
    whole_values: bool = False
    """A request that begins or ends in the middle of a value gets exception 2."""
    any_unit: bool = False
    """Over TCP it answers whichever unit is asked."""

    @field_validator("functions")
    @classmethod
    def _are_known(cls, functions: tuple[int, ...]) -> tuple[int, ...]:
        for function in set(functions) - ALL_FUNCTIONS:
            raise ValueError(f"unknown function {function}; there are: {', '.join(map(str, sorted(ALL_FUNCTIONS)))}")
        return functions


class RegisterTable(Model):
    """A CSV file of registers, and the keys that settle what it leaves open."""

    file: LabPath
    numbering: Literal["from-0", "from-1", "modicon"] | None = None
    """Whether the first register is 0, 1, or 30001 and 40001."""
    hexadecimal: bool | None = None
    """Whether addresses without 0x or h are hexadecimal."""
    table: TableName | None = None
    """Of the rows that do not say."""
    type: TypeName | None = None
    """Of the rows that do not say."""
    types: dict[str, TypeName] = Field(default_factory=dict)
    """What the file's own names for types mean."""
    length_in: Literal["registers", "bytes"] | None = None
    """What lengths count."""
    scale_is: Literal["multiplier", "divisor", "exponent"] | None = None
    """How the column of scales turns a raw number into the value."""
    word_order: Order = "big"
    """Of the rows that do not say."""
    byte_order: Order = "big"
    """Of the rows that do not say."""
    columns: dict[Role, int | str | None] = Field(default_factory=dict)
    """The heading, or the number from 1, of a column that is not found by itself. null leaves one out."""
    delimiter: Annotated[str, Field(pattern=r'^[^"\r\n]$')] | None = None
    """The character between cells."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal sign."""
    encoding: Encoding | None = None
    """The file's encoding, such as cp850 or shift_jis."""


def _just_the_file(given: Any) -> Any:
    return {"file": given} if isinstance(given, str | Path) else given


class ModbusConfig(Make, DeviceConfig):
    """A slave's address, line and register map."""

    unit: Unit = 1
    """The slave's address."""
    line: Line = Field(default_factory=Line)
    """The settings of the port rtu."""
    profile: Annotated[Literal["sdm630", "sunspec-inverter"] | LabPath, Field(union_mode="left_to_right")] | None = None
    """A shipped device, or a YAML file that describes one."""
    register_table: (
        Annotated[RegisterTable, BeforeValidator(_just_the_file, json_schema_input_type=str | RegisterTable)] | None
    ) = None
    """A CSV file of further registers, as people copy it out of a manual."""
    values: dict[str, int | float | str] | None = None
    """First values by name, for the registers of a profile or a table."""
