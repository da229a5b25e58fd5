"""All that a device can reach."""

import random
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

from lan.ecs import LanPort
from lan.ports.base import BasePort
from lan.ports.network import TcpPort, UdpPort
from lan.ports.serial import SerialPort
from simulators.core.clock import Clock

if TYPE_CHECKING:
    from simulators.core.host import Host

Reason = Literal["fresh", "resume", "restore"]
PortT = TypeVar("PortT", bound=BasePort)


class Context:
    def __init__(self, host: "Host", reason: Reason) -> None:
        self.name = host.name
        self.clock: Clock = host.clock
        self.reason = reason
        """Whether the state is new (also after a reset), was found on disk, or comes from a snapshot."""
        self.skipping = host.setting.skipping
        """Whether idle passes of a cyclic program may be left out. Off only to show that it changes nothing."""
        self._host = host

    @cached_property
    def random(self) -> random.Random:
        """Seeded by the lab's seed and the device's name."""
        return random.Random(self._host.seed)

    @property
    def folder(self) -> Path:
        """The device's own folder within the lab's state. It is not created until the device does so."""
        return self._host.setting.folder / "devices" / self.name

    @property
    def powered(self) -> bool:
        return self._host.powered

    @property
    def program(self) -> str | None:
        """The text of `program` or `source`, or of what was loaded since."""
        return self._host.program

    def keep_program(self, source: str) -> None:
        """Remember a program that came in over a port, as a load through the lab does."""
        self._host.program = source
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
        port = self._host.ports.get(name)
        if not isinstance(port, medium):
            raise TypeError(f"the device declares no {medium.__name__} called '{name}'")
        return port

    def is_wired(self, point: str) -> bool:
        """Whether a wire follows this point. The lab reads such a point after each of the device's events."""
        return point in self._host.wiring.sources

    def commit(self, *fields: str) -> None:
        """Have these fields of the state (all, if none is named) stored before any answer leaves.

        It is for a client's writes. Everything else is stored within a second anyway.
        """
        self._host.commit(fields)

    def warn(self, message: str) -> None:
        """Tell the user, in the lab's log and in `fieldlab status`."""
        self._host.warn(message)

    def set_error(self, message: str | None) -> None:
        """Show an error in `fieldlab status` until it is set to None. The device goes on running."""
        self._host.set_error(message)

    def restart(self) -> None:
        """Switch off and on again in no time. A device without power stays off."""
        self._host.restart()
