"""What a device shows of itself. Properties, errors and enumerations go by the standard's names: `present-value`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from lan.bacnet.values import Communication, EventState, EventSummary, Identifier, LogRecord, Peer

CALENDAR, DEVICE, NOTIFICATION_CLASS, PROGRAM, SCHEDULE, TREND_LOG = 6, 8, 15, 16, 17, 20
ANY_DEVICE = 0x3F_FFFF
PRIORITIES, RESERVED_PRIORITY = 16, 6
"""The reserved one is for minimum on and off times, and nobody else may command with it."""
SMALLEST_APDU, LARGEST_APDU = 50, 1476


class ServiceError(Exception):
    """A request that is well formed, but cannot be met."""

    def __init__(self, error_class: str, code: str) -> None:
        super().__init__(f"{error_class}: {code}")
        self.error_class = error_class
        self.code = code


def out_of_range() -> ServiceError:
    return ServiceError("property", "value-out-of-range")


def wrong_type() -> ServiceError:
    return ServiceError("property", "invalid-data-type")


def write_denied() -> ServiceError:
    return ServiceError("property", "write-access-denied")


def no_space() -> ServiceError:
    return ServiceError("resources", "no-space-to-write-property")


class Property(NamedTuple):
    """How one value of an object is read and changed. With neither `write` nor `command` it is read-only."""

    read: Callable[[], Any]
    write: Callable[[Any], None] | None = None
    """Gets a value of the property's type, a list or an array whole, and may raise ServiceError."""
    command: Callable[[Any, int], None] | None = None
    """In place of `write`, for a commandable property: gets the value, or None to relinquish, and the priority."""


def constant(value: object) -> Property:
    return Property(lambda: value)


class LogBuffer(Protocol):
    """The value of the property `log-buffer`. Places count from 0, for the oldest record."""

    @property
    def count(self) -> int: ...

    @property
    def first_sequence_number(self) -> int:
        """Of the oldest record, before it is wrapped to 32 bits."""

    def records(self, places: range) -> list[LogRecord]: ...

    def first_after(self, moment: int) -> int | None: ...

    def last_before(self, moment: int) -> int | None: ...


class EventSource(Protocol):
    """An object that reports alarms."""

    def summary(self) -> EventSummary: ...

    def acknowledge(self, state: EventState, moment: int | None) -> None:
        """Of the transition to this state at this moment. Raises ServiceError."""


@dataclass(eq=False)
class Entity:
    """An object. Its identifier, name, type and property list need not be among `properties`."""

    identifier: Identifier
    name: str
    properties: dict[str, Property]
    events: EventSource | None = None


class Traits(NamedTuple):
    """What a device can do, and how it is reached."""

    max_apdu: int = LARGEST_APDU
    segmentation: bool = True
    read_multiple: bool = True
    password: str | None = None
    advertised: tuple[str, int | None] | None = None
    ip_network: int | None = None
    """What a router says the IP network's number is."""


class Application(Protocol):
    """What the server asks of the device that it speaks for."""

    @property
    def communication(self) -> Communication: ...

    @property
    def bindings(self) -> Mapping[int, Peer]:
        """Where the devices are that notifications go to, as far as they have been found."""

    def control_communication(self, state: Communication, minutes: int | None) -> None: ...

    def bind(self, instance: int, peer: Peer) -> None:
        """A device has said where it is. Keep that if notifications go to it."""

    def set_time(self, moment: int) -> None: ...

    def restart(self, cold: bool) -> None:
        """Called after the answer to ReinitializeDevice."""

    def on_silence(self, silent: bool) -> None:
        """Hears whether a confirmed notification has timed out, or was answered."""

    def warn(self, message: str) -> None: ...
