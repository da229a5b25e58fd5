"""Live streams from a process's ports to the control service: terminals and taps."""

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import cast

from fieldlab.errors import LabError
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import CONTROL, Tapped, TappedFrame, Terminal
from fieldlab.runtime.worker.operations import describe_frame
from lan.endpoints.base import LineSettings
from lan.ports.base import StreamPort
from lan.traffic import CapturedFrame
from simulators.engine.mounted import MountedDevice

MOST_HELD_BYTES = 4 << 20
MOST_TAPPED_AT_ONCE = 10_000


class _RemoteClient:
    can_be_dropped = True

    def __init__(self, streams: "Streams", session: int, port: StreamPort) -> None:
        self.port = port
        self._streams = streams
        self._session = session
        self._reading = True
        self._held = bytearray()

    def take(self, data: bytes) -> None:
        self._held += data
        if len(self._held) > MOST_HELD_BYTES:
            self.hang_up()
        self._pass_on()

    def _pass_on(self) -> None:
        if self._reading and self._held:
            data = bytes(self._held)
            self._held.clear()
            self.port.receive(self, data)

    def write(self, data: bytes) -> None:
        self._streams.link.send(CONTROL, Terminal(self._session, data.decode("latin-1")))

    def hang_up(self) -> None:
        self._held.clear()
        self._streams.link.send(CONTROL, Terminal(self._session, None))
        self._streams.on_terminal(Terminal(self._session, None))

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        asyncio.get_running_loop().call_soon(self._pass_on)

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        """A terminal has no modem lines."""


class Streams:
    def __init__(self, link: Link, devices: Mapping[str, MountedDevice]) -> None:
        self.link = link
        self._devices = devices
        self._clients: dict[int, _RemoteClient] = {}
        self._tapped: list[TappedFrame] = []

    def attach(self, session: int, name: str, port: str) -> None:
        found = self._devices[name].port(port) if name in self._devices else None
        if not isinstance(found, StreamPort):
            raise LabError(f"{name}.{port} carries no stream of bytes")
        client = self._clients[session] = _RemoteClient(self, session, found)
        found.attach(client)

    def on_terminal(self, message: Terminal) -> None:
        if client := self._clients.get(message.session):
            if message.data is None:
                del self._clients[message.session]
                client.port.detach(client)
            else:
                client.take(message.data.encode("latin-1", "replace"))

    def tap(self, ports: list[str]) -> None:
        """Report the frames of these ports (`DEVICE.PORT`), and of no others."""
        wanted = set(ports)
        for mounted in self._devices.values():
            for name, port in mounted.ports.items():
                tapped = f"{mounted.name}.{name}" in wanted
                port.traffic.listener = partial(self._report, mounted.name, name) if tapped else None

    def _report(self, device: str, port: str, frame: CapturedFrame) -> None:
        if not self._tapped:
            asyncio.get_running_loop().call_soon(self.flush)
        self._tapped.append(cast(TappedFrame, {"device": device, "port": port, **describe_frame(frame)}))
        if len(self._tapped) >= MOST_TAPPED_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        if self._tapped:
            frames, self._tapped = self._tapped, []
            self.link.send(CONTROL, Tapped(frames))

    def close(self) -> None:
        for client in list(self._clients.values()):
            client.hang_up()
        self.tap([])
