"""Live streams from a worker's ports to the control service: terminals and taps."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from functools import partial

from fieldlab.errors import LabError
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import PortFrame, Tapped, TappedFrame, Terminal
from fieldlab.runtime.protocol.requests import Attach
from lan.endpoints.base import Client, LineSettings
from lan.ports.base import StreamPort
from lan.traffic import CapturedFrame
from simulators.engine.mounted import MountedDevice

MOST_HELD_BYTES = 4 << 20
MOST_TAPPED_AT_ONCE = 10_000
log = logging.getLogger("fieldlab")


def describe_frame(frame: CapturedFrame) -> PortFrame:
    return {"time": frame.time, "direction": frame.direction, "data": frame.data.hex(), "peer": frame.peer}


class _RemoteClient(Client):
    can_be_dropped = True

    def __init__(self, link: Link, coordinator: str, session: int, port: StreamPort, leave: Callable[[], None]) -> None:
        self.port = port
        self.coordinator = coordinator
        self._link = link
        self._session = session
        self._leave = leave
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
        if self._link.is_congested(self.coordinator):
            self.hang_up()
        else:
            self._link.send(self.coordinator, Terminal(self._session, data.decode("latin-1")))

    def hang_up(self) -> None:
        self._held.clear()
        self._link.send(self.coordinator, Terminal(self._session, None))
        self._leave()

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        asyncio.get_running_loop().call_soon(self._pass_on)

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        """A terminal has no modem lines."""


class Streams:
    """Each stream goes to the coordinator that has asked for it."""

    def __init__(self, link: Link, devices: Mapping[str, MountedDevice]) -> None:
        self._link = link
        self._devices = devices
        self._clients: dict[int, _RemoteClient] = {}
        self._tapper: str | None = None
        self._tapped: list[TappedFrame] = []

    def attach(self, coordinator: str, request: Attach) -> None:
        port = self._devices[request.device].port(request.port) if request.device in self._devices else None
        if not isinstance(port, StreamPort):
            raise LabError(f"{request.device}.{request.port} carries no stream of bytes")
        client = _RemoteClient(self._link, coordinator, request.session, port, partial(self._detach, request.session))
        self._clients[request.session] = client
        port.attach(client)

    def on_terminal(self, sender: str, message: Terminal) -> None:
        if message.data is None:
            self._detach(message.session)
        elif client := self._clients.get(message.session):
            client.take(message.data.encode("latin-1", "replace"))

    def _detach(self, session: int) -> None:
        if client := self._clients.pop(session, None):
            client.port.detach(client)

    def tap(self, coordinator: str | None, ports: list[str]) -> None:
        self._tapper, wanted = coordinator, set(ports)
        for mounted in self._devices.values():
            for name, port in mounted.ports.items():
                tapped = f"{mounted.name}.{name}" in wanted
                port.traffic.listener = partial(self._report, mounted.name, name) if tapped else None

    def _report(self, device: str, port: str, frame: CapturedFrame) -> None:
        if not self._tapped:
            asyncio.get_running_loop().call_soon(self.flush)
        self._tapped.append({"device": device, "port": port, **describe_frame(frame)})
        if len(self._tapped) >= MOST_TAPPED_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        frames, self._tapped = self._tapped, []
        if frames and self._tapper:
            if self._link.is_congested(self._tapper):
                log.warning("a tap has lost %d frames: the control service does not keep up", len(frames))
            else:
                self._link.send(self._tapper, Tapped(frames))

    def close(self, but_for: str | None = None) -> None:
        """End the streams of coordinators that have gone."""
        for client in list(self._clients.values()):
            if client.coordinator != but_for:
                client.hang_up()
        if self._tapper != but_for:
            self.tap(None, [])
