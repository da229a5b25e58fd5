"""How an advance is cut into slices, between which clients are served and the advance can be stopped.

A slice that takes too long is hurried, but it cannot end before the time that the foremost worker has reached, and a
worker with few events leaps to its end at once. A crash also resumes from its end. So slices begin short, grow with
care, and aim to end before they are hurried. How an advance is cut changes no result.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from time import monotonic

from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.coordinator.run import LONGEST_RUN
from fieldlab.runtime.protocol.requests import WorkerInfo
from simulators.core.labtime import DAY, MINUTE, SECOND

_EVENTS_IN_FIRST_SLICE = 300
_FEWEST_SLICES = 64
"""Of an advance by more than so many days, in case a quiet lab turns busy."""
_AIM = 0.8 * LONGEST_RUN


class Slices:
    """The slices of one advance."""

    def __init__(self, cycle: Cycle, target: int, workers: Collection[WorkerInfo]) -> None:
        self.target = target
        self._cycle = cycle
        whole = target - cycle.time
        self._longest = max(DAY, whole // _FEWEST_SLICES)
        if len(workers) == 1 and not any(each.durable for each in workers):
            self._span = self._longest = whole
        else:
            quiet_for = min(cycle.next_event(), target) - cycle.time
            self._span = min(max(MINUTE, _EVENTS_IN_FIRST_SLICE * quiet_for), self._longest)

    @contextmanager
    def next(self) -> Iterator[int]:
        """Gives the end of a slice, and learns from how long the block takes."""
        began, start = monotonic(), self._cycle.time
        yield min(self.target, start + self._span)
        growth = min(8.0, _AIM / (monotonic() - began + 1e-6))
        # A quick slice that a follower has cut short is no reason to shrink.
        least = self._span if growth > 1 else SECOND
        self._span = min(max(least, int((self._cycle.time - start) * growth)), self._longest)
