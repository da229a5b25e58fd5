"""The WebSockets of the API: a terminal on a port, and live traffic."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

import msgspec
from aiohttp import WSMsgType, web

from fieldlab.control.live import Feed
from fieldlab.control.routing import LARGEST_REQUEST, Routes
from fieldlab.control.service import Service, iso
from fieldlab.errors import LabError
from fieldlab.runtime.processes.lifetime import first_of

MOST_SOCKETS = 256
OPEN_SOCKETS = web.AppKey("open_sockets", set[web.WebSocketResponse])
route = Routes()


@asynccontextmanager
async def websocket(request: web.Request) -> AsyncIterator[web.WebSocketResponse]:
    """An accepted WebSocket, which the server closes when it stops."""
    sockets = request.app[OPEN_SOCKETS]
    if len(sockets) >= MOST_SOCKETS:
        raise LabError(f"the control service takes {MOST_SOCKETS} WebSockets at most")
    socket = web.WebSocketResponse(max_msg_size=LARGEST_REQUEST, compress=False, timeout=1)
    await socket.prepare(request)
    sockets.add(socket)
    try:
        with suppress(ConnectionError):
            yield socket
    finally:
        sockets.discard(socket)
        await socket.close()


async def _listen(socket: web.WebSocketResponse, take: Callable[[bytes], None]) -> None:
    async for message in socket:
        if message.type in (WSMsgType.BINARY, WSMsgType.TEXT):
            take(message.data if isinstance(message.data, bytes) else message.data.encode("latin-1", "replace"))


async def _forward(feed: Feed, send: Callable[..., Awaitable[None]]) -> None:
    while (item := await feed.get()) is not None:
        await send(item)


@route("GET", "/api/devices/{name}/ports/{port}/stream")
async def stream(service: Service, name: str, port: str, request: web.Request) -> web.StreamResponse:
    """A WebSocket that is a client of the port. Its binary messages are the bytes on the line, both ways."""
    service.port(name, port)
    async with service.live.terminal(name, port) as (send, feed), websocket(request) as socket:
        await first_of(_listen(socket, send), _forward(feed, socket.send_bytes))
    return socket


@route("GET", "/api/traffic")
async def live_traffic(service: Service, request: web.Request) -> web.StreamResponse:
    """A WebSocket of live traffic. Each message is a JSON list of frames, which also name `device` and `port`.

    Choose with `?port=DEVICE.PORT` or `?port=DEVICE`, repeated as needed. Without it, every port is tapped.
    """
    ports = []
    for choice in request.query.getall("port", service.lab.names):
        name, _, port = choice.partition(".")
        ports += [f"{name}.{each}" for each in ([service.port(name, port).name] if port else service.spec(name).ports)]

    async with service.live.tap(ports) as feed, websocket(request) as socket:

        async def send(frames: list[dict[str, int]]) -> None:
            await socket.send_str(
                msgspec.json.encode([{**each, "time": iso(each["time"])} for each in frames]).decode()
            )

        await first_of(_listen(socket, lambda data: None), _forward(feed, send))
    return socket
