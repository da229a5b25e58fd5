"""What a checked lab file holds."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from fieldlab.labfile.document import Document, KeyPath
from fieldlab.labfile.signals import GivenSignals
from simulators.core.config import DeviceConfig
from simulators.core.device import Device, Port
from simulators.core.points import PointTable
from simulators.engine.timetable import ScheduleEntry
from simulators.engine.topology import Recording
from simulators.signals.specs import SignalSpec


class End(NamedTuple):
    """A point or a port of a device."""

    device: str
    name: str

    def __str__(self) -> str:
        return f"{self.device}.{self.name}"


@dataclass(frozen=True)
class Wire:
    """A connection by which the point `target` follows the point `source`."""

    source: End
    target: End
    every: int
    """How often a source that drifts is sampled."""
    settle: int = 0


@dataclass(frozen=True)
class DeviceSpec:
    """One device as the lab file describes it, with its kind loaded and its program read."""

    name: str
    kind: type[Device[Any, Any]]
    config: DeviceConfig
    ports: dict[str, Port]
    points: PointTable
    signals: dict[str, SignalSpec]
    program: str | None
    """The text of `program` or `source`."""
    program_path: Path | None = None
    """The file that `program` was found in."""
    program_encoding: str = "utf-8"
    """Turns the program's text back into the bytes of its file."""


@dataclass(frozen=True)
class LabFile:
    """A lab that has passed every check, as `load_lab` returns it."""

    path: Path
    name: str
    seed: int
    start: int | None
    """None for the moment at which the lab first starts."""
    start_offset: int | None
    """How far from that moment the clock then starts, if the file says so."""
    speed: float
    patience: int
    control_port: int
    names: tuple[str, ...]
    """Every device in the file's order, also those that `devices` leaves out."""
    fleets: dict[str, list[str]]
    """The devices of each entry that has a `count`, by its name with `{n}`."""
    devices: dict[str, DeviceSpec]
    wires: list[Wire]
    cables: list[tuple[End, ...]]
    networks: dict[int, list[End]]
    """The virtual BACnet networks by their numbers: the router, and then the stations."""
    schedule: dict[str, list[ScheduleEntry]]
    """By device."""
    record: dict[str, dict[str, Recording]]
    """By device and point."""
    given_signals: GivenSignals = field(repr=False, compare=False)
    warnings: list[str]
    summaries: list[str]
    """A line for each CSV signal, which says how its file has been read."""
    document: Document = field(repr=False, compare=False)

    @cached_property
    def fleet_of(self) -> dict[str, str]:
        """For each device that is in a fleet, the fleet's name."""
        return {name: fleet for fleet, names in self.fleets.items() for name in names}

    def locate(self, device: str, path: KeyPath = ()) -> str:
        """`file:line` of a device's key, or of the nearest one above it that the file has."""
        return f"{self.path}:{self.document.place(('devices', device, *path)).line}"


def demo_path() -> Path:
    """The demo's lab file: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "configs" / "lab.yaml"
    return installed if installed.exists() else package.parent / "configs" / "lab.yaml"
