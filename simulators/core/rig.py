"""A lab in the caller's own thread, without sockets or real time: for `fieldlab run`, and for testing a kind."""

import math
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from lan.endpoints.base import LineSettings
from lan.ports.base import StreamPort
from simulators.core.blueprint import Blueprint, Setting
from simulators.core.host import Host
from simulators.core.kernel import LAST_ROUND
from simulators.core.labtime import from_datetime, parse_duration
from simulators.core.rack import Rack

_TURNS_PER_CALL = 50


class Probe:
    """A client on one of the rig's ports."""

    can_be_dropped = True

    def __init__(self, rig: "Rig", port: StreamPort) -> None:
        self.received = bytearray()
        self.rts = False
        """The device's RTS."""
        self._rig = rig
        self._port = port
        port.attach(self)

    def send(self, data: bytes) -> bytes:
        """Send, and return all that has arrived since the last call."""
        self._port.receive(self, data)
        self._rig.settle()
        return self.take()

    def take(self) -> bytes:
        data = bytes(self.received)
        self.received.clear()
        return data

    def write(self, data: bytes) -> None:
        self.received += data

    def hang_up(self) -> None:
        self._port.detach(self)

    def set_reading(self, reading: bool) -> None:
        """A probe sends only when told to."""

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        self.rts = rts


class Rig:
    """A device's exception is raised to the caller as a RuntimeError."""

    def __init__(self, blueprints: Iterable[Blueprint], folder: Path, start: datetime, **setting: Any) -> None:
        blueprints = list(blueprints)
        self.rack = Rack(Setting([blueprint.name for blueprint in blueprints], folder, **setting), blueprints)
        self._origin = from_datetime(start)
        self._raise_first(self.rack.start(self._origin, self._origin, {}, "fresh"))

    def __getitem__(self, name: str) -> Host:
        return self.rack.hosts[name]

    def probe(self, device: str, port: str) -> Probe:
        found = self[device].ports[port]
        assert isinstance(found, StreamPort)
        return Probe(self, found)

    def get(self, device: str, point: str) -> Any:
        return self[device].get(point)

    def set(self, device: str, point: str, value: object) -> None:
        self[device].perform(lambda: self[device].set(point, value))
        self.settle()

    def power(self, device: str, on: bool) -> None:
        self[device].perform(self[device].power_on if on else self[device].power_off)
        self.settle()

    def advance(self, duration: object) -> None:
        """Seconds, or text such as `15m`."""
        self._run_to(self.rack.kernel.now + parse_duration(duration))

    def settle(self) -> None:
        """Run all that takes no lab time. Work that goes on for ever gets a limited number of turns."""
        for _ in range(_TURNS_PER_CALL):
            self._run_to(self.rack.kernel.now)
            if not self.rack.pacer.let_in():
                return

    def restart(self) -> None:
        """Store every device and start it again from what was stored."""
        records = {name: host.record() for name, host in self.rack.hosts.items()}
        self._raise_first(self.rack.start(self.rack.kernel.now, self._origin, records, "resume"))

    def close(self) -> None:
        self.rack.stop()

    def _run_to(self, time: int) -> None:
        kernel = self.rack.kernel
        while not kernel.run((time, LAST_ROUND), math.inf):
            pass
        kernel.now, kernel.round = time, 0
        for host in self.rack.hosts.values():
            if host.failure:
                raise RuntimeError(f"{host.name}: {host.failure}")

    def _raise_first(self, problems: dict[str, Exception]) -> None:
        for problem in problems.values():
            raise problem
        self.settle()
