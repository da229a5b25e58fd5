"""Finds the device that makes an advance slow, by measuring a stretch of it."""

from time import monotonic
from typing import NamedTuple

from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.protocol.requests import MeasureEffort
from simulators.core.labtime import HOUR

_BEGIN_AFTER, _MEASURE_FOR = 2.0, 0.5
"""In real seconds."""


class Busiest(NamedTuple):
    """The device whose wake-ups cost most, and their `share` in the cost of all."""

    device: str
    share: float
    wake_ups_per_hour: float
    reason: str


class BusiestSearch:
    """One for each advance, which calls `step` between its slices."""

    def __init__(self) -> None:
        self.found: Busiest | None = None
        self._due = monotonic() + _BEGIN_AFTER
        self._measures_from: int | None = None

    async def step(self, cycle: Cycle) -> None:
        if self.found or monotonic() < self._due or cycle.time == self._measures_from:
            return
        since, self._measures_from, self._due = self._measures_from, cycle.time, monotonic() + _MEASURE_FOR
        efforts = [effort for each in (await cycle.call_all(MeasureEffort(since is None))).values() for effort in each]
        if since is None:
            return
        self._measures_from = None
        if total := sum(effort.seconds for effort in efforts):
            most = max(efforts, key=lambda effort: effort.seconds)
            self.found = Busiest(
                most.device, most.seconds / total, most.wake_ups * HOUR / (cycle.time - since), most.reason
            )
