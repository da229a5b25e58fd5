"""Object types, and the types of value that several keys share."""

import re
from ipaddress import IPv4Address
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field

from lan.bacnet.model import ANY_DEVICE, CALENDAR, NOTIFICATION_CLASS, SCHEDULE, TREND_LOG
from lan.modbus.registers import LARGEST_FLOAT32
from simulators.core.config import Duration, Model, ProblemError
from simulators.core.labtime import MILLISECOND
from simulators.text.names import unknown

LARGEST_CLASS = 0x3F_FFFF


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


TYPE_NUMBERS = {name: kind.number for name, kind in OBJECT_TYPES.items()} | {
    "calendar": CALENDAR,
    "notification-class": NOTIFICATION_CLASS,
    "schedule": SCHEDULE,
    "trend-log": TREND_LOG,
}


def identifier_of(key: str) -> tuple[int, int]:
    """`trend-log.1` as the number of its type, and its instance. Raises ProblemError."""
    name, _, instance = key.partition(".")
    if name not in TYPE_NUMBERS:
        raise ProblemError(("objects", key), unknown("object type", name, TYPE_NUMBERS))
    if not re.fullmatch("0|[1-9][0-9]{0,6}", instance) or int(instance) >= ANY_DEVICE:
        raise ProblemError(("objects", key), f"needs an instance from 0 to {ANY_DEVICE - 1}, as in {name}.1")
    return TYPE_NUMBERS[name], int(instance)


def parse_key(key: str) -> tuple[ObjectType, int]:
    """The key of an input, output or value as its type and instance. Raises ProblemError."""
    _, instance = identifier_of(key)
    return OBJECT_TYPES[key.partition(".")[0]], instance


def split_address(text: str) -> tuple[str, int | None]:
    host, colon, port = text.partition(":")
    try:
        if colon and not 0 < int(port) <= 0xFFFF:
            raise ValueError
        return str(IPv4Address(host)), int(port) if colon else None
    except ValueError:
        raise ValueError(f"should be an IPv4 address, with or without :PORT, not {text!r}") from None


def checked_address(text: str) -> str:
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


class NamedConfig(Model):
    """One BACnet object. Its key gives its type and instance."""

    name: Name | None = None
    """Object_Name. The default is the object's key."""
    description: Text = ""
