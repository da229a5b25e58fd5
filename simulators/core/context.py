"""All that a device can reach."""

from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Literal, Protocol

from lan.ecs import LanPort
from lan.ports.network import TcpPort, UdpPort
from lan.ports.serial import SerialPort
from simulators.core.clock import Clock

Reason = Literal["fresh", "resume", "restore"]


class Context(Protocol):
    """What the lab hands to each instance of a device. Asking for a port that it has not declared is a TypeError."""

    @property
    def name(self) -> str: ...

    @property
    def clock(self) -> Clock: ...

    @property
    def reason(self) -> Reason:
        """Whether the state is new (also after a reset), was found on disk, or comes from a snapshot."""

    @property
    def skipping(self) -> bool:
        """Whether idle passes of a cyclic program may be left out. Off only to show that it changes nothing."""

    @property
    def random(self) -> Random:
        """Seeded by the lab's seed and the device's name."""

    @property
    def folder(self) -> Path:
        """The device's own folder within the lab's state. It is not created until the device does so."""

    @property
    def powered(self) -> bool: ...

    @property
    def program(self) -> str | None:
        """The text of `program` or `source`, or of what was loaded since."""

    def keep_program(self, source: str) -> None:
        """Remember a program that came in over a port, as a load through the lab does."""

    def serial(self, name: str) -> SerialPort: ...

    def tcp(self, name: str) -> TcpPort: ...

    def udp(self, name: str) -> UdpPort: ...

    @property
    def lan(self) -> LanPort: ...

    def is_wired(self, point: str) -> bool:
        """Whether a wire follows this point. The lab reads such a point after each of the device's events."""

    def is_driven(self, point: str) -> bool:
        """Whether a signal, a wire or the schedule sets this point at present."""

    def commit(self, *fields: str) -> None:
        """Have these fields of the state (all, if none is named) stored before any answer leaves.

        It is for a client's writes. Everything else is stored within a second anyway.
        """

    def defer(self, write: Callable[[], None]) -> None:
        """Have the device's own files written once for many events.

        `write` is called when the events that run in one go have ended, or earlier if anything is about to leave the
        process. That depends on real time, so it must not use the ports or the clock.
        """

    def warn(self, message: str) -> None:
        """Tell the user, in the lab's log and in `fieldlab status`."""

    def set_error(self, message: str | None) -> None:
        """Show an error in `fieldlab status` until it is set to None. The device goes on running."""

    def restart(self) -> None:
        """Switch off and on again in no time. A device without power stays off."""
