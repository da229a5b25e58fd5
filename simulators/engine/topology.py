"""What the lab file says about a device, and about the lab around it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from lan.ports.network import Station
from simulators.core.config import DeviceConfig
from simulators.core.device import Device
from simulators.core.labtime import MINUTE
from simulators.core.points import Point, PointError
from simulators.engine.timetable import PointAction, ScheduleEntry, SignalPlan

End = tuple[str, str]
"""A device, and one of its points or ports."""


SignalReader = Callable[[Any, Point, int, Callable[[str], None]], SignalPlan]
"""Takes a signal as the lab file writes it, its point, when it begins, and where warnings go. Raises PointError."""


def _no_signals(written: Any, point: Point, since: int, warn: Callable[[str], None]) -> SignalPlan:
    raise PointError("takes a signal only in a lab that has a lab file")


class Recording(NamedTuple):
    """How often a recorded point is sampled if it drifts, and how many of its changes are kept."""

    every: int = MINUTE
    keep: int = 100_000


@dataclass(frozen=True)
class Blueprint:
    """All that it takes to make one device."""

    name: str
    kind: type[Device[Any, Any]]
    config: DeviceConfig
    signals: Mapping[str, SignalPlan] = field(default_factory=dict)
    program: str | None = None
    schedule: Sequence[ScheduleEntry] = ()
    record: Mapping[str, Recording] = field(default_factory=dict)

    @property
    def scheduled_points(self) -> set[str]:
        return {entry.action.point for entry in self.schedule if isinstance(entry.action, PointAction)}

    @classmethod
    def of(cls, name: str, kind: type[Device[Any, Any]], /, **keys: Any) -> Self:
        """From the kind's keys as a lab file has them. Give a program as `source`."""
        config = kind.Config.model_validate({"kind": kind.__name__.lower(), **keys})
        return cls(name, kind, config, program=keys.get("source"))


@dataclass(frozen=True)
class Topology:
    """The whole lab, as each of its processes knows it."""

    names: Sequence[str]
    """Every device of the lab, in the lab file's order."""
    folder: Path
    seed: int = 0
    wires: Sequence[tuple[End, End, int]] = ()
    """Source, target, and how often a drifting source is sampled."""
    cables: Sequence[Sequence[End]] = ()
    skipping: bool = True
    read_signal: SignalReader = _no_signals
    networks: Mapping[int, Sequence[End]] = field(default_factory=dict)
    """The virtual networks by their numbers: the router's port, and then the stations'."""
    settling: Mapping[End, int] = field(default_factory=dict)
    """For how long after a start a wire's source is sampled each second."""

    @cached_property
    def ranks(self) -> dict[str, int]:
        """Each device's place in the lab file, which orders the events of one round."""
        return {name: rank for rank, name in enumerate(self.names)}

    @cached_property
    def wires_from(self) -> dict[str, list[tuple[End, End, int]]]:
        """The wires by their source's device."""
        found: dict[str, list[tuple[End, End, int]]] = {}
        for wire in self.wires:
            found.setdefault(wire[0][0], []).append(wire)
        return found

    @cached_property
    def wires_to(self) -> dict[str, dict[str, End]]:
        """For each device, the source of each point that follows one."""
        found: dict[str, dict[str, End]] = {}
        for source, (device, point), _ in self.wires:
            found.setdefault(device, {})[point] = source
        return found

    def declared_drivers(self, device: str, signals: Iterable[str]) -> dict[str, str]:
        """In words, what the lab file has drive each point."""
        wired = self.wires_to.get(device, {})
        return dict.fromkeys(signals, "signal") | {point: f"wire from {'.'.join(wired[point])}" for point in wired}

    @cached_property
    def cable_at(self) -> dict[End, Sequence[End]]:
        """The cable in each port that has one."""
        return {end: cable for cable in self.cables for end in cable}

    @cached_property
    def stations(self) -> dict[End, Station]:
        """The place of each port that is behind a router."""
        networks = self.networks.items()
        return {end: Station(network, at) for network, ends in networks for at, end in enumerate(ends) if at}
