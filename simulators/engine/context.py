"""The engine's side of `simulators.core.context.Context`, which documents each member."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from random import Random
from typing import Protocol, TypeVar

from interpreters.diagnostics import Diagnostic
from lan.ecs import LanPort
from lan.ports.base import BasePort
from lan.ports.network import TcpPort, UdpPort
from lan.ports.serial import SerialPort
from simulators.core.context import Reason
from simulators.core.programs import Cause
from simulators.engine.clock import DeviceClock
from simulators.engine.history.health import Health
from simulators.engine.history.journal import Journal
from simulators.engine.history.recorder import Recorder
from simulators.engine.stimuli.drivers import Drivers
from simulators.engine.stimuli.wires import Wires
from simulators.engine.topology import Topology

PortT = TypeVar("PortT", bound=BasePort)


class Mounting(Protocol):
    """What a context needs of the `MountedDevice` that it belongs to."""

    name: str
    seed: str
    topology: Topology
    clock: DeviceClock
    wires: Wires
    drivers: Drivers
    recorder: Recorder
    journal: Journal
    health: Health
    powered: bool
    program: str | None

    @property
    def ports(self) -> Mapping[str, BasePort]: ...

    def request_commit(self, fields: Collection[str]) -> None: ...

    def defer(self, write: Callable[[], None]) -> None: ...

    def restart(self) -> None: ...


class DeviceContext:
    """The context of one instance of a device. Each start, restore and reset makes a new one."""

    def __init__(self, mounting: Mounting, reason: Reason) -> None:
        self.name = mounting.name
        self.clock = mounting.clock
        self.reason = reason
        self.skipping = mounting.topology.skipping
        self.recorded: Collection[str] = mounting.recorder.tracks
        self._mounting = mounting

    @cached_property
    def random(self) -> Random:
        return Random(self._mounting.seed)

    @property
    def folder(self) -> Path:
        return self._mounting.topology.folder / "devices" / self.name

    @property
    def powered(self) -> bool:
        return self._mounting.powered

    @property
    def program(self) -> str | None:
        return self._mounting.program

    def keep_program(self, source: str) -> None:
        self._mounting.program = source
        self._mounting.journal.add("load", "a program was loaded through a port")
        self.commit()

    def serial(self, name: str) -> SerialPort:
        return self._port(name, SerialPort)

    def tcp(self, name: str) -> TcpPort:
        return self._port(name, TcpPort)

    def udp(self, name: str) -> UdpPort:
        return self._port(name, UdpPort)

    @cached_property
    def lan(self) -> LanPort:
        return self._port("lan", LanPort)

    def _port(self, name: str, medium: type[PortT]) -> PortT:
        port = self._mounting.ports.get(name)
        if not isinstance(port, medium):
            raise TypeError(f"the device declares no {medium.__name__} called '{name}'")
        return port

    def is_wired(self, point: str) -> bool:
        return point in self._mounting.wires.sources or point in self.recorded

    def credit(self, cause: Cause | None, points: Iterable[str] | None = None) -> None:
        self._mounting.recorder.credit(cause, points)

    def is_driven(self, point: str) -> bool:
        return self._mounting.drivers.describe().get(point) not in (None, "set by hand")

    def commit(self, *fields: str) -> None:
        self._mounting.request_commit(fields)

    def defer(self, write: Callable[[], None]) -> None:
        self._mounting.defer(write)

    def warn(self, message: str) -> None:
        self._mounting.health.warn(message)

    def set_error(self, message: str | None) -> None:
        self._mounting.health.set_error(message)

    def set_program_error(self, program: str, error: Diagnostic | None) -> None:
        self._mounting.health.set_program_error(program, error)

    def restart(self) -> None:
        self._mounting.restart()
