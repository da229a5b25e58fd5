"""The keys of an analog, binary or multi-state object."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from lan.bacnet.units import NO_UNITS, OTHER_SPELLINGS, UNITS
from simulators.core.config import Duration
from simulators.core.labtime import SECOND
from simulators.gateway.keys.common import (
    LARGEST_CLASS,
    NamedConfig,
    ObjectType,
    Single,
    Text,
)
from simulators.gateway.keys.modbus import Mapping
from simulators.text.names import unknown

_UNITS_BY_LETTERS = {name.replace("-", "").lower(): number for name, number in (UNITS | OTHER_SPELLINGS).items()}
ALARM_KEYS = {"high_limit", "low_limit", "deadband", "alarm_value", "alarm_values", "time_delay", "notify_type"}
_KEYS_OF_SOME_FAMILIES = {
    "analog": ("units", "cov_increment", "high_limit", "low_limit", "deadband"),
    "binary": ("states", "alarm_value"),
    "multi-state": ("states", "alarm_values"),
}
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


def _whole_seconds(delay: int) -> int:
    if delay % SECOND:
        raise ValueError("should be whole seconds")
    return delay


class ObjectConfig(NamedConfig):
    """An input, output or value."""

    value: Single | Literal["active", "inactive"] | None = None
    """An input's first value, or else the relinquish default."""
    units: Units = NO_UNITS
    """For analog objects: a name from the standard, such as degrees-celsius, or its number."""
    cov_increment: Annotated[Single, Field(ge=0)] = 0.0
    """For analog objects: the least change that subscribers are told of."""
    states: Annotated[list[Text], Field(max_length=256)] = Field(default_factory=list)
    """The names of a multi-state object's states, from 1, or of a binary object's inactive and active state."""
    notification_class: Annotated[int, Field(ge=0, le=LARGEST_CLASS)] = 0
    high_limit: Single | None = None
    """For analog objects: above it, the object is in alarm."""
    low_limit: Single | None = None
    deadband: Annotated[Single, Field(ge=0)] = 0.0
    """How far the value must come back within a limit to end the alarm."""
    alarm_value: Single | Literal["active", "inactive"] | None = None
    """For a binary input or value: the state that is an alarm."""
    alarm_values: Annotated[list[int], Field(max_length=256)] | None = None
    """For a multi-state input or value: the numbers of the states that are alarms."""
    time_delay: Annotated[Duration, AfterValidator(_whole_seconds)] = 0
    """How long a condition must hold before the alarm begins or ends."""
    notify_type: Literal["alarm", "event"] = "alarm"
    modbus: Mapping | None = None
    """The register that it is polled from or written to."""

    def first_value(self, kind: ObjectType) -> float:
        if self.value is None:
            return int(kind.family == "multi-state")
        return int(self.value == "active") if isinstance(self.value, str) else self.value

    @property
    def has_alarm(self) -> bool:
        return any(each is not None for each in (self.high_limit, self.low_limit, self.alarm_value, self.alarm_values))

    def alarm_numbers(self) -> list[int]:
        if self.alarm_value is None:
            return list(dict.fromkeys(self.alarm_values or ()))
        return [int(self.alarm_value in ("active", 1))]

    def state_numbers(self, kind: ObjectType) -> range:
        return range(2) if kind.family == "binary" else range(1, len(self.state_names()) + 1)

    def state_names(self) -> list[str]:
        return self.states or [f"State {number}" for number in range(1, 17)]


def mistakes(declared: ObjectConfig, kind: ObjectType) -> Iterator[tuple[str, str]]:
    value, count = declared.first_value(kind), len(declared.state_names())
    for field in dict.fromkeys(each for fields in _KEYS_OF_SOME_FAMILIES.values() for each in fields):
        if field in declared.model_fields_set and field not in _KEYS_OF_SOME_FAMILIES[kind.family]:
            yield field, f"does not apply to {kind.family} objects"
    yield from _alarm_mistakes(declared, kind)
    if kind.family == "binary" and value not in (0, 1):
        yield "value", f"should be 0 or 1, not {value:g}"
    if kind.family == "binary" and len(declared.states) not in (0, 2):
        yield "states", "should name two states: the inactive and the active one"
    if kind.family == "multi-state" and value not in range(1, count + 1):
        yield "value", f"should be a state from 1 to {count}, not {value:g}"
    if declared.modbus and kind.role == "output" and not declared.modbus.is_writable:
        yield "modbus", f"an output needs the table coil or holding; '{declared.modbus.table}' cannot be written"
    if declared.modbus and kind.role != "input" and declared.modbus.is_writable and declared.modbus.is_text:
        yield "modbus", "a string can only be read, so it needs an input object"


def _alarm_mistakes(declared: ObjectConfig, kind: ObjectType) -> Iterator[tuple[str, str]]:
    low, high, given = declared.low_limit, declared.high_limit, declared.model_fields_set
    if not declared.has_alarm:
        for field in sorted(given & {"deadband", "time_delay", "notify_type"}):
            yield field, "needs an alarm: high_limit, low_limit, alarm_value or alarm_values"
    if kind.role == "output":
        for field in sorted(given & {"alarm_value", "alarm_values"}):
            yield field, "does not apply to outputs, for which BACnet has no such alarm"
    if low is not None and high is not None and low > high:
        yield "low_limit", f"should not be above the high_limit of {high:g}"
    if declared.alarm_value not in (None, 0, 1, "active", "inactive"):
        yield "alarm_value", f"should be active or inactive, not {declared.alarm_value}"
    states = declared.state_numbers(kind)
    if kind.family == "multi-state" and (wrong := [each for each in declared.alarm_values or () if each not in states]):
        yield "alarm_values", f"should be states from 1 to {len(states)}, not {wrong[0]}"
