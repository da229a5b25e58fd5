"""The gateway's keys in the lab file."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from lan.bacnet.model import ANY_DEVICE
from lan.bacnet.units import NO_UNITS, UNITS
from lan.modbus.line import Line
from lan.modbus.registers import LARGEST_FLOAT32, RegisterSpec, Unit
from simulators.core.config import Duration, Model, ProblemError, ProgramConfig
from simulators.core.labtime import MILLISECOND, SECOND
from simulators.text.names import unknown

MOST_OBJECTS = 2000
LARGEST_CLASS = 0x3F_FFFF
PROGRAM_NAME = "Script"


class ObjectType(NamedTuple):
    """A BACnet object type: its number in the standard, and the two halves of its name."""

    number: int
    family: Literal["analog", "binary", "multi-state"]
    role: Literal["input", "output", "value"]


OBJECT_TYPES = {
    f"{kind.family}-{kind.role}": kind
    for kind in (
        ObjectType(0, "analog", "input"),
        ObjectType(1, "analog", "output"),
        ObjectType(2, "analog", "value"),
        ObjectType(3, "binary", "input"),
        ObjectType(4, "binary", "output"),
        ObjectType(5, "binary", "value"),
        ObjectType(13, "multi-state", "input"),
        ObjectType(14, "multi-state", "output"),
        ObjectType(19, "multi-state", "value"),
    )
}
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


def parse_key(key: str) -> tuple[ObjectType, int]:
    """`analog-input.1` as its type and instance. Raises ProblemError."""
    name, _, instance = key.partition(".")
    if name not in OBJECT_TYPES:
        raise ProblemError(("objects", key), unknown("object type", name, OBJECT_TYPES))
    if not re.fullmatch("0|[1-9][0-9]{0,6}", instance) or int(instance) >= ANY_DEVICE:
        raise ProblemError(("objects", key), f"needs an instance from 0 to {ANY_DEVICE - 1}, as in {name}.1")
    return OBJECT_TYPES[name], int(instance)


def _unit_number(given: object) -> object:
    if not isinstance(given, str):
        return given
    letters = re.sub("[-_ ]", "", SYMBOLS.get(given, given)).lower()
    if letters not in _UNITS_BY_LETTERS:
        raise ValueError(unknown("unit", given, UNITS))
    return _UNITS_BY_LETTERS[letters]


def split_address(text: str) -> tuple[str, int | None]:
    host, colon, port = text.partition(":")
    try:
        if colon and not 0 < int(port) <= 0xFFFF:
            raise ValueError
        return str(IPv4Address(host)), int(port) if colon else None
    except ValueError:
        raise ValueError(f"should be an IPv4 address, with or without :PORT, not {text!r}") from None


def _address(text: str) -> str:
    split_address(text)
    return text


def _not_too_short(duration: int) -> int:
    if duration < 10 * MILLISECOND:
        raise ValueError("should be 10ms at least")
    return duration


Text = Annotated[str, Field(max_length=255)]
Name = Annotated[str, Field(min_length=1, max_length=255)]
Single = Annotated[float, Field(ge=-LARGEST_FLOAT32, le=LARGEST_FLOAT32, allow_inf_nan=False)]
Period = Annotated[Duration, AfterValidator(_not_too_short)]
Units = Annotated[
    int, Field(ge=0, le=0xFFFF), BeforeValidator(_unit_number), WithJsonSchema({"type": ["string", "integer"]})
]


class Mapping(RegisterSpec):
    """The register of a Modbus slave that an object stands for."""

    unit: Unit
    """The slave's address."""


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


class GatewayConfig(ProgramConfig):
    """A BACnet device with its objects, the Modbus line behind them, and a script."""

    instance: Annotated[int, Field(ge=0, lt=ANY_DEVICE)] = 1
    """The BACnet device instance."""
    name: Name | None = None
    """The Device object's name. The default is the device's name in the lab."""
    description: Text = ""
    location: Text = ""
    advertise: Annotated[str, AfterValidator(_address)] | None = None
    """HOST or HOST:PORT at which foreign devices reach the gateway, where it is behind NAT."""
    poll: Period = SECOND
    """How often the mapped registers are read."""
    timeout: Period = SECOND
    """How long a slave may take to answer."""
    line: Line = Field(default_factory=Line)
    """The settings of the port rtu."""
    objects: Annotated[dict[str, ObjectConfig], Field(max_length=MOST_OBJECTS)] = Field(default_factory=dict)
    """By type and instance, such as analog-input.1."""

    def problems(self) -> Iterator[ProblemError]:
        owners: dict[str, str] = {}
        for key, declared in self.objects.items():
            try:
                kind, _ = parse_key(key)
            except ProblemError as problem:
                yield problem
                continue
            if (owner := owners.setdefault(declared.name or key, key)) != key:
                yield ProblemError(("objects", key, "name"), f"is the name of {owner} too, and must be unique")
            for field, message in _mistakes(declared, kind):
                yield ProblemError(("objects", key, field), message)


def _mistakes(declared: ObjectConfig, kind: ObjectType) -> Iterator[tuple[str, str]]:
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
