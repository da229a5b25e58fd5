"""Telnet and RFC 2217 on one TCP port."""

import socket
from contextlib import suppress

from lan.endpoints.base import Line, LineSettings, StreamEndpoint
from lan.endpoints.intake import Intake
from lan.endpoints.outbox import MAX_BACKLOG
from lan.endpoints.tcp import TcpClient, TcpServer, Warn
from lan.endpoints.telnet_codec import Purge, Reply, TelnetCodec


class TelnetClient(TcpClient):
    """A connection whose bytes pass through the telnet codec. Output is held while the client has suspended it."""

    def __init__(self, server: TcpServer, sock: socket.socket) -> None:
        super().__init__(server, sock)
        self._codec = TelnetCodec()
        self._held = bytearray()
        self._rts: bool | None = None
        # The Synch's IAC is urgent data, and would otherwise be taken out of the stream.
        with suppress(OSError):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_OOBINLINE, 1)

    @property
    def misfit(self) -> str:
        return self._codec.com_port.misfit

    def start(self) -> None:
        super().write(self._codec.greeting())
        super().start()

    def write(self, data: bytes) -> None:
        if not self._codec.com_port.suspended and not self._held:
            super().write(self._codec.encode(data))
        elif len(self._held) + len(data) <= MAX_BACKLOG:
            self._held += data
        else:
            self.drop()

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        if notice := self._codec.line_changed(settings, rts):
            super().write(notice)

    def _received(self, data: bytes) -> None:
        for event in self._codec.feed(data):
            if not self._attached:
                return
            if isinstance(event, bytes):
                self._line.receive(self, event)
            elif isinstance(event, Reply):
                super().write(event.data)
            elif isinstance(event, Purge):
                self._held.clear()
            else:
                self._set_rts(event.level)
        if self._held and not self._codec.com_port.suspended:
            super().write(self._codec.encode(bytes(self._held)))
            self._held.clear()

    def _set_rts(self, level: bool | None) -> None:
        if level != self._rts:
            self._rts = level
            self._line.client_rts(level)

    def _on_end_of_input(self) -> None:
        super()._on_end_of_input()
        self._set_rts(None)  # a client that has left must not hold the device's output back for ever

    def _detach(self) -> None:
        super()._detach()
        self._set_rts(None)


async def open_telnet(
    line: Line, host: str, port: int, intake: Intake, on_browser: Warn | None = None, max_clients: int | None = None
) -> StreamEndpoint:
    return TcpServer(line, host, port, intake, TelnetClient, on_browser, max_clients)
