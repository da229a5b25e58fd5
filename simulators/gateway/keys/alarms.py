"""The keys of a notification class."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lan.bacnet.model import ANY_DEVICE
from lan.bacnet.values import END_OF_DAY, Bits, Destination, NetworkAddress, pack_address
from simulators.core.config import Model
from simulators.gateway.keys.common import NamedConfig, checked_address, split_address
from simulators.gateway.keys.days import TimeOfDay, Weekdays, parse_time, parse_weekdays

MOST_RECIPIENTS = 64
_BACNET_PORT = 47808
Transition = Literal["to-offnormal", "to-fault", "to-normal"]
_TRANSITIONS: tuple[Transition, ...] = ("to-offnormal", "to-fault", "to-normal")
Priority = Annotated[int, Field(ge=0, le=255)]


def _all_or_none(given: object) -> object:
    return list(_TRANSITIONS) * given if isinstance(given, bool) else [given] if isinstance(given, str) else given


Transitions = Annotated[
    list[Transition], BeforeValidator(_all_or_none, json_schema_input_type=bool | Transition | list[Transition])
]


def _bits(transitions: list[Transition]) -> Bits:
    return tuple(int(each in transitions) for each in _TRANSITIONS)


class Recipient(Model):
    """Who is told of alarms, and when."""

    address: Annotated[str, AfterValidator(checked_address)] | None = None
    """HOST or HOST:PORT."""
    device: Annotated[int, Field(ge=0, lt=ANY_DEVICE)] | None = None
    """In place of an address: a device instance, which is looked for with Who-Is."""
    process: Annotated[int, Field(ge=0, le=0xFFFF_FFFF)] = 0
    """The process identifier in its notifications."""
    confirmed: bool = False
    transitions: Transitions = Field(default_factory=lambda: list(_TRANSITIONS))
    days: Weekdays = "monday-sunday"
    start: TimeOfDay = Field("00:00", alias="from")
    end: TimeOfDay = Field("24:00", alias="to")

    @model_validator(mode="after")
    def _is_somebody(self) -> Self:
        if (self.address is None) == (self.device is None):
            raise ValueError("give either address or device")
        if parse_time(self.start) > parse_time(self.end):
            raise ValueError("from should not be later than to; for a night, give two recipients")
        return self

    def destination(self) -> Destination:
        who: NetworkAddress | int = self.device or 0
        if self.address:
            host, port = split_address(self.address)
            who = NetworkAddress(0, pack_address((host, port or _BACNET_PORT)))
        days = tuple(int(day in parse_weekdays(self.days)) for day in range(7))
        start, end = (min(parse_time(each), END_OF_DAY) for each in (self.start, self.end))
        return Destination(who, self.process, self.confirmed, _bits(self.transitions), days, start, end)


def _recipient(given: object) -> object:
    return {"address": given} if isinstance(given, str) else given


def _three(given: object) -> object:
    return given if isinstance(given, list) else [given] * 3


class NotificationClassConfig(NamedConfig):
    """How the alarms of the objects with this notification_class are passed on."""

    priority: Annotated[
        list[Priority],
        Field(min_length=3, max_length=3),
        BeforeValidator(_three, json_schema_input_type=Priority | list[Priority]),
    ] = Field(default_factory=lambda: [255] * 3)
    """0 is the most urgent. One number, or three: to-offnormal, to-fault and to-normal."""
    ack_required: Transitions = Field(default_factory=list)
    """true, or the transitions that have to be acknowledged."""
    recipients: list[Annotated[Recipient, BeforeValidator(_recipient, json_schema_input_type=str | Recipient)]] = Field(
        default_factory=list, max_length=MOST_RECIPIENTS
    )

    @property
    def ack_bits(self) -> Bits:
        return _bits(self.ack_required)
