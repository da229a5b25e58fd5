"""The embedded broker: amqtt, with a short cut for the messages that a lab sends.

amqtt keeps sessions, subscriptions, wills, retained messages and QoS 1 and 2. It spends several tasks on each
message, and forgets those that it has queued when their sender leaves. So a QoS 0 message goes from its
sender's socket to its subscribers' as it is, by amqtt's table of subscriptions.
"""

import asyncio
import logging
import os
import time
from typing import Any, cast

from amqtt.adapters import StreamReaderAdapter
from amqtt.broker import Broker as AmqttBroker
from amqtt.broker import RetainedApplicationMessage
from amqtt.mqtt.publish import PublishPacket

from lan.bus import BusError
from lan.bus.packets import DISCONNECT, PLAIN_PUBLISH, RETAINED_PUBLISH, PacketError, PacketSplitter, topic_of

MAX_BACKLOG = 128 << 20
MAX_CACHED_ROUTES = 4096
CONNECT_TIMEOUT = 10.0
KEEPALIVE_GRACE = 1.5

_CONFIG = {
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}


class _Peer(asyncio.Protocol):
    """A client's connection. To amqtt it is the writer."""

    def __init__(self, engine: "_Engine") -> None:
        self._engine = engine
        self._splitter = PacketSplitter()
        self._for_amqtt = asyncio.StreamReader()
        self._greeted = False
        self._patience = CONNECT_TIMEOUT
        self._last_heard = time.monotonic()
        self.session: Any = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._engine.peers.add(self)
        self._watchdog = asyncio.get_running_loop().call_later(self._patience, self._check_alive)
        self.task = asyncio.create_task(self._serve())

    def data_received(self, data: bytes) -> None:
        self._last_heard = time.monotonic()
        self._splitter.feed(data)
        try:
            # What follows CONNECT waits for the session, to stay in order.
            while (self.session or not self._greeted) and (found := self._splitter.next_packet()):
                packet, body = found
                if packet[0] == PLAIN_PUBLISH and self._greeted:
                    self._engine.forward(topic_of(packet, body), packet)
                    continue
                if packet[0] == RETAINED_PUBLISH and self._greeted:
                    self._engine.retain_and_forward(self.session, packet, body)
                    continue
                if packet[0] == DISCONNECT and self._greeted:
                    self.session.will_flag = False
                self._greeted = True
                self._for_amqtt.feed_data(packet)
        except PacketError:
            self.transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._watchdog.cancel()
        self._for_amqtt.feed_eof()

    def admit(self, session: Any) -> None:
        self.session = session
        self._patience = session.keep_alive * KEEPALIVE_GRACE
        self._watchdog.cancel()
        if not self.transport.is_closing():
            if self._patience:
                self._check_alive()
            self.data_received(b"")

    def write(self, data: bytes) -> None:
        if self.transport.is_closing():
            return
        self.transport.write(data)
        if self.transport.get_write_buffer_size() > MAX_BACKLOG:
            self.transport.abort()

    async def drain(self) -> None:
        """A slow subscriber holds up nobody: `write` drops it in the end."""

    async def close(self) -> None:
        self.transport.close()

    def get_peer_info(self) -> tuple[str, int] | None:
        address = self.transport.get_extra_info("peername")
        return (address[0], address[1]) if address else None

    def get_ssl_info(self) -> None:
        return None

    def _check_alive(self) -> None:
        """amqtt never drops a silent client, so its will would never be published."""
        left = self._last_heard + self._patience - time.monotonic()
        if left > 0:
            self._watchdog = asyncio.get_running_loop().call_later(max(left, 0.01), self._check_alive)
        else:
            self.transport.abort()

    async def _serve(self) -> None:
        try:
            await self._engine.external_connected(StreamReaderAdapter(self._for_amqtt), self, "default")
        except Exception:  # amqtt raises all kinds on a malformed CONNECT
            logging.getLogger(__name__).debug("dropped a client", exc_info=True)
        finally:
            self._engine.forget(self)
            self.transport.abort()


class _Engine(AmqttBroker):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(_CONFIG)
        self.peers: set[_Peer] = set()
        self._by_client_id: dict[str, _Peer] = {}
        self._routes: dict[str, list[_Peer]] = {}

    def forward(self, topic: str, packet: bytes) -> None:
        route = self._routes.get(topic)
        if route is None:
            if len(self._routes) >= MAX_CACHED_ROUTES:
                self._routes.clear()
            route = self._routes[topic] = self._find_route(topic)
        for peer in route:
            peer.write(packet)

    def retain_and_forward(self, session: Any, packet: bytes, body: int) -> None:
        """It must take the short cut too, or the next message on its topic would overtake it."""
        topic = topic_of(packet, body)
        if data := packet[body + 2 + len(topic.encode()) :]:
            self._retained_messages[topic] = RetainedApplicationMessage(session, topic, data, 0)
        else:
            self._retained_messages.pop(topic, None)
        self.forward(topic, bytes([PLAIN_PUBLISH]) + packet[1:])

    def forget(self, peer: _Peer) -> None:
        self.peers.discard(peer)
        if peer.session and self._by_client_id.get(peer.session.client_id) is peer:
            del self._by_client_id[peer.session.client_id]
        self._routes.clear()

    def _find_route(self, topic: str) -> list[_Peer]:
        client_ids = {
            session.client_id
            for topic_filter, subscribers in self._subscriptions.items()
            if self._matches(topic, topic_filter)
            for session, _qos in subscribers
        }
        return [self._by_client_id[client_id] for client_id in client_ids if client_id in self._by_client_id]

    async def add_subscription(self, subscription: tuple[str, int], session: Any) -> int:
        granted: int = await super().add_subscription(subscription, session)
        self._routes.clear()
        return granted

    def _del_subscription(self, a_filter: str, session: Any) -> int:
        self._routes.clear()
        return int(super()._del_subscription(a_filter, session))

    async def _handle_client_session(self, reader: Any, writer: _Peer, session: Any, *rest: Any) -> None:
        # amqtt would leave the old connection open, and publish its will at some later time.
        if (old := self._by_client_id.get(session.client_id)) is not None:
            old.transport.abort()
            await asyncio.wait([old.task])
        await super()._handle_client_session(reader, writer, session, *rest)

    async def _client_message_loop(self, session: Any, handler: Any) -> None:
        self._by_client_id[session.client_id] = handler.writer
        self._routes.clear()
        handler.writer.admit(session)
        await super()._client_message_loop(session, handler)

    async def _broadcast_message(self, session: Any, topic: str, data: bytes, force_qos: int | None = None) -> None:
        if force_qos == 0:  # a will, which must not be overtaken by its sender's next connection
            self.forward(topic, bytes(PublishPacket.build(topic, data, None, False, 0, False).to_bytes()))
        else:
            await super()._broadcast_message(session, topic, data, force_qos)

    async def _publish_retained_messages_for_subscription(self, subscription: tuple[str, int], session: Any) -> None:
        # amqtt calls this for a new client with every other client's subscriptions too.
        if any(subscriber is session for subscriber, _qos in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


class Broker:
    """A broker that `start_broker` has set listening at `url`. Closing it drops every client."""

    def __init__(self, engine: _Engine, server: asyncio.Server, url: str) -> None:
        self._engine = engine
        self._server = server
        self._closed = False
        self.url = url

    async def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._server.close()
        peers = list(self._engine.peers)
        for peer in peers:
            peer.transport.abort()
        if peers:
            await asyncio.wait([peer.task for peer in peers], timeout=2)
        await self._engine.shutdown()


async def start_broker(host: str, port: int = 0) -> Broker:
    """Listen on `host` alone, for anonymous clients. Raises BusError if that cannot be done."""
    for name in ("amqtt", "transitions"):  # they report every client that leaves as an error
        logging.getLogger(name).setLevel(logging.CRITICAL)
    engine = _Engine()
    await engine.start()
    try:
        server = await asyncio.get_running_loop().create_server(lambda: _Peer(engine), host, port, backlog=1024)
    except OSError as error:
        await engine.shutdown()
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or error
        raise BusError(f"the broker cannot listen on {host}:{port}: {cause}") from None
    bound_host, bound_port = server.sockets[0].getsockname()[:2]
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(bound_host, bound_host)
    return Broker(engine, server, f"mqtt://{f'[{reachable}]' if ':' in reachable else reachable}:{bound_port}")
