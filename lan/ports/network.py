"""Ports on which a device tells its clients apart: a TCP server and a UDP socket."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lan.endpoints.base import Address, Client, DatagramEndpoint
from lan.ports.base import BasePort, PortSetup, StreamPort


class Connection:
    """One client of a TcpPort, from its first byte until it leaves or the power fails."""

    def __init__(self, port: "TcpPort", client: Client, number: int) -> None:
        self.client = client
        self.number = number
        self.on_data: Callable[[bytes], object] | None = None
        self._port = port

    def write(self, data: bytes) -> None:
        """Send one reply."""
        self._port.reply(self, data)

    def close(self) -> None:
        """Hang up on the client."""
        self.on_data = None
        self.client.hang_up()


class TcpPort(StreamPort):
    """A device's TCP server. Set `on_connect`; each client is then a `Connection` with replies of its own."""

    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self.on_connect: Callable[[Connection], Callable[[bytes], object]] | None = None
        """Returns what takes that connection's bytes."""
        self._connections: dict[Client, Connection] = {}
        self._count = 0

    def set_powered(self, powered: bool) -> None:
        super().set_powered(powered)
        self._connections.clear()

    def detach(self, client: Client) -> None:
        super().detach(client)
        self._delayed.discard(client)
        # Behind any of its bytes that still wait.
        self._scheduler.enter(self._connections.pop, client, None)

    def _from_client(self, client: Client, data: bytes) -> None:
        if self.faults.in_play and self.faults.unplugged:
            client.hang_up()
            return
        connection = self._connections.get(client)
        if connection is None:
            self._count += 1
            connection = self._connections[client] = Connection(self, client, self._count)
            if self.powered and self.on_connect:
                connection.on_data = self.on_connect(connection)
        self.traffic.record(self._scheduler.now, "rx", data, connection.number)
        if self.faults.in_play and self.faults.has("echo"):
            self.traffic.record(self._scheduler.now, "tx", data, connection.number)
            self._delayed.put(client, 0, len(data), partial(self._to_client, client, data), self._client_timer)
        if connection.on_data:
            if self.on_input:
                self.on_input("")
            connection.on_data(data)

    def reply(self, connection: Connection, data: bytes) -> None:
        client = connection.client
        if not self.powered or client not in self.clients or not self._owner.flush_commits():
            return
        if not self.faults.in_play:
            self._to_client(client, data)
            self.traffic.record(self._scheduler.now, "tx", data, connection.number)
            return
        self.faults.heard = True
        verdict = self.faults.judge(self._scheduler.now)
        if verdict.disconnect:
            connection.close()
            self._scheduler.note_output()
        for seconds, piece in self.faults.pieces(verdict, data):
            self.traffic.record(self._scheduler.now, "tx", piece, connection.number)
            self._delayed.put(client, seconds, len(piece), partial(self._to_client, client, piece), self._client_timer)

    def _to_client(self, client: Client, data: bytes) -> None:
        client.write(data)
        self._scheduler.note_output()


class Station(NamedTuple):
    """A place on a virtual network, which lies behind another device's UDP port. Their numbers count from 1."""

    network: int
    number: int


class UdpPort(BasePort):
    """A device's UDP socket. Set `on_datagram` to hear. Without power or an endpoint, what is sent is lost.

    A wire can make it a station of a virtual network, or the router of some. Each datagram on such a wire goes between
    the router and one station, and carries the address of the client that it comes from or is meant for.
    """

    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self.on_datagram: Callable[[bytes, Address], object] | None = None
        """Takes each datagram, and its sender's address."""
        self.on_broadcast: Callable[[bytes, Address], object] | None = None
        """In place of `on_datagram`, for what is known to have been sent to the broadcast address."""
        self.on_wire: Callable[[Station, bytes, Address], object] | None = None
        self.to_wire: Callable[[Station, bytes, Address], None] | None = None
        self.station: Station | None = None
        self.networks: dict[int, int] = {}
        """How many stations each network has that it is the router of."""
        self.on_open: Callable[[], object] | None = None
        """Called when the endpoint opens, outside any event, to prepare for the first client."""
        self.endpoint: DatagramEndpoint | None = None
        """None until the lab file or a user asks for one."""
        self.broadcast: str | None = None
        """The broadcast address, where the lab file enables it."""

    @property
    def has_clients(self) -> bool:
        return self.endpoint is not None

    @property
    def address(self) -> Address | None:
        address = self.endpoint.address if self.endpoint else None
        return address if isinstance(address, tuple) else None

    def receive(self, data: bytes, sender: Address, to_all: bool = False) -> None:
        self._scheduler.enter(self._from_client, data, sender, to_all)

    def _from_client(self, data: bytes, sender: Address, to_all: bool) -> None:
        hear = self.on_broadcast if to_all and self.on_broadcast else self.on_datagram
        if self._takes_in(data, sender) and hear:
            hear(data, sender)

    def from_wire(self, station: Station, data: bytes, address: Address) -> None:
        """A router's traffic and faults are those of its socket, so they do not concern what its stations send it."""
        if (self._takes_in(data, address) if self.station else self.powered) and self.on_wire:
            self.on_wire(station, data, address)

    def _takes_in(self, data: bytes, sender: Address) -> bool:
        if self.faults.in_play and self.faults.unplugged:
            return False
        self.traffic.record(self._scheduler.now, "rx", data, sender)
        if self.on_input:
            self.on_input("")
        return self.powered

    def to_station(self, station: Station, data: bytes, sender: Address) -> None:
        if self.powered and self.to_wire:
            self.to_wire(station, data, sender)

    def send(self, data: bytes, address: Address, by_wire: bool = False) -> None:
        """Send a datagram. `by_wire` sends a station's through its router."""
        if not self.powered or (self.station if by_wire else self.endpoint) is None or not self._owner.flush_commits():
            return
        emit, timer = (self._to_router, self._lab_timer) if by_wire else (self._to_client, self._client_timer)
        if not self.faults.in_play:
            emit(data, address)
            self.traffic.record(self._scheduler.now, "tx", data, address)
            return
        self.faults.heard = True
        own_lane = object()  # datagrams overtake each other
        for seconds, piece in self.faults.pieces(self.faults.judge(self._scheduler.now), data):
            self.traffic.record(self._scheduler.now, "tx", piece, address)
            self._delayed.put(own_lane, seconds, len(piece), partial(emit, piece, address), timer)

    def _to_router(self, data: bytes, address: Address) -> None:
        assert self.station and self.to_wire
        self.to_wire(self.station, data, address)

    def _to_client(self, data: bytes, address: Address) -> None:
        assert self.endpoint
        self.endpoint.send(data, address)
        self._scheduler.note_output()
