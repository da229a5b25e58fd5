"""The standard's constructed values and enumerations as plain data, which a device can keep in its state.

Moments and times of day are in microseconds, as in `dates`.
"""

import socket
from enum import IntEnum
from typing import NamedTuple

from msgspec import Struct

from lan.bacnet.dates import HUNDREDTH, CalendarEntry

Identifier = tuple[int, int]
"""An object's type and instance."""
Bits = tuple[int, ...]
"""A bit string. One of transitions has a bit for to-offnormal, to-fault and to-normal."""
PRESENT_VALUE, STATUS_FLAGS = 85, 111
# So that a step of 0.1 reaches an increment of 0.1, although neither is exact as a float.
INCREMENT_TOLERANCE = 1 - 1e-9
END_OF_DAY = 86_400_000_000 - HUNDREDTH


class Datatype(IntEnum):
    """The application tags of the numbers that a schedule can hold."""

    BOOLEAN = 1
    UNSIGNED = 2
    SIGNED = 3
    REAL = 4
    DOUBLE = 5
    ENUMERATED = 9


class Scalar(Struct, frozen=True, array_like=True):
    """A number that knows its type. Where one may stand, None is NULL."""

    datatype: Datatype
    number: int | float


DayPlan = list[tuple[int, Scalar | None]]
"""Times of day, each with the value that holds from then on."""


class SpecialEvent(Struct, frozen=True):
    """An exception to a weekly schedule."""

    period: CalendarEntry | int
    """Its days, or the instance of the calendar that has them."""
    times: DayPlan
    priority: int


class Reference(NamedTuple):
    """The present value of an object."""

    identifier: Identifier
    device: int | None = None
    """The instance of its device, where a client names one."""


class NetworkAddress(Struct, frozen=True):
    """Network 0 is the local one, and an empty MAC address is a broadcast."""

    network: int
    mac: bytes


class Destination(Struct, frozen=True):
    """Who is told of which transitions, and when."""

    recipient: NetworkAddress | int
    """An address, or a device's instance."""
    process: int = 0
    confirmed: bool = False
    transitions: Bits = (1, 1, 1)
    days: Bits = (1,) * 7
    start: int = 0
    end: int = END_OF_DAY


class Peer(NamedTuple):
    """Another BACnet device, by the address that its datagrams come from."""

    address: tuple[str, int]
    route: bytes = b""
    """For a peer behind a router: its network, and the length and bytes of its address there."""
    by_wire: bool = False
    """Whether we are on a virtual network, and reach it through that network's router."""


def pack_address(address: tuple[str, int]) -> bytes:
    """As a MAC address. One that is not IPv4 has no form in BACnet/IP, and shows as 0.0.0.0."""
    return (bytes(4) if ":" in address[0] else socket.inet_aton(address[0])) + address[1].to_bytes(2)


def unpack_address(data: bytes) -> tuple[str, int]:
    return socket.inet_ntoa(data[:4]), int.from_bytes(data[4:6])


class LogDatum(IntEnum):
    """What a record of a trend log holds, by the standard's choice."""

    STATUS = 0
    REAL = 2
    ENUMERATED = 3
    UNSIGNED = 4
    TIME_CHANGE = 9


class LogRecord(NamedTuple):
    """One entry of a log buffer."""

    moment: int
    kind: LogDatum
    number: float
    """The value, or the seconds by which the clock was moved."""
    flags: Bits
    """The object's status flags, or for STATUS the bits log-disabled, buffer-purged and log-interrupted."""


class EventState(IntEnum):
    """An object's Event_State."""

    NORMAL = 0
    FAULT = 1
    OFFNORMAL = 2
    HIGH_LIMIT = 3
    LOW_LIMIT = 4

    @property
    def transition(self) -> int:
        """The place of a transition to this state in bit strings and arrays."""
        return 2 if self is EventState.NORMAL else int(self is EventState.FAULT)

    @property
    def text(self) -> str:
        return self.name.lower().replace("_", "-")


class EventType(IntEnum):
    """The algorithms that we have."""

    CHANGE_OF_STATE = 1
    OUT_OF_RANGE = 5
    CHANGE_OF_RELIABILITY = 19


class NotifyType(IntEnum):
    """What an event notification is."""

    ALARM = 0
    EVENT = 1
    ACK_NOTIFICATION = 2


class Cause(NamedTuple):
    """What a notification says of a transition, beyond what it also says of an acknowledgement."""

    from_state: EventState
    ack_required: bool
    value: Scalar
    flags: Bits
    reliability: int
    limit: float
    deadband: float


class Notification(NamedTuple):
    """An event notification, as it is the same for all recipients."""

    source: Identifier
    moment: int
    notification_class: int
    priority: int
    event_type: EventType
    notify_type: NotifyType
    to_state: EventState
    cause: Cause | None


class EventSummary(NamedTuple):
    """One object in the answer to GetEventInformation."""

    state: EventState
    acknowledged: Bits
    moments: list[int | None]
    notify_type: NotifyType
    enabled: Bits
    priorities: list[int]


class Communication(IntEnum):
    """What DeviceCommunicationControl sets."""

    ENABLE = 0
    DISABLE = 1
    DISABLE_INITIATION = 2
