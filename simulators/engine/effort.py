"""Finds out on whose account the real time of an advance is spent.

The time of an event in a later round goes to whoever had the wake-up that caused it. Where that was in another process,
it is left out.
"""

from collections.abc import Callable, Mapping
from functools import partial
from time import perf_counter
from typing import Any, Literal, Protocol

from msgspec import Struct

from lan.scheduler import Callback
from simulators.core.device import Device
from simulators.engine.events import EventQueue

WakeReason = Literal["itself", "signals", "wires"]
Measure = Callable[[WakeReason, Callback, tuple[Any, ...]], None]
"""Runs the callback of an event."""
_ADVICE: dict[WakeReason, str] = {
    "signals": "its signals change that often, and a longer `step` would help",
    "wires": "a wire or the history samples one of its drifting points that often, and a longer `every` would help",
}


class Effort(Struct):
    """What the wake-ups of one device for one reason have cost."""

    device: str
    wake_ups: int = 0
    seconds: float = 0.0
    reason: str = ""


class Measured(Protocol):
    """What the meter needs of a `MountedDevice`."""

    device: Device[Any, Any]
    effort_meter: Measure | None


class EffortMeter:
    """While it is on, the devices run their events through it."""

    def __init__(self, events: EventQueue, devices: Mapping[str, Measured]) -> None:
        self._events = events
        self._devices = devices
        self._efforts: dict[tuple[str, WakeReason], Effort] | None = None
        self._latest: tuple[int, Effort] | None = None

    def begin(self) -> None:
        self._efforts, self._latest = {}, None
        for name, mounted in self._devices.items():
            mounted.effort_meter = partial(self._measure, name)

    def end(self) -> list[Effort]:
        """Harmless while it is off."""
        efforts, self._efforts = self._efforts, None
        if efforts is None:
            return []
        for mounted in self._devices.values():
            mounted.effort_meter = None
        for (name, cause), effort in efforts.items():
            effort.reason = _ADVICE.get(cause) or self._devices[name].device.why_awake()
        return list(efforts.values())

    def _measure(self, name: str, cause: WakeReason, callback: Callback, args: tuple[Any, ...]) -> None:
        events = self._events
        if not events.round and self._efforts is not None:
            effort = self._efforts.setdefault((name, cause), Effort(name))
            effort.wake_ups += 1
            self._latest = events.now, effort
        began = perf_counter()
        callback(*args)
        if self._latest and self._latest[0] == events.now:
            self._latest[1].seconds += perf_counter() - began
