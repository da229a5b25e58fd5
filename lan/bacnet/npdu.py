"""The network layer's header, around an APDU or a message of its own."""

from typing import NamedTuple, Self

EVERYWHERE = b"\xff\xff\x00"
"""The destination of a global broadcast."""
_IS_MESSAGE, _HAS_DESTINATION, _HAS_SOURCE, _EXPECTS_REPLY, _PRIORITY = 0x80, 0x20, 0x08, 0x04, 0x03


def route_to(network: int, mac: bytes) -> bytes:
    return network.to_bytes(2) + bytes((len(mac),)) + mac


def network_of(route: bytes) -> int:
    return int.from_bytes(route[:2])


class Npdu(NamedTuple):
    """Destination and source are empty, or routes: a network, and the length and bytes of an address there."""

    data: bytes
    destination: bytes = b""
    source: bytes = b""
    expects_reply: bool = False
    priority: int = 0
    is_message: bool = False
    """Whether the data is for the network layer, and not an APDU."""
    hops: int = 255

    @property
    def is_broadcast(self) -> bool:
        return len(self.destination) == 3

    @classmethod
    def decode(cls, packet: bytes) -> Self | None:
        """None if it is cut short, or comes from an address that no one device can have."""
        if len(packet) < 3 or packet[0] != 1:
            return None
        control, at, destination, source, hops = packet[1], 2, b"", b"", 255
        try:
            if control & _HAS_DESTINATION:
                destination = packet[at : at + 3 + packet[at + 2]]
                at += len(destination)
            if control & _HAS_SOURCE:
                source = packet[at : at + 3 + packet[at + 2]]
                at += len(source)
            if destination:
                hops, at = packet[at], at + 1
        except IndexError:
            return None
        if at >= len(packet) or (source and (len(source) == 3 or network_of(source) in (0, 0xFFFF))):
            return None
        expects_reply, is_message = bool(control & _EXPECTS_REPLY), bool(control & _IS_MESSAGE)
        return cls(packet[at:], destination, source, expects_reply, control & _PRIORITY, is_message, hops)

    def encode(self) -> bytes:
        control = self.priority | _EXPECTS_REPLY * self.expects_reply | _IS_MESSAGE * self.is_message
        if self.source:
            control |= _HAS_SOURCE
        if not self.destination:
            return bytes((1, control)) + self.source + self.data
        return bytes((1, control | _HAS_DESTINATION)) + self.destination + self.source + bytes((self.hops,)) + self.data
