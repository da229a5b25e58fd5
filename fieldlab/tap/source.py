"""Where tapped frames come from: what the ports have kept, or the live stream."""

import json
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import NamedTuple

from fieldlab.client.device import Frame
from fieldlab.client.http import Http, path_of
from fieldlab.errors import LabError, UnavailableError

CONNECT_TIMEOUT = 10


@dataclass(frozen=True)
class Port:
    """A device's connector as the control service describes it. Its protocol chooses how frames are shown."""

    device: str
    name: str
    medium: str
    protocol: str

    def __str__(self) -> str:
        return f"{self.device}.{self.name}"


class Tapped(NamedTuple):
    """A frame together with the port that it passed."""

    port: Port
    frame: Frame


def find_ports(http: Http, choices: Sequence[str] = ()) -> list[Port]:
    """Each choice is DEVICE or DEVICE.PORT. Without any, all ports of the lab."""
    ports = [
        Port(device["name"], port["name"], port["medium"], port["protocol"])
        for device in http.call("GET", "/api/devices")
        for port in device["ports"]
    ]
    for choice in choices:
        if not any(choice in (port.device, str(port)) for port in ports):
            device, _, name = choice.partition(".")
            # The lab's refusal has the nearest valid name.
            http.call("GET", path_of("devices", device or choice, *(("ports", name, "traffic") if name else ())))
            raise LabError(f"there is no port to tap at '{choice}'")
    return [port for port in ports if not choices or port.device in choices or str(port) in choices]


def recent(http: Http, ports: Iterable[Port]) -> list[Tapped]:
    """What the ports have kept, by lab time. Within one moment, each port's frames stay together."""
    tapped = [
        Tapped(port, Frame.from_json(frame))
        for port in ports
        for frame in http.call("GET", path_of("devices", port.device, "ports", port.name, "traffic"))
    ]
    return sorted(tapped, key=lambda each: each.frame.time)


@asynccontextmanager
async def live(http: Http, ports: Sequence[Port], choices: Sequence[str]) -> AsyncIterator[AsyncIterator[list[Tapped]]]:
    """Batches of frames, from the moment of entering."""
    import aiohttp

    by_name = {(port.device, port.name): port for port in ports}

    async def batches(socket: aiohttp.ClientWebSocketResponse) -> AsyncIterator[list[Tapped]]:
        async for message in socket:
            if message.type is aiohttp.WSMsgType.TEXT:
                frames = json.loads(message.data)
                yield [Tapped(by_name[each["device"], each["port"]], Frame.from_json(each)) for each in frames]

    headers = {"Authorization": f"Bearer {http.token}"} if http.token else {}
    async with aiohttp.ClientSession(headers=headers, timeout=aiohttp.ClientTimeout(CONNECT_TIMEOUT)) as session:
        try:
            query = [("port", choice) for choice in choices]
            socket = await session.ws_connect(http.url + path_of("traffic"), params=query, max_msg_size=0)
        except (aiohttp.ClientError, OSError) as error:
            raise UnavailableError(f"cannot tap the lab at {http.url}: {error}") from None
        async with socket:
            yield batches(socket)
