"""The bus on an MQTT broker.

aiomqtt connects, subscribes and keeps the connection alive. Its own way for messages costs a task and several
turns of the loop each, so they go straight to and from the paho client inside it. paho in turn reads a packet in four
system calls, and makes a lock for each that it reads or writes, which would be a third of a hop between two workers. So
whole, plain messages are taken off the socket and put on it here, and all else is left to paho.

The bus is closed, connected, or reconnecting. The first connection must succeed, and a lost one is retried until the
bus is closed. Each attempt has a new client with a clean session, so nothing is kept or sent twice.
"""

import asyncio
import logging
import re
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import aiomqtt

from lan.bus import BusError
from lan.bus.packets import leading_messages, plain_message
from lan.bus.url import BrokerUrl

log = logging.getLogger(__name__)

KEEPALIVE = 600
"""A broker hangs up after one and a half times this, and a process that has only stalled should outlast that."""
PING_EVERY = 10
"""We ask more often than we promise, to notice a broker that has vanished."""
CONNECT_TIMEOUT = 4.5
CLOSE_TIMEOUT = 2.0
FIRST_RETRY, LONGEST_RETRY = 0.05, 1.0
MAX_BACKLOG = 128 << 20
_PEEK = 1 << 14
_NO_COMMAND = 0
"""For bytes that paho is to write and not to look at."""


def _why_it_may_close(url: BrokerUrl) -> str:
    """Under TLS 1.3 a broker refuses a certificate only after the handshake, and paho does not pass its alert on."""
    if url.scheme != "mqtts":
        return "does it need mqtts://?"
    if "cert" in url.tls_files:
        return f"does it accept the client certificate {url.tls_files['cert']}?"
    return "does it need a client certificate? Give one with ?cert=FILE&key=FILE"


def _peek(sock: socket.socket) -> bytes:
    try:
        return sock.recv(_PEEK, socket.MSG_PEEK)
    except OSError:
        # The error is used up, but paho then finds the connection closed.
        return b""


class _Connection(aiomqtt.Client):
    """One connection to the broker, never reused."""

    def __init__(self, url: BrokerUrl, **options: Any) -> None:
        super().__init__(
            url.host,
            url.port,
            username=url.user,
            password=url.password,
            clean_session=True,
            keepalive=KEEPALIVE,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            **options,
        )
        self._likely_cause = _why_it_may_close(url)
        self._abandoned = False
        self._backlog = 0
        self._plain_socket: socket.socket | None = None
        self._client.connect_timeout = CONNECT_TIMEOUT
        self._client.disable_logger()

    async def establish(self, topics: Sequence[str]) -> None:
        await self.__aenter__()
        self._client._keepalive = PING_EVERY
        if topics:
            answers = await self.subscribe([(topic, 0) for topic in topics])
            for topic, answer in zip(topics, answers, strict=False):
                if getattr(answer, "is_failure", False):
                    raise aiomqtt.MqttError(f"it refuses a subscription to {topic}")

    def go_live(self, deliver: Callable[[str, bytes], None]) -> None:
        """From now on, write at once, and hand the topic and payload of each message to `deliver`."""

        def deliver_soon(message: Any) -> None:
            # Not from within paho's callback, where a write that fails would deadlock.
            if not message.retain:
                self._loop.call_soon(deliver, str(message.topic), message.payload)

        self._client.on_message = lambda _client, _userdata, message: deliver_soon(message)
        self._client.on_socket_register_write = None
        while not self._queue.empty():
            deliver_soon(self._queue.get_nowait())
        sock = self._client.socket()
        if type(sock) is socket.socket:  # TLS cannot be peeked at
            self._plain_socket = sock
            self._loop.add_reader(sock.fileno(), self._read, sock, deliver)

    def _read(self, sock: socket.socket, deliver: Callable[[str, bytes], None]) -> None:
        try:
            is_between_packets = not self._client._in_packet["command"]
            messages, size = leading_messages(_peek(sock)) if is_between_packets else ([], 0)
            if size:
                sock.recv(size)
            else:
                self._client.loop_read()
        except Exception as error:  # as aiomqtt's own reader does
            if not self._disconnected.done():
                self._disconnected.set_exception(error)
            return
        for topic, payload in messages:
            deliver(topic, payload)

    def send(self, topic: str, payload: bytes) -> None:
        paho, packet = self._client, plain_message(topic, payload)
        if self._plain_socket and not paho._out_packet:
            try:  # noqa: SIM105
                packet = packet[self._plain_socket.send(packet) :]
            except OSError:
                pass  # paho meets the same error, and knows what follows from it
            if not packet:
                return
        paho._packet_queue(_NO_COMMAND, packet, 0, 0)
        if paho.want_write() and (sock := paho.socket()) is not None:
            if not self._backlog:
                # With this set paho only queues; each try at writing would copy the packet that is stuck.
                paho.on_socket_register_write = lambda *_: None
                self._loop.add_writer(sock.fileno(), self._flush)
            self._backlog += len(packet)
            if self._backlog > MAX_BACKLOG:
                self.abandon()

    def _flush(self) -> None:
        self._client.loop_write()
        if not self._client.want_write():
            self._backlog = 0
            self._client.on_socket_register_write = None

    async def until_lost(self) -> None:
        with suppress(aiomqtt.MqttError):
            async for _ in self.messages:
                pass

    async def leave(self) -> None:
        with suppress(aiomqtt.MqttError, OSError):
            async with asyncio.timeout(CLOSE_TIMEOUT):
                await self.__aexit__(None, None, None)
        self.abandon()

    def abandon(self) -> None:
        """aiomqtt leaves the socket of a failed attempt open. Once it is shut down, its reader clears up."""
        self._abandoned = True
        self._connected.cancel()
        self._disconnected.add_done_callback(lambda ending: ending.cancelled() or ending.exception())
        if isinstance(sock := self._client.socket(), socket.socket):
            with suppress(OSError):
                sock.shutdown(socket.SHUT_RDWR)

    def _on_disconnect(self, *arguments: Any, **named: Any) -> None:
        if not self._connected.done():  # aiomqtt would wait for its timeout
            self._connected.set_exception(aiomqtt.MqttError(f"it closed the connection; {self._likely_cause}"))
        elif not self._connected.cancelled():
            super()._on_disconnect(*arguments, **named)

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        # The thread that connects cannot be cancelled, and may succeed after we have given up.
        if self._abandoned:
            sock.close()
            raise ConnectionAbortedError
        super()._on_socket_open(client, userdata, sock)


class MqttBus:
    """A `Bus` that reconnects by itself when it loses its broker. What is published meanwhile is lost."""

    is_in_memory = False

    def __init__(self, url: str, client_id: str) -> None:
        self._url = BrokerUrl.parse(url)
        self._tls = self._url.tls_context()
        self._client_id = client_id
        self._connection: _Connection | None = None
        self._keeper: asyncio.Task[None] | None = None

    def __str__(self) -> str:
        return str(self._url)

    @property
    def is_connected(self) -> bool:
        return self._connection is not None

    async def open(
        self,
        topics: Sequence[str],
        on_message: Callable[[str, bytes], None],
        on_connect: Callable[[], None],
        will: tuple[str, bytes],
    ) -> None:
        self._topics = list(dict.fromkeys(topics))
        self._on_message = on_message
        self._on_connect = on_connect
        self._will = will
        connection = await self._connect()
        self._keeper = asyncio.create_task(self._stay_connected(connection))

    def publish(self, topic: str, payload: bytes) -> None:
        if self._connection is not None:
            self._connection.send(topic, payload)

    async def close(self) -> None:
        keeper, self._keeper = self._keeper, None
        if keeper is None:
            return
        connection, self._connection = self._connection, None
        keeper.cancel()
        await asyncio.wait([keeper])
        if connection is not None:
            await connection.leave()

    async def _connect(self) -> _Connection:
        will = aiomqtt.Will(*self._will)
        connection = _Connection(self._url, identifier=self._client_id, will=will, tls_context=self._tls)
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT):
                await connection.establish(self._topics)
        except (aiomqtt.MqttError, TimeoutError, UnicodeError) as error:
            connection.abandon()
            cause = re.sub(r"^\[.*?\] | \(_ssl.*", "", str(error)) or "no MQTT broker answers there"
            raise BusError(f"cannot connect to the broker {self._url}: {cause}") from None
        except BaseException:
            connection.abandon()
            raise
        connection.go_live(self._deliver)
        self._connection = connection
        try:
            self._on_connect()
        except Exception:
            log.exception("joining the bus at %s failed", self._url)
        return connection

    async def _stay_connected(self, connection: _Connection) -> None:
        while True:
            await connection.until_lost()
            self._connection = None
            connection.abandon()
            log.warning("lost the broker %s; reconnecting", self._url)
            connection = await self._reconnect()
            log.info("reconnected to the broker %s", self._url)

    async def _reconnect(self) -> _Connection:
        pause = FIRST_RETRY
        while True:
            await asyncio.sleep(pause)
            with suppress(BusError):
                return await self._connect()
            pause = min(2 * pause, LONGEST_RETRY)

    def _deliver(self, topic: str, payload: bytes) -> None:
        if self._keeper is not None:
            try:
                self._on_message(topic, payload)
            except Exception:
                log.exception("a message on %s could not be handled", topic)
