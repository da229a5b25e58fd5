"""States that last for a while after a command, such as a message or a keyboard lock.

An H program that renews one in every cycle can still be skipped: while the programs sleep, the leases that
their last cycle renewed count as renewed in each cycle left out.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulators.summator.station import Station


class Leases:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._ends: dict[str, int] = {}
        self._checks: dict[str, int] = {}
        self.renewed: dict[str, int] = {}
        """The durations that the present or last cycle asked for."""

    def hold(self, name: str, duration: int, on_end: Callable[[], None] | None = None) -> None:
        station = self._station
        if name not in self._ends or not station.background.running:
            station.touch()
        if station.background.running:
            self.renewed[name] = duration
        end = self._ends[name] = station.clock.now + duration
        if end < self._checks.get(name, end + 1):
            self._check_at(end, name, on_end)

    def release(self, name: str) -> None:
        if name in self._ends:
            self._station.touch()
            del self._ends[name]
            self.renewed.pop(name, None)

    def held(self, name: str) -> bool:
        return name in self._ends

    def remaining(self, name: str) -> int:
        if name not in self._ends:
            return 0
        skipped = self._station.background.last_skipped() if name in self.renewed else None
        end = self._ends[name] if skipped is None else skipped + self.renewed[name]
        return end - self._station.clock.now

    def renew_as_of(self, time: int) -> None:
        for name, duration in self.renewed.items():
            self._ends[name] = time + duration

    def clear(self) -> None:
        self._ends.clear()
        self._checks.clear()
        self.renewed.clear()

    def _check_at(self, time: int, name: str, on_end: Callable[[], None] | None) -> None:
        self._checks[name] = time
        self._station.at(time, self._check, name, on_end)

    def _check(self, name: str, on_end: Callable[[], None] | None) -> None:
        now = self._station.clock.now
        if self._checks.get(name) != now:
            return
        del self._checks[name]
        if (remaining := self.remaining(name)) > 0:
            self._check_at(now + remaining, name, on_end)
        elif name in self._ends:
            self.release(name)
            if on_end:
                on_end()
