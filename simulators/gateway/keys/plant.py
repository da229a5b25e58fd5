"""The keys of an analog, binary or multi-state object."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema

from lan.bacnet.units import NO_UNITS, UNITS
from simulators.core.config import Model
from simulators.gateway.keys.common import (
    LARGEST_CLASS,
    Name,
    ObjectType,
    Single,
    Text,
)
from simulators.gateway.keys.modbus import Mapping
from simulators.text.names import unknown

_UNITS_BY_LETTERS = {name.replace("-", "").lower(): number for name, number in UNITS.items()}
SYMBOLS = {
    "W": "watts",
    "kW": "kilowatts",
    "kWh": "kilowatt-hours",
    "V": "volts",
    "A": "amperes",
    "Hz": "hertz",
    "%": "percent",
    "°C": "degrees-celsius",
}


def _unit_number(given: object) -> object:
    if not isinstance(given, str):
        return given
    letters = re.sub("[-_ ]", "", SYMBOLS.get(given, given)).lower()
    if letters not in _UNITS_BY_LETTERS:
        raise ValueError(unknown("unit", given, UNITS))
    return _UNITS_BY_LETTERS[letters]


Units = Annotated[
    int, Field(ge=0, le=0xFFFF), BeforeValidator(_unit_number), WithJsonSchema({"type": ["string", "integer"]})
]


class ObjectConfig(Model):
    """One BACnet object. Its key gives its type and instance."""

    name: Name | None = None
    """Object_Name. The default is the object's key."""
    description: Text = ""
    value: Single | Literal["active", "inactive"] | None = None
    """An input's first value, or else the relinquish default."""
    units: Units = NO_UNITS
    """For analog objects: a name from the standard, such as degrees-celsius, or its number."""
    cov_increment: Annotated[Single, Field(ge=0)] = 0.0
    """For analog objects: the least change that subscribers are told of."""
    states: Annotated[list[Text], Field(max_length=256)] = Field(default_factory=list)
    """The names of a multi-state object's states, from 1, or of a binary object's inactive and active state."""
    notification_class: Annotated[int, Field(ge=0, le=LARGEST_CLASS)] = 0
    modbus: Mapping | None = None
    """The register that it is polled from or written to."""

    def first_value(self, kind: ObjectType) -> float:
        if self.value is None:
            return int(kind.family == "multi-state")
        return int(self.value == "active") if isinstance(self.value, str) else self.value

    def state_names(self) -> list[str]:
        return self.states or [f"State {number}" for number in range(1, 17)]


def mistakes(declared: ObjectConfig, kind: ObjectType) -> Iterator[tuple[str, str]]:
    value, count = declared.first_value(kind), len(declared.state_names())
    for field in ("states",) if kind.family == "analog" else ("units", "cov_increment"):
        if field in declared.model_fields_set:
            yield field, f"does not apply to {kind.family} objects"
    if kind.family == "binary" and value not in (0, 1):
        yield "value", f"should be 0 or 1, not {value:g}"
    if kind.family == "binary" and len(declared.states) not in (0, 2):
        yield "states", "should name two states: the inactive and the active one"
    if kind.family == "multi-state" and value not in range(1, count + 1):
        yield "value", f"should be a state from 1 to {count}, not {value:g}"
    if declared.modbus and kind.role == "output" and not declared.modbus.is_writable:
        yield "modbus", f"an output needs the table coil or holding; '{declared.modbus.table}' cannot be written"
