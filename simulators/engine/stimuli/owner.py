"""What the modules of this package need of a `MountedDevice`."""

from collections.abc import Collection, Mapping
from typing import Any, Protocol

from lan.faults import Fault
from lan.ports.base import BasePort
from lan.scheduler import Callback
from simulators.core.device import Device
from simulators.core.points import PointTable
from simulators.engine.clock import DeviceClock
from simulators.engine.effort import Measure, WakeReason
from simulators.engine.messages import DeviceMessage
from simulators.engine.topology import Blueprint, Topology

SCHEDULE_RANK = -2
SIGNALS_RANK = -1
"""In round 0 these come before the wake-ups of all devices."""


class Sampler(Protocol):
    """As much of a device's `Wires` as has to hear of a change that is about to happen."""

    @property
    def resting(self) -> Mapping[int, object]: ...

    def rouse(self, earliest: int) -> None: ...


class Witness(Protocol):
    """As much of a device's `Recorder` as has to hear who sets a point."""

    @property
    def tracks(self) -> Collection[str]: ...

    def begin(self, occasion: str, source: str | None = None) -> None: ...

    def note_write(self, name: str) -> None: ...


class FaultLog(Protocol):
    """As much of a device's `Journal` as the schedule writes to."""

    def add_fault(self, port: str, fault: Fault, by: str) -> None: ...

    def clear_fault(self, port: str, fault: Fault, by: str) -> None: ...


class StimulatedDevice(Protocol):
    """A device in its place. `device` is replaced at each start, so nobody may keep it."""

    name: str
    seed: str
    blueprint: Blueprint
    topology: Topology
    points: PointTable
    device: Device[Any, Any]
    lab_clock: DeviceClock
    powered: bool
    failure: str | None
    effort_meter: Measure | None

    @property
    def ports(self) -> Mapping[str, BasePort]: ...

    @property
    def wires(self) -> Sampler: ...

    @property
    def recorder(self) -> Witness: ...

    @property
    def journal(self) -> FaultLog: ...

    def run(self, callback: Callback, args: tuple[Any, ...], cause: WakeReason = ...) -> None: ...

    def post(self, message: DeviceMessage) -> None: ...

    def warn(self, message: str) -> None: ...

    def crash(self, error: Exception) -> None: ...

    def request_commit(self, fields: Collection[str]) -> None: ...

    def set_power(self, on: bool, by: str) -> None: ...
