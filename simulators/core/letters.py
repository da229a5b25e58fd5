"""What devices send each other. Within a process these are handed over; between processes they are JSON."""

from datetime import datetime
from typing import Annotated, Any

from msgspec import Meta, Struct

from simulators.core.labtime import from_datetime

Count = Annotated[int, Meta(ge=0, le=1 << 62)]
Time = Annotated[int, Meta(ge=from_datetime(datetime.min), le=1 << 57)]


class Envelope(Struct, tag=str.lower, tag_field="type", kw_only=True):
    source: str = ""
    target: str = ""
    """A device, or empty for every process with a station."""
    time: Time = 0
    round: Count = 0
    serial: Count = 0


class Value(Envelope):
    """A wired point's new value."""

    point: str
    value: Any


class Data(Envelope):
    """Bytes on a serial cable, as Latin-1 text."""

    port: str
    data: str


class Rts(Envelope):
    port: str
    level: bool


class Frame(Envelope):
    """An ECS LAN frame, from the station at `address`."""

    address: int
    payload: dict[str, Any]


class Station(Envelope):
    """The source has joined the ECS LAN at `address`, or has left it."""

    address: int | None


Letter = Value | Data | Rts | Frame | Station
