"""All that a device can reach."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from random import Random
from typing import Literal, Protocol

from interpreters.diagnostics import Diagnostic
from lan.ecs import LanPort
from lan.ports.network import TcpPort, UdpPort
from lan.ports.serial import SerialPort
from simulators.core.clock import Clock
from simulators.core.programs import Cause

Reason = Literal["fresh", "resume", "restore"]


class Context(Protocol):
    """What the lab hands to each instance of a device. Asking for a port that it has not declared is a TypeError."""

    @property
    def name(self) -> str:
        """The device's name in the lab."""

    @property
    def clock(self) -> Clock:
        """The same as the device's `clock`."""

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
    def powered(self) -> bool:
        """Whether the device has power."""

    @property
    def program(self) -> str | None:
        """The text of `program` or `source`, or of what was loaded since."""

    def keep_program(self, source: str) -> None:
        """Remember a program that came in over a port, as a load through the lab does."""

    def serial(self, name: str) -> SerialPort:
        """The serial port of this name."""

    def tcp(self, name: str) -> TcpPort:
        """The TCP port of this name."""

    def udp(self, name: str) -> UdpPort:
        """The UDP port of this name."""

    @property
    def lan(self) -> LanPort:
        """The port on the ECS LAN."""

    def is_wired(self, point: str) -> bool:
        """Whether a wire or the history follows this point. The lab reads it after each of the device's events."""

    @property
    def recorded(self) -> Collection[str]:
        """The points whose history is kept. While there are none, a device need name no causes."""

    def credit(self, cause: Cause | None, points: Iterable[str] | None = None) -> None:
        """Name the cause of what has just changed: since the event began, or since the last credit for that point.

        The lab reads the recorded points among `points`, or all of them, and notes the cause for each that differs
        from its last reading. So call it after the change, and only where points can be read. The history gets the
        value at the end of the event, with the last cause noted; a change that is undone within the event is none.
        For None, and for changes without credit, the lab names what began the event, such as a signal or a wire.
        """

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

    def set_program_error(self, program: str, error: Diagnostic | None) -> None:
        """Say that the program of this name has stopped on an error, or with None that this is over.

        It shows in `fieldlab status` and the journal. Saying the same again does nothing. A new instance starts with
        no errors, and reports those that still hold when it is switched on.
        """

    def restart(self) -> None:
        """Switch off and on again in no time. A device without power stays off."""
