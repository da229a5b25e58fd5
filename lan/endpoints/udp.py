"""UDP, for devices that speak in datagrams."""

import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from lan.endpoints.base import Address, DatagramEndpoint, EndpointError
from lan.endpoints.intake import Intake
from lan.endpoints.sockets import bind

MAX_DATAGRAM = 65535
Receiver = Callable[[bytes, Address, bool], None]
"""Takes a datagram, its sender, and whether it is known to have been sent to the broadcast address."""


class _Udp:
    def __init__(self, on_datagram: Receiver, sockets: list[socket.socket], intake: Intake) -> None:
        self._on_datagram = on_datagram
        self._sockets = sockets
        self._intake = intake
        self.address: Address = sockets[0].getsockname()[:2]
        for sock in sockets:
            intake.watch(sock.fileno(), partial(self._read, sock))

    def send(self, data: bytes, address: Address) -> None:
        """A datagram that cannot be sent is lost, as on any network."""
        if self._sockets:
            with suppress(OSError, OverflowError):
                self._sockets[0].sendto(data, address)

    def close(self) -> None:
        while self._sockets:
            with self._sockets.pop() as sock:
                self._intake.unwatch(sock.fileno())

    def _read(self, sock: socket.socket) -> None:
        try:
            data, sender = sock.recvfrom(MAX_DATAGRAM)
        except OSError:
            return
        to_all = sock is not self._sockets[0]
        if not (to_all and sender[:2] == self.address):
            self._on_datagram(data, sender[:2], to_all)


async def open_udp(
    on_datagram: Receiver, host: str, port: int, intake: Intake, broadcast: str | None = None
) -> DatagramEndpoint:
    """With `broadcast`, also hear that address, which several endpoints may share, and allow sending to it."""
    sock = bind(host, port, socket.SOCK_DGRAM)
    sockets = [sock]
    if broadcast is not None:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        bound_host, bound_port = sock.getsockname()[:2]
        if bound_host not in ("0.0.0.0", broadcast):  # these hear it already
            try:
                sockets.append(bind(broadcast, bound_port, socket.SOCK_DGRAM, shared=True))
            except EndpointError:
                sock.close()
                raise
    return _Udp(on_datagram, sockets, intake)
