"""Raw TCP.

The sockets are read and written here, not by the loop's transports, so that `Intake` can accept and read on
demand. A line is never called back from within its own call: a client that fails is detached a moment later.

A client is in one of four states:

- Attached: bytes pass both ways.
- Finished: it has sent its last byte, but stays attached and gets output while it lingers.
- Hung up: we have taken it off the line. Its backlog still goes out, and its input is thrown away.
- Dropped: the socket is closed. Every other state ends here, and lingering is bounded.
"""

import asyncio
import logging
import os
import select
import socket
import struct
from collections.abc import Callable
from contextlib import suppress

from lan.endpoints.base import Address, Client, Line, LineSettings, StreamEndpoint
from lan.endpoints.browsers import Opening
from lan.endpoints.intake import Intake
from lan.endpoints.outbox import Outbox
from lan.endpoints.sockets import bind

log = logging.getLogger(__name__)

MAX_CLIENTS = 256
READ_SIZE = 1 << 16
BULK_READ = 1 << 14
ACCEPT_RETRY = 0.5
LINGER = 2.0
"""A connection that one side has ended is closed after this many seconds without output."""
MAX_LINGERS = 30

Warn = Callable[[str], None]
_QUICKACK = getattr(socket, "TCP_QUICKACK", None)
_PEER_HAS_CLOSED = getattr(select, "POLLRDHUP", None)
_NO_LINGER = struct.pack("HH" if os.name == "nt" else "ii", 1, 0)


class TcpClient(Client):
    """One accepted connection, which passes bytes to and from its line unchanged."""

    is_connection = True

    def __init__(self, server: "TcpServer", sock: socket.socket) -> None:
        self._loop = asyncio.get_running_loop()
        self._server = server
        self._line = server.line
        self._intake = server.intake
        self._sock = sock
        self._fd = sock.fileno()
        self._outbox = Outbox(self._fd, sock.send, self.drop, self._on_drained)
        self._attached = True
        self._reading = True
        self._watched = False
        self._bulk = False
        self._opening = Opening() if server.on_browser else None
        self._linger: asyncio.TimerHandle | None = None
        self.has_finished = False
        """The client will send no more. It may still listen, or be gone: TCP does not tell."""

    @property
    def can_be_dropped(self) -> bool:
        return self._attached and not self.has_finished

    @property
    def takes_a_place(self) -> bool:
        """Not once it has closed, even if we have yet to read that far: it may be the next client itself."""
        if not self.can_be_dropped or _PEER_HAS_CLOSED is None:
            return self.can_be_dropped
        closing = select.poll()
        closing.register(self._fd, _PEER_HAS_CLOSED)
        return not closing.poll(0)

    def start(self) -> None:
        self._update_watch()
        self._line.attach(self)

    def write(self, data: bytes) -> None:
        if self._attached:
            self._outbox.write(data)

    def hang_up(self) -> None:
        if not self._attached:
            return
        self._leave_line()
        # Closing with input unread would reset the connection, and take the last output with it.
        self._reading = True
        self._update_watch()
        self._start_lingering()
        if not self._outbox.backlog:
            self._on_drained()

    def set_reading(self, reading: bool) -> None:
        if self._attached:
            self._reading = reading
            self._update_watch()

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        """Raw TCP has no way to say so."""

    def reset(self) -> None:
        with suppress(OSError):
            self._sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
        self.drop()

    def drop(self) -> None:
        if self._sock.fileno() < 0:
            return
        self._leave_line()
        self._reading = False
        self._update_watch()
        self._intake.pending_acks.discard(self._acknowledge_now)
        self._outbox.discard()
        if self._linger is not None:
            self._linger.cancel()
        self._sock.close()
        del self._server.clients[self]

    def _received(self, data: bytes) -> None:
        self._line.receive(self, data)

    def _detach(self) -> None:
        self._line.detach(self)

    def _leave_line(self) -> None:
        if self._attached:
            self._attached = False
            self._loop.call_soon(self._detach)

    def _update_watch(self) -> None:
        wanted = self._reading and not self.has_finished
        if wanted and not self._watched:
            self._intake.watch(self._fd, self._read)
        elif self._watched and not wanted:
            self._intake.unwatch(self._fd)
        self._watched = wanted

    def _read(self) -> None:
        try:
            data = self._sock.recv(READ_SIZE)
        except BlockingIOError:
            return
        except OSError:
            self.drop()
            return
        if not data:
            self._on_end_of_input()
        elif self._attached and not (self._opening and self._refuses(self._opening, data)):
            self._intake.pending_acks.add(self._acknowledge_now)
            if len(data) >= BULK_READ:
                self._bulk = True
            self._received(data)

    def _acknowledge_now(self) -> bool:
        """Acknowledge now: under Nagle's algorithm the sender holds its next small write back until then."""
        if _QUICKACK is not None:
            with suppress(OSError):
                self._sock.setsockopt(socket.IPPROTO_TCP, _QUICKACK, 1)
        bulk, self._bulk = self._bulk, False
        return bulk

    def _refuses(self, opening: Opening, data: bytes) -> bool:
        if self._server.on_browser and opening.is_a_browsers(data):
            self._server.on_browser(
                f"a browser's request to port {self._server.address[1]} was refused, since any web page could send "
                "one; `browsers: true` on the port lets them in"
            )
            self.drop()
            return True
        self._opening = None if opening.is_judged else opening
        return False

    def _on_end_of_input(self) -> None:
        self.has_finished = True
        self._update_watch()
        if self._attached or self._outbox.backlog:
            self._start_lingering()
        else:
            self.drop()

    def _on_drained(self) -> None:
        if self._attached:
            return
        with suppress(OSError):
            self._sock.shutdown(socket.SHUT_WR)
        if self.has_finished:
            self.drop()

    def _start_lingering(self) -> None:
        if self._linger is None:
            self._keep_lingering(-1, MAX_LINGERS)

    def _keep_lingering(self, progress: int, turns: int) -> None:
        if turns and self._outbox.progress != progress:
            self._linger = self._loop.call_later(LINGER, self._keep_lingering, self._outbox.progress, turns - 1)
        else:
            self.drop()


class TcpServer:
    """A listening socket that attaches each client to one line. When it is full, a finished client makes room."""

    def __init__(
        self,
        line: Line,
        host: str,
        port: int,
        intake: Intake,
        client_type: type[TcpClient],
        on_browser: Warn | None,
        max_clients: int | None,
    ) -> None:
        """With `on_browser`, a browser's connection is closed, and that is called with a warning."""
        self.on_browser = on_browser
        self.line = line
        self.intake = intake
        self.clients: dict[TcpClient, None] = {}  # oldest first
        self._client_type = client_type
        self._max_clients = max_clients
        self._plugged = True
        self._sock = bind(host, port, socket.SOCK_STREAM)
        self.address: Address = self._sock.getsockname()[:2]
        self._listen()

    def close(self) -> None:
        if self._sock.fileno() >= 0:
            self.intake.unwatch(self._sock.fileno())
            self._sock.close()
        for client in tuple(self.clients):
            client.drop()

    def set_plugged(self, plugged: bool) -> None:
        if plugged == self._plugged:
            return
        self._plugged = plugged
        for client in tuple(self.clients):
            client.reset()
        self.close()
        # A socket that is bound but does not listen refuses clients, and keeps the number from being given out.
        self._sock = bind(*self.address, socket.SOCK_STREAM, listening=plugged)
        self._listen()

    def _listen(self) -> None:
        if self._plugged and self._sock.fileno() >= 0 and not self.intake.watches(self._sock.fileno()):
            self.intake.watch(self._sock.fileno(), self._accept)

    def _accept(self) -> None:
        try:
            sock, _peer = self._sock.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:  # out of descriptors: trying again at once would spin
            log.warning("%s:%d cannot take a client: %s", *self.address, error.strerror)
            self.intake.unwatch(self._sock.fileno())
            asyncio.get_running_loop().call_later(ACCEPT_RETRY, self._listen)
            return
        if not self._make_room():
            log.warning("%s:%d refused a client: it has %d already", *self.address, self._max_clients or MAX_CLIENTS)
            sock.close()
            return
        sock.setblocking(False)
        with suppress(OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        client = self._client_type(self, sock)
        self.clients[client] = None
        client.start()

    def _make_room(self) -> bool:
        if self._max_clients and sum(client.takes_a_place for client in self.clients) >= self._max_clients:
            return False
        if len(self.clients) >= MAX_CLIENTS:
            finished = next((client for client in self.clients if client.has_finished), None)
            if finished is None:
                return False
            finished.drop()
        return True


async def open_tcp(
    line: Line, host: str, port: int, intake: Intake, on_browser: Warn | None = None, max_clients: int | None = None
) -> StreamEndpoint:
    return TcpServer(line, host, port, intake, TcpClient, on_browser, max_clients)
