"""A port's bytes, over the control service's WebSocket."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from difflib import get_close_matches
from typing import Any

import aiohttp

from fieldlab.client.http import Http, path_of
from fieldlab.errors import LabError

TIMEOUT = 10
MAX_FRAME = 64 << 20


class PortStream:
    """An open connection to a port. Iterating gives the device's output until the connection ends."""

    def __init__(self, name: str, socket: aiohttp.ClientWebSocketResponse) -> None:
        self.name = name
        self._socket = socket

    async def send(self, data: bytes) -> None:
        """A lost connection shows in reading."""
        with suppress(ConnectionError):
            if data:
                await self._socket.send_bytes(data)

    async def __aiter__(self) -> AsyncIterator[bytes]:
        async for message in self._socket:
            if message.type is aiohttp.WSMsgType.BINARY:
                yield message.data


@asynccontextmanager
async def connect(url: str, target: str) -> AsyncIterator[PortStream]:
    """`target` is DEVICE.PORT, or DEVICE for its first serial port."""
    device, _, port = target.partition(".")
    if not device:
        raise LabError(f"write DEVICE or DEVICE.PORT, not '{target}'")
    with closing(Http(url)) as http:
        described = await asyncio.to_thread(http.call, "GET", path_of("devices", device))
    port = _choose(device, port, described["ports"])
    headers = {"Authorization": f"Bearer {http.token}"} if http.token else {}
    address = http.url + path_of("devices", device, "ports", port, "stream")
    async with aiohttp.ClientSession(headers=headers, timeout=aiohttp.ClientTimeout(TIMEOUT)) as session:
        try:
            socket = await session.ws_connect(address, max_msg_size=MAX_FRAME)
        except aiohttp.WSServerHandshakeError as error:
            cause = "its process is not running" if error.status == 503 else f"HTTP status {error.status}"
            raise LabError(f"cannot connect to {device}.{port}: {cause}") from None
        except (aiohttp.ClientError, OSError):
            raise LabError(f"no lab answers at {http.url}") from None
        async with socket:
            yield PortStream(f"{device}.{port}", socket)


def _choose(device: str, port: str, ports: list[dict[str, Any]]) -> str:
    media = {entry["name"]: entry["medium"] for entry in ports}
    streams = [name for medium in ("serial", "tcp") for name in media if media[name] == medium]
    if port in streams or (streams and not port):
        return port or str(streams[0])
    if not streams:
        raise LabError(f"{device} has no serial port")
    cause = f"{device}.{port} carries no stream of bytes" if port in media else f"{device} has no port '{port}'"
    nearest = get_close_matches(port, streams, 1)
    raise LabError(f"{cause}; did you mean '{nearest[0]}'?" if nearest else f"{cause}; there are: {', '.join(streams)}")
