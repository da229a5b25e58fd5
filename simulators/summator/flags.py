"""Flags that stay set for a while after a command, such as a message or a keyboard lock.

An H program that renews one in every cycle can still be skipped:

- Renewing a set flag from an H program is no change of the station.
- While the programs sleep, the flags that their last cycle renewed count as renewed in each cycle left out.
- A wake-up is not moved when its flag is renewed. It comes early, finds time remaining, and is set again.
"""

from collections.abc import Callable
from typing import Protocol

from simulators.core.clock import Clock
from simulators.summator.changes import ChangeTracker
from simulators.summator.events import Events


class Cycles(Protocol):
    """What the flags must know of the H programs."""

    @property
    def running(self) -> bool: ...

    def last_skipped(self) -> int | None: ...


class TimedFlags:
    """Named flags that clear themselves. The H programs need them too, so the station sets `cycles` afterwards."""

    cycles: Cycles

    def __init__(self, clock: Clock, changes: ChangeTracker, events: Events) -> None:
        self._clock = clock
        self._changes = changes
        self._events = events
        self._ends: dict[str, int] = {}
        self._checks: dict[str, int] = {}
        self._renewed: dict[str, int] = {}
        """The durations that the present or last cycle asked for."""

    def set(self, name: str, duration: int, on_end: Callable[[], None] | None = None) -> None:
        """`on_end` is called when the time runs out, but not when the flag is cleared."""
        in_cycle = self.cycles.running
        if name not in self._ends or not in_cycle:
            self._changes.touch()
        if in_cycle:
            self._renewed[name] = duration
        end = self._ends[name] = self._clock.now + duration
        if end < self._checks.get(name, end + 1):
            self._check_at(end, name, on_end)

    def clear(self, name: str) -> None:
        if name in self._ends:
            self._changes.touch()
            del self._ends[name]
            self._renewed.pop(name, None)

    def is_set(self, name: str) -> bool:
        return name in self._ends

    def remaining(self, name: str) -> int:
        if name not in self._ends:
            return 0
        skipped = self.cycles.last_skipped() if name in self._renewed else None
        end = self._ends[name] if skipped is None else skipped + self._renewed[name]
        return end - self._clock.now

    def begin_cycle(self) -> None:
        self._renewed.clear()

    def renew_as_of(self, time: int) -> None:
        """Do what the cycle that was left out at this time would have done."""
        for name, duration in self._renewed.items():
            self._ends[name] = time + duration

    def power_off(self) -> None:
        self._ends.clear()
        self._checks.clear()
        self._renewed.clear()

    def _check_at(self, time: int, name: str, on_end: Callable[[], None] | None) -> None:
        self._checks[name] = time
        self._clock.at(time, self._check, name, on_end)

    def _check(self, name: str, on_end: Callable[[], None] | None) -> None:
        now = self._clock.now
        if self._checks.get(name) != now:
            return
        if self.remaining(name) <= 0:
            self._events.begin_wake_up()
            if self._checks.get(name) != now:
                return
        del self._checks[name]
        if (remaining := self.remaining(name)) > 0:
            self._check_at(now + remaining, name, on_end)
        elif name in self._ends:
            self.clear(name)
            if on_end:
                on_end()
