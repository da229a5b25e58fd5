"""A lab in the caller's own thread, without sockets or real time: for testing a kind, and for `fieldlab run`."""

import math
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any, Self

from lan.endpoints.base import Client, LineSettings
from lan.ports.base import StreamPort
from simulators.core.device import Device, Sink
from simulators.core.labtime import from_datetime, parse_duration
from simulators.engine.events import LAST_ROUND
from simulators.engine.group import DeviceGroup
from simulators.engine.mounted import DeviceError, MountedDevice
from simulators.engine.pacer import TURN
from simulators.engine.topology import Blueprint, Topology

_TURNS_PER_CALL = 50
_FOR_EVER = (1 << 200, LAST_ROUND)


class Probe(Client):
    """A client on a serial or TCP port of a bench."""

    can_be_dropped = True

    def __init__(self, bench: "Bench", port: StreamPort) -> None:
        self.received = bytearray()
        self.rts = False
        """The device's RTS."""
        self._bench = bench
        self._port = port
        port.attach(self)

    def send(self, data: bytes) -> bytes:
        """Send, and return all that has arrived since the last call."""
        self._port.receive(self, data)
        self._bench.settle()
        return self.take()

    def take(self) -> bytes:
        """All that has arrived since the last call."""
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


class Bench:
    """Devices that run only while one of these methods does. A device's exception is raised as a RuntimeError."""

    def __init__(
        self,
        blueprints: Iterable[Blueprint],
        folder: Path | None = None,
        start: datetime = datetime(2024, 1, 1),
        **topology: Any,
    ) -> None:
        """`folder` takes the devices' files, in place of a temporary one. Other keywords are those of `Topology`."""
        blueprints = list(blueprints)
        self._scratch = None
        if folder is None:
            self._scratch = TemporaryDirectory(prefix="fieldlab-")
            folder = Path(self._scratch.name)
        self.group = DeviceGroup(Topology([each.name for each in blueprints], folder, **topology), blueprints)
        self._origin = from_datetime(start)
        self._raise_first(self.group.start(self._origin, self._origin, {}, "fresh"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getitem__(self, name: str) -> MountedDevice:
        """Its `device` is the instance of the kind."""
        return self.group.devices[name]

    def probe(self, device: str, port: str) -> Probe:
        """Connect a client to a serial or TCP port."""
        found = self[device].port(port)
        if not isinstance(found, StreamPort):
            raise DeviceError(f"{device}.{port} carries no stream of bytes")
        probe = Probe(self, found)
        if found.on_client:
            self.settle()
        return probe

    def get(self, device: str, point: str) -> Any:
        """The value of a point."""
        return self[device].get(point)

    def set(self, device: str, point: str, value: object) -> None:
        """Set a point by hand, and run what follows at once."""
        self[device].perform(lambda: self[device].set(point, value))
        self.settle()

    def power(self, device: str, on: bool) -> None:
        """Switch a device on or off."""
        self[device].perform(lambda: self[device].switch(on))
        self.settle()

    def advance(self, duration: object) -> None:
        """Seconds, or text such as `15m`."""
        self._run_to(self.group.events.now + parse_duration(duration))

    def settle(self) -> None:
        """Run all that takes no lab time. Work that goes on for ever gets a limited number of turns."""
        for _ in range(_TURNS_PER_CALL):
            self._run_to(self.group.events.now)
            if not self.group.pacer.let_in():
                return

    def restart(self) -> None:
        """Store every device and start it again from what was stored."""
        records = {name: device.record() for name, device in self.group.devices.items()}
        self._raise_first(self.group.start(self.group.events.now, self._origin, records, "resume"))

    def close(self) -> None:
        """Stop the devices, as leaving a `with` block does."""
        self.group.stop()
        if self._scratch:
            self._scratch.cleanup()

    def _run_to(self, time: int) -> None:
        events = self.group.events
        while not events.run((time, LAST_ROUND), math.inf):
            pass
        events.stand_at(time)
        for device in self.group.devices.values():
            if device.failure:
                raise RuntimeError(f"{device.name}: {device.failure}")

    def _raise_first(self, problems: dict[str, Exception]) -> None:
        for problem in problems.values():
            raise problem
        self.settle()


def run_program(kind: type[Device[Any, Any]], source: str, write: Sink, trace: Sink | None) -> bool:
    """Run a program by itself, as fast as it goes, through its language's `run` or `watch`. False after an error."""
    assert kind.language
    if kind.language.run:
        return kind.language.run(source, write, trace)
    watch = kind.language.watch
    assert watch
    bench = Bench([Blueprint.of("device", kind, source=source)], Path(), datetime.now(), skipping=False)
    mounted = bench["device"]
    # The sinks are called between turns, where a closed pipe does not pass for a fault of the device.
    output: list[tuple[Sink, str]] = []

    def deferred(sink: Sink) -> Sink:
        return lambda text: output.append((sink, text))

    succeeded = mounted.perform(lambda: watch(mounted.device, deferred(write), trace and deferred(trace)))
    finished = False
    while not finished:
        finished = bench.group.events.run(_FOR_EVER, monotonic() + TURN)
        for sink, text in output:
            sink(text)
        output.clear()
    if mounted.failure:
        raise RuntimeError(mounted.failure)
    return succeeded()
