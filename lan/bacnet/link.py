"""BACnet/IP below the application: the link layer, a BBMD for foreign devices, and a station's way to its router.

The BBMD has no peers: its broadcast distribution table holds only itself.
"""

import math
import struct
from collections import deque
from collections.abc import Callable
from enum import IntEnum
from typing import Any, Protocol

from lan.bacnet.npdu import EVERYWHERE, Npdu, network_of, route_to
from lan.bacnet.values import NetworkAddress, Peer, pack_address, unpack_address
from lan.endpoints.base import Address
from lan.ports.network import UdpPort
from lan.scheduler import Callback, Cancellable

MOST_FOREIGN_DEVICES = 128
MOST_REMOTE_NETWORKS = 1024
_GRACE_SECONDS = 30
_HEADER = struct.Struct(">BBH")
_BACNET_IP = 0x81
_EVERYBODY = ("255.255.255.255", 47808)
_FIRST_MULTICAST = 224
_REMEMBERED_BROADCASTS = 64


class Timers(Protocol):
    """As much of a device's clock as BACnet needs."""

    def after(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...

    def after_real(self, seconds: float, callback: Callback, *args: Any) -> Cancellable: ...

    def timeout(self, delay: int, callback: Callback, *args: Any) -> Cancellable: ...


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


Deliver = Callable[[Npdu, Peer, Function], None]
"""Takes what has arrived, its sender, and how it came."""


def frame(function: int, data: bytes) -> bytes:
    return _HEADER.pack(_BACNET_IP, function, _HEADER.size + len(data)) + data


class Link:
    """Turns a UDP port's datagrams into NPDUs and back, and passes broadcasts on to registered foreign devices."""

    def __init__(self, port: UdpPort, advertised: tuple[str, int | None] | None, seconds: Callable[[], float]) -> None:
        self.deliver: Deliver | None = None
        """Takes the APDUs for this device."""
        self.route: Deliver | None = None
        """Takes all that has a destination, and the network layer's messages."""
        self._port = port
        self._advertised = advertised
        self._seconds = seconds
        self._registrations: dict[Address, tuple[int, float]] = {}
        self._routers: dict[int, Peer] = {}
        """By the number of each network that a datagram has come from. The one heard longest ago is first."""
        self._own_broadcasts: deque[bytes] = deque(maxlen=_REMEMBERED_BROADCASTS)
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

    def receive(self, datagram: bytes, sender: Address, to_all: bool = False) -> None:
        """`to_all` says that it was sent to the broadcast address, whatever its header claims."""
        if len(datagram) >= _HEADER.size:
            kind, function, length = _HEADER.unpack_from(datagram)
            if to_all and function != Function.FORWARDED:
                function = Function.BROADCAST if function in (Function.UNICAST, Function.BROADCAST) else None
            if kind == _BACNET_IP and length == len(datagram) and function in self._handlers:
                self._handlers[function](datagram[_HEADER.size :], sender)

    def receive_by_wire(self, datagram: bytes, sender: Address) -> None:
        """What the router of our virtual network passes on."""
        self._from_network(datagram[_HEADER.size :], sender, Function(datagram[1]), by_wire=True)

    def send(self, npdu: Npdu, peer: Peer) -> None:
        self._port.send(frame(Function.UNICAST, npdu.encode()), peer.address, peer.by_wire)

    def broadcast(self, npdu: Npdu) -> None:
        """To the local network, where broadcasts are enabled, to every foreign device, and through our router."""
        self._broadcast_by_socket(npdu.encode())
        if self._port.station:
            self._broadcast_by_wire(npdu.encode())

    def answer(self, npdu: Npdu, peer: Peer, came_by: Function) -> None:
        """Answer a search so that its sender hears it, whichever port it listens on."""
        if came_by != Function.UNICAST:
            (self._broadcast_by_wire if peer.by_wire else self._broadcast_by_socket)(npdu.encode())
        if came_by != Function.DISTRIBUTE and (came_by == Function.UNICAST or peer.address not in self._registrations):
            self.send(npdu, peer)

    def peer_at(self, address: NetworkAddress) -> Peer | None:
        """Clients number the IP network as they like, so any that no router has shown to be elsewhere may be it."""
        if router := self._routers.get(address.network):
            return router._replace(route=route_to(address.network, address.mac))
        if len(address.mac) != 6:
            return None
        return Peer(unpack_address(address.mac), by_wire=self._port.station is not None)

    def _broadcast_by_wire(self, packet: bytes) -> None:
        self._port.send(frame(Function.BROADCAST, packet), _EVERYBODY, True)

    def _broadcast_by_socket(self, packet: bytes) -> None:
        if local := self._local_network:
            self._own_broadcasts.append(packet)
            self._send(Function.BROADCAST, packet, local)
        own = self._own_address
        for device in self._foreign_devices():
            if own:
                self._send(Function.FORWARDED, pack_address(own) + packet, device)
            else:
                self._send(Function.UNICAST, packet, device)

    @property
    def _own_address(self) -> Address | None:
        """As others reach us. None if we listen on every address and were not told."""
        bound = self._port.address
        if bound and self._advertised:
            return self._advertised[0], self._advertised[1] or bound[1]
        return bound if bound and bound[0] != "0.0.0.0" and ":" not in bound[0] else None

    @property
    def _hears_itself(self) -> bool:
        bound = self._port.address
        return bound is not None and bound[0] in ("0.0.0.0", self._port.broadcast)

    @property
    def _local_network(self) -> Address | None:
        bound = self._port.address
        return (self._port.broadcast, bound[1]) if bound and self._port.broadcast else None

    def _send(self, function: Function, data: bytes, address: Address) -> None:
        self._port.send(frame(function, data), address)

    def _result(self, sender: Address, function: Function, succeeded: bool) -> None:
        self._send(Function.RESULT, (0 if succeeded else _REFUSALS[function]).to_bytes(2), sender)

    def _from_network(self, packet: bytes, sender: Address, came_by: Function, by_wire: bool = False) -> None:
        npdu = Npdu.decode(packet)
        if npdu is None or self._is_from_behind_us(npdu):
            return
        peer = Peer(sender, npdu.source, by_wire)
        if npdu.source:
            self._note_router(network_of(npdu.source), peer)
        if self.deliver and not npdu.is_message and npdu.destination in (b"", EVERYWHERE):
            self.deliver(npdu, peer, came_by)
        if self.route and (npdu.destination or npdu.is_message):
            self.route(npdu, peer, came_by)

    def _note_router(self, network: int, peer: Peer) -> None:
        self._routers.pop(network, None)
        self._routers[network] = peer
        if len(self._routers) > MOST_REMOTE_NETWORKS:
            del self._routers[next(iter(self._routers))]

    def _is_from_behind_us(self, npdu: Npdu | None) -> bool:
        return npdu is not None and network_of(npdu.source) in self._port.networks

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
        if not (self._hears_itself and npdu in self._own_broadcasts) and not self._is_from_behind_us(Npdu.decode(npdu)):
            self._forward(npdu, sender)
            self._from_network(npdu, sender, Function.BROADCAST)

    def _forwarded(self, data: bytes, sender: Address) -> None:
        if len(data) <= 6 or (origin := unpack_address(data)) in self._foreign_devices():
            return
        # An answer to an origin that is no one device would be a broadcast.
        if 0 < data[0] < _FIRST_MULTICAST and origin[0] != self._port.broadcast:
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
        found = len(data) == 6 and self._foreign_devices().pop(unpack_address(data), None) is not None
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
