"""Routes between BACnet/IP and the virtual networks behind a port.

A virtual network has no medium of its own. A station gets each datagram with the IP address of its sender, and answers
to that address, as if it were on the IP network. The router takes the destination off what it passes in, and puts
the station's address as the source on what it passes out. A station's broadcasts go out, and not to the other stations.
"""

from lan.bacnet.link import Function, Link, Timers, frame
from lan.bacnet.npdu import EVERYWHERE, Npdu, network_of, route_to
from lan.bacnet.values import Peer
from lan.endpoints.base import Address
from lan.ports.network import Station, UdpPort

STATIONS_AT_ONCE = 50
"""So many hear a Who-Is or Who-Has together, since more answers in one burst can overflow a client's socket."""
MOST_SEARCHES = 64
_PAUSE = 50_000
_SEARCHES = (b"\x10\x07", b"\x10\x08")
_WHO_IS_ROUTER, _I_AM_ROUTER, _REJECT = 0, 1, 3
_WHAT_IS_NETWORK_NUMBER, _NETWORK_NUMBER_IS, _CONFIGURED = 0x12, 0x13, 1
_FIRST_RESERVED_MESSAGE = 0x14
_NO_SUCH_NETWORK, _UNKNOWN_MESSAGE = 1, 3
_MOST_SHORT_ADDRESSES = 254


class Router:
    """It takes over what the link hears for other networks, and what the port's stations send."""

    def __init__(self, port: UdpPort, link: Link, timers: Timers, ip_network: int) -> None:
        self._port = port
        self._link = link
        self._timers = timers
        self._sizes = port.networks
        self._ip_network = ip_network
        self._searches = 0
        link.route = self._from_outside

    def announce(self) -> None:
        self._link.broadcast(_i_am_router(list(self._sizes)))

    def from_station(self, station: Station, datagram: bytes, address: Address) -> None:
        npdu = Npdu.decode(datagram[4:])
        # A station's port may have a fault that damages what it sends.
        if npdu is None or datagram != frame(datagram[1], datagram[4:]):
            return
        npdu = npdu._replace(source=route_to(station.network, station.number.to_bytes(self._width(station.network))))
        if datagram[1] == Function.BROADCAST:
            self._link.broadcast(npdu)
        else:
            self._link.send(npdu, Peer(address))

    def _width(self, network: int) -> int:
        return 1 if self._sizes[network] <= _MOST_SHORT_ADDRESSES else 2

    def _from_outside(self, npdu: Npdu, peer: Peer, came_by: Function) -> None:
        network, mac = network_of(npdu.destination), npdu.destination[3:]
        if npdu.destination not in (b"", EVERYWHERE) and network not in self._sizes:
            if network != self._ip_network:
                self._reject(npdu, peer, came_by, _NO_SUCH_NETWORK)
        elif npdu.is_message:
            self._message(npdu, peer, came_by)
        elif not npdu.hops:
            return
        elif mac:
            if len(mac) == self._width(network) and 1 <= (number := int.from_bytes(mac)) <= self._sizes[network]:
                # A sender that does not know the router's address may broadcast what is for one station.
                datagram = frame(Function.UNICAST, npdu._replace(destination=b"").encode())
                self._port.to_station(Station(network, number), datagram, peer.address)
        else:
            self._spread(npdu, peer, came_by, [network] if network in self._sizes else list(self._sizes))

    def _spread(self, npdu: Npdu, peer: Peer, came_by: Function, networks: list[int]) -> None:
        stations = [Station(network, number + 1) for network in networks for number in range(self._sizes[network])]
        function = Function.BROADCAST if came_by == Function.FORWARDED else came_by
        datagram = frame(function, npdu._replace(destination=EVERYWHERE, hops=npdu.hops - 1).encode())
        is_paced = npdu.data.startswith(_SEARCHES) and self._searches < MOST_SEARCHES
        self._searches += 1
        self._pass_on(stations, STATIONS_AT_ONCE if is_paced else len(stations), datagram, peer.address)

    def _pass_on(self, stations: list[Station], at_once: int, datagram: bytes, sender: Address) -> None:
        for station in stations[:at_once]:
            self._port.to_station(station, datagram, sender)
        if rest := stations[at_once:]:
            self._timers.timeout(_PAUSE, self._pass_on, rest, at_once, datagram, sender)
        else:
            self._searches -= 1

    def _message(self, npdu: Npdu, peer: Peer, came_by: Function) -> None:
        kind, wanted = npdu.data[0], npdu.data[1:]
        if kind == _WHO_IS_ROUTER:
            if networks := [network for network in self._sizes if wanted in (b"", network.to_bytes(2))]:
                self._link.answer(_i_am_router(networks), peer._replace(route=b""), came_by)
        elif kind == _WHAT_IS_NETWORK_NUMBER and not (npdu.source or npdu.destination):
            data = bytes((_NETWORK_NUMBER_IS, *self._ip_network.to_bytes(2), _CONFIGURED))
            self._link.answer(Npdu(data, is_message=True), peer, came_by)
        elif kind >= _FIRST_RESERVED_MESSAGE:
            self._reject(npdu, peer, came_by, _UNKNOWN_MESSAGE)

    def _reject(self, npdu: Npdu, peer: Peer, came_by: Function, reason: int) -> None:
        if came_by == Function.UNICAST:
            data = bytes((_REJECT, reason)) + network_of(npdu.destination).to_bytes(2)
            self._link.send(Npdu(data, peer.route, is_message=True), peer)


def _i_am_router(networks: list[int]) -> Npdu:
    return Npdu(bytes((_I_AM_ROUTER,)) + b"".join(network.to_bytes(2) for network in networks), is_message=True)
