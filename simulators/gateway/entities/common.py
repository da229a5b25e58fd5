"""What the properties of all sorts of object are made with."""

from collections.abc import Callable, Sized
from typing import Any

from lan.bacnet.model import Property, no_space, out_of_range
from lan.modbus.registers import shortest_single
from simulators.gateway.objects.plant import RangeError
from simulators.gateway.parts import GatewayParts

LONGEST_DESCRIPTION = 255


def require(holds: bool) -> None:
    if not holds:
        raise out_of_range()


def limit(items: Sized, most: int) -> None:
    if len(items) > most:
        raise no_space()


def stored(gateway: GatewayParts, change: Callable[..., None], *fields: str) -> Callable[..., None]:
    """A client's write, after which these fields of the state are stored, or all."""

    def write(value: Any, *more: int) -> None:
        try:
            change(shortest_single(value) if isinstance(value, float) else value, *more)
        except RangeError:
            raise out_of_range() from None
        gateway.commit(*fields)

    return write


def description(gateway: GatewayParts, key: str, declared: str) -> Property:
    def write(text: str) -> None:
        limit(text, LONGEST_DESCRIPTION)
        gateway.state.descriptions[key] = (declared, text)

    return Property(lambda: gateway.state.description(key, declared), stored(gateway, write, "descriptions"))
