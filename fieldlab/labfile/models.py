"""The lab file's own keys. A device's keys belong to its kind."""

import re
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema, model_validator

from fieldlab.patterns import LEAST_KEPT, MOST_KEPT
from simulators.core.config import Encoding, Model, PortNumber, PositiveDuration
from simulators.core.labtime import MINUTE, SECOND, parse_duration
from simulators.engine.timetable import Basis
from simulators.engine.topology import Recording
from simulators.text.dates import parse_moment, parse_time_of_day

DEVICE_NAME = r"[A-Za-z0-9_][A-Za-z0-9_-]{0,63}"
MOST_DEVICES = 10_000
NUMBER_MARK = r"\{n([-+][0-9]{1,9})?(?::0([1-9]))?\}"
"""Stands for a device's number in its fleet: `{n}`, with an offset as in `{n+100}`, or a width as in `{n:03}`."""


def _start(value: object) -> tuple[int | None, int | None]:
    """A date, or an offset from the present, or neither for the present itself."""
    if value in (None, "now"):
        return None, None
    if isinstance(value, str) and (relative := re.fullmatch(r"now\s*([-+])(.*)", value.strip())):
        return None, parse_duration(relative[2]) * (-1 if relative[1] == "-" else 1)
    return parse_moment(value), None


def _at(value: object) -> tuple[int, Basis]:
    if isinstance(value, str) and re.fullmatch(r"\d\d?:\d\d(:\d\d)?\s*([ap]m)?|\d\d?\s*[ap]m", value.strip().lower()):
        return parse_time_of_day(value), "time of day"
    with suppress(ValueError):
        return parse_duration(value), "offset"
    try:
        return parse_moment(value), "date"
    except ValueError:
        raise ValueError(
            f"should be an offset such as 2h, a time of day such as 06:30, or a date such as 2024-03-01 06:30, "
            f"not {value!r:.60}"
        ) from None


def parse_patience(value: object) -> int:
    if (patience := parse_duration(value)) < SECOND:
        raise ValueError(f"should be a second at least, not {value!r}")
    return patience


class Clock(Model):
    """When lab time begins, and how fast it passes."""

    start: Annotated[tuple[int | None, int | None], BeforeValidator(_start), WithJsonSchema({"type": "string"})] = (
        None,
        None,
    )
    """The lab time at the first start, such as 2024-03-01 06:00:00 or now-365d. By default, now."""
    speed: float = Field(1, ge=0, allow_inf_nan=False)
    """Lab seconds for each real second. At 0 the clock stands still."""
    patience: Annotated[int, BeforeValidator(parse_patience), WithJsonSchema({"type": ["number", "string"]})] = MINUTE
    """For how long, in real time, a process that does not answer is waited for. By default a minute."""


class Control(Model):
    """Where the lab is controlled from outside."""

    port: PortNumber = 8470
    """The port of the HTTP API and the dashboard."""


class PointWire(Model):
    """A point that follows another."""

    source: str = Field(alias="from")
    """DEVICE.POINT"""
    to: str | Annotated[list[str], Field(min_length=1)]
    """DEVICE.POINT, or a list of them."""
    every: PositiveDuration = SECOND
    """How often a source that changes with time alone is sampled. By default each second."""
    settle: PositiveDuration | None = None
    """For so long after the source's device has started with the lab, it is sampled each second."""


class Cable(Model):
    """A serial cable. Three or more ends make a bus."""

    serial: list[str] = Field(min_length=2)
    """The ends, each DEVICE.PORT."""


class BacnetWire(Model):
    """A virtual BACnet network. Several wires with the same router and number make one."""

    bacnet: list[str] = Field(min_length=2)
    """The router and then the devices behind it, each DEVICE.PORT. Their MAC addresses count from 1."""
    network: int = Field(ge=1, le=0xFFFE)
    """The network's number."""


_Targets = str | Annotated[list[str], Field(min_length=1)]


class Scheduled(Model):
    """What all entries of the schedule have."""

    lasts: ClassVar[bool] = True
    at: Annotated[tuple[int, Basis], PlainValidator(_at), WithJsonSchema({"type": ["number", "string"]})]
    """An offset from the first start, a time of day, or a date."""
    length: PositiveDuration | None = Field(None, alias="for")
    """After this long, all goes back to what it was."""
    every: PositiveDuration | None = None
    """How often it happens again."""
    targets: _Targets

    @model_validator(mode="after")
    def _ends_in_time(self) -> Self:
        if self.length and not self.lasts:
            raise ValueError("for goes only with power_off, fault and set")
        if self.length and self.every and self.length >= self.every:
            raise ValueError("for should be shorter than every")
        return self


class ScheduledPower(Scheduled):
    """A power failure."""

    on: ClassVar[bool] = False
    targets: _Targets = Field(alias="power_off")
    """A device, or a list of them."""


class ScheduledPowerOn(ScheduledPower):
    """The power comes back."""

    on = True
    lasts = False
    targets: _Targets = Field(alias="power_on")
    """A device, or a list of them."""


class ScheduledFault(Scheduled):
    """A fault on a port. Other keys are the fault's options."""

    model_config = ConfigDict(extra="allow")
    targets: _Targets = Field(alias="fault")
    """DEVICE.PORT, or a list of them."""
    kind: str
    """Such as silent, delay or corrupt."""
    count: int | None = Field(None, ge=1, le=1 << 62)
    """It ends after this many replies."""


class ScheduledSet(Scheduled):
    """A point is set."""

    targets: _Targets = Field(alias="set")
    """DEVICE.POINT, or a list of them."""
    value: Any
    """A value or a signal."""


class ScheduledRelease(Scheduled):
    """A point goes back to its signal or wire."""

    lasts = False
    targets: _Targets = Field(alias="release")
    """DEVICE.POINT, or a list of them."""


ACTIONS: dict[str, type[Scheduled]] = {
    "power_off": ScheduledPower,
    "power_on": ScheduledPowerOn,
    "fault": ScheduledFault,
    "set": ScheduledSet,
    "release": ScheduledRelease,
}


class Recorded(Model):
    """Points whose history is kept."""

    points: _Targets
    """DEVICE.POINT, or a list of them. * stands for any text, and a fleet's name for its devices."""
    every: PositiveDuration = Recording().every
    """How often a point that changes with time alone is sampled. By default each minute."""
    keep: int = Field(Recording().keep, ge=LEAST_KEPT, le=MOST_KEPT)
    """The most changes that are kept of each point."""


class Lab(Model):
    """A lab of virtual field devices."""

    name: str | None = Field(None, min_length=1, max_length=200)
    """Labs on one broker need different names. By default, the file's."""
    seed: int = 0
    """Fixes all that is random."""
    encoding: Encoding | None = None
    """The code page of this file, where it is not Unicode and is not detected rightly."""
    clock: Clock = Field(default_factory=Clock)
    control: Control = Field(default_factory=Control)
    devices: dict[str, Any] = Field(max_length=MOST_DEVICES)
    """The devices by name. A name with {n} and the key count make a fleet."""
    wires: list[Any] = Field(default_factory=list)
    """Wires between points, serial cables, and virtual BACnet networks."""
    schedule: list[Any] = Field(default_factory=list)
    """Outages, faults and values at set times."""
    record: Any = None
    """The points whose history is kept, such as a.relay.*."""
