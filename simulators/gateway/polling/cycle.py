"""A cycle of polls that the poller would repeat, and where in it the poller stands at any time."""

from collections.abc import Callable
from typing import NamedTuple

from lan.modbus.master import Exchange
from lan.ports.bursts import Burst, SentFrame


class Step(NamedTuple):
    """One request of a cycle."""

    offset: int
    """When it is sent, from the start of the cycle."""
    exchange: Exchange
    restore: Callable[[], None]
    """Puts the poller back to where it waits for the outcome."""

    @property
    def end(self) -> tuple[int, int]:
        """The offset at which the outcome comes, and how many frames of that moment come before."""
        exchange = self.exchange
        return self.offset + exchange.wait, 0 if exchange.wait else exchange.depth + 1


class Cycle(NamedTuple):
    """It begins at `start`, and again each `period`. With timeouts that can be several polling periods."""

    start: int
    period: int
    steps: list[Step]

    @property
    def length(self) -> int:
        return self.steps[-1].end[0] if self.steps else 0

    def bursts(self) -> list[Burst]:
        moments: dict[int, list[SentFrame]] = {}
        for step in self.steps:
            moments.setdefault(step.offset, []).extend(step.exchange.frames)
        return [Burst(self.start + offset, self.period, frames) for offset, frames in moments.items()]

    def locate(self, time: int, passed: int) -> tuple[int, Step | None]:
        """After so many frames at this time: the step that is under way and its cycle's start, or the next start."""
        turns, offset = divmod(time - self.start, self.period)
        start = self.start + max(turns, 0) * self.period
        if turns < 0 or (offset, passed) == (0, 0):
            return start, None
        for step in self.steps:
            if (offset, passed) <= step.end:
                return start, step
        return start + self.period, None
