"""What devices send each other. Within a process these are handed over; between processes they are JSON."""

from datetime import datetime
from typing import Annotated, Any

from msgspec import Meta, Struct

from lan.ports.bursts import Burst
from lan.ports.lull import Origin
from lan.ports.network import Station
from simulators.core.labtime import from_datetime

Count = Annotated[int, Meta(ge=0, le=1 << 62)]
Time = Annotated[int, Meta(ge=from_datetime(datetime.min), le=1 << 57)]


class Envelope(Struct, tag_field="type", kw_only=True):
    """Who sends a message to whom, and its place in the order of events."""

    source: str = ""
    target: str = ""
    """A device, or empty for every process with a station."""
    time: Time = 0
    round: Count = 0
    serial: Count = 0
    after_rest: bool = False
    """Whether the lab had been at rest at this time before it was sent."""


class WireValue(Envelope, tag="value"):
    """A wired point's new value."""

    point: str
    value: Any


class CableData(Envelope, tag="data"):
    """Bytes on a serial cable, as Latin-1 text. None at all stand for a pause on a real port."""

    port: str
    data: str
    origin: Origin = "device"


class CableRts(Envelope, tag="rts"):
    """The new level of the sender's RTS on a serial cable."""

    port: str
    level: bool
    is_bus: bool = False
    """Whether the sender's port makes the cable a bus. The other processes may not know its kind."""


class LullBegins(Envelope, tag="lull"):
    """From now on these frames repeat on a serial cable without being sent."""

    port: str
    number: Count
    bursts: list[Burst]


class LullEnds(Envelope, tag="lull-end"):
    """The sender has left that lull, after so many of this moment's frames."""

    port: str
    number: Count
    passed: Count


class RoutedDatagram(Envelope, tag="datagram"):
    """Latin-1 text between a virtual network's router and one of its stations, from or for the client at `peer`."""

    port: str
    station: Station
    data: str
    peer: tuple[str, int]


class LanFrame(Envelope, tag="frame"):
    """An ECS LAN frame, from the station at `address`."""

    address: int
    payload: dict[str, Any]


class LanAddress(Envelope, tag="station"):
    """The source has joined the ECS LAN at `address`, or has left it."""

    address: int | None


CableMessage = CableData | CableRts | LullBegins | LullEnds
DeviceMessage = WireValue | CableMessage | RoutedDatagram | LanFrame | LanAddress
