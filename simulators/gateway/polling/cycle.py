"""A cycle of polls that the poller would repeat, and where in it the poller stands at any time."""

from collections.abc import Callable
from typing import NamedTuple

from lan.modbus.master import Exchange
from lan.ports.bursts import Burst, SentFrame


class Poll(NamedTuple):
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
    polls: list[Poll]

    @property
    def length(self) -> int:
        return self.polls[-1].end[0] if self.polls else 0

    def bursts(self) -> list[Burst]:
        moments: dict[int, list[SentFrame]] = {}
        for poll in self.polls:
            moments.setdefault(poll.offset, []).extend(poll.exchange.frames)
        return [Burst(self.start + offset, self.period, frames) for offset, frames in moments.items()]

    def locate(self, time: int, passed: int) -> tuple[int, Poll | None]:
        """After so many frames at this time: the poll that is under way and its cycle's start, or the next start."""
        turns, offset = divmod(time - self.start, self.period)
        start = self.start + max(turns, 0) * self.period
        if turns < 0 or (offset, passed) == (0, 0):
            return start, None
        for poll in self.polls:
            if (offset, passed) <= poll.end:
                return start, poll
        return start + self.period, None
