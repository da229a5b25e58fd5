"""Watches one point for an advance that is to end when a condition holds."""

import operator
from collections.abc import Callable
from typing import Any

from fieldlab.runtime.protocol.requests import Comparison, Watch
from simulators.core.clock import Alarm
from simulators.core.labtime import SECOND
from simulators.engine.mounted import MountedDevice

_COMPARISONS: dict[Comparison, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class PointWatch:
    """It looks after each event of the device, and at a point that drifts also at each whole second.

    Polls that are left out are no events. So where a slave's point drifts, only the whole seconds count.
    """

    def __init__(self, mounted: MountedDevice, request: Watch, halt: Callable[[], None]) -> None:
        self.request = request
        self.has_held = False
        self.value: Any = None
        self._mounted = mounted
        self._halt = halt
        self._alarm = Alarm(mounted.lab_clock, self._on_second)
        drifts = mounted.points.find(request.point)[0].drifts
        is_polled = mounted.cabled and any(port.unit for port in mounted.declared_ports.values())
        if drifts:
            self._await_next_second()
        mounted.after_event = None if drifts and is_polled else self.look

    def look(self) -> None:
        request, value = self.request, self._mounted.get(self.request.point)
        self.value = value
        # A register that holds no number has no value, and meets no condition.
        comparable = value is not None and isinstance(value, str) == isinstance(request.value, str)
        if not self.has_held and comparable and _COMPARISONS[request.comparison](value, request.value):
            self.has_held = True
            self._halt()

    def end(self) -> None:
        self._alarm.clear()
        self._mounted.after_event = None

    def _on_second(self) -> None:
        self._await_next_second()
        if self._mounted.after_event is None:
            self.look()

    def _await_next_second(self) -> None:
        now = self._mounted.lab_clock.now
        self._alarm.set(now + SECOND - now % SECOND)
