"""BACnet/IP below the application: the link layer, a BBMD for foreign devices, and the network header.

The BBMD has no peers: its broadcast distribution table holds only itself.
"""

import math
import socket
import struct
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from lan.endpoints.base import Address
from lan.ports.network import UdpPort

MOST_FOREIGN_DEVICES = 128
_GRACE_SECONDS = 30
_HEADER = struct.Struct(">BBH")
_BACNET_IP = 0x81
_NETWORK_MESSAGE, _HAS_DESTINATION, _HAS_SOURCE, _EXPECTS_REPLY = 0x80, 0x20, 0x08, 0x04
_EVERY_NETWORK = b"\xff\xff"


class Function(IntEnum):
    """The function codes of the BACnet virtual link layer (BVLL)."""

    RESULT = 0
    WRITE_BDT = 1
    READ_BDT = 2
    READ_BDT_ACK = 3
    FORWARDED = 4
    REGISTER = 5
    READ_FDT = 6
    READ_FDT_ACK = 7
    DELETE_ENTRY = 8
    DISTRIBUTE = 9
    UNICAST = 10
    BROADCAST = 11


_REFUSALS = {
    Function.WRITE_BDT: 0x10,
    Function.REGISTER: 0x30,
    Function.DELETE_ENTRY: 0x50,
    Function.DISTRIBUTE: 0x60,
}


class Peer(NamedTuple):
    """Another BACnet device, by the address that its datagrams come from."""

    address: Address
    route: bytes = b""
    """For a peer behind a router: its network, and the length and bytes of its address there."""


def pack_address(address: Address) -> bytes:
    """An address that is not IPv4 has no form in BACnet/IP, and shows as 0.0.0.0."""
    return (bytes(4) if ":" in address[0] else socket.inet_aton(address[0])) + address[1].to_bytes(2)


def _unpack_address(data: bytes) -> Address:
    return socket.inet_ntoa(data[:4]), int.from_bytes(data[4:6])


class Link:
    """Turns a UDP port's datagrams into APDUs and back, and passes broadcasts on to registered foreign devices."""

    def __init__(
        self,
        port: UdpPort,
        advertised: tuple[str, int | None] | None,
        seconds: Callable[[], float],
        deliver: Callable[[bytes, Peer, Function], None],
    ) -> None:
        """`deliver` takes an APDU, its sender, and how it came."""
        self._port = port
        self._advertised = advertised
        self._seconds = seconds
        self._deliver = deliver
        self._registrations: dict[Address, tuple[int, float]] = {}
        self._last_broadcast = b""
        self._handlers: dict[int, Callable[[bytes, Address], None]] = {
            Function.UNICAST: lambda data, sender: self._from_network(data, sender, Function.UNICAST),
            Function.BROADCAST: self._broadcast_heard,
            Function.FORWARDED: self._forwarded,
            Function.DISTRIBUTE: self._distribute,
            Function.REGISTER: self._register,
            Function.DELETE_ENTRY: self._delete_entry,
            Function.READ_FDT: self._read_foreign_devices,
            Function.READ_BDT: self._read_distribution_table,
            Function.WRITE_BDT: lambda _, sender: self._result(sender, Function.WRITE_BDT, False),
        }

    def receive(self, datagram: bytes, sender: Address) -> None:
        if len(datagram) >= _HEADER.size:
            kind, function, length = _HEADER.unpack_from(datagram)
            if kind == _BACNET_IP and length == len(datagram) and function in self._handlers:
                self._handlers[function](datagram[_HEADER.size :], sender)

    def send(self, apdu: bytes, peer: Peer, expects_reply: bool = False) -> None:
        self._send(Function.UNICAST, _npdu(apdu, peer.route, expects_reply), peer.address)

    def broadcast(self, apdu: bytes, route: bytes = b"") -> None:
        """To the local network, where broadcasts are enabled, and to every foreign device."""
        npdu = _npdu(apdu, route)
        if local := self._local_network:
            self._last_broadcast = npdu
            self._send(Function.BROADCAST, npdu, local)
        own = self._own_address
        for device in self._foreign_devices():
            if own:
                self._send(Function.FORWARDED, pack_address(own) + npdu, device)
            else:
                self._send(Function.UNICAST, npdu, device)

    def answer(self, apdu: bytes, peer: Peer, came_by: Function) -> None:
        """Answer a Who-Is or Who-Has so that its sender hears it, whichever port it listens on."""
        if came_by != Function.UNICAST:
            self.broadcast(apdu, peer.route)
        if came_by == Function.UNICAST or peer.address not in self._registrations:
            self.send(apdu, peer)

    @property
    def _own_address(self) -> Address | None:
        """As others reach us. None if we listen on every address and were not told."""
        bound = self._port.address
        if bound and self._advertised:
            return self._advertised[0], self._advertised[1] or bound[1]
        return bound if bound and bound[0] != "0.0.0.0" and ":" not in bound[0] else None

    @property
    def _local_network(self) -> Address | None:
        bound = self._port.address
        return (self._port.broadcast, bound[1]) if bound and self._port.broadcast else None

    def _send(self, function: Function, data: bytes, address: Address) -> None:
        self._port.send(_HEADER.pack(_BACNET_IP, function, _HEADER.size + len(data)) + data, address)

    def _result(self, sender: Address, function: Function, succeeded: bool) -> None:
        self._send(Function.RESULT, (0 if succeeded else _REFUSALS[function]).to_bytes(2), sender)

    def _from_network(self, npdu: bytes, sender: Address, came_by: Function) -> None:
        if len(npdu) < 3 or npdu[0] != 1 or npdu[1] & _NETWORK_MESSAGE:
            return
        control, at, route = npdu[1], 2, b""
        if control & _HAS_DESTINATION:
            if npdu[at : at + 3] != _EVERY_NETWORK + b"\0":
                return
            at += 3
        if control & _HAS_SOURCE:
            if len(npdu) < at + 3 or not npdu[at + 2]:
                return
            route = npdu[at : at + 3 + npdu[at + 2]]
            at += len(route)
        if apdu := npdu[at + bool(control & _HAS_DESTINATION) :]:
            self._deliver(apdu, Peer(sender, route), came_by)

    # The BBMD

    def _foreign_devices(self) -> dict[Address, tuple[int, float]]:
        if self._registrations:
            now = self._seconds()
            self._registrations = {device: entry for device, entry in self._registrations.items() if entry[1] > now}
        return self._registrations

    def _forward(self, npdu: bytes, origin: Address, also: Address | None = None) -> None:
        # The forwarded form is six bytes longer, and its length must still fit the header.
        if len(npdu) <= 1497:
            for device in [*self._foreign_devices(), also]:
                if device and device != origin:
                    self._send(Function.FORWARDED, pack_address(origin) + npdu, device)

    def _broadcast_heard(self, npdu: bytes, sender: Address) -> None:
        # Bound to every address, the socket hears our own broadcasts, from an address that we cannot know.
        if npdu != self._last_broadcast:
            self._forward(npdu, sender)
            self._from_network(npdu, sender, Function.BROADCAST)

    def _forwarded(self, data: bytes, sender: Address) -> None:
        if len(data) > 6 and (origin := _unpack_address(data)) not in self._foreign_devices():
            self._from_network(data[6:], origin, Function.FORWARDED)

    def _distribute(self, npdu: bytes, sender: Address) -> None:
        if sender in self._foreign_devices():
            self._forward(npdu, sender, also=self._local_network)
            self._from_network(npdu, sender, Function.DISTRIBUTE)
        else:
            self._result(sender, Function.DISTRIBUTE, False)

    def _register(self, data: bytes, sender: Address) -> None:
        devices = self._foreign_devices()
        accepted = len(data) == 2 and (sender in devices or len(devices) < MOST_FOREIGN_DEVICES)
        if accepted:
            lifetime = int.from_bytes(data)
            devices[sender] = (lifetime, self._seconds() + lifetime + _GRACE_SECONDS)
        self._result(sender, Function.REGISTER, accepted)

    def _delete_entry(self, data: bytes, sender: Address) -> None:
        found = len(data) == 6 and self._foreign_devices().pop(_unpack_address(data), None) is not None
        self._result(sender, Function.DELETE_ENTRY, found)

    def _read_foreign_devices(self, _: bytes, sender: Address) -> None:
        now = self._seconds()
        entries = [
            pack_address(device) + struct.pack(">HH", lifetime, min(math.ceil(end - now), 0xFFFF))
            for device, (lifetime, end) in self._foreign_devices().items()
        ]
        self._send(Function.READ_FDT_ACK, b"".join(entries), sender)

    def _read_distribution_table(self, _: bytes, sender: Address) -> None:
        own = self._own_address
        self._send(Function.READ_BDT_ACK, pack_address(own) + b"\xff" * 4 if own else b"", sender)


def _npdu(apdu: bytes, route: bytes, expects_reply: bool = False) -> bytes:
    control = _EXPECTS_REPLY if expects_reply else 0
    return bytes((1, control | _HAS_DESTINATION)) + route + b"\xff" + apdu if route else bytes((1, control)) + apdu
