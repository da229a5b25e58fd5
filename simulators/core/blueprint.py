"""What the lab file says about a device, and about the lab around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from simulators.core.config import DeviceConfig
from simulators.core.device import Device

End = tuple[str, str]
"""A device, and one of its points or ports."""


class Signal(Protocol):
    def at(self, time: int) -> tuple[Any, int | None]: ...


class SignalPlan(Protocol):
    def build(self, start: int, seed: str) -> Signal: ...


@dataclass(frozen=True)
class Blueprint:
    name: str
    kind: type[Device[Any, Any]]
    config: DeviceConfig
    signals: Mapping[str, SignalPlan] = field(default_factory=dict)
    program: str | None = None


@dataclass(frozen=True)
class Setting:
    names: Sequence[str]
    """Every device of the lab, in the lab file's order."""
    folder: Path
    seed: int = 0
    wires: Sequence[tuple[End, End, int]] = ()
    """Source, target, and how often a drifting source is sampled."""
    cables: Sequence[Sequence[End]] = ()
    skipping: bool = True
