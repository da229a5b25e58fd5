"""Serves the dashboard's files, and pushes to each browser the changes in what it looks at."""

import asyncio
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from time import monotonic
from typing import Annotated, Any

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from fieldlab.client.device import Frame
from fieldlab.control.access import is_direct
from fieldlab.control.api import Program
from fieldlab.control.changes import difference
from fieldlab.control.routing import Routes
from fieldlab.control.service import Json, Service, iso
from fieldlab.control.sockets import websocket
from fieldlab.control.subscriptions import AnySubscription, Subscription, Viewer
from fieldlab.errors import LabError
from fieldlab.runtime.processes.lifetime import first_of
from fieldlab.runtime.protocol.messages import PortFrame
from fieldlab.runtime.protocol.requests import GetTraffic
from fieldlab.tap.source import Port, Tapped
from fieldlab.tap.view import View

FOLDER = Path(__file__).parent.parent / "dashboard"
MOST_SUBSCRIPTIONS = 64
SHOWN_FRAMES = 500
SHOWN_BYTES = 2048
HEARTBEAT = 3.0
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_SHORTEST_REST = 0.03
_REST_PER_READING = 5
_LONGEST_EXTRA_REST = 3.0
_Wishes = Annotated[dict[str, AnySubscription], msgspec.Meta(max_length=MOST_SUBSCRIPTIONS)]
route = Routes()


@cache
def _assets() -> dict[str, Path]:
    """Only a name in this list is opened, so none can lead outside."""
    return {path.relative_to(FOLDER).as_posix(): path for path in FOLDER.rglob("*") if path.suffix in _TYPES}


async def serve_asset(request: web.Request) -> web.Response:
    path = _assets().get(request.match_info.get("asset", "index.html"))
    if path is None:
        raise web.HTTPNotFound
    headers = {"Content-Security-Policy": POLICY, "Referrer-Policy": "same-origin"}
    return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8", headers=headers)


class _Browser:
    """Each subscription has its own task, so that a device that hangs holds up no other."""

    def __init__(self, socket: web.WebSocketResponse, viewer: Viewer) -> None:
        self._socket = socket
        self._viewer = viewer
        self._watches: dict[str, tuple[Subscription, asyncio.Event, asyncio.Task[None]]] = {}

    async def listen(self) -> None:
        try:
            async for message in self._socket:
                if message.type is WSMsgType.TEXT:
                    self._watch(msgspec.json.decode(message.data, type=_Wishes))
        except (msgspec.DecodeError, RecursionError) as error:
            await self._socket.close(code=WSCloseCode.UNSUPPORTED_DATA, message=ascii(str(error))[1:-1][:120].encode())
        finally:
            self._watch({})

    async def beat(self) -> None:
        """A page cannot see a WebSocket's pings, and must tell a quiet lab from one that is gone."""
        while True:
            await asyncio.sleep(HEARTBEAT)
            await self._send({})

    def _watch(self, wishes: dict[str, AnySubscription]) -> None:
        for id, (subscription, hurry, task) in list(self._watches.items()):
            hurry.set()
            if wishes.get(id) != subscription:
                task.cancel()
                del self._watches[id]
        for id, subscription in wishes.items():
            if id not in self._watches:
                hurry = asyncio.Event()
                self._watches[id] = subscription, hurry, asyncio.create_task(self._follow(id, subscription, hurry))

    async def _follow(self, id: str, subscription: Subscription, hurry: asyncio.Event) -> None:
        known: Json | None = None
        with suppress(ConnectionError):
            while True:
                hurry.clear()
                began = monotonic()
                try:
                    reading = {"value": await subscription.read(self._viewer)}
                except LabError as error:
                    reading = {"error": str(error)}
                if reading != known:
                    await self._send({"id": id, "patch": difference(known, reading)})
                    known = reading
                # What is slow to read is read less often, so that watching takes a small share of a busy lab.
                rest = max(subscription.interval, min((monotonic() - began) * _REST_PER_READING, _LONGEST_EXTRA_REST))
                await asyncio.sleep(_SHORTEST_REST)
                with suppress(TimeoutError):
                    async with asyncio.timeout(rest - _SHORTEST_REST):
                        await hurry.wait()

    async def _send(self, message: dict[str, Any]) -> None:
        await self._socket.send_str(msgspec.json.encode(message).decode())


@route("GET", "/api/watch")
async def watch(service: Service, request: web.Request) -> web.StreamResponse:
    """The dashboard's WebSocket, whose messages may change with any release.

    The client sends all its subscriptions, by ids of its choice. Each is read at once and then at intervals, and
    what has changed comes back as `id` and `patch`.
    """
    async with websocket(request) as socket:
        browser = _Browser(socket, Viewer(service, request.url.host or "", await is_direct(request)))
        await first_of(browser.listen(), browser.beat())
    return socket


@route("GET", "/api/watch/{name}/{port}")
async def watch_port(service: Service, name: str, port: str, request: web.Request) -> web.StreamResponse:
    """The dashboard's WebSocket of a port's last and coming frames, decoded as by `fieldlab tap`."""
    declared = service.port(name, port)
    tapped_port, view = Port(name, port, declared.medium, declared.protocol), View()

    def describe(captured: PortFrame) -> Json:
        frame: Json = {**captured, "time": iso(captured["time"])}
        meaning = view.meaning(Tapped(tapped_port, Frame.from_json(frame)))
        return {**frame, "data": frame["data"][: 2 * SHOWN_BYTES], "size": len(frame["data"]) // 2, "meaning": meaning}

    async with service.live.tap([str(tapped_port)]) as feed:
        recent = await service.peek(GetTraffic(name, port))
        # What was tapped up to here is among the recent frames too.
        feed.put([])
        while await feed.get():
            pass

        async def forward(frames: list[PortFrame] | None) -> None:
            while frames is not None:
                await socket.send_json([describe(frame) for frame in frames[-SHOWN_FRAMES:]])
                frames = await feed.get()

        async def until_closed() -> None:
            async for _ in socket:
                pass

        async with websocket(request) as socket:
            await first_of(until_closed(), forward(recent))
    return socket


@route("POST", "/api/devices/{name}/program/check")
async def check_program(service: Service, name: str, body: Program) -> Json:
    """The `diagnostics` for a program, which is not loaded."""
    spec = service.spec(name)
    if spec.kind.language is None:
        raise LabError(f"'{name}' runs no program")
    source = body.source.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return {"diagnostics": [asdict(found) for found in spec.kind.check_program(spec.config, source)]}
