"""What the lab file says about a device, and about the lab around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, Self

from simulators.core.config import DeviceConfig
from simulators.core.device import Device

End = tuple[str, str]
"""A device, and one of its points or ports."""


class Signal(Protocol):
    """A point's value as a pure function of lab time."""

    def at(self, time: int) -> tuple[Any, int | None]:
        """The value (None before the first), and the next time at which it can change (None for never)."""


class SignalPlan(Protocol):
    """A signal as it is declared, before the lab's first start is known."""

    def build(self, start: int, seed: str) -> Signal: ...


@dataclass(frozen=True)
class Blueprint:
    """All that it takes to make one device."""

    name: str
    kind: type[Device[Any, Any]]
    config: DeviceConfig
    signals: Mapping[str, SignalPlan] = field(default_factory=dict)
    program: str | None = None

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
    def cable_at(self) -> dict[End, Sequence[End]]:
        """The cable in each port that has one."""
        return {end: cable for cable in self.cables for end in cable}
