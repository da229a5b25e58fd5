"""The entries of the lab file's schedule, as the engine gets them. `stimuli.schedule` runs them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from simulators.core.labtime import DAY, NEVER

Basis = Literal["offset", "date", "time of day"]
POWER = "power"
_POINT = "point "


class Signal(Protocol):
    """A point's value as a pure function of lab time."""

    def at(self, time: int) -> tuple[Any, int | None]:
        """The value (None before the first), and the next time at which it can change (None for never)."""


class SignalPlan(Protocol):
    """A signal as it is declared, before the lab's first start is known."""

    def build(self, start: int, seed: str) -> Signal: ...


def subject_of(point: str) -> str:
    return _POINT + point


def point_of(subject: str) -> str | None:
    return subject.removeprefix(_POINT) if subject.startswith(_POINT) else None


@dataclass(frozen=True)
class PowerAction:
    """Switches the device."""

    on: bool
    subject = POWER


@dataclass(frozen=True)
class FaultAction:
    """Puts a fault on a port. Its `id` is unique in the lab."""

    id: int
    port: str
    on_lan: bool
    kind: str
    count: int | None
    options: Mapping[str, Any]

    @property
    def subject(self) -> str:
        return f"fault {self.id}"


@dataclass(frozen=True)
class PointAction:
    """Sets a point to the value or signal that is `written`. Without a `signal`, it releases the point."""

    point: str
    written: Any = None
    signal: SignalPlan | None = None

    @property
    def subject(self) -> str:
        return subject_of(self.point)


@dataclass(frozen=True)
class ScheduleEntry:
    """One action on one device, and when it happens. A `length` is shorter than `every`."""

    action: PowerAction | FaultAction | PointAction
    at: int
    basis: Basis = "offset"
    length: int | None = None
    every: int | None = None
    digest: str = ""
    """Of the entry as it is written, by which it is known again after a restart."""

    def at_time(self, now: int, origin: int) -> tuple[int | None, int]:
        """When it last began, unless that has ended or is yet to come; and when it next begins or ends."""
        first = {"offset": origin + self.at, "date": self.at, "time of day": origin + (self.at - origin) % DAY}
        began = first[self.basis]
        if now < began:
            return None, began
        if self.every:
            began = now - (now - began) % self.every
        again = began + self.every if self.every else NEVER
        if self.length is None:
            return began, again
        return (began, began + self.length) if now < began + self.length else (None, again)
