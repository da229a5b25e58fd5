"""The lab file's own keys. A device's keys belong to its kind."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from simulators.core.config import Duration, Encoding, Model, PortNumber
from simulators.core.labtime import MINUTE, SECOND, parse_duration
from simulators.text.dates import parse_moment

DEVICE_NAME = r"[A-Za-z0-9_][A-Za-z0-9_-]{0,63}"
MOST_DEVICES = 10_000


def _start(value: object) -> int | None:
    return None if value in (None, "now") else parse_moment(value)


def _not_zero(duration: int) -> int:
    if duration == 0:
        raise ValueError("should be longer than 0")
    return duration


def parse_patience(value: object) -> int:
    if (patience := parse_duration(value)) < SECOND:
        raise ValueError(f"should be a second at least, not {value!r}")
    return patience


class Clock(Model):
    """When lab time begins, and how fast it passes."""

    start: Annotated[int | None, BeforeValidator(_start), WithJsonSchema({"type": "string"})] = None
    """The lab time at the first start, such as 2024-03-01 06:00:00. By default, now."""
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
    every: Annotated[Duration, AfterValidator(_not_zero)] = SECOND
    """How often a source that changes with time alone is sampled. By default each second."""


class Cable(Model):
    """A serial cable. Three or more ends make a bus."""

    serial: list[str] = Field(min_length=2)
    """The ends, each DEVICE.PORT."""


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
    """The devices by name."""
    wires: list[Any] = Field(default_factory=list)
    """Wires between points, and serial cables."""
