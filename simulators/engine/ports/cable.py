"""A device's end of a serial cable or a virtual network: turns what its port sends into messages, and back."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

from lan.endpoints.base import Address
from lan.ports.bursts import Burst
from lan.ports.lull import Origin
from lan.ports.network import Station, UdpPort
from lan.ports.serial import SerialPort
from lan.scheduler import Callback
from simulators.engine.events import Event
from simulators.engine.messages import (
    CableData,
    CableMessage,
    CableRts,
    DeviceMessage,
    LullBegins,
    LullEnds,
    RoutedDatagram,
)
from simulators.engine.pacer import Pacer
from simulators.engine.router import Router
from simulators.engine.topology import Topology


class CabledDevice(Protocol):
    """What a cable needs of a `MountedDevice`."""

    name: str
    topology: Topology
    powered: bool

    def post(self, message: DeviceMessage) -> None: ...

    def run(self, callback: Callback, args: tuple[Any, ...]) -> None: ...

    def perform(self, action: Callable[[], None]) -> None: ...


class CableEnd:
    """The engine's side of `lan.ports.lull.Cable`, which documents each member."""

    def __init__(self, owner: CabledDevice, port: str, is_bus: bool, pacer: Pacer, router: Router) -> None:
        self.device = owner.name
        self._owner = owner
        self._is_bus = is_bus
        self._pacer = pacer
        self._router = router
        own = (owner.name, port)
        self._others = [end for end in owner.topology.cable_at.get(own, ()) if end != own]

    @cached_property
    def _is_wired_too(self) -> bool:
        """A value and a frame from one sender keep their order, which is not known of a frame that was left out."""
        neighbours = {device for device, _ in self._others}
        topology = self._owner.topology
        fed = {target for _, (target, _), _ in topology.wires_from.get(self.device, ())}
        fed_by_them = (end[0] for each in neighbours for _, end, _ in topology.wires_from.get(each, ()))
        return not neighbours.isdisjoint(fed) or self.device in fed_by_them

    def send(self, signal: bytes | bool, origin: Origin) -> None:
        if isinstance(signal, bool):
            for device, port in self._others:
                self._owner.post(CableRts(port, signal, self._is_bus, target=device))
        else:
            text = signal.decode("latin-1")
            for device, port in self._others:
                self._owner.post(CableData(port, text, origin, target=device))

    def tell_beginning(self, number: int, bursts: list[Burst]) -> None:
        for device, port in self._others:
            self._owner.post(LullBegins(port, number, bursts, target=device))

    def tell_end(self, number: int, passed: int) -> None:
        for device, port in self._others:
            self._owner.post(LullEnds(port, number, passed, target=device))

    @property
    def allows_lull(self) -> bool:
        pacer = self._pacer
        return pacer.frozen and (pacer.advancing or not pacer.speed) and not self._is_wired_too

    @property
    def is_frozen(self) -> bool:
        return self._pacer.frozen

    @property
    def is_advancing(self) -> bool:
        return self._pacer.frozen and self._pacer.advancing

    @property
    def is_moment_over(self) -> bool:
        return self._router.is_moment_over

    def has_arrived(self, round: int, sender: str) -> bool:
        return self._router.has_arrived(round, sender)

    def expect(self, round: int, sender: str, callback: Callback, *args: Any) -> Event:
        return self._router.stand_in(round, sender, self._owner.run, callback, args)

    def in_this_round(self, callback: Callback) -> Event:
        owner = self._owner
        return self._router.last_in_round(owner.run, lambda: owner.powered and callback())

    def perform(self, action: Callable[[], None]) -> None:
        self._owner.perform(action)


def deliver(port: SerialPort, message: CableMessage) -> None:
    if isinstance(message, CableData):
        port.from_cable(message.data.encode("latin-1", "replace"), message.source, message.origin)
    elif isinstance(message, CableRts):
        port.is_bus |= message.is_bus
        port.from_cable(message.level, message.source)
    elif isinstance(message, LullBegins):
        port.lull.hear_beginning(message.number, message.bursts)
    else:
        port.lull.hear_end(message.source, message.number, message.passed)


def join_networks(owner: CabledDevice, name: str, port: UdpPort) -> None:
    """Make the port the station or the router that the lab's virtual networks say it is."""
    networks, own = owner.topology.networks, (owner.name, name)

    def send(station: Station, data: bytes, peer: Address) -> None:
        device, far_port = networks[station.network][0 if port.station else station.number]
        owner.post(RoutedDatagram(far_port, station, data.decode("latin-1"), peer, target=device))

    port.station = owner.topology.stations.get(own)
    port.networks = {number: len(ends) - 1 for number, ends in networks.items() if ends[0] == own}
    if port.station or port.networks:
        port.to_wire = send
