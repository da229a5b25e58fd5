"""What a device shows of itself. Properties, errors and enumerations go by the standard's names: `present-value`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

DEVICE = 8
PROGRAM = 16
ANY_DEVICE = 0x3F_FFFF
Identifier = tuple[int, int]
"""An object's type and instance."""


class ServiceError(Exception):
    """A request that is well formed, but cannot be met."""

    def __init__(self, error_class: str, code: str) -> None:
        super().__init__(f"{error_class}: {code}")
        self.error_class = error_class
        self.code = code


def out_of_range() -> ServiceError:
    return ServiceError("property", "value-out-of-range")


class Property(NamedTuple):
    """How one value of an object is read and changed. With neither `write` nor `command` it is read-only."""

    read: Callable[[], Any]
    write: Callable[[Any], None] | None = None
    """Gets a value of the property's type, and may raise ServiceError."""
    command: Callable[[Any, int], None] | None = None
    """In place of `write`, for a commandable property: gets the value, or None to relinquish, and the priority."""


def constant(value: object) -> Property:
    return Property(lambda: value)


@dataclass(eq=False)
class Entity:
    """An object. Its identifier, name, type and property list need not be among `properties`."""

    identifier: Identifier
    name: str
    properties: dict[str, Property]
